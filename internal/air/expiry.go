package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what time does to both facts.

const (
	// lateness is how long a finished broadcast may still be on air at a DU that
	// is behind with it.
	lateness = 30 * time.Second

	// countMargin is how long before a DU's count runs out that is acted on.
	countMargin = 10 * time.Second
)

func (w *warning) expireBy(at time.Time) { w.nextExpiry = earliest(w.nextExpiry, at) }

// expiry returns when time alone changes a transmission, or zero. One that ends is
// forgotten. One that should not end, but for which the DU had to be given a
// count, is in doubt once that has run out.
//
// A cancel stays owed until it is answered. A DU that takes turns answers none, so
// there a cancel is owed only while what it stops may be on air.
func (d *DU) expiry(t *transmission) time.Time {
	switch {
	case !t.owed():
	case !d.TakesTurns() || t.Write == nil || (t.inTurns() && t.awaits != 0):
		return time.Time{}
	case t.inTurns() && !t.progress.turn.open:
		return time.Time{} // its cancel needs no answer, and is done when the turn is over
	case t.inTurns():
		return t.progress.turn.until.Add(lateness)
	}
	if end := t.end(); !end.IsZero() {
		return end.Add(t.overrun + lateness)
	}
	if given := d.state.Options.Count(&t.Write.Warning, t.SIB); given > 0 && t.doubtable() && t.selfRepeating() {
		return t.endAfter(given).Add(-countMargin)
	}
	return time.Time{}
}

// Expire ends what has run out by now.
func (s *State) Expire(now time.Time) {
	for d := range s.replacing {
		d.ExpireReplacements(now)
	}
	for key, w := range s.warnings {
		if passed(w.nextExpiry, now) {
			w.nextExpiry = time.Time{}
			for d := range w.dus {
				d.expire(key, w, now)
			}
		}
	}
}

func (d *DU) expire(key pws.Key, w *warning, now time.Time) {
	e := d.entries[key]
	ended := why{cause: pws.CountMade}
	if d.TakesTurns() {
		ended = why{cause: pws.DeadlinePassed, counts: e.broadcasts(e.cells(), always)}
	}
	unwanted := e.wanted.shrink(func(g *group[Broadcast]) []pws.Cell {
		unsent := d.unsent(g.value)
		if unsent.runs(now) {
			w.expireBy(unsent.end())
			return g.cells
		}
		ended.at = latest(ended.at, latest(unsent.end(), d.endOfLastTurn(e, g.value, now)))
		// A turn that began before the deadline may still count.
		inTurn := e.sent.where(func(t *transmission) bool { return turnsOf(g.value)(t) && (t.runs(now) || t.progress.turn.counts()) })
		if len(inTurn) > 0 {
			w.expireBy(now)
		}
		return sorted.Intersect(g.cells, inTurn)
	})
	doubted := false
	over := e.sent.shrink(func(g *group[transmission]) []pws.Cell {
		switch t := &g.value; {
		case !passed(d.expiry(t), now):
			w.expireBy(d.expiry(t))
		case t.inTurns() && t.progress.turn.holdsSlot(now):
			w.expireBy(now)
		case t.selfRepeating() && t.runs(now):
			t.doubt()
			doubted = true
		default:
			return nil
		}
		return g.cells
	})
	if unwanted || over || doubted {
		d.review(key)
		d.tidy(key, e, ended)
	}
}

// endOfLastTurn returns when the latest turn of a broadcast ended, of those that are over by now. A turn
// that began just before the deadline is on air after it.
func (d *DU) endOfLastTurn(e *entry, b Broadcast, now time.Time) (end time.Time) {
	for i := range e.sent {
		t := &e.sent[i].value
		if !d.TakesTurns() || !turnsOf(b)(t) {
			continue
		}
		if !t.first() {
			end = latest(end, t.progress.last.Add(d.timing.TurnLength(b)))
		}
		if sentHere := t.progress.turn.ticket != 0; sentHere && !t.progress.turn.holdsSlot(now) {
			end = latest(end, t.progress.turn.until)
		}
	}
	return end
}

// ExpireReplacements stops waiting for replacing warnings that have run out by now.
func (d *DU) ExpireReplacements(now time.Time) {
	for i := range d.replacements {
		r := &d.replacements[i].value
		for _, sib := range []pws.SIB{pws.SIB6, pws.SIB7, pws.SIB8} {
			if !d.unsent(Broadcast{Write: r.Write, SIB: sib}).runs(now) {
				r.awaits &^= sibSetOf(sib)
			}
		}
	}
	d.completeReplacements()
}

// ForgetIdle is for cells that have long been out of reach. It forgets the cancels
// that they are owed of anything that cannot be on air there.
func (d *DU) ForgetIdle(cells []pws.Cell, now time.Time) {
	for key, e := range d.entries {
		removed := e.sent.remove(cells, func(t *transmission) bool { return t.owed() && (t.Write == nil || !t.mayRun(now)) })
		if removed {
			d.tidy(key, e, because(pws.CountMade))
		}
	}
}

// Forget drops both facts about cells.
func (d *DU) Forget(cells []pws.Cell) {
	for key, e := range d.entries {
		d.forget(key, e, cells)
	}
}

func (d *DU) forget(key pws.Key, e *entry, cells []pws.Cell) {
	wanted := e.wanted.remove(cells, always)
	sent := e.sent.remove(cells, always)
	if wanted || sent {
		d.tidy(key, e, because(pws.Forgotten))
	}
	d.endReplacements(cells, func(r *replacement) bool { return r.Key() == key })
}
