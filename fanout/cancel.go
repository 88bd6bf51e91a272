package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file carries out PWS Cancel (TS 38.413 8.9.2), and sends the cancels that are owed.

// cancel goes to every cell of the area whatever is known to be on air there, since that knowledge may
// have been lost. On each DU it waits for the answers to the given writes, which correct what it stops.
func (e *Engine) cancel(j *job, m *ngap.PWSCancelRequest, corrections []*job) {
	key := pws.Key{ID: m.ID}
	if m.CancelAll {
		key = air.CancelAll()
	}
	j.Action = cancelAction(key)
	j.ID = m.ID
	j.Area = m.Area
	j.plan = e.site.Index.Resolve(m.Area)
	e.tell(j.taken())

	how := e.cancelling(j, key)
	e.cancelUnindexed(j, key, how)
	leftOnAir := e.spareOthers(j, key)
	e.addWithdrawal(j, key, j.plan.Targets...)
	e.start(j)
	how.Order = j.order
	for i := range j.shares {
		s := &j.shares[i]
		cells := s.result.Asked
		if how.Known {
			s.result.NeverHad = sorted.Minus(cells, s.du.air.MayBeOnAir(key))
		}
		s.missLeftOnAir(leftOnAir[s.du])
		s.du.air.Cancel(key, cells, how)
		held := s.holdCancel(key, cells, corrections)
		if !held {
			e.sendCancel(s, key, cells)
		}
	}
	e.stopUnwanted()
}

func cancelAction(key pws.Key) Action {
	if key.CancelAll {
		return CancelAll
	}
	return Cancel
}

// cancelling describes a job's cancel. The caller fills in its Order.
func (e *Engine) cancelling(j *job, key pws.Key) air.Cancelling {
	how := air.Cancelling{Cause: pws.Cancelled, By: j.From, Known: e.knowsCells(j, key)}
	if j.batch != nil && len(j.batch.Writes) > 0 {
		how.Cause = pws.Replaced
		how.By = "its correction, " + j.batch.Writes[0].Request.Warning.ID.String()
	}
	return how
}

// knowsCells reports whether the engine knows all cells that may have what a job cancels.
func (e *Engine) knowsCells(j *job, key pws.Key) bool {
	switch {
	case j.asker() == bridge.ByAlert:
		return true // a crash can lose an AMF's write, but an alert is saved before it is sent, unless the disk fails
	case key.CancelAll:
		return j.asker().IsPerson() // a person means the warnings that the gateway has shown
	}
	return e.air.Remembers(key)
}

// spareOthers takes the cells out of an alert's cancel in which its numbers are no longer its own. It returns those of
// them in which the alert's warning is still owed the cancel that makes way for the other.
func (e *Engine) spareOthers(j *job, key pws.Key) (leftOnAir map[*du][]pws.Cell) {
	if j.asker() != bridge.ByAlert {
		return nil
	}
	leftOnAir = map[*du][]pws.Cell{}
	for i, target := range j.plan.Targets {
		d := e.dus[target.DU]
		ofOthers, own := sorted.Split(target.Cells, d.air.OfOthers(key, j.Alert))
		j.plan.Targets[i].Cells = own
		if len(ofOthers) > 0 {
			leftOnAir[d] = sorted.Intersect(ofOthers, d.air.LeftOnAir(key, j.Alert))
		}
	}
	return leftOnAir
}

// missLeftOnAir reports such cells as missed, with the reason of a cancel that has had no answer.
func (s *share) missLeftOnAir(cells []pws.Cell) {
	s.result.Asked = sorted.Union(s.result.Asked, cells)
	if s.du.link == nil {
		s.miss(cells, DUAway)
	} else {
		s.miss(cells, Timeout)
	}
}

// sendCancel sends a share's cancel to cells, on behalf of all that are owed one there.
func (e *Engine) sendCancel(s *share, key pws.Key, cells []pws.Cell) {
	if s.du.air.TakesTurns() {
		cells = s.awaitEndOfTurns(key, cells)
	}
	cells, unreachable := sorted.Split(cells, s.du.Reachable())
	if e.life == handedOver {
		s.miss(unreachable, HandedOver)
	} else {
		s.miss(unreachable, DUAway)
	}
	if len(cells) == 0 {
		return
	}
	t := e.newCancel(s, key, cells)
	s.await(t, cells)
	s.du.air.SendCancel(key, cells, t.ticket)
	e.enqueue(t)
}

// sendDueCancels sends a DU the owed cancels that no request waits for. The engine does that when it settles.
// Whatever is about to send the DU a write must do it first, if that may have the numbers of such a cancel.
func (e *Engine) sendDueCancels(d *du) {
	keys := d.air.TakeDueCancels()
	canCancel := d.link != nil || d.air.TakesTurns() // to end turns needs no message
	if e.life != running || !canCancel {
		return // the cancels stay owed, and applyCellChange has them looked at again when the DU sets up
	}
	for _, key := range keys {
		e.sendDueCancel(d, key)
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
	e.sendCancel(e.startOwn(action, key.ID, d, cells), key, cells)
	if key.CancelAll && !d.air.TakesTurns() {
		// It also stops what was written after it, which therefore follows at once.
		e.reload(d, d.air.Resends(sorted.Intersect(cells, d.InService), time.Now()))
	}
}

// countsFor returns the highest count of each of the cells that has any.
// After a Cancel-all they are 0 (TS 38.413 8.9.2.2).
func countsFor(cells []pws.Cell, counts []pws.CellCount, all bool) []pws.CellCount {
	counts = air.HighestCounts(cells, counts)
	if all {
		for i := range counts {
			counts[i].Broadcasts = 0
		}
	}
	return counts
}
