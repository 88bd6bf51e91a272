package air

import (
	"math"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the transitions of a broadcast that is sent in turns.

// outageGrace is how long cells can be unable to broadcast and still make up for it.
// What a longer outage has cost is not broadcast later.
const outageGrace = 30 * time.Second

// progress is how far the turns of a transmission have come. It is never modified,
// since the parts of a split group share it.
type progress struct {
	made        uint16    // the broadcasts that the cells have confirmed
	left        uint16    // those still to make, unless the count is unlimited
	last        time.Time // when the latest was confirmed
	due         time.Time // when the next is; zero is before all others
	interrupted bool      // something has gone wrong since the latest
}

// afterOutage returns how many of left broadcasts remain after an outage: at least one.
func afterOutage(b *Broadcast, left uint16, outage time.Duration) uint16 {
	return b.Remaining(left, max(outage, outageGrace)-outageGrace)
}

func (t *transmission) finished() bool { return t.count() > 0 && t.progress.left == 0 }

// selfRepeating reports whether the DU was given the warning's period and count.
func (t *transmission) selfRepeating() bool { return t.Write != nil && t.progress == nil }

// running is that of Broadcast, except that an overrun, or turns which are late, make it longer.
func (t *transmission) running(now time.Time) bool {
	return t.Broadcast.running(now.Add(-t.overrun)) || t.progress != nil && (!t.finished() || now.Before(t.progress.last.Add(leastRun)))
}

// turnsOf matches a broadcast whose turns have begun, and that no request has ended.
func turnsOf(b Broadcast) func(*transmission) bool {
	return func(t *transmission) bool { return t.progress != nil && t.current() && t.Broadcast == b }
}

func (e *entry) changeProgress(cells []pws.Cell, match func(*transmission) bool, f func(*progress)) {
	e.sent.change(cells, func(t *transmission) bool { return t.progress != nil && match(t) }, func(t *transmission) {
		t.progress = new(*t.progress)
		f(t.progress)
	})
}

// BeginTurn notes that cells are being sent one broadcast.
func (d *DU) BeginTurn(turn Delivery, ticket Ticket, now time.Time) {
	b := turn.Broadcast
	d.schedule.slots.add(turn.Cells, slot{Broadcast: b, ticket: ticket, unanswered: true})

	e := d.entries[b.Key()]
	begun := turnsOf(b)
	if first := sorted.Minus(turn.Cells, e.sent.where(begun)); len(first) > 0 {
		t := transmission{Broadcast: b, state: pws.Sending}
		t.progress = &progress{left: afterOutage(&b, b.count(), d.schedule.resumed.Sub(b.Write.At))}
		e.sent.remove(first, func(old *transmission) bool { return old.SIB == b.SIB && !old.selfRepeating() })
		d.entryFor(b.Key(), d.expiry(&t)).sent.add(first, t)
	}
	e.changeProgress(turn.Cells, begun, func(p *progress) { p.due = now.Add(b.period()) })
	e.sent.change(turn.Cells, begun, func(t *transmission) {
		t.awaits, t.overrun = ticket, 0
		if t.state != pws.Confirmed {
			t.state = pws.Sending
		}
	})
}

// TurnResult is what the end of one request means for a broadcast as a whole.
type TurnResult struct {
	Began       []pws.Cell      // they have made their first broadcast
	Finished    []pws.CellCount // they have made their last broadcast
	Interrupted []pws.Cell      // they were broadcasting, and missed this turn
	Resumed     []pws.Cell      // they broadcast again after an interruption
	Since       time.Time       // the earliest of the last broadcasts before that
}

// TurnAnswered applies a DU's answer to a turn of the given length. The turn runs from
// now in the cells that confirmed it. A late answer keeps the slot, but is not counted,
// since the slot may have been taken before the turn was over.
func (d *DU) TurnAnswered(turn Delivery, ticket Ticket, confirmed []pws.Cell, length time.Duration, now time.Time) (r TurnResult) {
	b, slots := turn.Broadcast, &d.schedule.slots
	own := func(s *slot) bool { return s.ticket == ticket && s.unanswered }
	inTime := sorted.Intersect(turn.Cells, slots.where(func(s *slot) bool { return own(s) && !s.overdue }))
	slots.change(confirmed, own, func(s *slot) { s.unanswered, s.overdue, s.until = false, false, now.Add(length) })
	slots.remove(turn.Cells, own)
	slots.remove(confirmed, func(s *slot) bool { return s.SIB == b.SIB && s.ticket < ticket })

	counted, refused := sorted.Split(inTime, confirmed)
	r = d.countBroadcast(b, counted, now)
	r.Interrupted = d.interrupt(b, refused, now.Add(length))
	d.written(b, ticket, turn.Cells, confirmed)
	for key, e := range d.entries {
		// The DU has room for one broadcast, so it has stopped any that it was repeating.
		if e.sent.remove(confirmed, func(t *transmission) bool { return t.SIB == b.SIB && t.selfRepeating() && !t.current() }) {
			d.tidy(key, e)
		}
	}
	return r
}

func (d *DU) countBroadcast(b Broadcast, cells []pws.Cell, now time.Time) (r TurnResult) {
	e := d.entries[b.Key()]
	if e == nil {
		return r
	}
	// A cancel may have changed the order by now, and needs the count all the same.
	same := func(t *transmission) bool { return t.progress != nil && t.Write == b.Write && t.SIB == b.SIB }
	for _, g := range e.sent {
		if t := &g.value; same(t) && t.progress.interrupted && t.progress.made > 0 {
			if resumed := sorted.Intersect(g.cells, cells); len(resumed) > 0 {
				r.Resumed = sorted.Union(r.Resumed, resumed)
				if r.Since.IsZero() || t.progress.last.Before(r.Since) {
					r.Since = t.progress.last
				}
			}
		}
	}
	r.Began = sorted.Intersect(cells, e.sent.where(func(t *transmission) bool { return same(t) && t.progress.made == 0 }))
	save := d.state.markChangedLazily
	e.changeProgress(cells, same, func(p *progress) {
		if p.interrupted && p.made > 0 {
			p.left = afterOutage(&b, p.left, now.Sub(p.last)-b.period())
		}
		if p.made == 0 || p.left == 1 {
			save = d.state.markChanged
		}
		p.made, p.left = min(p.made, math.MaxUint16-1)+1, max(p.left, 1)-1
		p.last, p.interrupted = now, false
	})
	for _, g := range e.sent {
		if t := &g.value; same(t) && t.current() && t.finished() {
			for _, cell := range sorted.Intersect(g.cells, cells) {
				r.Finished = append(r.Finished, pws.CellCount{Cell: cell, Broadcasts: t.progress.made})
			}
		}
	}
	save(b.Key())
	return r
}

// TurnUnanswered stops waiting for the answer to a turn. The DU may be broadcasting
// it, so its slot stays taken until the given time. If the answer can still come, a
// cancel cannot be sure of the cells.
func (d *DU) TurnUnanswered(turn Delivery, ticket Ticket, until time.Time, mayCome bool) (r TurnResult) {
	own := func(s *slot) bool { return s.ticket == ticket && s.unanswered }
	r.Interrupted = d.interrupt(turn.Broadcast, d.schedule.slots.where(func(s *slot) bool { return own(s) && !s.overdue }), until)
	d.schedule.slots.change(turn.Cells, own, func(s *slot) {
		s.overdue, s.until = true, until
		if !mayCome {
			s.unanswered = false
		}
	})
	return r
}

// interrupt notes that cells have missed a turn, and are not to have the next before
// the given time. It returns those for which this begins an interruption.
func (d *DU) interrupt(b Broadcast, cells []pws.Cell, notBefore time.Time) (begins []pws.Cell) {
	e := d.entries[b.Key()]
	if e == nil || len(cells) == 0 {
		return nil
	}
	same := turnsOf(b)
	begins = e.sent.where(func(t *transmission) bool { return same(t) && t.progress.made > 0 && !t.progress.interrupted })
	e.changeProgress(cells, same, func(p *progress) {
		p.interrupted = true
		if !p.due.IsZero() && p.due.Before(notBefore) {
			p.due = notBefore
		}
	})
	return sorted.Intersect(cells, begins)
}

// Resume is for cells that have come into service or restarted, or whose DU has changed
// its way of repeating. Their next turns are due now, unless they are still confirmed.
// What they were sent in the other way is owed a cancel although it is still wanted, and Resume returns those cells.
func (d *DU) Resume(cells []pws.Cell, now time.Time) (changedOver []pws.Cell) {
	other := func(t *transmission) bool { return t.notOwed() && t.selfRepeating() == d.TakesTurns() }
	for key, e := range d.entries {
		if some := sorted.Intersect(cells, e.sent.where(other)); len(some) > 0 {
			d.owe(key, e, some, other)
			changedOver = sorted.Union(changedOver, some)
		}
		e.changeProgress(cells, func(t *transmission) bool { return t.current() && t.state != pws.Confirmed }, func(p *progress) {
			p.interrupted = true
			if p.made == 0 {
				p.due = time.Time{}
			} else if p.due.After(now) {
				p.due = now
			}
		})
	}
	if d.TakesTurns() {
		d.schedule.resumed = now
	}
	return changedOver
}

// late returns the cells in which a broadcast stays wanted although its time is up,
// because turns have kept it from making its count.
func (d *DU) late(e *entry, want *group[Broadcast], now time.Time) []pws.Cell {
	b := want.value
	if d.schedule == nil || b.Write.Stale {
		return nil
	}
	begun := turnsOf(b)
	stuck := e.sent.where(func(t *transmission) bool { return begun(t) && (t.finished() || t.progress.interrupted) })
	recent := e.sent.where(func(t *transmission) bool {
		return begun(t) && !t.finished() && now.Sub(t.progress.last) < b.period()+outageGrace
	})
	kept := sorted.Intersect(want.cells, sorted.Union(sorted.Minus(d.schedule.serving, stuck), recent))
	return sorted.Minus(kept, e.preferredTo(&b))
}
