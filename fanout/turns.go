package fanout

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file runs the schedule of the DUs that take turns. Package air says which turns
// are due. Each DU has one timer, however many cells and warnings it has.

// firstTurn is a write that waits for cells to be sent a broadcast. Once they are, it
// waits for that request like any other.
type firstTurn struct {
	air.Delivery
	part *part
}

// stop is a cancel that waits for running turns to end.
type stop struct {
	part    *part
	key     pws.Key
	waiting []pws.Cell
	answers []pws.Cell // those of its cells for which no PWS Cancel is sent as well
}

// wake has a DU's turns looked at before the lock is released.
func (e *Engine) wake(d *du) {
	if !d.woken && (d.air.TakesTurns() || len(d.firstTurns) > 0) {
		d.woken, e.toRun = true, append(e.toRun, d)
	}
}

// runDue sends the cancels and turns that have fallen due.
func (e *Engine) runDue() {
	e.sendDueCancels()
	for i := 0; i < len(e.toRun); i++ {
		e.toRun[i].woken = false
		e.runTurns(e.toRun[i])
		e.sendDueCancels()
	}
	e.toRun = slices.Delete(e.toRun, 0, len(e.toRun))
}

// runTurns answers the cancels whose turns are over, and begins the next turns.
func (e *Engine) runTurns(d *du) {
	if e.closed {
		return
	}
	if d.air.TakesTurns() {
		now := time.Now()
		d.air.Serve(d.Serving())
		d.stops = slices.DeleteFunc(d.stops, func(s *stop) bool { return e.advanceStop(d, s, now) })
		due, next := d.air.DueTurns(now)
		for _, turn := range due {
			e.beginTurn(d, turn, now)
		}
		e.setTurnTimer(d, next)
	}
	e.dropFirstTurns(d)
}

func (e *Engine) setTurnTimer(d *du, at time.Time) {
	switch {
	case at.IsZero():
	case d.turnTimer != nil:
		d.turnTimer.Reset(time.Until(at))
	default:
		d.turnTimer = time.AfterFunc(time.Until(at), func() {
			e.mu.Lock()
			defer e.unlock()
			e.wake(d)
		})
	}
}

func (e *Engine) beginTurn(d *du, turn air.Delivery, now time.Time) {
	requests := e.requests(turn.Write, []pws.SIB{turn.SIB})
	if len(requests) == 0 {
		return
	}
	t := e.newTransaction(d, turn.Key(), turn.Order, turn.Cells)
	t.write, t.request = turn.Write, e.adapted(&requests[0], turn.Write, d)
	t.request.Period, t.request.Count = 0, 1
	t.turn = d.repetition.turn(len(t.request.Information.Segments))
	d.air.BeginTurn(turn, t.ticket, now)
	e.awaitFirstTurn(t)
	e.enqueue(t)
}

// awaitTurns makes a write wait for the next turn of one SIB in cells that have not
// confirmed it, and returns those in which it is no duplicate.
func (e *Engine) awaitTurns(p *part, b air.Broadcast, cells []pws.Cell) (fresh []pws.Cell) {
	d := p.du
	d.air.Serve(d.Serving())
	turns := d.air.Expedite(b.Write.Warning.ID, b.SIB, cells)
	for _, duplicate := range turns {
		cells = sorted.Minus(cells, duplicate.Cells)
	}
	for _, turn := range append(turns, air.Delivery{Broadcast: b, Cells: cells}) {
		if len(turn.Cells) > 0 {
			d.firstTurns = append(d.firstTurns, firstTurn{turn, p})
			p.job.open++
		}
	}
	e.wake(d)
	return cells
}

// awaitFirstTurn has the writes that wait for t's broadcast to be sent wait for its answer.
func (e *Engine) awaitFirstTurn(t *transaction) {
	for i := range t.du.firstTurns {
		if f := &t.du.firstTurns[i]; f.Broadcast == t.broadcast() {
			var sent []pws.Cell
			sent, f.Cells = sorted.Split(f.Cells, t.cells)
			if len(sent) > 0 {
				f.part.await(t, sent)
			}
		}
	}
}

