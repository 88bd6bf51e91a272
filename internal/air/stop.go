package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the cancel of a warning that is sent in turns. It needs no message, and is
// done when the running turn is over.

// Stopped is the state of a cancel in cells that take turns.
type Stopped struct {
	Waiting []pws.Cell      // a turn of the warning is still running
	Unknown []pws.Cell      // the DU has not answered a write of a turn, and may yet act on it
	Assumed []pws.Cell      // those of Waiting whose turn no DU has confirmed, such as one of an earlier engine
	Counts  []pws.CellCount // the cells that were repeating it, with the broadcasts of each SIB
}

// stoppedBy matches the transmissions that a cancel of the given order ends without a message.
func stoppedBy(order uint64) func(*transmission) bool {
	return func(t *transmission) bool { return t.endedBy(order) && !t.selfRepeating() }
}

// BeginStop records that such a cancel is under way in cells. It counts as a try.
func (d *DU) BeginStop(key pws.Key, cells []pws.Cell) {
	d.updateCancel(key, cells, (*transmission).owed, func(t *transmission) { t.sendCancel(heldForTurn) })
}

// Stopping returns the state of a cancel of the given order in cells.
func (d *DU) Stopping(key pws.Key, cells []pws.Cell, order uint64, now time.Time) (s Stopped) {
	stopped := stoppedBy(order)
	isRunning := func(t turn.Turn) bool { return t.HoldsSlot(now) }
	isAssumed := func(t turn.Turn) bool { return t.HoldsSlot(now) && t.Began().IsZero() }
	wasRepeating := func(t *transmission) bool { return stopped(t) && t.runs(now) }
	d.eachStoppedBy(key, func(e *entry) {
		whereTurn := func(match func(turn.Turn) bool) []pws.Cell {
			matching := e.sentWhere(func(t *transmission) bool { return stopped(t) && match(t.turn()) })
			return sorted.Intersect(cells, matching)
		}
		s.Waiting = sorted.Union(s.Waiting, whereTurn(isRunning))
		s.Assumed = sorted.Union(s.Assumed, whereTurn(isAssumed))
		s.Unknown = sorted.Union(s.Unknown, whereTurn(turn.Turn.IsOpen))
		s.Counts = append(s.Counts, e.broadcasts(cells, wasRepeating)...)
	})
	return s
}

// StopTurns completes a cancel of the given order in cells where no turn of what it stops is
// running. A turn that the DU may yet begin is remembered until that is certain, or it expires.
func (d *DU) StopTurns(key pws.Key, cells []pws.Cell, order uint64) {
	stopped := stoppedBy(order)
	uncertain := func(t *transmission) bool { return stopped(t) && t.turn().IsOpen() }
	certain := func(t *transmission) bool { return stopped(t) && !t.turn().IsOpen() }
	d.updateCancel(key, cells, uncertain, (*transmission).giveUpCancel)
	d.eachStoppedBy(key, func(e *entry) {
		offAir := why{at: e.endOfTurns(cells, stopped), counts: e.broadcasts(cells, stopped)}
		d.change(e, offAir, func(e *entry) impact { return savedSoon.when(e.sent.remove(cells, certain)) })
	})
}

// retryUncertainCancels is a part of a change. It makes the cancels due again that StopTurns has given up,
// once their turns are certain.
func (e *entry) retryUncertainCancels() {
	isCertain := func(t *transmission) bool { return t.owed() && t.inTurns() && t.awaits == 0 && !t.turn().IsOpen() }
	e.sent.updateAll(isCertain, (*transmission).restartCancel)
}

// endOfTurns returns when the last turn of the transmissions that match is over in cells. It
// returns zero if one of them has no turn, since the end of a turn that has counted is not kept.
func (e *entry) endOfTurns(cells []pws.Cell, match func(*transmission) bool) (end time.Time) {
	for _, g := range e.sent {
		t := &g.value
		if !t.inTurns() || !match(t) || len(sorted.Intersect(g.cells, cells)) == 0 {
			continue
		}
		if t.turn().Ends().IsZero() {
			return time.Time{}
		}
		end = latest(end, t.turn().Ends())
	}
	return end
}

// SelfRepeating returns the cells that are owed a cancel of something that the DU was
// asked to repeat itself, before it took turns. Only a PWS Cancel can stop that.
func (d *DU) SelfRepeating(key pws.Key) (cells []pws.Cell) {
	needsMessage := func(t *transmission) bool { return t.owed() && t.selfRepeating() }
	d.eachStoppedBy(key, func(e *entry) { cells = sorted.Union(cells, e.sentWhere(needsMessage)) })
	return cells
}
