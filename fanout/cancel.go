package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// cancel carries out TS 38.413 8.9.2. It goes to every cell of the area
// whatever is known to be on air there, since that knowledge may have been lost.
func (e *Engine) cancel(j *job, m *ngap.PWSCancelRequest) {
	key := pws.Key{ID: m.ID}
	j.Action = Cancel
	j.ID = m.ID
	j.Area = m.Area
	if m.CancelAll {
		j.Action = CancelAll
		key = air.CancelAll()
	}
	plan := e.site.Index.Resolve(m.Area)
	e.tellTaken(j, nil, time.Time{})
	how := e.cancelling(j, key)
	e.cancelUnindexed(j, &plan, key, how)
	lingering := make([][]pws.Cell, len(plan.Targets))
	for i, target := range plan.Targets {
		d := e.dus[target.DU]
		own := j.withoutOthers(d, key, target.Cells)
		plan.Targets[i].Cells = own
		if len(own) < len(target.Cells) {
			lingering[i] = sorted.Intersect(sorted.Minus(target.Cells, own), d.air.Lingering(key, j.Alert))
		}
	}
	e.noteWithdrawal(j, key, plan.Targets...)
	parts := e.start(j, plan)
	how.Order = j.order
	for i := range parts {
		p := &parts[i]
		if how.Known {
			p.result.NeverHad = sorted.Minus(p.result.Asked, p.du.air.MayBeOnAir(key))
		}
		cells := p.result.Asked
		p.includeLingering(lingering[i])
		p.du.air.Cancel(key, cells, how)
		held := j.origin != nil && e.holdCancel(p, key, cells, j.origin.after)
		if !held {
			e.sendCancel(p, key, cells)
		}
	}
	e.stopUnwanted()
	e.dispatched(j)
}

// cancelling describes a job's cancel. The caller fills in its Order.
func (e *Engine) cancelling(j *job, key pws.Key) air.Cancelling {
	// A crash can lose an AMF's write, but not an alert, which is saved before it is sent. A person
	// who cancels all warnings means those that the gateway has shown.
	known := j.origin != nil || (!key.CancelAll && e.air.Remembers(key)) || (key.CancelAll && j.concluded != nil)
	if j.origin != nil && len(j.origin.batch.Writes) > 0 {
		return air.Cancelling{Cause: pws.Replaced, By: "its correction, " + j.origin.batch.Writes[0].Request.Warning.ID.String(), Known: known}
	}
	return air.Cancelling{Cause: pws.Cancelled, By: j.From, Known: known}
}

// withoutOthers leaves out of an alert's cancel the cells in which its numbers are no longer its own.
func (j *job) withoutOthers(d *du, key pws.Key, cells []pws.Cell) []pws.Cell {
	if j.origin == nil {
		return cells
	}
	return sorted.Minus(cells, d.air.OfOthers(key, j.Alert))
}

// includeLingering reports cells as missed in which an alert's warning has lost its numbers to another, and is
// still owed the cancel that makes way for that.
func (p *part) includeLingering(cells []pws.Cell) {
	p.result.Asked = sorted.Union(p.result.Asked, cells)
	if p.du.link == nil {
		p.miss(cells, DUAway)
	} else {
		p.miss(cells, Timeout)
	}
}

// sendCancel sends a part's cancel to cells, on behalf of all that it settles.
func (e *Engine) sendCancel(p *part, key pws.Key, cells []pws.Cell) {
	if p.du.air.TakesTurns() {
		cells = e.awaitEndOfTurns(p, key, cells)
	}
	cells, unreachable := sorted.Split(cells, p.du.Reachable())
	if e.handingOver {
		p.miss(unreachable, HandedOver)
	} else {
		p.miss(unreachable, DUAway)
	}
	if len(cells) == 0 {
		return
	}
	t := e.newTransaction(p.du, key, p.job.order, cells)
	t.id = p.job.ID
	p.await(t, cells)
	p.du.air.SendCancel(key, cells, t.ticket)
	e.enqueue(t)
}

// sendDueCancels sends the owed cancels that no AMF waits for.
func (e *Engine) sendDueCancels() {
	for id, keys := e.air.NextToReview(); keys != nil; id, keys = e.air.NextToReview() {
		if d := e.dus[id]; d != nil && !e.closed && (d.link != nil || d.air.TakesTurns()) {
			for _, key := range keys {
				e.sendDueCancel(d, key)
			}
		}
	}
}

func (e *Engine) sendDueCancel(d *du, key pws.Key) {
	cells, replacement := d.air.DueCancel(key, d.Reachable(), d.Used)
	if len(cells) == 0 {
		return
	}
	action := CancelAgain
	if replacement {
		action = Replace
	}
	p := e.startOwn(action, key.ID, d, cells)
	e.sendCancel(p, key, cells)
	e.dispatched(p.job)
	if key.CancelAll && !d.air.TakesTurns() {
		// It also stops what was written after it, which therefore follows at once.
		e.reload(d, d.air.Resends(sorted.Intersect(cells, d.InService), time.Now()))
	}
}

// countsFor returns the highest count of each of the cells that has any.
// After a Cancel-all they are 0 (TS 38.413 8.9.2.2).
func countsFor(cells []pws.Cell, counts []pws.CellCount, all bool) []pws.CellCount {
	counts = air.HighestCounts(cells, counts)
	for i := 0; all && i < len(counts); i++ {
		counts[i].Broadcasts = 0
	}
	return counts
}
