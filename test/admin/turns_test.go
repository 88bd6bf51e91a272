package admin

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestOperatorIsToldOfAOneSlotDUAndAReloadMendsIt(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = r.Config.DUs[2:]
	r.Launch()
	r.Accept(0)
	du := rig.Command(t, "sim", "du", "--config", r.Path, "--one-slot")
	r.Gateway.AwaitLine("DU 3 seems to hold one warning per SIB", "pws.repetition")
	r.Gateway.AwaitLine("the DU is up")
	r.Gateway.AwaitLine("the AMF is up")
	rig.Same(t, "problems", problemCodes(decode[view.Status](r, "GET /api/v1/status", "")), []string{"du_cannot_cancel"})
	endless := rig.Alert(1, rig.Everywhere())
	endless.Warning.Period = 1
	r.Write(endless)
	du.AwaitLine("is confirmed and not broadcast: its count is 0")

	r.Config.DUs[0].RepeatByGateway = new(true)
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	du.AwaitLines(2, "Test: flood warning")
	status := decode[view.Status](r, "GET /api/v1/status", "")
	rig.Same(t, "repetition", status.DUs[0].Repetition, "gateway")
	rig.Same(t, "problems", problemCodes(status), []string{"period_not_kept"})
	rig.Same(t, "cancelled", r.Cancel(endless.Warning.ID, endless.Area), []pws.Cell{rig.C1})
}

func TestEndOfARepeatedWarningIsJournalledWithItsCount(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.PWS.Repetition = fanout.Repetition{ByGateway: true, PagingCycle: 320 * time.Millisecond, SIPeriod: 80 * time.Millisecond}
	r.Config.Log.Level = zerolog.DebugLevel
	r.Start()
	decode[view.Entry](r, "POST /api/v1/warnings", `{"text": "Flood drill", "period": 1, "count": 2, "tais": [3]}`)
	r.Gateway.AwaitLine("has had its last broadcast")
	end := decode[[]view.Entry](r, "GET /api/v1/history?limit=1", "")[0]
	rig.Same(t, "event", end.Event, "repetition_end")
	rig.Same(t, "cells", end.DUs, []view.EntryOnDU{{ID: 3, Cells: []string{rig.C1.String()}, Broadcasts: []uint16{2}}})
}

func TestSegmentsFitTheGrantOfAOneSlotDUByDefault(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = r.Config.DUs[2:]
	r.Launch()
	du := rig.Command(t, "sim", "du", "--config", r.Path, "--one-slot")
	r.Gateway.AwaitLine("the DU is up")
	long := fmt.Sprintf(`{"text": %q}`, strings.Repeat("A drill. ", 100))
	decode[view.Entry](r, "POST /api/v1/warnings", long)
	du.AwaitLine("A drill. A drill.")

	r.Config.PWS.MaxSegmentBytes = 0
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("the configuration is reloaded")
	decode[view.Entry](r, "POST /api/v1/warnings", long)
	du.AwaitLine("a segment exceeds the grant")
}
