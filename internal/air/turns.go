package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file is the schedule of a DU that holds one broadcast per SIB, and is sent each
// broadcast singly. The schedule is not stored anywhere. It follows from what is
// wanted, so whatever ends or moves a want ends or moves its repetitions too.

// schedule is what a DU has besides the two facts while the gateway repeats for it.
type schedule struct {
	serving []pws.Cell // those that can be sent a turn
	resumed time.Time  // when cells last came into service
	slots   groups[slot]
}

// slot is a turn that is using one SIB of cells.
type slot struct {
	Broadcast
	ticket     Ticket
	unanswered bool      // the DU may yet answer the request
	overdue    bool      // its answer is no longer waited for
	until      time.Time // when the turn is over, once that is known
}

func (s *slot) busy(now time.Time) bool { return s.unanswered && !s.overdue || now.Before(s.until) }

// TakesTurns reports whether the gateway repeats warnings for the DU.
func (d *DU) TakesTurns() bool { return d.schedule != nil }

// SetTakesTurns changes who repeats warnings. Follow it with Resume.
func (d *DU) SetTakesTurns(on bool, now time.Time) {
	d.schedule = nil
	if on {
		d.schedule = new(schedule)
	}
	for key, e := range d.entries {
		d.state.warnings[key].expireBy(now)
		e.sent.change(e.cells(), (*transmission).owed, func(t *transmission) { t.awaits, t.cancels = 0, 0 })
		d.review(key)
	}
}

// Serve says which cells can be sent a turn from now on.
func (d *DU) Serve(cells []pws.Cell) { d.schedule.serving = cells }

// Reserve keeps the slots that an earlier process may have been using when it ended
// for one more turn, whose length turnOf gives.
func (d *DU) Reserve(now time.Time, turnOf func(Broadcast) time.Duration) {
	for _, e := range d.entries {
		for _, g := range e.sent {
			if t := g.value; t.progress != nil {
				t.Order = 0 // it is older than any request to come
				d.schedule.slots.add(g.cells, slot{Broadcast: t.Broadcast, until: now.Add(turnOf(t.Broadcast))})
			}
		}
	}
}

// candidate is a turn with the time that it is due. That is zero for a first one.
type candidate struct {
	Delivery
	due time.Time
}

// candidates returns the next turn of each unfinished broadcast in the serving cells.
func (d *DU) candidates() (found []candidate) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			b := want.value
			if b.Write.Stale {
				continue
			}
			cells := sorted.Minus(sorted.Intersect(want.cells, d.schedule.serving), e.preferredTo(&b))
			for _, g := range e.sent {
				if t := &g.value; turnsOf(b)(t) {
					var begun []pws.Cell
					begun, cells = sorted.Split(cells, g.cells)
					if len(begun) > 0 && !t.finished() {
						found = append(found, candidate{Delivery{b, begun}, t.progress.due})
					}
				}
			}
			if len(cells) > 0 {
				found = append(found, candidate{Delivery: Delivery{b, cells}})
			}
		}
	}
	return found
}

// DueTurns returns the turns that begin now, and when to ask again unless that is
// zero. First broadcasts go in their order of arrival, and then the most overdue
// repetitions. A new SIB6 or SIB7 takes the slot of the last at once.
func (d *DU) DueTurns(now time.Time) (due []Delivery, next time.Time) {
	slots := &d.schedule.slots
	*slots = slices.DeleteFunc(*slots, func(g group[slot]) bool { return !g.value.unanswered && !g.value.busy(now) })
	candidates := d.candidates()
	slices.SortFunc(candidates, func(a, b candidate) int {
		return cmp.Or(a.due.Compare(b.due), cmp.Compare(a.Order, b.Order), cmp.Compare(a.SIB, b.SIB))
	})
	for _, c := range candidates {
		if c.due.After(now) {
			next = c.due
			break
		}
		free := sorted.Minus(c.Cells, slots.where(func(s *slot) bool {
			return s.SIB == c.SIB && s.busy(now) && (c.SIB == pws.SIB8 || s.Key() == c.Key())
		}))
		for _, taken := range due {
			if taken.SIB == c.SIB {
				free = sorted.Minus(free, taken.Cells)
			}
		}
		if at := slices.IndexFunc(due, func(t Delivery) bool { return t.Broadcast == c.Broadcast }); at >= 0 {
			due[at].Cells = sorted.Union(due[at].Cells, free)
		} else if len(free) > 0 {
			due = append(due, Delivery{c.Broadcast, free})
		}
	}
	for _, g := range *slots {
		if until := g.value.until; until.After(now) && (next.IsZero() || until.Before(next)) {
			next = until
		}
	}
	return due, next
}

