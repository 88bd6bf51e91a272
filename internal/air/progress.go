package air

import (
	"math"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has how far the turns of one transmission have come. A turn is a part of its transmission
// and is recorded nowhere else, so it goes wherever its cell goes.

// progress is never modified, since the parts of a split group share it.
type progress struct {
	everConfirmed bool      // the DU has confirmed a turn
	made          uint16    // the turns that have counted
	last          time.Time // when the latest turn of the warning that counted began
	due           time.Time // when the next turn is; zero is at once
	turn          turn.Turn // the latest, while it matters
}

// confirmedTurns returns the turns that have counted, and a running one that is set to.
func (p *progress) confirmedTurns() (turns uint16, last time.Time) {
	if p.turn.WillCount() {
		return min(p.made, math.MaxUint16-1) + 1, p.turn.Began()
	}
	return p.made, p.last
}

// ownProgress gives the transmission a copy of its progress, and returns that for a change.
func (t *transmission) ownProgress() *progress {
	t.progress = new(*t.progress)
	return t.progress
}

func (t *transmission) inTurns() bool { return t.progress != nil }

// selfRepeating reports whether the DU was given the warning's period and count.
func (t *transmission) selfRepeating() bool { return t.Write != nil && !t.inTurns() }

// turn returns the latest turn, which is none for a transmission that is not in turns.
func (t *transmission) turn() turn.Turn {
	if !t.inTurns() {
		return turn.Turn{}
	}
	return t.progress.turn
}

func (t *transmission) setTurn(next turn.Turn) { t.ownProgress().turn = next }

func (t *transmission) dropTurn() { t.setTurn(turn.Turn{}) }

// voidTurn keeps the running turn from counting. It stays due, so it is made again. The store may have
// a turn that was set to count as made, so the impact of that is greater.
func (t *transmission) voidTurn() impact {
	running := t.turn()
	if running != running.Voided() {
		t.setTurn(running.Voided())
	}
	if running.WillCount() {
		return savedSoon
	}
	return notSaved
}

// dueBy has the next turn fall due no later than now.
func (t *transmission) dueBy(now time.Time) {
	if t.progress.due.After(now) {
		t.ownProgress().due = now
	}
}

func (t *transmission) holdsSlot(now time.Time) bool {
	return t.inTurns() && t.progress.turn.HoldsSlot(now)
}

// lacksSecondWrite reports whether the running turn has yet to be written a second time. A
// warning that has been cancelled or replaced is never written again.
func (t *transmission) lacksSecondWrite() bool { return t.current() && t.turn().LacksSecondWrite() }

// finished reports whether the transmission has made its count of turns.
func (t *transmission) finished() bool {
	return t.inTurns() && t.turnCount() > 0 && t.progress.made >= t.turnCount()
}

// first reports whether the cells have yet to broadcast the warning whole.
func (t *transmission) first() bool { return t.progress.last.IsZero() }

// takesTurnsOf reports whether the transmission is the turns of a broadcast, and no request has ended it.
func (t *transmission) takesTurnsOf(b Broadcast) bool {
	return t.inTurns() && t.current() && t.Broadcast == b
}

func turnsOf(b Broadcast) func(*transmission) bool {
	return func(t *transmission) bool { return t.takesTurnsOf(b) }
}

// broadcasts returns the confirmed turns of the transmissions that match, for those of the cells
// that have confirmed any. A cell has one count for each SIB.
func (e *entry) broadcasts(cells []pws.Cell, match func(*transmission) bool) (counts []pws.CellCount) {
	for i := range e.sent {
		t := &e.sent[i].value
		if !t.inTurns() || !t.progress.everConfirmed || !match(t) {
			continue
		}
		turns, _ := t.progress.confirmedTurns()
		for _, cell := range sorted.Intersect(e.sent[i].cells, cells) {
			counts = append(counts, pws.CellCount{Cell: cell, Broadcasts: turns})
		}
	}
	return counts
}
