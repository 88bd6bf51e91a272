package rig

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"
)

// PeakMemory returns the most bytes that the process has had resident, or 0 where
// that is not known.
func (p *Process) PeakMemory() (peak int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		if _, err := fmt.Sscan(rest, &peak); err != nil {
			p.t.Fatal(err)
		}
	}
	return peak << 10
}

// MemoryFactor is about how many times its usual memory the gateway's binary
// takes, which is more with the race detector.
func MemoryFactor() int {
	if info, err := buildinfo.ReadFile(Binary()); err == nil && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return 8
	}
	return 1
}
