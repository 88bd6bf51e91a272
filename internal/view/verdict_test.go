package view_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// The requests of these tests, as an answer's JSON has them. Cell 1 is on DU 1, and cell 2 on DU 2.
const (
	write      = `"event": "write", "text": "Leave", "count": 10`
	endless    = `"event": "write", "text": "Leave", "count": 0`
	cancel     = `"event": "cancel", "cells_asked": 2, "cells_confirmed": 1`
	confirms   = `{"id": 1, "confirmed": ["001-01/0x1"]}`
	unreliable = `{"id": 1, "confirmed": ["001-01/0x1"], "unreliable": true}`
	away       = `{"id": 2, "missed": ["001-01/0x2"], "reason": "du_away"}`
	lacked     = `{"id": 2, "missed": ["001-01/0x2"], "reason": "not_listed"}`
	planned    = `{"id": 1, "cells": ["001-01/0x1"]}`
)

func on(request string, dus ...string) string {
	return request + `, "dus": [` + strings.Join(dus, ",") + `]`
}

func then(request string) string { return `, "further": [{` + request + `}]` }

func TestVerdict(t *testing.T) {
	for _, c := range []struct {
		answer string
		state  view.VerdictState
		text   string
	}{
		{on(write, confirms), view.Done, "Warned: 1 of 1 cell confirmed."},
		{on(write, confirms, away), view.PartlyDone, "Partly warned: 1 of 2 cells confirmed."},
		{on(write, away), view.NotDone, "Not warned: 0 of 1 cell confirmed."},
		{on(write), view.NotDone, "Not warned: no cell is known in its area."},
		{
			on(write, confirms) + then(on(write, away)),
			view.NotDone, "Not warned in full: one of its parts reaches no cell, and 1 of 2 cells confirmed.",
		},
		{
			on(write, confirms, away) + then(on(cancel, confirms, away)),
			view.PartlyDone, "Partly warned: 1 of 2 cells confirmed, and 1 may still broadcast the earlier text.",
		},
		{
			on(write, confirms) + then(on(cancel, confirms, away)),
			view.NotDone, "It may still be on air in 1 cell that it has left; elsewhere 1 of 1 cell confirmed.",
		},
		{on(write, unreliable), view.Done, "Warned: 1 of 1 cell confirmed, but DU 1 may not transmit what it confirms."},
		{on(endless, unreliable), view.PartlyDone, "Partly warned: 1 of 1 cell confirmed, but DU 1 may not transmit what it confirms."},
		{
			on(write, confirms) + `, "phones_ignore": true`,
			view.PartlyDone, "People may not be warned: Android phones here ignore this kind; 1 of 1 cell confirmed.",
		},
		{
			on(write, confirms) + `, "unsaved": true`,
			view.Done, "Warned: 1 of 1 cell confirmed. This is not saved, so a restart would forget it.",
		},
		{on(write, planned) + `, "dry_run": true`, view.Done, "Ready: 1 of 1 cell would get it."},
		{`"dry_run": true, "unasked": true`, view.NotDone, "Not ready: the gateway cannot be asked, so no cell would be warned."},
		{on(cancel, confirms, lacked), view.Done, "Stopped: it is off air in every cell that was asked."},
		{on(cancel, confirms, away), view.NotDone, "It may still be on air in 1 cell: the gateway will send the cancel again."},
		{on(`"event": "cancel", "cells_asked": 1`, lacked), view.NothingToDo, "Nothing is stopped: no cell had it on air."},
	} {
		var answer view.Answer
		if err := json.Unmarshal([]byte("{"+c.answer+"}"), &answer); err != nil {
			t.Fatal(err)
		}
		answer.Judge()
		if *answer.Verdict != (view.Verdict{State: c.state, Text: c.text}) {
			t.Errorf("%s\ngot %+v", c.answer, *answer.Verdict)
		}
	}
}
