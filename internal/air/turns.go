package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file follows a turn from its first write to its end. The answer to either write finds the turn
// by the ticket of that write, whatever has become of the cell.

// BeginTurn records that cells are being sent the first write of a turn. That cuts short any turn in its slot.
func (d *DU) BeginTurn(next Delivery, ticket Ticket, now time.Time) {
	b := next.Broadcast
	d.cutShort(b.SIB, next.Cells, now)
	// The first turn of a write takes the place of the warning's earlier turns, unless a cancel waits for their count.
	superseded := func(old *transmission) bool {
		isBeingCancelled := old.owed() && old.awaits != 0
		return old.SIB == b.SIB && !old.selfRepeating() && !isBeingCancelled
	}
	d.change(d.entries[b.Key()], silently(), func(e *entry) impact {
		result := notSaved
		for _, g := range e.turnsToCome(b, next.Cells) {
			if g.value.state == unsent {
				e.sent.remove(g.cells, superseded)
				e.sent.add(g.cells, g.value)
				result = savedSoon
			}
		}
		e.sent.update(next.Cells, turnsOf(b), func(t *transmission) {
			t.setTurn(turn.Begin(ticket))
			t.await(ticket)
		})
		return result
	})
}

// cutShort voids the turns that are running in the slot of a SIB.
func (d *DU) cutShort(sib pws.SIB, cells []pws.Cell, now time.Time) {
	inSlot := func(t *transmission) bool { return t.SIB == sib && t.holdsSlot(now) }
	d.changeAll(because(pws.CutShort), func(e *entry) (result impact) {
		e.sent.update(cells, inSlot, func(t *transmission) {
			result = max(result, t.voidTurn())
			if t.first() {
				t.doubt() // most phones have not received the warning
			}
		})
		return result
	})
}

// DueSecondWrites returns the turns that must be written again now in the serving cells. Call it
// before EndTurns. DueTurns says when to ask again.
func (d *DU) DueSecondWrites(serving []pws.Cell, now time.Time) (due []Delivery) {
	for _, e := range d.entries {
		for i := range e.sent {
			t := &e.sent[i].value
			if !t.lacksSecondWrite() || t.turn().SecondWriteAt().After(now) {
				continue
			}
			cells := sorted.Intersect(e.sent[i].cells, serving)
			if len(cells) > 0 {
				due = addDelivery(due, Delivery{t.Broadcast, cells})
			}
		}
	}
	slices.SortFunc(due, compareDeliveries)
	return due
}

// BeginSecondWrite records that cells are being sent the second write of their turn.
func (d *DU) BeginSecondWrite(due Delivery, ticket Ticket) {
	d.change(d.entries[due.Key()], silently(), func(e *entry) impact {
		e.sent.update(due.Cells, turnsOf(due.Broadcast), func(t *transmission) {
			t.setTurn(t.turn().WrittenAgain(ticket))
			t.await(ticket)
		})
		return notSaved
	})
}

// openTurnOf matches the transmissions whose turn an answer to a request is about.
func openTurnOf(ticket Ticket) func(*transmission) bool {
	return func(t *transmission) bool { return t.turn().IsOpen() && t.turn().Ticket() == ticket }
}

// TurnAnswered applies a DU's answer to either write of a turn of the given length. It returns
// the cells that have confirmed the warning for the first time.
func (d *DU) TurnAnswered(a *Answer, length time.Duration, now time.Time) (began []pws.Cell) {
	answered := openTurnOf(a.Ticket)
	whole := func(t *transmission) bool { return answered(t) && !t.turn().IsVoid() }
	neverBegun := func(t *transmission) bool { return whole(t) && !t.progress.everConfirmed }
	d.change(d.entries[a.Key()], silently(), func(e *entry) impact {
		began = sorted.Intersect(a.Confirmed, e.sentWhere(neverBegun))
		e.sent.update(a.Confirmed, whole, func(t *transmission) {
			p := t.ownProgress()
			p.everConfirmed = true
			p.turn = p.turn.Confirmed(length, now)
		})
		// The turns that have just been confirmed are no longer open, so these are all the others.
		e.sent.updateAll(answered, func(t *transmission) { t.failTurn(len(a.Confirmed) > 0, length, now) })
		e.retryUncertainCancels()
		return max(savedLater, savedSoon.when(len(began) > 0))
	})
	d.freeSlot(a.SIB, a.Confirmed, a.Ticket)
	d.written(a, notSaved)
	return began
}

