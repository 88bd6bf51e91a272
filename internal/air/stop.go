package air

import (
	"time"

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

// stoppedBy matches the transmissions that a cancel of the given order settles without a message.
func stoppedBy(order uint64) func(*transmission) bool {
	return func(t *transmission) bool { return t.owed() && t.Order <= order && !t.selfRepeating() }
}

// Stopping returns the state of a cancel of the given order in cells.
func (d *DU) Stopping(key pws.Key, cells []pws.Cell, order uint64, now time.Time) (s Stopped) {
	stopped := stoppedBy(order)
	d.each(key, func(_ pws.Key, e *entry) {
		turns := func(match func(*turn) bool) []pws.Cell {
			return sorted.Intersect(cells, e.sent.where(func(t *transmission) bool {
				return stopped(t) && t.inTurns() && match(&t.progress.turn)
			}))
		}
		s.Waiting = sorted.Union(s.Waiting, turns(func(t *turn) bool { return t.holdsSlot(now) }))
		s.Assumed = sorted.Union(s.Assumed, turns(func(t *turn) bool { return t.holdsSlot(now) && t.confirmed.IsZero() }))
		s.Unknown = sorted.Union(s.Unknown, turns(func(t *turn) bool { return t.open }))
		s.Counts = append(s.Counts, e.broadcasts(cells, func(t *transmission) bool { return stopped(t) && t.runs(now) })...)
	})
	return s
}

// StopTurns settles a cancel of the given order in cells where no turn of what it stops is
// running. A turn that the DU may yet begin is remembered until that is certain, or it expires.
func (d *DU) StopTurns(key pws.Key, cells []pws.Cell, order uint64) {
	stopped := stoppedBy(order)
	unknown := func(t *transmission) bool { return stopped(t) && t.inTurns() && t.progress.turn.open }
	d.each(key, func(key pws.Key, e *entry) {
		e.sent.change(cells, unknown, func(t *transmission) {
			t.awaits = 0
			t.cancels = maxCancels
			d.state.warnings[key].expireBy(d.expiry(t))
		})
		w := why{at: e.endOfTurns(cells, stopped), counts: e.broadcasts(cells, stopped)}
		removed := e.sent.remove(cells, func(t *transmission) bool { return stopped(t) && !unknown(t) })
		if removed {
			d.tidy(key, e, w)
		}
	})
}

// settleLate makes a cancel due again that could not be sure of a turn, once that turn is certain.
func (d *DU) settleLate(key pws.Key, e *entry) {
	certain := func(t *transmission) bool { return t.owed() && t.inTurns() && t.awaits == 0 && !t.progress.turn.open }
	e.sent.changeAll(certain, func(t *transmission) {
		t.cancels = 0
		d.review(key)
	})
}

// endOfTurns returns when the last turn of the transmissions that match is over in cells. It
// returns zero if one of them has no turn, since the end of a turn that has counted is not kept.
func (e *entry) endOfTurns(cells []pws.Cell, match func(*transmission) bool) (end time.Time) {
	for _, g := range e.sent {
		if t := &g.value; t.inTurns() && match(t) && len(sorted.Intersect(g.cells, cells)) > 0 {
			if t.progress.turn.until.IsZero() {
				return time.Time{}
			}
			end = latest(end, t.progress.turn.until)
		}
	}
	return end
}

// SelfRepeating returns the cells that are owed a cancel of something that the DU was
// asked to repeat itself, before it took turns. Only a PWS Cancel can stop that.
func (d *DU) SelfRepeating(key pws.Key) (cells []pws.Cell) {
	d.each(key, func(_ pws.Key, e *entry) {
		cells = sorted.Union(cells, e.sent.where(func(t *transmission) bool { return t.owed() && t.selfRepeating() }))
	})
	return cells
}
