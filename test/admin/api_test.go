package admin

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// troubled has warning 1 on air and warning 2 cancelled. Since then B1 has
// restarted and B2 has failed. DU 3 went away before the cancel.
func troubled(t *testing.T) *rig.Rig {
	r := rig.New(t).WithAdmin().Start()
	r.Write(rig.Alert(1, rig.Everywhere()))
	r.Write(rig.Alert(2, rig.Everywhere()))
	r.Links[2].Close()
	rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association)
	r.Cancel(rig.Alert(2, pws.Area{}).Warning.ID, rig.Everywhere())
	r.Links[1].Tell(&f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: rig.B2}}})
	r.Links[1].Tell(r.DUs[1].Restart(rig.B1))
	rig.Expect[*ngap.PWSRestartIndication](r, r.GNBs[0].Association)
	return r
}

func TestProbesFollowThePeers(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Launch()
	probe := func(path string) string { return fmt.Sprint(call(r, "GET "+path, "")) }
	r.Gateway.AwaitLine("the AMF is up")
	rig.Same(t, "health", probe("/healthz"), "200ok\n")
	rig.Same(t, "readiness without a DU", probe("/readyz")[:3], "503")
	r.Join()
	rig.Same(t, "readiness", probe("/readyz"), "200ready\n")
	r.AMFs[0].Close()
	r.Gateway.AwaitLine("the AMF is lost")
	rig.Same(t, "readiness without an AMF", probe("/readyz")[:3], "503")
}

func TestStatusAndWarningsSayWhichCellsHaveWhat(t *testing.T) {
	t.Parallel()
	r := troubled(t)
	status := decode[view.Status](r, "GET /api/v1/status", "")
	var states []pws.State
	for _, du := range status.DUs {
		for _, cell := range du.Cells {
			states = append(states, cell.State)
		}
	}
	rig.Same(t, "cells", states, []pws.State{pws.Confirmed, pws.Confirmed, pws.InDoubt, view.Failed, pws.CancelOwed})
	rig.Same(t, "peers", fmt.Sprint(status.AMFs[0].Name, " ", status.AMFs[0].Up, " ", status.DUs[0].Name, " ", status.DUs[2].Up), "sim-amf true sim-du-1 false")
	rig.Same(t, "problems", status.Problems, []view.Problem{
		{Code: "du_down", Text: "DUs that are down: 1 of 3"},
		{Code: "cells_failed", Text: "Cells that their DU reports as failed: 1"},
		{Code: "cancel_owed", Text: "Cells that have not confirmed a cancel: 1"},
		{Code: "cells_unconfirmed", Text: "Cells in service that may lack a warning: 1"},
	})

	live := decode[[]view.Warning](r, "GET /api/v1/warnings", "")
	rig.Same(t, "text", live[0].Kind+": "+live[0].Text, "Monthly test: Test: flood warning")
	rig.Same(t, "first", live[0].Cells, map[pws.State]int{pws.Confirmed: 2, pws.InDoubt: 3})
	rig.Same(t, "second", live[1].DUs, []view.WarningOnDU{{ID: 3, Cells: map[pws.State][]string{pws.CancelOwed: {"001-01/0x66c031"}}}})
	rig.Same(t, "one alone", decode[view.Warning](r, "GET /api/v1/warnings/4380/0x2", ""), live[1])
	rig.Same(t, "without cells", decode[[]view.Warning](r, "GET /api/v1/warnings?cells=false", "")[1].DUs, nil)
	code, _ := call(r, "GET /api/v1/warnings/4380/3", "")
	rig.Same(t, "unknown warning", code, http.StatusNotFound)
}

func TestJournalSurvivesARestartAndIsPrivate(t *testing.T) {
	t.Parallel()
	r := troubled(t)
	r.GNBs[0].Send([]byte{0, 51, 0, 3, 0, 0, 0})
	rig.Expect[*ngap.ErrorIndication](r, r.GNBs[0].Association)
	r.Write(rig.Alert(3, pws.Area{Cells: []pws.Cell{5}}))
	r.Gateway.Signal(syscall.SIGTERM)
	r.Gateway.Wait()
	r.Launch()

	var events []string
	for _, e := range decode[[]view.Entry](r, "GET /api/v1/history", "") {
		events = append([]string{e.Event}, events...)
	}
	rig.Same(t, "events", strings.Join(events, " "),
		"started restart restart restart write write failure cancel failure restart rejected write stopped started")
	cancel := decode[[]view.Entry](r, "GET /api/v1/history?identifier=4380&serial=2&limit=1", "")
	rig.Same(t, "from", cancel[0].From, r.Config.AMFs[0].Address.String())
	cancel[0].DUs[1].AnsweredMS = 0
	rig.Same(t, "DUs", cancel[0].DUs[1:], []view.EntryOnDU{
		{ID: 2, Confirmed: []string{"001-01/0x66c021", "001-01/0x66c022"}, Broadcasts: []uint16{1, 1}},
		{ID: 3, Missed: []string{"001-01/0x66c031"}, Reason: "du_away"},
	})

	files, err := filepath.Glob(r.Config.Store.Path + ".journal/*")
	r.Check(err)
	for _, path := range append(files, filepath.Dir(files[0])) {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s: %v, %v", path, info.Mode(), err)
		}
	}
}

