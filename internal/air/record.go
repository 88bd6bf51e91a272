package air

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns both facts into records, for the store and for people, and back.
//
// A transmission is a placement in its state, which implies its want unless it is
// replaced or owed a cancel. A want that has no transmission is an unsent placement.

// TrackChanges has the State note which records change from now on.
func (s *State) TrackChanges() {
	s.changed, s.progressed = map[pws.Key]struct{}{}, map[pws.Key]struct{}{}
}

func (s *State) markChanged(key pws.Key) {
	if s.changed != nil {
		s.changed[key] = struct{}{}
	}
}

// markChangedLazily is for a turn that has been counted, which is not worth a sync.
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
			record.Placements = d.place(record.Placements, sorted.Minus(g.cells, sent), &transmission{Broadcast: g.value, state: pws.Unsent})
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
	if p := t.progress; p != nil {
		turns = &pws.Turns{Made: p.made, Left: p.left, Last: p.last}
	}
	for some := range slices.Chunk(cells, pws.MaxCellsPerDU) {
		placements = append(placements, pws.Placement{
			DU: d.id, Cells: some, State: t.state, Order: t.Order, Write: t.Write, SIB: t.SIB, Replaced: t.replaced,
			Turns: turns, Overrun: t.overrun,
		})
	}
	return placements
}

// Live returns what is running or is owed a cancel under a key, by DU. It leaves out
// what a later write of the same warning has superseded.
func (s *State) Live(key pws.Key, now time.Time) (placements []pws.Placement) {
	w := s.warnings[key]
	if w == nil {
		return nil
	}
	for d := range w.dus {
		e := d.entries[key]
		for _, g := range e.sent {
			t := &g.value
			if t.owed() || t.running(now) {
				placements = d.place(placements, sorted.Minus(g.cells, e.sent.where(func(later *transmission) bool {
					return !later.owed() && later.running(now) && (t.owed() || later.SIB == t.SIB && later.Order > t.Order)
				})), t)
			}
		}
		for _, g := range e.wanted {
			if b := g.value; b.running(now) || d.TakesTurns() {
				sent := e.sent.where(func(t *transmission) bool { return t.current() && t.SIB == b.SIB && t.running(now) })
				unsent := sorted.Minus(g.cells, sorted.Union(sent, e.preferredTo(&b)))
				if d.TakesTurns() && !b.Write.Stale {
					var waiting []pws.Cell // for their first turn
					waiting, unsent = sorted.Split(unsent, d.schedule.serving)
					placements = d.place(placements, waiting, &transmission{Broadcast: b, state: pws.Sending})
				}
				placements = d.place(placements, unsent, &transmission{Broadcast: b, state: pws.Unsent})
			}
		}
	}
	return placements
}

// Load takes up stored records. Nothing is known of what DUs did meanwhile, so all
// that they were sent is in doubt. duFor returns the facts of a DU.
func (s *State) Load(records []pws.Record, duFor func(pws.DUID) *DU) {
	loaded := map[*DU]struct{}{}
	for _, record := range records {
		writes := map[uint64]*pws.Write{} // a store need not keep them shared
		for _, p := range record.Placements {
			if p.State != pws.CancelOwed {
				if writes[p.Order] == nil {
					writes[p.Order] = p.Write
				}
				p.Write = writes[p.Order]
			}
			d := duFor(p.DU)
			d.load(record.Key, p)
			loaded[d], s.order = struct{}{}, max(s.order, p.Order)
		}
		for _, n := range record.Namings {
			duFor(n.DU).Name(record.Key.ID, n.Entry, n.Cells)
		}
	}
	for d := range loaded {
		d.resumeReplacements()
	}
}

func (d *DU) load(key pws.Key, p pws.Placement) {
	t := transmission{Broadcast: Broadcast{p.Write, p.SIB, p.Order}, state: p.State, replaced: p.Replaced, overrun: p.Overrun}
	if p.Turns != nil && p.Write != nil {
		t.progress = &progress{made: p.Turns.Made, left: p.Turns.Left, last: p.Turns.Last, due: p.Turns.Last, interrupted: true}
	}
	if t.doubtable() {
		t.doubt()
	}
	t.wasConfirmed = p.State == pws.Confirmed
	if t.current() {
		d.entryFor(key, t.End()).wanted.add(p.Cells, t.Broadcast)
	}
	if p.State != pws.Unsent {
		d.entryFor(key, d.expiry(&t)).sent.add(p.Cells, t)
	}
}

// Reinstate follows Load where the DU has been heard without a break. What it had confirmed
// is no longer in doubt, and its turns keep their times.
func (d *DU) Reinstate() {
	for key, e := range d.entries {
		for i := range e.sent {
			t := &e.sent[i].value
			if !t.wasConfirmed || t.owed() {
				continue
			}
			t.state, t.wasConfirmed = pws.Confirmed, false
			if t.progress != nil {
				t.progress = &progress{made: t.progress.made, left: t.progress.left, last: t.progress.last, due: t.progress.last.Add(t.period())}
			}
			d.state.warnings[key].expireBy(d.expiry(t))
		}
	}
}

// resumeReplacements works out from the order of the loaded wants which of them
// replace others. A replaced transmission that waits for none is owed its cancel.
func (d *DU) resumeReplacements() {
	var sent groups[Broadcast]
	for _, e := range d.entries {
		for _, g := range e.sent {
			if t := g.value; t.replaced && !t.owed() {
				sent = append(sent, group[Broadcast]{g.cells, t.Broadcast})
			}
		}
	}
	d.displaceAll(d.Cells())
	for _, g := range sent {
		d.displace(g.value, g.cells) // it may have replaced others before it was replaced itself
	}
	for key, e := range d.entries {
		for _, g := range slices.Clone(e.sent) {
			if t := g.value; t.replaced && !t.owed() {
				waiting := d.replacements.where(func(r *replacement) bool { return r.displaces(&t.Broadcast) })
				d.owe(key, e, sorted.Minus(g.cells, waiting), func(other *transmission) bool { return *other == t })
			}
		}
	}
}
