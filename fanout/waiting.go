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
	part  *part
	sib   pws.SIB
	cells []pws.Cell
	until time.Time // its deadline, or zero
}

// waitingCancel is a cancel that waits for running turns to end.
type waitingCancel struct {
	part    *part
	key     pws.Key
	cells   []pws.Cell
	answers []pws.Cell // those of its cells for which no PWS Cancel is sent as well
}

// awaitTurn makes a write wait for the next turn of one SIB in cells that have not
// confirmed it, and returns those in which it is no duplicate.
func (p *part) awaitTurn(b air.Broadcast, cells []pws.Cell) (fresh []pws.Cell) {
	if len(cells) == 0 {
		return nil
	}
	d := p.du
	d.waitingWrites = append(d.waitingWrites, waitingWrite{p, b.SIB, cells, d.air.LatestEnd(b)})
	p.job.open++
	return d.air.Join(p.job.ID, b.SIB, cells, b.Write.At)
}

// passWritesTo has the writes that wait for what t carries wait for its answer.
func passWritesTo(t *transaction) {
	for i := range t.du.waitingWrites {
		w := &t.du.waitingWrites[i]
		j := w.part.job
		if j.ID != t.key.ID || w.sib != t.request.Information.SIB {
			continue
		}
		var cells []pws.Cell
		cells, w.cells = sorted.Split(w.cells, t.cells)
		involvesAlert := j.asker() == bridge.ByAlert || t.write.Local
		switch {
		case len(cells) == 0:
		case involvesAlert && air.Differ(j.Warning, &t.write.Warning): // only the numbers are the same
			w.part.miss(cells, Superseded)
		default:
			w.part.await(t, cells)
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
			e.release(w.part.job)
		}
	}
	clear(d.waitingWrites[len(kept):])
	d.waitingWrites = kept
}

// stillToCome returns the cells in which a waiting write may yet have its turn. It reports the others as missed.
func (e *Engine) stillToCome(w waitingWrite, now time.Time) []pws.Cell {
	d := w.part.du
	serving, gone := sorted.Split(w.cells, d.Serving())
	if d.link == nil {
		w.part.miss(gone, e.reasonForLoss())
	} else {
		w.part.miss(gone, OutOfService)
	}
	var awaiting []pws.Cell
	if d.air.TakesTurns() && len(serving) > 0 {
		awaiting = d.air.Awaiting(w.part.job.ID, w.sib, now)
	}
	toCome, unwanted := sorted.Split(serving, awaiting)
	isPastDeadline := !w.until.IsZero() && !now.Before(w.until)
	if isPastDeadline {
		w.part.miss(unwanted, NoTurn)
	} else {
		w.part.miss(unwanted, Superseded)
	}
	return toCome
}

// awaitEndOfTurns has a part's cancel wait for the turns that are running, and returns the
// cells that need a PWS Cancel.
func (e *Engine) awaitEndOfTurns(p *part, key pws.Key, cells []pws.Cell) (selfRepeating []pws.Cell) {
	d := p.du
	selfRepeating, others := sorted.Split(cells, d.air.SelfRepeating(key))
	d.air.SendCancel(key, others, e.nextTicket())
	d.waitingCancels = append(d.waitingCancels, &waitingCancel{p, key, cells, others})
	p.job.open++
	return selfRepeating
}

// advanceCancels completes the cancels of a DU in the cells whose turns are over.
func (e *Engine) advanceCancels(d *du, now time.Time) {
	var kept []*waitingCancel
	for _, c := range d.waitingCancels {
		order := c.part.job.order
		stopped := d.air.Stopping(c.key, c.cells, order, now)
		over := sorted.Minus(c.cells, stopped.Waiting)
		d.air.StopTurns(c.key, over, order)
		c.report(over, stopped)
		c.cells = stopped.Waiting
		if len(c.cells) > 0 {
			kept = append(kept, c)
		} else {
			e.release(c.part.job)
		}
	}
	d.waitingCancels = kept
}

// releaseCancels answers the cancels of a DU at once, when its turns are no longer followed.
// No further turn begins, so a running one that the DU has confirmed is the last, and counts.
func (e *Engine) releaseCancels(d *du, now time.Time) {
	for _, c := range d.waitingCancels {
		stopped := d.air.Stopping(c.key, c.cells, c.part.job.order, now)
		stopped.Unknown = sorted.Union(stopped.Unknown, stopped.Assumed)
		c.report(c.cells, stopped)
		e.release(c.part.job)
	}
	d.waitingCancels = nil
	if d.turnTimer != nil {
		d.turnTimer.Stop()
	}
}

// report gives the cancel's part its result in some of its cells.
func (c *waitingCancel) report(cells []pws.Cell, stopped air.Stopped) {
	unknown, known := sorted.Split(sorted.Intersect(cells, c.answers), stopped.Unknown)
	counts := countsFor(known, stopped.Counts, c.key.CancelAll)
	c.part.miss(unknown, Timeout)
	c.part.miss(sorted.Minus(known, cellsOf(counts)), NotListed)
	c.part.addCounts(counts)
}
