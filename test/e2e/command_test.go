package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestDemoShowsWhatPhonesRead(t *testing.T) {
	t.Parallel()
	demo := rig.Command(t, "demo")
	rig.Same(t, "exit code", demo.Wait(), 0)
	demo.AwaitLine("Transport: ")
	demo.AwaitLine("DU 2 0x66c022", "flood drill [zone 2]")
	demo.AwaitLine("SIB8 4393/", "Räumen Sie die Kais")
	demo.AwaitLine("SIB7", "緊急地震速報")
	demo.AwaitLine("AMF is told", "cancelled in TAI 001-01/2")
}

func TestSIGTERMEndsAssociationsAndKeepsWhatIsOnAir(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	alert := rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.B1, rig.B2}})
	r.Write(alert)
	r.Gateway.Signal(syscall.SIGTERM)
	rig.Same(t, "exit code", r.Gateway.Wait(), 0)
	r.AwaitEnd(r.GNBs[0].Ended())
	r.AwaitEnd(r.Links[0].Ended())
	rig.Same(t, "messages to the AMF", len(r.GNBs[0].Drain()), 0)

	placement := r.Stored(r.Config.Store.Path).Records[0].Placements[0]
	rig.Same(t, "warning", placement.Write.Warning, alert.Warning)
	rig.Same(t, "cells", placement.Cells, alert.Area.Cells)
	rig.Same(t, "state", placement.State, pws.Confirmed)
}

// refusesToStart checks for a non-zero exit after one line that holds all of parts.
func refusesToStart(t *testing.T, path string, parts ...string) {
	t.Helper()
	p := rig.Command(t, "run", "--config", path)
	if code := p.Wait(); code == 0 || strings.Count(p.Output(), "\n") != 1 || len(p.Lines(parts...)) != 1 {
		t.Errorf("exit code %d, want another than 0 and one line with %q", code, parts)
	}
}

func TestWhatPreventsAStartIsSaidInOneLine(t *testing.T) {
	t.Parallel()
	t.Run("no configuration", func(t *testing.T) {
		refusesToStart(t, rig.New(t).Path, "config.yaml")
	})
	t.Run("wrong configuration", func(t *testing.T) {
		r := rig.New(t)
		r.Check(os.WriteFile(r.Path, append(r.Config.YAML(), "transprot: sctp\n"...), 0o600))
		refusesToStart(t, r.Path, "transprot", "transport")
	})
	t.Run("port in use", func(t *testing.T) {
		r := rig.New(t)
		taken, err := r.Config.Network.Listen(r.Config.F1.Listen)
		r.Check(err)
		defer taken.Close()
		r.Save()
		refusesToStart(t, r.Path, "f1.listen", r.Config.F1.Listen.String(), "in use")
	})
	t.Run("kernel without SCTP", func(t *testing.T) {
		if sctp.Available() == sctp.Kernel {
			t.Skip("this kernel has SCTP")
		}
		r := rig.New(t)
		r.Config.Network.Kind = sctp.Kernel
		r.Save()
		refusesToStart(t, r.Path, "modprobe sctp", "transport: sctp-udp")
	})
}
