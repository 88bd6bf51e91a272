package rig

import (
	"bytes"
	"debug/buildinfo"
	"fmt"
	"os"
	"strings"
	"time"
)

// PeakMemory returns the most bytes that the process has had resident, or 0 where
// that is not known.
func (p *Process) PeakMemory() (peak int) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	_, rest, found := strings.Cut(string(status), "VmHWM:")
	if found {
		if _, err := fmt.Sscan(rest, &peak); err != nil {
			p.t.Fatal(err)
		}
	}
	return peak << 10
}

// MemoryFactor is about how many times its usual memory the gateway's binary
// takes, which is more with the race detector.
func MemoryFactor() int {
	info, err := buildinfo.ReadFile(Binary())
	if err == nil && hasRaceDetector(info) {
		return 8
	}
	return 1
}

// ProcessorTime returns what the process has used so far, on Linux.
func (p *Process) ProcessorTime() time.Duration {
	const tick = 10 * time.Millisecond // USER_HZ is 100 on every architecture that Go has
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID()))
	if err != nil {
		p.t.Fatal(err)
	}
	// After the name, which may have spaces, utime and stime are the 12th and 13th fields.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	var user, system int64
	if _, err := fmt.Sscan(fields[11]+" "+fields[12], &user, &system); err != nil {
		p.t.Fatal(err)
	}
	return time.Duration(user+system) * tick
}

// ForgetPeakMemory has the process's peak begin anew, where Linux allows that.
func (p *Process) ForgetPeakMemory() {
	_ = os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.PID()), []byte("5"), 0) // the peak then only reads too high
}
