package model

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// In a third of the histories of the changing site, the second DU has one slot for each
// SIB and cannot cancel, and the gateway repeats for it.

var byGateway = fanout.Repetition{ByGateway: true, PagingCycle: 640 * time.Millisecond, SIPeriod: 160 * time.Millisecond}

// airtime is how long a DU transmits a write of one segment.
var airtime = byGateway.PagingCycle + byGateway.SIPeriod

// turn is what a slot was last given.
type turn struct {
	*transaction
	began     time.Time
	confirmed bool      // the gateway was told so in time, and may report it
	answered  time.Time // when it was told
	repeats   bool      // the radio has had a turn of the warning before
	followed  bool      // the second write has been sent, and the DU has not taken it
	second    bool      // it is the second write of its turn
}

// isSecondWrite reports whether t is the second write of the turn old. That is due at a fixed
// time after the answer to the first, unless the gateway is handing over then.
func (w *changingWorld) isSecondWrite(old *turn, t *transaction) bool {
	if old == nil || old.second || !old.confirmed || old.origin != t.origin {
		return false
	}
	due := old.answered.Add(air.SecondWriteDelay)
	return t.sent.Equal(due) || (t.sent.Equal(w.resumed) && t.sent.After(due) && t.sent.Sub(due) < airtime+byGateway.SIPeriod)
}

func (t *turn) running() bool { return t != nil && time.Since(t.began) < airtime }

// timedOutSince reports whether a request to the DU has timed out since a time.
func (u *unit) timedOutSince(since time.Time) bool {
	for _, t := range u.link.open {
		if at := t.sent.Add(timeout); !at.Before(since) && !at.After(time.Now()) {
			return true
		}
	}
	return !u.timedOut.Before(since)
}

// judgeCut holds that a sound turn is cut short only by a new SIB6 or SIB7, or by a real
// warning where the turn is a test or a repetition. It also holds that a sound turn is written twice.
func (w *changingWorld) judgeCut(r *radio, t *transaction) {
	old := r.slots[t.sib()]
	if w.isSecondWrite(old, t) {
		old.followed = true
	}
	if old == nil || old.followed || !old.confirmed || old.sent.Before(w.disturbed) || r.unit.timedOutSince(old.sent) {
		return
	}
	if old.origin == t.origin && !old.second && !w.resumed.After(old.answered.Add(airtime)) {
		w.fail("%v begins a turn in %s, whose last had no second write", t, r.name)
	}
	if t.sent.Sub(old.began) >= airtime {
		return
	}
	mayBeCut := t.sib() != pws.SIB8 || (t.id.Identifier != monthlyTest && (old.repeats || old.id.Identifier == monthlyTest))
	if !mayBeCut || old.origin == t.origin {
		w.fail("%v cuts the turn of %v short in %s", t, old.transaction, r.name)
	}
	w.reach("real warning cuts a turn short", t.sib() == pws.SIB8)
}

// takeTurn has a one-slot DU act on a request, and holds that no turn begins after its
// cancel was answered.
func (w *changingWorld) takeTurn(u *unit, t *transaction, how conduct) f1ap.Message {
	if t.write == nil || t.write.Count != 1 {
		w.fail("%v is no single broadcast", t)
	}
	if how == refuses || how == ignores {
		return u.treat(t, how)
	}
	c := w.claims[t.origin.n-1]
	sib := t.write.Information.SIB
	cells := filter(t.cells, func(cell pws.Cell) bool { return u.radio(cell) != nil && u.radio(cell).inService() })
	if how == skimps {
		cells = cells[min(1, len(cells)):]
	}
	for _, cell := range cells {
		r := u.radio(cell)
		for _, later := range w.claims[c.n:] {
			if later.stops(t.id, sib) && slices.Contains(later.cancelled, cell) {
				w.fail("%v begins in %s after #%d was answered", t, r.name, later.n)
			}
		}
		if old := r.slots[sib]; w.isSecondWrite(old, t) {
			w.reach("second write after a hand-over", old.answered.Before(w.resumed))
			r.slots[sib] = &turn{transaction: t, began: time.Now(), repeats: old.repeats, second: true}
			continue
		}
		w.reach("turn after another warning's", r.slots[sib] != nil && r.slots[sib].id != t.id && time.Since(r.slots[sib].began) < 2*airtime)
		r.slots[sib], r.had[content{t.id, sib}] = &turn{transaction: t, began: time.Now(), repeats: r.made[content{t.id, sib}] > 0}, true
		r.starts[t.id] = append(r.starts[t.id], time.Now())
		r.made[content{t.id, sib}]++
		r.lastTurn[content{t.id, sib}] = time.Now()
	}
	if how == hushes {
		return nil
	}
	return &f1ap.WriteReplaceWarningResponse{Transaction: t.number, Completed: cells}
}

// confirmTurn notes that the gateway is about to get a DU's answer.
func (u *unit) confirmTurn(t *transaction) {
	if time.Since(t.sent) >= timeout {
		u.timedOut = t.sent.Add(timeout)
	}
	for _, r := range u.radios {
		if s := r.slots[t.write.Information.SIB]; s != nil && s.transaction == t {
			s.confirmed, s.answered = time.Since(t.sent) < timeout && !t.late, time.Now()
		}
	}
}

// judgeCancelled holds the cells and counts in a cancel's answer against the turns.
func (w *changingWorld) judgeCancelled(c *claim, counts []pws.CellCount) {
	for _, count := range counts {
		r := w.units[1].radio(count.Cell)
		if !w.units[1].oneSlot || r == nil || count.Cell == 12 { // which may be the first DU's
			continue
		}
		c.cancelled = append(c.cancelled, count.Cell)
		made := 0
		for what, n := range r.made {
			if c.stops(what.id, what.sib) {
				made = max(made, n)
			}
		}
		if int(count.Broadcasts) > made {
			w.fail("#%d reports %d broadcasts in %s, which made %d", c.n, count.Broadcasts, r.name, made)
		}
		for sib, s := range r.slots {
			if !w.stopping && s.running() && s.confirmed && s.origin.n < c.n && c.stops(s.id, sib) {
				w.fail("#%d is answered while %v runs in %s", c.n, s.transaction, r.name)
			}
		}
		w.reach("cancel of turns, with a count", count.Broadcasts > 1)
	}
}

// forgetUnreportedTurns follows a crash, which may lose a turn that no AMF was told of.
func (w *changingWorld) forgetUnreportedTurns() {
	for _, r := range w.radios {
		for _, s := range r.slots {
			s.confirmed = s.confirmed && slices.Contains(w.claims[s.origin.n-1].completed, r.cell)
		}
	}
}
