package air

import (
	"maps"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns both facts into records for the store.
//
// A transmission is a placement in its state, which implies its want unless it is
// replaced, is owed a cancel, or has made its count of turns. A want that has no
// transmission is an unsent placement.

// TrackChanges has the State remember from now on which records are not saved.
func (s *State) TrackChanges() {
	s.unsaved = map[pws.Key]struct{}{}
	s.deferred = map[pws.Key]struct{}{}
}

// IncludeProgress makes the turns that have been counted a part of the changes.
func (s *State) IncludeProgress() {
	maps.Copy(s.unsaved, s.deferred)
	clear(s.deferred)
}

// IncludeAll makes every record a part of the changes.
func (s *State) IncludeAll() {
	for key := range s.warnings {
		s.markUnsaved(key, savedSoon)
	}
}

// Include makes records a part of the changes, as when they could not be saved.
func (s *State) Include(records []pws.Record) {
	for _, record := range records {
		s.markUnsaved(record.Key, savedSoon)
	}
}

// HasChanges reports whether Changes would return any.
func (s *State) HasChanges() bool { return len(s.unsaved) > 0 }

// Changes returns the keys of the records that have changed since they were last taken, and
// about how many placements those have.
func (s *State) Changes() (keys []pws.Key, placements int) {
	for key := range s.unsaved {
		keys = append(keys, key)
		placements += s.countDUs(key)
	}
	return keys, placements
}

func (s *State) countDUs(key pws.Key) int {
	w := s.warnings[key]
	if w == nil {
		return 0
	}
	return len(w.dus)
}

// TakeChange returns a record, which then no longer counts as changed.
func (s *State) TakeChange(key pws.Key) pws.Record {
	delete(s.unsaved, key)
	record := pws.Record{Key: key}
	record.Placements = slices.Grow(record.Placements, s.countDUs(key))
	for d, e := range s.entriesOf(key) {
		d.addTo(&record, e)
	}
	return record
}

func (d *DU) addTo(record *pws.Record, e *entry) {
	for i := range e.sent {
		record.Placements = d.appendPlacements(record.Placements, e.sent[i].cells, &e.sent[i].value)
	}
	for _, want := range e.wanted {
		sent := e.sentWhere(func(t *transmission) bool { return t.current() && t.Broadcast == want.value })
		notSent := &transmission{Broadcast: want.value, state: unsent}
		record.Placements = d.appendPlacements(record.Placements, sorted.Minus(want.cells, sent), notSent)
	}
	for _, g := range e.named {
		for cells := range slices.Chunk(g.cells, pws.MaxCellsPerDU) {
			record.Namings = append(record.Namings, pws.Naming{DU: d.id, Cells: cells, Entry: g.value})
		}
	}
}

// appendPlacements describes a transmission. With the cells that it once had, a DU can have
// more than one placement may hold.
func (d *DU) appendPlacements(placements []pws.Placement, cells []pws.Cell, t *transmission) []pws.Placement {
	var turns *pws.Turns
	if t.inTurns() {
		made, last := t.progress.confirmedTurns()
		turns = &pws.Turns{Made: made, Left: t.count() - min(t.count(), made), Last: last}
	}
	for some := range slices.Chunk(cells, pws.MaxCellsPerDU) {
		placements = append(placements, pws.Placement{
			DU:         d.id,
			Cells:      some,
			State:      publicStates[t.state],
			Order:      t.order(),
			Write:      t.Write,
			SIB:        t.SIB,
			Replaced:   t.replaced,
			Precaution: t.cancel.precaution,
			Turns:      turns,
			Overrun:    t.overrun,
		})
	}
	return placements
}
