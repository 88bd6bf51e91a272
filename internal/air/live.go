package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says what people are shown of a warning.

// Live returns what is running or is owed a cancel under a key, by DU. It leaves out what a later
// write of the same warning has superseded. serving gives a DU's cells that can be sent a turn.
func (s *State) Live(key pws.Key, serving func(pws.DUID) []pws.Cell, now time.Time) (placements []pws.Placement) {
	for d, e := range s.entriesOf(key) {
		for _, g := range e.sent {
			shown := e.shown(g, now)
			placements = d.appendPlacements(placements, shown.cells, &shown.value)
		}
		for _, want := range e.wanted {
			var beforeFirstTurn []pws.Cell
			lacking := d.neverSent(e, want, now)
			if d.TakesTurns() && !want.value.Write.Stale {
				beforeFirstTurn, lacking = sorted.Split(lacking, serving(d.id))
			}
			b := want.value
			placements = d.appendPlacements(placements, beforeFirstTurn, &transmission{Broadcast: b, state: sending})
			placements = d.appendPlacements(placements, lacking, &transmission{Broadcast: b, state: unsent})
		}
	}
	return placements
}

// shown returns a copy of a transmission as people are shown it. That may have no cells.
func (e *entry) shown(g group[transmission], now time.Time) group[transmission] {
	t := g.value
	// A cell that has made its count lacks nothing, whatever has happened to it since.
	isDone := t.finished() && t.state != confirmed
	isOver := t.notOwed() && (isDone || !t.mayRun(now))
	if isOver || t.cancel.precaution {
		return group[transmission]{}
	}
	if t.state == confirmed && !t.runs(now) {
		t.doubt() // only a wrong clock could have it running still
	}
	superseded := e.sentWhere(func(other *transmission) bool {
		isLater := t.owed() || (other.SIB == t.SIB && other.Order > t.Order)
		return isLater && other.notOwed() && other.mayRun(now)
	})
	return group[transmission]{sorted.Minus(g.cells, superseded), t}
}

// neverSent returns the cells of a want that are due its broadcast, and have no transmission to show for it.
func (d *DU) neverSent(e *entry, want group[Broadcast], now time.Time) []pws.Cell {
	b := want.value
	if !d.wantRuns(b, now) {
		return nil
	}
	sent := e.sentWhere(func(t *transmission) bool {
		return t.current() && t.SIB == b.SIB && t.mayRun(now) && !t.finished()
	})
	return sorted.Minus(want.cells, sorted.Union(sent, e.preferredTo(&b)))
}
