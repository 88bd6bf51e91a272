package fanout

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file holds the cancel of a corrected warning back until a DU has answered the correction.
//
// The cancel then goes whatever the answer was, and even if there was none: a text that a person has
// corrected must not stay on air. A replacement by an AMF is different, and waits for a confirmation.

// heldCancel is such a cancel on one DU. It is owed meanwhile, so a restart does not lose it.
type heldCancel struct {
	share *share
	key   pws.Key
	cells []pws.Cell
	after []*transaction
}

// holdCancel has a share's cancel wait for the writes that are on their way to its DU, and reports
// whether there are any.
func (s *share) holdCancel(key pws.Key, cells []pws.Cell, writes []*job) bool {
	d := s.du
	if d.air.TakesTurns() {
		return false // the old text makes no further turn, and its running one ends by itself
	}
	var after []*transaction
	for _, j := range writes {
		for _, ticket := range d.air.InFlight(j.ID) {
			t := d.openTransaction(ticket)
			if t != nil {
				after = append(after, t)
			}
		}
	}
	if after == nil {
		return false
	}
	d.air.HoldCancel(key, cells)
	d.heldCancels = append(d.heldCancels, heldCancel{s, key, cells, after})
	s.job.open++
	return true
}

// sendHeldCancels sends those whose writes have been answered, or have failed.
func (e *Engine) sendHeldCancels(d *du) {
	held := d.heldCancels
	d.heldCancels = nil
	isAwaited := func(t *transaction) bool { return t.phase.isInTime() }
	for _, c := range held {
		if slices.ContainsFunc(c.after, isAwaited) {
			d.heldCancels = append(d.heldCancels, c)
		} else {
			e.sendHeldCancel(c)
		}
	}
}

// sendHeldCancel spares the cells in which the warning has been written again meanwhile. If another sender
// has done that, the alert's text is left on air until the cancel that makes way is confirmed.
func (e *Engine) sendHeldCancel(c heldCancel) {
	d := c.share.du
	alert := c.share.job.Alert
	rewritten, cells := sorted.Split(c.cells, d.air.Current(c.key))
	taken := sorted.Intersect(rewritten, d.air.OfOthers(c.key, alert))
	leftOnAir := sorted.Intersect(taken, d.air.LeftOnAir(c.key, alert))
	c.share.miss(leftOnAir, Timeout) // as for any cancel that is not confirmed in time
	c.share.miss(sorted.Minus(rewritten, leftOnAir), NotListed)
	e.sendCancel(c.share, c.key, cells)
	e.release(c.share.job)
}
