package model

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func write(id pws.WarningID, concurrent bool, cells ...pws.Cell) request {
	return request{id: id, area: pws.Area{Cells: cells}, warning: &pws.Warning{
		ID: id, Period: 60, Count: 100, Concurrent: concurrent, Coding: new(uint8),
	}}
}

// The new warning is confirmed in cell 12, and so must replace the old one
// there, although in cell 11 it is the duplicate of a write that is never answered.
func TestReplacementWaitsForNoOtherCell(t *testing.T) {
	play(t, t.Name(), fanout.Settings{}, false, func(w *world) {
		old := warningIDs[0]
		next := warningIDs[1]
		w.ask(0, write(old, true, 12))
		w.drain()
		w.ask(0, write(next, false, 11))
		w.read(w.dus[0], ignores)
		w.ask(0, write(next, false, 11, 12))
	})
}
