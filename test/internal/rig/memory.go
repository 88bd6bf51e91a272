package rig

import (
	"debug/buildinfo"
	"runtime/debug"
	"slices"
)

// MemoryFactor is about how many times its usual memory the gateway's binary
// takes, which is more with the race detector.
func MemoryFactor() int {
	if info, err := buildinfo.ReadFile(Binary()); err == nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return 8
	}
	return 1
}
