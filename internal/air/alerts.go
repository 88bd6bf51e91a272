package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file tells the warnings of people's alerts from others that have the same numbers.

// belongsTo reports whether a write is of an alert. A person's write that names no alert is
// from an earlier release, or from a host that has none.
func belongsTo(w *pws.Write, alert string) bool {
	return w.Local && (w.Alert == alert || w.Alert == "")
}

// WantsOf reports whether any cell wants a warning of an alert.
func (s *State) WantsOf(id pws.WarningID, alert string, now time.Time) bool {
	for d, e := range s.entriesOf(pws.Key{ID: id}) {
		if len(d.wantedOf(e, alert, now)) > 0 {
			return true
		}
	}
	return false
}

// WantedOf returns the cells that want a warning of an alert.
func (s *State) WantedOf(id pws.WarningID, alert string, now time.Time) []pws.Cell {
	var cells []pws.Cell
	for d, e := range s.entriesOf(pws.Key{ID: id}) {
		cells = append(cells, d.wantedOf(e, alert, now)...)
	}
	return sorted.Set(cells)
}

// wantedOf counts a cell that has made its turns early until the warning's end, as the list of warnings does.
func (d *DU) wantedOf(e *entry, alert string, now time.Time) []pws.Cell {
	wanted := e.wantedWhere(func(b *Broadcast) bool { return belongsTo(b.Write, alert) && d.wantRuns(*b, now) })
	early := e.sentWhere(func(t *transmission) bool {
		return t.current() && t.finished() && belongsTo(t.Write, alert) && t.runs(now)
	})
	return sorted.Union(wanted, early)
}

// MayBeOnAirOf reports whether any cell was sent a warning of an alert, and has not been seen to stop it.
func (s *State) MayBeOnAirOf(id pws.WarningID, alert string) bool {
	own := func(t *transmission) bool { return t.Write != nil && belongsTo(t.Write, alert) }
	for _, e := range s.entriesOf(pws.Key{ID: id}) {
		if e.sent.has(own) {
			return true
		}
	}
	return false
}

// AddWithdrawal adds to what TakeWithdrawals returns.
func (s *State) AddWithdrawal(w bridge.Withdrawal) { s.withdrawals = append(s.withdrawals, w) }

// DropWithdrawals takes those that concern just one alert out of what TakeWithdrawals returns.
func (s *State) DropWithdrawals(alert string) {
	s.withdrawals = slices.DeleteFunc(s.withdrawals, func(w bridge.Withdrawal) bool { return w.Alert == alert })
}

// TakeWithdrawals returns where warnings have been cancelled, and where a person's have been
// replaced, since it was last called.
func (s *State) TakeWithdrawals() []bridge.Withdrawal {
	taken := s.withdrawals
	s.withdrawals = nil
	return taken
}

// unwant is a part of a change. It ends the wants that match in cells, for a request that is no cancel of
// theirs. It reports whether there were any.
func (d *DU) unwant(e *entry, cells []pws.Cell, match func(*Broadcast) bool) bool {
	withdraw := func(b *Broadcast, has []pws.Cell) {
		if !b.Write.Local || !match(b) {
			return
		}
		ended := sorted.Intersect(has, cells)
		if len(ended) > 0 {
			d.state.AddWithdrawal(bridge.Withdrawal{Key: b.Key(), Alert: b.Write.Alert, Cells: [][]pws.Cell{ended}})
		}
	}
	for i := range e.wanted {
		withdraw(&e.wanted[i].value, e.wanted[i].cells)
	}
	for i := range e.sent {
		t := &e.sent[i].value
		if t.current() && t.finished() {
			withdraw(&t.Broadcast, e.sent[i].cells)
		}
	}
	return e.wanted.remove(cells, match)
}

// cellsWith returns the cells that want a write which matches, or were sent one that no request has ended.
func (e *entry) cellsWith(match func(*pws.Write) bool) []pws.Cell {
	wanting := e.wantedWhere(func(b *Broadcast) bool { return match(b.Write) })
	having := e.sentWhere(func(t *transmission) bool { return t.current() && match(t.Write) })
	return sorted.Union(wanting, having)
}

// OfOthers returns the cells in which a warning's numbers are not those of an alert any more.
func (d *DU) OfOthers(key pws.Key, alert string) []pws.Cell {
	return d.entries[key].cellsWith(func(w *pws.Write) bool { return !belongsTo(w, alert) })
}

