package air

import (
	"math"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file follows one turn from its first write to its end. A turn is a part of its transmission
// and is recorded nowhere else, so it goes wherever its cell goes. The answer to either write
// finds the turn by the ticket of that write, whatever has become of the cell.

// progress is how far the turns of a transmission have come. It is never modified,
// since the parts of a split group share it.
type progress struct {
	began bool      // the DU has confirmed a turn
	made  uint16    // the turns that have counted
	last  time.Time // when the latest turn of the warning that counted was confirmed
	due   time.Time // when the next turn is; zero is at once
	turn  turn      // the latest, while it matters
}

// turn is a single broadcast, for which the DU is sent two writes. The zero turn is none.
type turn struct {
	ticket      Ticket    // of its latest write
	open        bool      // the DU may yet answer that write
	writtenOnce bool      // the DU has confirmed the first write, and has not been sent the second
	confirmed   time.Time // when it began; zero unless the DU confirmed the first write in time
	until       time.Time // when it is over; zero while its answer is waited for
	spoiled     bool      // it may not run whole, so it does not count
	lost        bool      // it is spoiled by a restart or a refusal, so only a cancel waits for its end
}

func (t *turn) holdsSlot(now time.Time) bool {
	return (t.open && t.until.IsZero()) || now.Before(t.until)
}

// counts reports whether the turn will count unless something spoils it before its end.
func (t *turn) counts() bool { return !t.confirmed.IsZero() && !t.spoiled }

// confirmedTurns returns the turns that have counted, and a running one that is set to.
func (p *progress) confirmedTurns() (turns uint16, last time.Time) {
	if p.turn.counts() {
		return min(p.made, math.MaxUint16-1) + 1, p.turn.confirmed
	}
	return p.made, p.last
}

func (t *transmission) inTurns() bool { return t.progress != nil }

// selfRepeating reports whether the DU was given the warning's period and count.
func (t *transmission) selfRepeating() bool { return t.Write != nil && !t.inTurns() }

// finished reports whether the transmission has made its count of turns.
func (t *transmission) finished() bool {
	return t.inTurns() && t.turnCount() > 0 && t.progress.made >= t.turnCount()
}

// first reports whether the cells have yet to broadcast the warning whole.
func (t *transmission) first() bool { return t.progress.last.IsZero() }

// ownProgress gives the transmission a copy of its progress, and returns that for a change.
func (t *transmission) ownProgress() *progress {
	t.progress = new(*t.progress)
	return t.progress
}

// turnsOf matches a broadcast whose turns have begun, and that no request has ended.
func turnsOf(b Broadcast) func(*transmission) bool {
	return func(t *transmission) bool { return t.inTurns() && t.current() && t.Broadcast == b }
}

// awaitedBy matches the transmissions whose turn an answer to a request is about.
func awaitedBy(ticket Ticket) func(*transmission) bool {
	return func(t *transmission) bool {
		return t.inTurns() && t.progress.turn.open && t.progress.turn.ticket == ticket
	}
}

// spoil keeps the running turn of a transmission from counting. It stays due, so it is made again.
func (d *DU) spoil(key pws.Key, t *transmission) {
	if !t.inTurns() || t.progress.turn == (turn{}) {
		return
	}
	if t.progress.turn.counts() {
		d.state.markChanged(key) // the store may have it as made
	}
	t.ownProgress().turn.spoiled = true
}

// BeginTurn notes that cells are being sent the first write of a turn. That cuts short any turn in its slot.
func (d *DU) BeginTurn(next Delivery, ticket Ticket, now time.Time) {
	b := next.Broadcast
	running := func(t *transmission) bool { return t.inTurns() && t.SIB == b.SIB && t.progress.turn.holdsSlot(now) }
	for key, e := range d.entries {
		cut := e.sent.change(next.Cells, running, func(t *transmission) {
			d.spoil(key, t)
			if t.first() && t.doubtable() {
				t.doubt() // most phones have not received the warning
			}
		})
		if cut {
			d.tell(key, e, because(pws.CutShort))
		}
	}

	e := d.entries[b.Key()]
	for _, g := range d.turnsToCome(e, b, next.Cells) {
		if g.value.state == pws.Unsent {
			// It takes the place of earlier turns of the warning, unless a cancel waits for their count.
			e.sent.remove(g.cells, func(old *transmission) bool {
				return old.SIB == b.SIB && !old.selfRepeating() && (!old.owed() || old.awaits == 0)
			})
			d.entryFor(b.Key(), d.expiry(&g.value)).sent.add(g.cells, g.value)
		}
	}
	e.sent.change(next.Cells, turnsOf(b), func(t *transmission) { t.awaitTurn(turn{ticket: ticket, open: true}) })
}

// awaitTurn gives a transmission a turn whose latest write has yet to be answered.
func (t *transmission) awaitTurn(open turn) {
	t.ownProgress().turn = open
	t.awaits = open.ticket
	t.vouched = false
	if t.state != pws.Confirmed {
		t.state = pws.Sending
	}
}

// confirm applies the DU's confirmation of the turn's latest write. The second write keeps the
// broadcast on air for longer, so the turn's times are reckoned from that once it is confirmed.
func (t *turn) confirm(length time.Duration, now time.Time) {
	t.open, t.writtenOnce = false, t.confirmed.IsZero()
	t.confirmed = now
	if !t.writtenOnce {
		t.confirmed = now.Add(-SecondWriteDelay)
	}
	t.until = t.confirmed.Add(length)
}

// TurnAnswered applies a DU's answer to either write of a turn of the given length. It returns
// the cells that have confirmed the warning for the first time.
func (d *DU) TurnAnswered(sent Delivery, ticket Ticket, confirmed []pws.Cell, length time.Duration, refusal pws.Cause, now time.Time) (began []pws.Cell) {
	b := sent.Broadcast
	key := sent.Key()
	own := awaitedBy(ticket)
	if e := d.entries[key]; e != nil {
		intact := func(t *transmission) bool { return own(t) && !t.progress.turn.spoiled }
		began = sorted.Intersect(confirmed, e.sent.where(func(t *transmission) bool { return intact(t) && !t.progress.began }))
		e.sent.change(confirmed, intact, func(t *transmission) {
			p := t.ownProgress()
			p.began = true
			p.turn.confirm(length, now)
		})
		e.sent.changeAll(own, func(t *transmission) {
			p := t.ownProgress()
			// A spoiled turn may be on air, perhaps under an identity that the cell no longer has.
			refused := !p.turn.spoiled || len(confirmed) == 0
			p.turn = turn{ticket: ticket, until: now.Add(length), spoiled: true, lost: refused}
			if refused {
				p.due = now.Add(max(b.period(), length))
			}
		})
		d.state.markChangedLazily(key)
		d.settleLate(key, e)
	}
	if len(began) > 0 {
		d.state.markChanged(key)
	}
	d.freeSlot(b.SIB, confirmed, ticket)
	d.written(b, ticket, sent.Cells, confirmed, refusal)
	return began
}

// freeSlot is for cells that have confirmed a turn. The DU has room for one broadcast of a SIB,
// so it has stopped the earlier turns, and whatever it was repeating itself.
func (d *DU) freeSlot(sib pws.SIB, cells []pws.Cell, ticket Ticket) {
	earlier := func(t *transmission) bool {
		return t.SIB == sib && t.inTurns() && t.progress.turn.spoiled && t.progress.turn.ticket < ticket
	}
	for key, e := range d.entries {
		freed := e.sent.change(cells, earlier, func(t *transmission) { t.ownProgress().turn = turn{} })
		if freed {
			d.settleLate(key, e)
		}
		stopped := e.sent.remove(cells, func(t *transmission) bool { return t.SIB == sib && t.selfRepeating() && !t.current() })
		if stopped {
			d.tidy(key, e, why{})
		}
	}
}

// TurnUnanswered stops waiting for the answer to either write of a turn. The DU may have acted on
// the write at the given time, so the slot stays taken for a turn's length from then. While the
// answer may still come, the DU may act even later.
func (d *DU) TurnUnanswered(key pws.Key, ticket Ticket, since time.Time, length time.Duration, mayCome bool) {
	e := d.entries[key]
	if e == nil {
		return
	}
	e.sent.changeAll(awaitedBy(ticket), func(t *transmission) {
		p := t.ownProgress()
		if p.turn.until.IsZero() {
			p.due = since.Add(max(t.period(), length))
		}
		p.turn = turn{ticket: ticket, open: mayCome, until: since.Add(length), spoiled: true}
	})
	d.settleLate(key, e)
}

// EndTurns counts the turns that have run to their end by now. A broadcast that has made its
// count in a cell is no longer wanted there.
func (d *DU) EndTurns(now time.Time) {
	for key, e := range d.entries {
		for i := range e.sent {
			g := &e.sent[i]
			switch t := &g.value; {
			case !t.inTurns() || !t.progress.turn.counts() || t.progress.turn.holdsSlot(now):
			case t.lacksSecondWrite():
				d.spoil(key, t) // its cells were not serving when that write was due
			default:
				d.countTurn(key, e, g)
			}
		}
	}
}

func (d *DU) countTurn(key pws.Key, e *entry, g *group[transmission]) {
	t := &g.value
	p := t.ownProgress()
	over := t.progress.turn.until
	p.due = d.nextDue(t)
	p.made, p.last = p.confirmedTurns()
	p.turn = turn{}
	if p.made == 1 {
		d.state.markChanged(key) // after a crash it is no first broadcast again
	}
	if !t.finished() || !t.current() {
		return
	}
	e.wanted.remove(g.cells, func(b *Broadcast) bool { return b.SIB == t.SIB && !b.outlasts(&t.Broadcast) })
	d.state.warnings[key].expireBy(d.expiry(t))
	d.tidy(key, e, why{cause: pws.CountMade, at: over, counts: e.broadcasts(g.cells, always)})
}

// broadcasts returns the confirmed turns of the transmissions that match, for those of the cells
// that have confirmed any. A cell has one count for each SIB.
func (e *entry) broadcasts(cells []pws.Cell, match func(*transmission) bool) (counts []pws.CellCount) {
	for i := range e.sent {
		if t := &e.sent[i].value; t.inTurns() && t.progress.began && match(t) {
			turns, _ := t.progress.confirmedTurns()
			for _, cell := range sorted.Intersect(e.sent[i].cells, cells) {
				counts = append(counts, pws.CellCount{Cell: cell, Broadcasts: turns})
			}
		}
	}
	return counts
}