// dropFirstTurns ends the wait for the first turns that have been sent, or never will be.
func (e *Engine) dropFirstTurns(d *du) {
	kept := d.firstTurns[:0]
	for _, f := range d.firstTurns {
		cells, gone := sorted.Split(f.Cells, d.Serving())
		if d.link == nil {
			f.part.miss(gone, e.reasonForLoss())
		} else {
			f.part.miss(gone, OutOfService)
		}
		f.Cells, gone = sorted.Split(cells, d.air.Wants(f.Broadcast))
		f.part.miss(gone, Superseded)
		if len(f.Cells) > 0 {
			kept = append(kept, f)
		} else {
			e.release(f.part.job)
		}
	}
	clear(d.firstTurns[len(kept):])
	d.firstTurns = kept
}

// stopTurns has a part's cancel wait for the turns that are running, and returns the
// cells that need a PWS Cancel.
func (e *Engine) stopTurns(p *part, key pws.Key, cells []pws.Cell) (selfRepeating []pws.Cell) {
	d := p.du
	selfRepeating, others := sorted.Split(cells, d.air.SelfRepeating(key))
	d.air.SendCancel(key, others, e.nextTicket())
	d.stops = append(d.stops, &stop{p, key, cells, others})
	p.job.open++
	e.wake(d)
	return selfRepeating
}

// advanceStop reports whether a cancel is done.
func (e *Engine) advanceStop(d *du, s *stop, now time.Time) (done bool) {
	p := s.part
	stopped := d.air.StopTurns(s.key, s.waiting, p.job.order, now)
	over := sorted.Intersect(sorted.Minus(s.waiting, stopped.Waiting), s.answers)
	over, unknown := sorted.Minus(over, stopped.Unknown), sorted.Intersect(over, stopped.Unknown)
	counted := sorted.Intersect(over, cellsOf(stopped.Counts))
	p.miss(unknown, Timeout)
	p.miss(sorted.Minus(over, counted), NotListed)
	p.addCounts(countsFor(counted, stopped.Counts, s.key.CancelAll))
	s.waiting = stopped.Waiting
	if len(s.waiting) > 0 {
		return false
	}
	e.release(p.job)
	return true
}

// dropStops answers the cancels that wait for turns, without the cells that they wait for.
func (e *Engine) dropStops(d *du) {
	for _, s := range d.stops {
		s.part.miss(sorted.Intersect(s.waiting, s.answers), Timeout)
		e.release(s.part.job)
	}
	d.stops = nil
	if d.turnTimer != nil {
		d.turnTimer.Stop()
	}
}

// turnEnded applies the answer to a turn, or its absence.
func (e *Engine) turnEnded(t *transaction, a answer) {
	d, now := t.du, time.Now()
	turn := air.Delivery{Broadcast: t.broadcast(), Cells: t.cells}
	var result air.TurnResult
	switch {
	case a.reason == NotListed || a.reason == ErrorIndicated && t.finished:
		result = d.air.TurnAnswered(turn, t.ticket, a.cells, t.turn, now)
	case t.finished:
		result = d.air.TurnUnanswered(turn, t.ticket, now.Add(t.turn), false)
	default:
		result = d.air.TurnUnanswered(turn, t.ticket, t.since.Add(t.turn), true)
	}
	for _, w := range t.waiters {
		if !w.settled {
			result.Began = sorted.Minus(result.Began, w.cells)
		}
	}
	if len(result.Began) > 0 {
		e.observe(LateAnswer{Write, t.key.ID, Result{DU: d.ID, Asked: result.Began, Confirmed: result.Began}})
	}
	report := func(kind ScheduleEventKind, cells []pws.Cell, counts []pws.CellCount, why string) {
		if len(cells) > 0 {
			e.observe(ScheduleEvent{kind, d.ID, t.key.ID, cells, counts, fmt.Sprintf("SIB%d %s", turn.SIB, why)})
		}
	}
	report(RepetitionGap, result.Interrupted, nil, "has missed a turn: "+string(a.reason))
	if len(result.Resumed) > 0 {
		report(RepetitionGap, result.Resumed, nil, fmt.Sprintf("is on air again, %v after its last known broadcast", now.Sub(result.Since).Round(time.Second)))
	}
	finished := cellsOf(result.Finished)
	report(RepetitionEnd, finished, countsFor(finished, result.Finished, false), "has had its last broadcast")
	e.wake(d)
}
