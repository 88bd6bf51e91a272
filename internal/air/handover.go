package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file lets the next engine go on where one stops, if the association of a DU lives on.

// SlotCells has some cells for each SIB.
type SlotCells map[pws.SIB][]pws.Cell

// Pause tells that the engine stops. A late confirmation is not stored, so that is interrupted. Where the
// gateway repeats, so is all that is wanted, and the rest goes off air when its turn is over. Those are
// only told, and change neither fact, since the next engine may go on in time.
func (d *DU) Pause(now time.Time) {
	onlyConfirmedLate := func(t *transmission) bool { return t.state == confirmedLate && t.selfRepeating() }
	d.doubt(d.Cells(), onlyConfirmedLate, because(pws.GatewayStopped))
	if !d.TakesTurns() {
		return
	}
	for _, e := range d.entries {
		d.tellPause(e, now)
	}
}

func (d *DU) tellPause(e *entry, now time.Time) {
	unsure := e.sentWhere(func(t *transmission) bool { return !t.inTurns() || t.turn().IsOpen() })
	over := now
	for _, g := range e.sent {
		over = latest(over, g.value.turn().Ends())
	}
	for _, g := range e.told {
		if g.value.phase == onAir {
			d.emit(pws.Interrupted, g.value.write, g.cells, &why{cause: pws.GatewayStopped})
		}
		sure := sorted.Minus(g.cells, unsure)
		if g.value.stopping && len(sure) > 0 {
			d.emit(pws.OffAir, g.value.write, sure, &why{at: over, counts: e.broadcasts(sure, always)})
		}
	}
}

// LackingSecondWrites returns the slots whose turns the next engine must write a second time.
func (d *DU) LackingSecondWrites() SlotCells {
	slots := SlotCells{}
	for _, e := range d.entries {
		for _, g := range e.sent {
			if g.value.lacksSecondWrite() {
				slots[g.value.SIB] = sorted.Union(slots[g.value.SIB], g.cells)
			}
		}
	}
	return slots
}

// Continue follows Load where the DU has been heard without a break since the given time of the
// hand-over. What it had confirmed is no longer in doubt, and its turns go on as they were. A
// warning that has missed a turn meanwhile stays in doubt until its next.
func (d *DU) Continue(secondWrites SlotCells, handedOver, now time.Time) {
	d.changeAll(because(pws.Unbroken), func(e *entry) impact {
		result := notSaved
		if d.TakesTurns() {
			e.sent.updateAll((*transmission).inTurns, func(t *transmission) {
				result = max(result, d.continueTurns(t, handedOver, now))
			})
			e.inheritSecondWrites(secondWrites, now)
		}
		e.sent.updateAll(inState(confirmedLate), (*transmission).confirm)
		return result
	})
	d.EndTurns(now)
}

func (d *DU) continueTurns(t *transmission, handedOver, now time.Time) impact {
	result := notSaved
	next := t.progress.due
	wasConfirmed := t.state == confirmedLate
	switch {
	case t.current() && !wasConfirmed:
		return result // it was in doubt, or the store is out of date, so its turn stays void
	case !t.turn().Began().IsZero():
		t.setTurn(t.turn().Continued(d.turnLength(t.Broadcast)))
		next = latest(d.nextDue(t), t.turn().Ends())
		result = savedSoon
	case wasConfirmed:
		t.dropTurn()
	}
	made, _ := t.progress.confirmedTurns()
	hasTurnsToCome := t.turnCount() == 0 || made < t.turnCount()
	lateBy := min(now.Sub(next), now.Sub(handedOver))
	if hasTurnsToCome && lateBy > d.timing.PagingCycle {
		t.doubt()
	}
	return result
}

// inheritSecondWrites is a part of a change. It takes over what LackingSecondWrites returned in the earlier
// engine. A turn that is over by now has not reached every phone, so it is made again.
func (e *entry) inheritSecondWrites(slots SlotCells, now time.Time) {
	for sib, cells := range slots {
		continued := func(t *transmission) bool { return t.SIB == sib && t.turn().WillCount() }
		e.sent.update(cells, continued, func(t *transmission) {
			t.setTurn(t.turn().WrittenOnce())
			if !t.holdsSlot(now) {
				t.voidTurn()
				t.doubt()
			}
		})
	}
}