func TestJournalThatCannotBeWrittenDegradesHealthAndStopsNoWarning(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.Journal.Path = r.Path // a file
	r.Start()
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())
	r.Gateway.AwaitLine("degraded", "not journalled")
	rig.Same(t, "probe", fmt.Sprint(call(r, "GET /healthz", "")), "200degraded\n")
	rig.Same(t, "problem", decode[view.Status](r, "GET /api/v1/status", "").Problems[0].Code, "journal")
}

func TestOperatorsWarningGoesThroughTheEngineAndTheJournal(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	sent := decode[view.Entry](r, "POST /api/v1/warnings", `{"text": "Drill", "tais": [2]}`)
	rig.Same(t, "on air", r.OnAir(sent.ID()), []pws.Cell{rig.A2, rig.B1, rig.B2})
	rig.Same(t, "minutes to its end", sent.Ends.Sub(sent.Time).Round(time.Minute), 5*time.Minute)
	sent.Ends = time.Time{} // it is the answer's, and not the entry's
	rig.Same(t, "journalled", decode[[]view.Entry](r, "GET /api/v1/history?limit=1", "")[0], sent)
	if again := decode[view.Entry](r, "POST /api/v1/warnings", `{"text": "Another"}`); again.Serial == sent.Serial || !strings.HasPrefix(again.From, "admin 127.") {
		t.Errorf("serial %#x again, from %q", again.Serial, again.From)
	}

	stopped := decode[view.Entry](r, "DELETE /api/v1/warnings/"+sent.ID().String()+"?cells=0x66c012,0x66c021", "")
	rig.Same(t, "confirmed", stopped.Confirmed, 2)
	rig.Same(t, "on air", r.OnAir(sent.ID()), []pws.Cell{rig.B2})
	rig.Same(t, "confirmed", decode[view.Entry](r, "DELETE /api/v1/warnings?all=true", "").Confirmed, 5)
	rig.Same(t, "live", len(decode[[]view.Warning](r, "GET /api/v1/warnings", "")), 0)
	rig.Same(t, "messages to the AMF", len(r.GNBs[0].Drain()), 0)
}

func TestMistakenOrderDoesNothing(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	kept := rig.Alert(1, rig.Everywhere())
	r.Write(kept)
	for _, c := range [][3]string{
		{"POST /api/v1/warnings", `{"kind": "presidential", "text": "x"}`, "not a test"},
		{"POST /api/v1/warnings", `{"identifier": 4352}`, "not a test"},
		{"POST /api/v1/warnings", `{"tai": [2]}`, "unknown field"},
		{"POST /api/v1/warnings", `{"cells": null}`, "empty"},
		{"POST /api/v1/warnings", `{} {"cells": [1]}`, "not one JSON object"},
		{"POST /api/v1/warnings", `null`, "not one JSON object"},
		{"POST /api/v1/warnings?tais=2", `{}`, "no such parameter"},
		{"DELETE /api/v1/warnings/4380/1?tai=2", "", "no such parameter"},
		{"DELETE /api/v1/warnings/4380/1?tais=2;x", "", "semicolon"},
		{"DELETE /api/v1/warnings/4380/1?tais=", "", "is not a TAI"},
		{"DELETE /api/v1/warnings/4380/1", `{"tais": [2]}`, "goes in the query"},
		{"DELETE /api/v1/warnings/4380/65537", "", "not a number"},
		{"DELETE /api/v1/warnings", "", "all=true"},
		{"GET /api/v1/history?limit=0", "", "not a number"},
	} {
		if status, answer := call(r, c[0], c[1], bearer); status != http.StatusBadRequest || !strings.Contains(answer, c[2]) {
			t.Errorf("%s %s: got %d %s", c[0], c[1], status, answer)
		}
	}
	rig.Same(t, "on air", r.OnAir(kept.Warning.ID), rig.All())
	rig.Same(t, "live", len(decode[[]view.Warning](r, "GET /api/v1/warnings", "")), 1)
}
