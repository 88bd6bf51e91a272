package fanout

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file holds the cancel of a corrected warning back until a DU has answered the correction.

// heldCancel is such a cancel on one DU. It is owed meanwhile, so a restart does not lose it.
type heldCancel struct {
	part  *part
	key   pws.Key
	cells []pws.Cell
	after []*transaction
}

// holdCancel has a part's cancel wait for the writes that are on their way to its DU, and reports
// whether there are any.
func (e *Engine) holdCancel(p *part, key pws.Key, cells []pws.Cell, writes []*job) bool {
	d := p.du
	if d.link == nil || d.air.TakesTurns() {
		return false
	}
	var after []*transaction
	for _, j := range writes {
		for _, ticket := range d.air.InFlight(j.ID) {
			after = append(after, d.openTransaction(ticket))
		}
	}
	if after == nil {
		return false
	}
	d.air.HoldCancel(key, cells, e.nextTicket())
	d.heldCancels = append(d.heldCancels, heldCancel{p, key, cells, after})
	p.job.open++
	return true
}

// sendHeldCancels sends those whose writes have been answered, or have failed.
func (e *Engine) sendHeldCancels(d *du) {
	held := d.heldCancels
	d.heldCancels = nil
	for _, c := range held {
		if slices.ContainsFunc(c.after, func(t *transaction) bool { return !t.finished && !t.expired }) {
			d.heldCancels = append(d.heldCancels, c)
			continue
		}
		// The warning may have been written again meanwhile.
		rewritten, cells := sorted.Split(c.cells, d.air.Current(c.key))
		// If another sender has written it, the alert's text lingers until the cancel that makes way is confirmed.
		taken := sorted.Intersect(rewritten, d.air.OfOthers(c.key, c.part.job.Alert))
		lingering := sorted.Intersect(taken, d.air.Lingering(c.key, c.part.job.Alert))
		c.part.miss(lingering, Timeout)
		c.part.miss(sorted.Minus(rewritten, lingering), NotListed)
		e.sendCancel(c.part, c.key, cells)
		e.release(c.part.job)
	}
}
