package air

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns both facts into records, for the store and for people.
//
// A transmission is a placement in its state, which implies its want unless it is
// replaced, is owed a cancel, or has made its count of turns. A want that has no
// transmission is an unsent placement.

// TrackChanges has the State note which records change from now on.
func (s *State) TrackChanges() {
	s.changed = map[pws.Key]struct{}{}
	s.progressed = map[pws.Key]struct{}{}
}

func (s *State) markChanged(key pws.Key) {
	if s.changed != nil {
		s.changed[key] = struct{}{}
	}
}

// markChangedLazily is for the answer to a write of a turn, which is not worth a sync.
func (s *State) markChangedLazily(key pws.Key) {
	if s.progressed != nil {
		s.progressed[key] = struct{}{}
	}
}

// IncludeProgress makes the turns that have been counted a part of the changes.
func (s *State) IncludeProgress() {
	maps.Copy(s.changed, s.progressed)
	clear(s.progressed)
}

// IncludeAll makes every record a part of the changes.
func (s *State) IncludeAll() {
	for key := range s.warnings {
		s.markChanged(key)
	}
}

// HasChanges reports whether Changes would return any.
func (s *State) HasChanges() bool { return len(s.changed) > 0 }

// Changes returns the keys of the records that have changed since they were last taken, and
// about how many placements those have.
func (s *State) Changes() (keys []pws.Key, placements int) {
	for key := range s.changed {
		keys = append(keys, key)
		if s.warnings[key] != nil {
			placements += len(s.warnings[key].dus)
		}
	}
	return keys, placements
}

// TakeChange returns a record, which then no longer counts as changed.
func (s *State) TakeChange(key pws.Key) pws.Record {
	delete(s.changed, key)
	return s.record(key)
}

// Include makes records a part of the changes, as when they could not be saved.
func (s *State) Include(records []pws.Record) {
	for _, record := range records {
		s.markChanged(record.Key)
	}
}

func (s *State) record(key pws.Key) pws.Record {
	record := pws.Record{Key: key}
	w := s.warnings[key]
	if w == nil {
		return record
	}
	record.Placements = make([]pws.Placement, 0, len(w.dus))
	for d := range w.dus {
		e := d.entries[key]
		for _, g := range e.sent {
			record.Placements = d.place(record.Placements, g.cells, &g.value)
		}
		for _, g := range e.wanted {
			sent := e.sent.where(func(t *transmission) bool { return t.current() && t.Broadcast == g.value })
			record.Placements = d.place(record.Placements, sorted.Minus(g.cells, sent), d.unsent(g.value))
		}
		for _, g := range e.named {
			for cells := range slices.Chunk(g.cells, pws.MaxCellsPerDU) {
				record.Namings = append(record.Namings, pws.Naming{DU: d.id, Cells: cells, Entry: g.value})
			}
		}
	}
	return record
}

// place appends a transmission to placements. With the cells that it once had, a
// DU can have more than one placement may hold.
func (d *DU) place(placements []pws.Placement, cells []pws.Cell, t *transmission) []pws.Placement {
	var turns *pws.Turns
	if t.inTurns() && t.state != pws.Unsent {
		made, last := t.progress.confirmedTurns()
		turns = &pws.Turns{Made: made, Left: t.count() - min(t.count(), made), Last: last}
	}
	for some := range slices.Chunk(cells, pws.MaxCellsPerDU) {
		placements = append(placements, pws.Placement{
			DU: d.id, Cells: some, State: t.state, Order: t.Order, Write: t.Write, SIB: t.SIB, Replaced: t.replaced,
			Turns: turns, Overrun: t.overrun, Precaution: t.precaution,
		})
	}
	return placements
}

// Live returns what is running or is owed a cancel under a key, by DU. It leaves out
// what a later write of the same warning has superseded. serving gives a DU's cells that can be sent a turn.
func (s *State) Live(key pws.Key, serving func(pws.DUID) []pws.Cell, now time.Time) (placements []pws.Placement) {
	w := s.warnings[key]
	if w == nil {
		return nil
	}
	for d := range w.dus {
		e := d.entries[key]
		for _, g := range e.sent {
			t := g.value
			// A cell that has made its count lacks nothing, whatever has happened to it since.
			done := t.finished() && t.state != pws.Confirmed
			if t.precaution || (!t.owed() && (done || !t.mayRun(now))) {
				continue
			}
			if t.state == pws.Confirmed && !t.runs(now) {
				t.state = pws.InDoubt
			}
			superseded := e.sent.where(func(later *transmission) bool {
				return !later.owed() && later.mayRun(now) && (t.owed() || (later.SIB == t.SIB && later.Order > t.Order))
			})
			placements = d.place(placements, sorted.Minus(g.cells, superseded), &t)
		}
		for _, g := range e.wanted {
			b := g.value
			if !d.unsent(b).runs(now) {
				continue
			}
			sent := e.sent.where(func(t *transmission) bool {
				return t.current() && t.SIB == b.SIB && t.mayRun(now) && !t.finished()
			})
			unsent := sorted.Minus(g.cells, sorted.Union(sent, e.preferredTo(&b)))
			if d.TakesTurns() && !b.Write.Stale {
				var waiting []pws.Cell // for their first turn
				waiting, unsent = sorted.Split(unsent, serving(d.id))
				placements = d.place(placements, waiting, &transmission{Broadcast: b, state: pws.Sending})
			}
			placements = d.place(placements, unsent, d.unsent(b))
		}
	}
	return placements
}
