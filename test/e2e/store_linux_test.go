package e2e

import (
	"os/exec"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// setDiskFull makes every write of the gateway to a file fail, or work again.
// Unlike a small file system, a limit on file size needs no privilege.
func setDiskFull(r *rig.Rig, full bool) {
	var limit unix.Rlimit
	r.Check(unix.Prlimit(r.Gateway.PID(), unix.RLIMIT_FSIZE, nil, &limit))
	limit.Cur = limit.Max
	if full {
		limit.Cur = 0
	}
	r.Check(unix.Prlimit(r.Gateway.PID(), unix.RLIMIT_FSIZE, &limit, nil))
}

// outlastFullDisk cancels the warning 1, writes the warning 2, and makes room.
func outlastFullDisk(r *rig.Rig) {
	first := rig.Alert(1, rig.Everywhere())
	second := rig.Alert(2, rig.Everywhere())
	rig.Same(r.T, "completed", r.Write(second), rig.All())
	rig.Same(r.T, "on air", r.OnAir(second.Warning.ID), rig.All())
	rig.Same(r.T, "cancelled", r.Cancel(first.Warning.ID, rig.Everywhere()), rig.All())
	r.Gateway.AwaitLine("degraded", "file too large")

	recoveries := len(r.Gateway.Lines("the store works again"))
	setDiskFull(r, false)
	r.Gateway.AwaitLines(recoveries+1, "the store works again")
	r.Gateway.Kill()
	stored := storedWarnings(r, r.Config.Store.Path)
	rig.Same(r.T, "warnings stored", len(stored), 1)
	rig.Same(r.T, "cells stored", cellsInState(stored[second.Warning.ID], pws.Confirmed), rig.All())
}

func TestDiskThatFillsUpStopsNoWarning(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	r.Write(rig.Alert(1, rig.Everywhere()))
	setDiskFull(r, true)
	outlastFullDisk(r)
}

func TestDiskThatIsFullAtTheStartStopsNoWarning(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Save()
	r.Gateway = rig.Launch(t, exec.Command("sh", "-c", `ulimit -S -f 0 && exec "$@"`, "sh", rig.Binary(), "run", "--config", r.Path))
	r.Gateway.AwaitLine("the store needs attention", "cannot be written for now")
	r.Join()
	r.Write(rig.Alert(1, rig.Everywhere()))
	outlastFullDisk(r)
}