// OfPeople returns the cells that have a person's write of a warning.
func (d *DU) OfPeople(key pws.Key) []pws.Cell {
	return d.entries[key].cellsWith(func(w *pws.Write) bool { return w.Local })
}

// LeftOnAir returns the cells that may still be repeating a warning of an alert which a request has ended.
func (d *DU) LeftOnAir(key pws.Key, alert string) []pws.Cell {
	return d.entries[key].sentWhere(func(t *transmission) bool {
		return t.leftOnAir() && t.selfRepeating() && belongsTo(t.Write, alert)
	})
}

// Current returns the cells that were sent a write of a warning which no request has ended.
func (d *DU) Current(key pws.Key) []pws.Cell {
	return d.entries[key].sentWhere((*transmission).current)
}

// YieldToAMF ends a person's warning in cells for which an AMF has sent one with the same numbers.
// A DU would take that for a duplicate, so it is owed a cancel first. YieldToAMF reports whether there was any.
func (d *DU) YieldToAMF(key pws.Key, cells []pws.Cell, now time.Time) bool {
	e := d.entries[key]
	// Where an AMF's write came before the person's, the warning is the AMF's already.
	ofAMF := e.wantedWhere(func(b *Broadcast) bool { return !b.Write.Local && d.wantRuns(*b, now) })
	cells = sorted.Minus(sorted.Intersect(cells, d.OfPeople(key)), ofAMF)
	if len(cells) == 0 {
		return false
	}
	if !d.TakesTurns() {
		d.owePrecautions(e, cells)
	}
	d.withdraw(e, cells, why{cause: pws.Replaced, by: "an AMF's warning with the same numbers"})
	return true
}

// owePrecautions is for cells that want a person's warning and are not known to have been sent it.
// A crash may have lost the record that they were.
func (d *DU) owePrecautions(e *entry, cells []pws.Cell) {
	d.change(e, silently(), func(e *entry) (result impact) {
		for _, want := range e.wanted {
			notSent := sorted.Minus(sorted.Intersect(cells, want.cells), e.sentWhere(always))
			if want.value.Write.Local && len(notSent) > 0 {
				e.sent.add(notSent, owing(want.value, d.state.NextOrder(), true))
				result = savedSoon
			}
		}
		return result
	})
}

// blocks reports whether a transmission must be seen to stop before a broadcast with its numbers can be
// believed. An AMF's write that follows an AMF's cancel is the same warning, but a person's need not be.
func (t *transmission) blocks(b *Broadcast) bool { return t.owed() && t.involvesPerson(b) }

func (t *transmission) involvesPerson(b *Broadcast) bool {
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
	d.oweUnwanted(e, cells, func(t *transmission) bool { return t.replaced && t.involvesPerson(&b) })
	blocked := e.sentWhere(func(t *transmission) bool {
		cancelIsAhead := !t.isIdle() && t.cancel.tries > 0
		return t.blocks(&b) && !cancelIsAhead
	})
	believed := e.sentWhere(func(t *transmission) bool { return t.believed(now) })
	return sorted.Minus(sorted.Intersect(cells, blocked), believed)
}

// InFlight returns the unanswered requests that are bringing a warning to any cell.
func (d *DU) InFlight(id pws.WarningID) (tickets []Ticket) {
	e := d.entries[pws.Key{ID: id}]
	if e == nil {
		return nil
	}
	for _, g := range e.sent {
		if g.value.state == sending {
			tickets = append(tickets, g.value.awaits)
		}
	}
	return tickets
}

// DoubtUnsent is AssumeSent for the warnings of people, or with ofAMFsToo for all, in the cells
// that want them and are not known to have been sent them.
func (d *DU) DoubtUnsent(ofAMFsToo bool, now time.Time) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			if want.value.Write.Local || ofAMFsToo {
				d.AssumeSent(want.value, d.neverSent(e, want, now))
			}
		}
	}
}

// AssumeSent records that an earlier engine may have sent cells a broadcast, and has left no record of that.
// The cells must want the broadcast, or be made to next.
func (d *DU) AssumeSent(b Broadcast, cells []pws.Cell) {
	if d.TakesTurns() || len(cells) == 0 {
		return
	}
	d.change(d.entryFor(b.Key()), silently(), func(e *entry) impact {
		e.sent.add(cells, transmission{Broadcast: b, state: inDoubt})
		return savedSoon
	})
}
