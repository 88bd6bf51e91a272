package air

import (
	"iter"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file tells the warnings of the operator's alerts from others that have the same numbers.

// belongsTo reports whether a write is of an alert. An operator's write that names no alert is
// from an earlier release, or from a host that has none.
func belongsTo(w *pws.Write, alert string) bool {
	return w.Local && (w.Alert == alert || w.Alert == "")
}

// Remembers reports whether either fact is known under a key.
func (s *State) Remembers(key pws.Key) bool { return s.warnings[key] != nil }

// WantsOf reports whether any cell wants a warning of an alert.
func (s *State) WantsOf(id pws.WarningID, alert string, now time.Time) bool {
	for d, e := range s.entriesOf(id) {
		if len(d.wantedOf(e, alert, now)) > 0 {
			return true
		}
	}
	return false
}

// WantedOf returns the cells that want a warning of an alert.
func (s *State) WantedOf(id pws.WarningID, alert string, now time.Time) []pws.Cell {
	var cells []pws.Cell
	for d, e := range s.entriesOf(id) {
		cells = append(cells, d.wantedOf(e, alert, now)...)
	}
	return sorted.Set(cells)
}

// wantedOf counts a cell that has made its turns early until the warning's end, as the list of warnings does.
func (d *DU) wantedOf(e *entry, alert string, now time.Time) []pws.Cell {
	wanted := e.wanted.where(func(b *Broadcast) bool { return belongsTo(b.Write, alert) && d.unsent(*b).runs(now) })
	early := e.sent.where(func(t *transmission) bool {
		return t.current() && t.finished() && belongsTo(t.Write, alert) && t.runs(now)
	})
	return sorted.Union(wanted, early)
}

// MayBeOnAirOf reports whether any cell was sent a warning of an alert, and has not been seen to stop it.
func (s *State) MayBeOnAirOf(id pws.WarningID, alert string) bool {
	own := func(t *transmission) bool { return t.Write != nil && belongsTo(t.Write, alert) }
	for _, e := range s.entriesOf(id) {
		if len(e.sent.where(own)) > 0 {
			return true
		}
	}
	return false
}

// entriesOf yields the entry of a warning on each DU that has one.
func (s *State) entriesOf(id pws.WarningID) iter.Seq2[*DU, *entry] {
	return func(yield func(*DU, *entry) bool) {
		key := pws.Key{ID: id}
		if s.warnings[key] == nil {
			return
		}
		for d := range s.warnings[key].dus {
			if !yield(d, d.entries[key]) {
				return
			}
		}
	}
}

// NoteWithdrawal adds to what TakeWithdrawals returns.
func (s *State) NoteWithdrawal(w bridge.Withdrawal) { s.withdrawals = append(s.withdrawals, w) }

// TakeWithdrawals returns where warnings have been cancelled, and where an operator's have been
// replaced, since it was last called.
func (s *State) TakeWithdrawals() []bridge.Withdrawal {
	taken := s.withdrawals
	s.withdrawals = nil
	return taken
}

// unwant ends the wants that match in cells, for a request that is no cancel of theirs. It reports
// whether there were any.
func (d *DU) unwant(e *entry, cells []pws.Cell, match func(*Broadcast) bool) bool {
	note := func(b *Broadcast, has []pws.Cell) {
		if !b.Write.Local || !match(b) {
			return
		}
		ended := sorted.Intersect(has, cells)
		if len(ended) > 0 {
			d.state.NoteWithdrawal(bridge.Withdrawal{Key: b.Key(), Alert: b.Write.Alert, Cells: [][]pws.Cell{ended}})
		}
	}
	for i := range e.wanted {
		note(&e.wanted[i].value, e.wanted[i].cells)
	}
	for i := range e.sent {
		t := &e.sent[i].value
		if t.current() && t.finished() {
			note(&t.Broadcast, e.sent[i].cells)
		}
	}
	return e.wanted.remove(cells, match)
}

// cellsWith returns the cells that want a write under a key that matches, or were sent one which no request has ended.
func (d *DU) cellsWith(key pws.Key, match func(*pws.Write) bool) []pws.Cell {
	e := d.entries[key]
	if e == nil {
		return nil
	}
	return sorted.Union(
		e.wanted.where(func(b *Broadcast) bool { return match(b.Write) }),
		e.sent.where(func(t *transmission) bool { return t.current() && match(t.Write) }))
}

// OfOthers returns the cells in which a warning's numbers are not those of an alert any more.
func (d *DU) OfOthers(key pws.Key, alert string) []pws.Cell {
	return d.cellsWith(key, func(w *pws.Write) bool { return !belongsTo(w, alert) })
}

// Lingering returns the cells that may still be repeating a warning of an alert which a request has ended.
func (d *DU) Lingering(key pws.Key, alert string) []pws.Cell {
	e := d.entries[key]
	if e == nil {
		return nil
	}
	return e.sent.where(func(t *transmission) bool { return t.leftOnAir() && t.selfRepeating() && belongsTo(t.Write, alert) })
}

// OfOperator returns the cells that have an operator's write of a warning.
func (d *DU) OfOperator(key pws.Key) []pws.Cell {
	return d.cellsWith(key, func(w *pws.Write) bool { return w.Local })
}

// Current returns the cells that were sent a write of a warning which no request has ended.
func (d *DU) Current(key pws.Key) []pws.Cell {
	if e := d.entries[key]; e != nil {
		return e.sent.where((*transmission).current)
	}
	return nil
}

// YieldToAMF ends an operator's warning in cells for which an AMF has sent one with the same numbers.
// A DU would take that for a duplicate, so it is owed a cancel first. YieldToAMF reports whether there was any.
func (d *DU) YieldToAMF(key pws.Key, cells []pws.Cell, now time.Time) bool {
	e := d.entries[key]
	if e == nil {
		return false
	}
	// Where an AMF's write came before the operator's, the warning is the AMF's already.
	ofAMF := e.wanted.where(func(b *Broadcast) bool { return !b.Write.Local && d.unsent(*b).runs(now) })
	cells = sorted.Minus(sorted.Intersect(cells, d.OfOperator(key)), ofAMF)
	if len(cells) == 0 {
		return false
	}
	for _, want := range e.wanted {
		// A crash may have lost the record that these were sent it.
		unsent := sorted.Minus(sorted.Intersect(cells, want.cells), e.sent.where(always))
		if want.value.Write.Local && len(unsent) > 0 && !d.TakesTurns() {
			b := Broadcast{want.value.Write, want.value.SIB, d.state.NextOrder()}
			d.entryFor(key, time.Time{}).sent.add(unsent, transmission{Broadcast: b, state: pws.CancelOwed, precaution: true})
		}
	}
	d.withdraw(key, e, cells, why{cause: pws.Replaced, by: "an AMF's warning with the same numbers"})
	return true
}

// blocks reports whether a transmission must be seen to stop before a broadcast with its numbers can be
// believed. An AMF's write that follows an AMF's cancel is the same warning, but a person's need not be.
func (t *transmission) blocks(b *Broadcast) bool {
	return t.owed() && t.involvesOperator(b)
}

func (t *transmission) involvesOperator(b *Broadcast) bool {
	return b.Write.Local || (t.Write != nil && t.Write.Local)
}

// MakeWay returns those of the cells that would take a broadcast for a duplicate of a warning that is
// to stop, since the cancel of that may never have reached them. A warning that is left on air until its
// replacement is confirmed cannot wait for that any more, and is owed its cancel now.
func (d *DU) MakeWay(b Broadcast, cells []pws.Cell, now time.Time) []pws.Cell {
	e := d.entries[b.Key()]
	if e == nil {
		return nil
	}
	d.owe(b.Key(), e, cells, func(t *transmission) bool { return t.replaced && t.involvesOperator(&b) })
	blocked := e.sent.where(func(t *transmission) bool { return t.blocks(&b) && (t.awaits == 0 || t.cancels == 0) })
	return sorted.Minus(sorted.Intersect(cells, blocked), e.sent.where(func(t *transmission) bool { return t.believed(now) }))
}

// InFlight returns the unanswered requests that are bringing a warning to any cell.
func (d *DU) InFlight(id pws.WarningID) (tickets []Ticket) {
	if e := d.entries[pws.Key{ID: id}]; e != nil {
		for _, g := range e.sent {
			if g.value.state == pws.Sending {
				tickets = append(tickets, g.value.awaits)
			}
		}
	}
	return tickets
}

// HoldCancel keeps the cancel that cells are owed from falling due, until SendCancel.
func (d *DU) HoldCancel(key pws.Key, cells []pws.Cell, ticket Ticket) {
	d.each(key, func(_ pws.Key, e *entry) {
		e.sent.change(cells, (*transmission).owed, func(t *transmission) { t.awaits = ticket })
	})
}

// Presume notes that an earlier engine may have sent cells a broadcast, and has left no record of that.
func (d *DU) Presume(b Broadcast, cells []pws.Cell) {
	if !d.TakesTurns() {
		t := transmission{Broadcast: b, state: pws.InDoubt}
		d.entryFor(b.Key(), d.expiry(&t)).sent.add(cells, t)
	}
}
