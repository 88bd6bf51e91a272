package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the second write of a turn, without which the turn does not reach every phone.
//
// After a write, a DU pages phones for one paging cycle, and then transmits each segment once
// more. But a phone that has been paged reads SIB1 before it looks for the warning (TS 38.331
// 5.2.2.2.2), so the phones that are paged last can be too late. The same write, a little later,
// keeps the segments on air for them. Both writes together are one broadcast.

// SecondWriteDelay is the time from the confirmation of a turn's first write to its second. SIB1
// comes every 160 ms, and a phone is allowed 20 ms to act on the paging and 20 ms to act on SIB1.
const SecondWriteDelay = 200 * time.Millisecond

// SlotCells has some cells for each SIB.
type SlotCells map[pws.SIB][]pws.Cell

// lacksSecondWrite reports whether the running turn has yet to be written a second time. A
// warning that has been cancelled or replaced is never written again.
func (t *transmission) lacksSecondWrite() bool {
	return t.inTurns() && t.current() && t.progress.turn.writtenOnce && t.progress.turn.counts()
}

func (t *turn) secondWriteAt() time.Time { return t.confirmed.Add(SecondWriteDelay) }

// DueSecondWrites returns the turns that must be written again now in the serving cells. Call it
// before EndTurns. DueTurns says when to ask again.
func (d *DU) DueSecondWrites(serving []pws.Cell, now time.Time) (due []Delivery) {
	for _, e := range d.entries {
		for i := range e.sent {
			g := &e.sent[i]
			if !g.value.lacksSecondWrite() || g.value.progress.turn.secondWriteAt().After(now) {
				continue
			}
			if cells := sorted.Intersect(g.cells, serving); len(cells) > 0 {
				due = addDelivery(due, Delivery{g.value.Broadcast, cells})
			}
		}
	}
	slices.SortFunc(due, compareDeliveries)
	return due
}

// BeginSecondWrite notes that cells are being sent the second write of their turn.
func (d *DU) BeginSecondWrite(due Delivery, ticket Ticket) {
	d.entries[due.Key()].sent.change(due.Cells, turnsOf(due.Broadcast), func(t *transmission) {
		t.awaitTurn(turn{ticket: ticket, open: true, confirmed: t.progress.turn.confirmed})
	})
}

// LackingSecondWrites returns the slots whose turns the next engine must write a second time.
func (d *DU) LackingSecondWrites() SlotCells {
	slots := SlotCells{}
	for _, e := range d.entries {
		for i := range e.sent {
			if g := &e.sent[i]; g.value.lacksSecondWrite() {
				slots[g.value.SIB] = sorted.Union(slots[g.value.SIB], g.cells)
			}
		}
	}
	return slots
}

// inheritSecondWrites takes over what LackingSecondWrites returned in the earlier engine. A turn
// that is over by now has not reached every phone, so it is made again.
func (d *DU) inheritSecondWrites(key pws.Key, e *entry, slots SlotCells, now time.Time) {
	for sib, cells := range slots {
		running := func(t *transmission) bool { return t.SIB == sib && t.inTurns() && t.progress.turn.counts() }
		e.sent.change(cells, running, func(t *transmission) {
			t.ownProgress().turn.writtenOnce = true
			if !t.progress.turn.holdsSlot(now) {
				d.spoil(key, t)
				t.vouched = false
			}
		})
	}
}
