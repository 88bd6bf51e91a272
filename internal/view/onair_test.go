package view_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestVerdictOnAnAlertAsItStands(t *testing.T) {
	writeOf := func(name string, serial, count uint16) *pws.Write {
		id := pws.WarningID{Identifier: extreme.Identifier, Serial: serial}
		return &pws.Write{Alert: name, Warning: pws.Warning{ID: id, Count: count}}
	}
	text := writeOf("A1", extreme.Serial, 10)
	endless := writeOf("A1", extreme.Serial, 0)
	earlier := writeOf("A1", 0x4010, 10)
	foreign := writeOf("A2", 0x4020, 10)
	replaced := placed(earlier, pws.Confirmed, 1)
	replaced.Replaced = true
	type on = []pws.Placement
	for _, c := range []struct {
		state      alert.State
		placements on
		unreliable bool // the DU confirms what it may not transmit
		owes       bool
		verdict    view.VerdictState
		text       string
	}{
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Confirmed, 1, 2), placed(foreign, pws.CancelOwed, 3)},
			verdict:    view.Done,
			text:       "On air: 2 of 2 cells confirmed.",
		},
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Confirmed, 1), placed(text, pws.InDoubt, 2)},
			verdict:    view.PartlyDone,
			text:       "Partly on air: 1 of 2 cells confirmed.",
		},
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Unsent, 1)},
			verdict:    view.NotDone,
			text:       "Not on air: 0 of 1 cell confirmed.",
		},
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Sending, 1), placed(text, pws.Confirmed, 2), replaced},
			owes:       true,
			verdict:    view.PartlyDone,
			text:       "Partly on air: 1 of 2 cells confirmed, and 1 may still broadcast the earlier text.",
		},
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Confirmed, 1), placed(text, pws.CancelOwed, 2)},
			owes:       true,
			verdict:    view.NotDone,
			text:       "It may still be on air in 1 cell that it has left; elsewhere 1 of 1 cell confirmed.",
		},
		{
			state:      alert.Live,
			placements: on{placed(text, pws.Confirmed, 1)},
			unreliable: true,
			verdict:    view.Done,
			text:       "On air: 1 of 1 cell confirmed, but DU 1 (Harbour) may not transmit what it confirms.",
		},
		{
			state:      alert.Live,
			placements: on{placed(endless, pws.Confirmed, 1)},
			unreliable: true,
			verdict:    view.PartlyDone,
			text:       "Partly on air: 1 of 1 cell confirmed, but DU 1 (Harbour) may not transmit what it confirms.",
		},
		{
			state:      alert.Stopped,
			placements: on{placed(text, pws.CancelOwed, 1, 2), placed(earlier, pws.CancelOwed, 2)},
			owes:       true,
			verdict:    view.NotDone,
			text:       "It may still be on air in 2 cells: the gateway will send the cancel again.",
		},
		{state: alert.Stopped, verdict: view.Done, text: "Stopped: it is off air in every cell that was asked."},
		{state: alert.RanOut, verdict: view.Done, text: "Ended: its time is up."},
	} {
		du := attached(1, 1, 2, 3)
		if c.unreliable {
			du.CannotCancel = "ignores cancels"
		}
		live := []pws.Record{{Placements: c.placements}}
		air := view.NewOnAir(live, []fanout.DUStatus{du}, phones.Settings{}.In(alerttest.Home), harbour())
		part := alert.Part{Number: alert.Number{Identifier: extreme.Identifier, Serial: extreme.Serial}, Text: "Leave"}
		a := &alert.Alert{Name: "A1", State: c.state, Parts: []alert.Part{part}}
		same(t, "verdict", *view.AlertOf(a, air).Verdict, view.Verdict{State: c.verdict, Text: c.text})
		same(t, c.text+" It owes a cancel", air.OwesCancel("A1"), c.owes)
	}
}
