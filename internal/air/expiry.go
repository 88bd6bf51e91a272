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

// scheduleExpiry has Expire look at an entry once time alone changes anything of it.
func (d *DU) scheduleExpiry(e *entry) { e.nextExpiry = earliest(e.nextExpiry, d.firstExpiry(e)) }

func (d *DU) firstExpiry(e *entry) (first time.Time) {
	for i := range e.wanted {
		first = earliest(first, d.LatestEnd(e.wanted[i].value))
	}
	for i := range e.sent {
		first = earliest(first, d.expiry(&e.sent[i].value))
	}
	return first
}

// expiry returns when time alone changes a transmission, or zero. One that ends is
// forgotten. One that should not end, but for which the DU had to be given a
// count, is in doubt once that has run out.
func (d *DU) expiry(t *transmission) time.Time {
	if t.owed() {
		return d.expiryOfCancel(t)
	}
	end := t.forgottenAt()
	if !end.IsZero() || !t.isTrusted() || t.inTurns() {
		return end
	}
	given := d.state.Options.Count(&t.Write.Warning, t.SIB)
	if given == 0 {
		return time.Time{}
	}
	return t.endAfter(given).Add(-countMargin)
}

// expiryOfCancel is expiry for a transmission whose cancel is owed. That stays owed until it is answered.
// But a DU that takes turns answers none, so there a cancel is owed only while what it stops may be on air.
func (d *DU) expiryOfCancel(t *transmission) time.Time {
	switch {
	case !d.TakesTurns() || t.Write == nil:
		return time.Time{}
	case t.selfRepeating():
		return t.forgottenAt()
	case t.awaits == 0 && t.turn().IsOpen():
		return t.turn().Ends().Add(lateness)
	}
	return time.Time{} // the cancel needs no answer, and is done when the turn is over
}

// forgottenAt returns when a transmission can no longer be on air, or zero if only a cancel ends it.
func (t *transmission) forgottenAt() time.Time {
	end := t.end()
	if end.IsZero() {
		return end
	}
	return end.Add(t.overrun + lateness)
}

// Expire ends what has run out by now.
func (s *State) Expire(now time.Time) {
	for d := range s.replacing {
		d.ExpireReplacements(now)
	}
	for key, w := range s.warnings {
		if !passed(w.nextExpiry, now) {
			continue
		}
		w.nextExpiry = time.Time{}
		for d, e := range s.entriesOf(key) {
			d.expire(e, now)
			d.scheduleExpiry(e) // even if nothing has run out here
		}
	}
}

func (d *DU) expire(e *entry, now time.Time) {
	d.change(e, d.whyExpired(e, now), func(e *entry) impact {
		unwanted := d.expireWants(e, now)
		changed := d.expireTransmissions(e, now)
		return savedSoon.when(unwanted || changed)
	})
}

func (d *DU) whyExpired(e *entry, now time.Time) why {
	ended := because(pws.CountMade)
	if d.TakesTurns() {
		ended = why{cause: pws.DeadlinePassed, counts: e.broadcasts(e.cells(), always)}
	}
	for _, want := range e.wanted {
		if !d.wantRuns(want.value, now) {
			ended.at = latest(ended.at, d.LatestEnd(want.value))
			ended.at = latest(ended.at, d.endOfLastTurn(e, want.value, now))
		}
	}
	return ended
}

// expireWants keeps a want past its deadline only where a turn that began before may still count.
func (d *DU) expireWants(e *entry, now time.Time) bool {
	return e.wanted.shrink(func(want *group[Broadcast]) []pws.Cell {
		if d.wantRuns(want.value, now) {
			return want.cells
		}
		inLastTurn := e.sentWhere(func(t *transmission) bool {
			return t.takesTurnsOf(want.value) && (t.runs(now) || t.turn().WillCount())
		})
		return sorted.Intersect(want.cells, inLastTurn)
	})
}

func (d *DU) expireTransmissions(e *entry, now time.Time) bool {
	expired := func(t *transmission) bool { return passed(d.expiry(t), now) && !t.holdsSlot(now) }
	outOfCount := func(t *transmission) bool { return expired(t) && t.selfRepeating() && t.runs(now) }
	doubted := e.sent.updateAll(outOfCount, (*transmission).doubt)
	forgotten := e.sent.shrink(func(g *group[transmission]) []pws.Cell {
		if expired(&g.value) {
			return nil
		}
		return g.cells
	})
	return doubted || forgotten
}

// endOfLastTurn returns when the latest turn of a broadcast ended, of those that are over by now. A turn
// that began just before the deadline is on air after it.
func (d *DU) endOfLastTurn(e *entry, b Broadcast, now time.Time) (end time.Time) {
	if !d.TakesTurns() {
		return end
	}
	for i := range e.sent {
		t := &e.sent[i].value
		if !t.takesTurnsOf(b) {
			continue
		}
		if !t.first() {
			end = latest(end, t.progress.last.Add(d.turnLength(b)))
		}
		sentByThisEngine := t.turn().Ticket() != 0
		if sentByThisEngine && !t.holdsSlot(now) {
			end = latest(end, t.turn().Ends())
		}
	}
	return end
}

// ForgetIdle is for cells that have long been out of reach. It forgets the cancels
// that they are owed of anything that cannot be on air there.
func (d *DU) ForgetIdle(cells []pws.Cell, now time.Time) {
	pointless := func(t *transmission) bool { return t.owed() && (t.Write == nil || !t.mayRun(now)) }
	d.changeAll(because(pws.CountMade), func(e *entry) impact {
		return savedSoon.when(e.sent.remove(cells, pointless))
	})
}

// Forget drops both facts about cells.
func (d *DU) Forget(cells []pws.Cell) {
	for _, e := range d.entries {
		d.forget(e, cells)
	}
}

func (d *DU) forget(e *entry, cells []pws.Cell) {
	d.change(e, because(pws.Forgotten), func(e *entry) impact {
		wanted := e.wanted.remove(cells, always)
		sent := e.sent.remove(cells, always)
		return savedSoon.when(wanted || sent)
	})
	d.endReplacements(cells, func(r *replacement) bool { return r.Key() == e.key })
}
