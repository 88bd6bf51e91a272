package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file is the schedule of a DU that holds one broadcast per SIB, and is sent each
// broadcast singly. The schedule is not stored anywhere. It follows from what is
// wanted, so whatever ends or moves a want ends or moves its repetitions too.

// DueTurns returns the turns that begin now in the serving cells, and when to ask again unless
// that is zero. Call EndTurns first.
func (d *DU) DueTurns(serving []pws.Cell, now time.Time) (due []Delivery, next time.Time) {
	running := d.runningTurns(now)
	next = nextEventOf(running, now)
	candidates := d.candidates(serving, now)
	slices.SortFunc(candidates, compareCandidates)
	var claimed [pws.SIB8 + 1][]pws.Cell
	for _, c := range candidates {
		if c.due.After(now) {
			next = earliest(next, c.due)
			continue
		}
		free := c.freeCells(claimed[c.SIB], running)
		if len(free) == 0 {
			continue
		}
		claimed[c.SIB] = sorted.Union(claimed[c.SIB], free)
		wait := d.shift(c.last, now)
		if wait > 0 {
			next = earliest(next, now.Add(wait))
		} else {
			due = addDelivery(due, Delivery{c.Broadcast, free})
		}
	}
	return due, next
}

// runningTurns returns the transmissions that hold a slot.
func (d *DU) runningTurns(now time.Time) (running []*group[transmission]) {
	for _, e := range d.entries {
		for i := range e.sent {
			if e.sent[i].value.holdsSlot(now) {
				running = append(running, &e.sent[i])
			}
		}
	}
	return running
}

// nextEventOf returns when the first of some turns ends or is due its second write, or zero.
func nextEventOf(running []*group[transmission], now time.Time) (next time.Time) {
	for _, g := range running {
		current := g.value.turn()
		next = earliest(next, current.Ends())
		if g.value.lacksSecondWrite() && current.SecondWriteAt().After(now) {
			next = earliest(next, current.SecondWriteAt())
		}
	}
	return next
}

// freeCells returns those of the candidate's cells in which it can have the slot.
func (c *candidate) freeCells(claimed []pws.Cell, running []*group[transmission]) []pws.Cell {
	free := sorted.Minus(c.Cells, claimed)
	for _, g := range running {
		if g.value.SIB == c.SIB && !c.cuts(&g.value) {
			free = sorted.Minus(free, g.cells)
		}
	}
	return free
}

// candidates returns the next turn of each broadcast that is wanted in the serving cells.
func (d *DU) candidates(serving []pws.Cell, now time.Time) (found []candidate) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			b := want.value
			if b.Write.Stale || passed(b.deadline(), now) {
				continue
			}
			cells := sorted.Minus(sorted.Intersect(want.cells, serving), e.preferredTo(&b))
			for _, g := range e.turnsToCome(b, cells) {
				t := &g.value
				found = append(found, candidate{Delivery{b, g.cells}, t.rank(), t.progress.due, t.progress.last})
			}
		}
	}
	return found
}

// turnsToCome divides cells that want a broadcast by how far its turns have come there. Where
// they have not begun, the transmission is unsent.
func (e *entry) turnsToCome(b Broadcast, cells []pws.Cell) (found groups[transmission]) {
	take := func(from []pws.Cell, t transmission) {
		var some []pws.Cell
		some, cells = sorted.Split(cells, from)
		if len(some) > 0 {
			found = append(found, group[transmission]{some, t})
		}
	}
	for _, g := range e.sent {
		if g.value.takesTurnsOf(b) {
			take(g.cells, g.value)
		}
	}
	if len(cells) == 0 {
		return found
	}
	// A CBC's reload is a repetition where the warning was on air before.
	for _, g := range e.sent {
		t := &g.value
		isEarlierWrite := t.inTurns() && t.current() && t.SIB == b.SIB
		if isEarlierWrite && !Differ(&t.Write.Warning, &b.Write.Warning) {
			take(g.cells, transmission{Broadcast: b, progress: &progress{last: t.progress.last, due: b.Write.At}})
		}
	}
	take(cells, transmission{Broadcast: b, progress: new(progress)})
	return found
}

// addDelivery adds to a list that has one delivery for each broadcast.
func addDelivery(list []Delivery, added Delivery) []Delivery {
	at := slices.IndexFunc(list, func(d Delivery) bool { return d.Broadcast == added.Broadcast })
	if at < 0 {
		return append(list, added)
	}
	list[at].Cells = sorted.Union(list[at].Cells, added.Cells)
	return list
}

// Join is for a write of a warning that cells have not confirmed. Where the warning has turns to
// come, the write is a duplicate and the next turn is due. Join returns the other cells, in which
// the write starts anew. It drops the wants that have run out there, so follow it with Want.
func (d *DU) Join(id pws.WarningID, sib pws.SIB, cells []pws.Cell, now time.Time) (fresh []pws.Cell) {
	joined, fresh := sorted.Split(cells, d.Awaiting(id, sib, now))
	hasTurns := func(t *transmission) bool { return t.inTurns() && t.current() && t.SIB == sib }
	d.change(d.entries[pws.Key{ID: id}], silently(), func(e *entry) impact {
		e.sent.update(joined, hasTurns, func(t *transmission) { t.dueBy(now) })
		e.wanted.remove(fresh, func(b *Broadcast) bool { return b.SIB == sib })
		return notSaved
	})
	return fresh
}

// Awaiting returns the cells in which one SIB of a warning may still be sent.
func (d *DU) Awaiting(id pws.WarningID, sib pws.SIB, now time.Time) []pws.Cell {
	return d.entries[pws.Key{ID: id}].wantedWhere(func(b *Broadcast) bool {
		return b.SIB == sib && !b.Write.Stale && d.wantRuns(*b, now)
	})
}

// CatchUp is for cells that have come into service or restarted, or whose DU has changed its way
// of repeating. Their next turns are due now, unless they are still confirmed. What they were
// sent in the other way is owed a cancel although it is still wanted, and CatchUp returns those cells.
func (d *DU) CatchUp(cells []pws.Cell, now time.Time) (changedOver []pws.Cell) {
	sentTheOtherWay := func(t *transmission) bool { return t.notOwed() && t.selfRepeating() == d.TakesTurns() }
	d.changeAll(because(pws.RepetitionChanged), func(e *entry) impact {
		some := sorted.Intersect(cells, e.sentWhere(sentTheOtherWay))
		changedOver = sorted.Union(changedOver, some)
		return savedSoon.when(d.oweUnasked(e, some, sentTheOtherWay))
	})
	lacking := func(t *transmission) bool { return t.inTurns() && t.current() && !t.isTrusted() }
	d.changeAll(silently(), func(e *entry) impact {
		return notSaved.when(e.sent.update(cells, lacking, func(t *transmission) {
			t.forgetRefusal()
			t.dueBy(now)
			t.setTurn(t.turn().Lost())
		}))
	})
	return changedOver
}
