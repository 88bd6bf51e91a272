package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the requests that wait for the schedule of a DU that takes turns. They
// remember only whom to answer, and ask package air how far the turns have come.

// waitingWrite is a write that waits for cells to be sent one of its SIBs. Once they are, it
// waits for that request like any other.
type waitingWrite struct {
	share *share
	sib   pws.SIB
	cells []pws.Cell
	until time.Time // its deadline, or zero
}

// waitingCancel is a cancel that waits for running turns to end.
type waitingCancel struct {
	share   *share
	key     pws.Key
	cells   []pws.Cell
	answers []pws.Cell // those of its cells for which no PWS Cancel is sent as well
}

// awaitTurn makes a write wait for the next turn of one SIB in cells that have not
// confirmed it, and returns those in which it is no duplicate.
func (s *share) awaitTurn(b air.Broadcast, cells []pws.Cell) (fresh []pws.Cell) {
	if len(cells) == 0 {
		return nil
	}
	d := s.du
	d.waitingWrites = append(d.waitingWrites, waitingWrite{s, b.SIB, cells, d.air.LatestEnd(b)})
	s.job.open++
	return d.air.Join(s.job.ID, b.SIB, cells, b.Write.At)
}

// passWritesTo has the writes that wait for what t carries wait for its answer.
func passWritesTo(t *transaction) {
	for i := range t.du.waitingWrites {
		w := &t.du.waitingWrites[i]
		j := w.share.job
		if j.ID != t.key.ID || w.sib != t.request.Information.SIB {
			continue
		}
		var cells []pws.Cell
		cells, w.cells = sorted.Split(w.cells, t.cells)
		involvesAlert := j.asker() == bridge.ByAlert || t.write.Local
		switch {
		case len(cells) == 0:
		case involvesAlert && air.Differ(j.Warning, &t.write.Warning): // only the numbers are the same
			w.share.miss(cells, Superseded)
		default:
			w.share.await(t, cells)
		}
	}
}

// releaseWrites ends the wait for cells that have been sent their turn, or never will be.
func (e *Engine) releaseWrites(d *du) {
	kept := d.waitingWrites[:0]
	for _, w := range d.waitingWrites {
		w.cells = e.stillToCome(w, time.Now())
		if len(w.cells) > 0 {
			kept = append(kept, w)
		} else {
			e.release(w.share.job)
		}
	}
	clear(d.waitingWrites[len(kept):])
	d.waitingWrites = kept
}

// stillToCome returns the cells in which a waiting write may yet have its turn. It reports the others as missed.
func (e *Engine) stillToCome(w waitingWrite, now time.Time) []pws.Cell {
	d := w.share.du
	serving, gone := sorted.Split(w.cells, d.Serving())
	if d.link == nil {
		w.share.miss(gone, e.reasonForLoss())
	} else {
		w.share.miss(gone, OutOfService)
	}
	var awaiting []pws.Cell
	if d.air.TakesTurns() && len(serving) > 0 {
		awaiting = d.air.Awaiting(w.share.job.ID, w.sib, now)
	}
	toCome, unwanted := sorted.Split(serving, awaiting)
	isPastDeadline := !w.until.IsZero() && !now.Before(w.until)
	if isPastDeadline {
		w.share.miss(unwanted, NoTurn)
	} else {
		w.share.miss(unwanted, Superseded)
	}
	return toCome
}

// awaitEndOfTurns has a share's cancel wait for the turns that are running, and returns the
// cells that need a PWS Cancel.
func (s *share) awaitEndOfTurns(key pws.Key, cells []pws.Cell) (selfRepeating []pws.Cell) {
	d := s.du
	selfRepeating, others := sorted.Split(cells, d.air.SelfRepeating(key))
	d.air.BeginStop(key, others)
	d.waitingCancels = append(d.waitingCancels, &waitingCancel{s, key, cells, others})
	s.job.open++
	return selfRepeating
}

// advanceCancels completes the cancels of a DU in the cells whose turns are over.
func (e *Engine) advanceCancels(d *du, now time.Time) {
	var kept []*waitingCancel
	for _, c := range d.waitingCancels {
		order := c.share.job.order
		stopped := d.air.Stopping(c.key, c.cells, order, now)
		over := sorted.Minus(c.cells, stopped.Waiting)
		d.air.StopTurns(c.key, over, order)
		c.report(over, stopped)
		c.cells = stopped.Waiting
		if len(c.cells) > 0 {
			kept = append(kept, c)
		} else {
			e.release(c.share.job)
		}
	}
	d.waitingCancels = kept
}

// releaseCancels answers the cancels of a DU at once, when its turns are no longer followed.
// No further turn begins, so a running one that the DU has confirmed is the last, and counts.
func (e *Engine) releaseCancels(d *du, now time.Time) {
	for _, c := range d.waitingCancels {
		stopped := d.air.Stopping(c.key, c.cells, c.share.job.order, now)
		stopped.Unknown = sorted.Union(stopped.Unknown, stopped.Assumed)
		c.report(c.cells, stopped)
		e.release(c.share.job)
	}
	d.waitingCancels = nil
	if d.turnTimer != nil {
		d.turnTimer.Stop()
	}
}

// report gives the cancel's share its result in some of its cells.
func (c *waitingCancel) report(cells []pws.Cell, stopped air.Stopped) {
	unknown, known := sorted.Split(sorted.Intersect(cells, c.answers), stopped.Unknown)
	counts := countsFor(known, stopped.Counts, c.key.CancelAll)
	c.share.miss(unknown, Timeout)
	c.share.miss(sorted.Minus(known, cellsOf(counts)), NotListed)
	c.share.addCounts(counts)
}