// failTurn is for a turn that was void before its answer came, or that the answer leaves out.
func (t *transmission) failTurn(anyCellConfirmed bool, length time.Duration, now time.Time) {
	p := t.ownProgress()
	mayBeOnAir := p.turn.IsVoid() && anyCellConfirmed // perhaps under an identity that the cell no longer has
	if mayBeOnAir {
		p.turn = p.turn.Abandoned(now.Add(length))
		return
	}
	p.turn = p.turn.Refused(now.Add(length))
	p.due = now.Add(max(t.period(), length))
}

// freeSlot is for cells that have confirmed a turn. The DU has room for one broadcast of a SIB,
// so it has stopped the earlier turns, and whatever it was repeating itself.
func (d *DU) freeSlot(sib pws.SIB, cells []pws.Cell, ticket Ticket) {
	earlierTurn := func(t *transmission) bool { return t.SIB == sib && t.turn().IsVoid() && t.turn().Ticket() < ticket }
	leftRepeating := func(t *transmission) bool { return t.SIB == sib && t.selfRepeating() && !t.current() }
	for _, e := range d.entries {
		d.change(e, silently(), func(e *entry) impact {
			freed := e.sent.update(cells, earlierTurn, (*transmission).dropTurn)
			if freed {
				e.retryUncertainCancels()
			}
			return notSaved.when(freed)
		})
		d.change(e, why{}, func(e *entry) impact { return savedSoon.when(e.sent.remove(cells, leftRepeating)) })
	}
}

// TurnTimedOut stops waiting for the answer to either write of a turn, which was sent at the given time.
// The slot stays taken for a turn's length from then. The DU may act on the write even later.
func (d *DU) TurnTimedOut(key pws.Key, ticket Ticket, sent time.Time, length time.Duration) {
	d.turnUnanswered(key, ticket, sent, length, turn.Turn.TimedOut)
}

// TurnAbandoned is for a write of a turn that will never be answered. The DU may have acted on it until now.
func (d *DU) TurnAbandoned(key pws.Key, ticket Ticket, now time.Time, length time.Duration) {
	d.turnUnanswered(key, ticket, now, length, turn.Turn.Abandoned)
}

type transition func(t turn.Turn, ends time.Time) turn.Turn

func (d *DU) turnUnanswered(key pws.Key, ticket Ticket, since time.Time, length time.Duration, next transition) {
	d.change(d.entries[key], silently(), func(e *entry) impact {
		e.sent.updateAll(openTurnOf(ticket), func(t *transmission) {
			p := t.ownProgress()
			if p.turn.IsAwaited() {
				p.due = since.Add(max(t.period(), length))
			}
			p.turn = next(p.turn, since.Add(length))
		})
		e.retryUncertainCancels()
		return notSaved
	})
}

// EndTurns counts the turns that have run to their end by now. A broadcast that has made its
// count in a cell is no longer wanted there.
func (d *DU) EndTurns(now time.Time) {
	for _, e := range d.entries {
		for i := range e.sent {
			g := &e.sent[i]
			isOver := g.value.turn().WillCount() && !g.value.holdsSlot(now)
			if isOver {
				d.endTurn(e, g)
			}
		}
	}
}

func (d *DU) endTurn(e *entry, g *group[transmission]) {
	t := &g.value
	ended := t.turn().Ends()
	d.change(e, silently(), func(*entry) impact {
		if t.lacksSecondWrite() {
			return t.voidTurn() // its cells were not serving when that write was due
		}
		return d.countTurn(t)
	})
	if !t.finished() || !t.current() {
		return
	}
	fulfilled := func(b *Broadcast) bool { return b.SIB == t.SIB && !b.outlasts(&t.Broadcast) }
	d.change(e, why{cause: pws.CountMade, at: ended, counts: e.broadcasts(g.cells, always)}, func(e *entry) impact {
		e.wanted.remove(g.cells, fulfilled)
		return savedSoon
	})
}

func (d *DU) countTurn(t *transmission) impact {
	due := d.nextDue(t)
	p := t.ownProgress()
	p.due = due
	p.made, p.last = p.confirmedTurns()
	p.turn = turn.Turn{}
	if p.made == 1 {
		return savedSoon // after a crash it is then no first broadcast again
	}
	return notSaved // the store has had it as made since it was confirmed
}