// Expedite is for a write of a warning that cells have not confirmed. Where the
// warning is still being repeated, the write is a duplicate, and the next turn is due
// at once. Expedite returns those turns. In the other cells the write starts anew.
func (d *DU) Expedite(id pws.WarningID, sib pws.SIB, cells []pws.Cell) (turns []Delivery) {
	key := pws.Key{ID: id}
	e := d.entries[key]
	if e == nil {
		return nil
	}
	for _, c := range d.candidates() {
		if c.Key() != key || c.SIB != sib {
			continue
		}
		c.Cells, cells = sorted.Split(cells, c.Cells)
		if len(c.Cells) > 0 {
			turns = append(turns, c.Delivery)
			e.changeProgress(c.Cells, func(t *transmission) bool { return t.Broadcast == c.Broadcast }, func(p *progress) { p.due = time.Time{} })
		}
	}
	if e.wanted.remove(cells, func(b *Broadcast) bool { return b.SIB == sib }) {
		d.tidy(key, e)
	}
	return turns
}

// Wants returns the cells in which a broadcast is wanted.
func (d *DU) Wants(b Broadcast) []pws.Cell {
	if e := d.entries[b.Key()]; e != nil {
		return e.wanted.where(func(want *Broadcast) bool { return *want == b })
	}
	return nil
}

// Overloaded returns the cells in which some period cannot be kept, because the turns
// of one SIB need more than all the time there is. turnOf gives a turn's length.
func (d *DU) Overloaded(turnOf func(Broadcast) time.Duration) (cells []pws.Cell) {
	if d.schedule == nil {
		return nil
	}
	type load struct {
		sib   pws.SIB
		share float64
	}
	var loads groups[load]
	for _, c := range d.candidates() {
		if c.count() == 1 {
			continue
		}
		share := turnOf(c.Broadcast).Seconds() / c.period().Seconds()
		same := func(l *load) bool { return l.sib == c.SIB }
		first := sorted.Minus(c.Cells, loads.where(same))
		loads.change(c.Cells, same, func(l *load) { l.share += share })
		loads.add(first, load{c.SIB, share})
	}
	return loads.where(func(l *load) bool { return l.share > 1 })
}

// Stopped is the state of a cancel in cells that take turns.
type Stopped struct {
	Waiting []pws.Cell      // a turn of the warning is still running
	Unknown []pws.Cell      // the DU has not answered a turn, and may yet begin it
	Counts  []pws.CellCount // the cells that were repeating it, with their broadcasts
}

// StopTurns settles a cancel of the given order in those of the cells where no turn
// of what it stops is running any more.
func (d *DU) StopTurns(key pws.Key, cells []pws.Cell, order uint64, now time.Time) (s Stopped) {
	stopped := func(match func(*slot) bool) []pws.Cell {
		return sorted.Intersect(cells, d.schedule.slots.where(func(s *slot) bool {
			return (key.CancelAll || s.Key() == key) && s.Order < order && match(s)
		}))
	}
	s.Waiting = stopped(func(s *slot) bool { return s.busy(now) })
	over := sorted.Minus(cells, s.Waiting)
	s.Unknown = sorted.Intersect(over, stopped(func(s *slot) bool { return s.unanswered }))
	if len(over) == 0 {
		return s
	}
	settled := func(t *transmission) bool { return t.owed() && t.Order <= order && !t.selfRepeating() }
	d.each(key, func(key pws.Key, e *entry) {
		for _, g := range e.sent {
			if t := &g.value; settled(t) && t.progress != nil && t.progress.made > 0 && t.running(now) {
				for _, cell := range sorted.Intersect(g.cells, over) {
					s.Counts = append(s.Counts, pws.CellCount{Cell: cell, Broadcasts: t.progress.made})
				}
			}
		}
		if e.sent.remove(over, settled) {
			d.tidy(key, e)
		}
	})
	return s
}

// SelfRepeating returns the cells that are owed a cancel of something that the DU was
// asked to repeat itself, before it took turns. Only a PWS Cancel can stop that.
func (d *DU) SelfRepeating(key pws.Key) (cells []pws.Cell) {
	d.each(key, func(_ pws.Key, e *entry) {
		cells = sorted.Union(cells, e.sent.where(func(t *transmission) bool { return t.owed() && t.selfRepeating() }))
	})
	return cells
}
