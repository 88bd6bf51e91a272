package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file runs the schedule of the DUs that take turns. Package air has the turns, and says
// which are due. Each DU has one timer, however many cells and warnings it has.

// wake has a DU's turns looked at before the lock is released.
func (e *Engine) wake(d *du) {
	if !d.woken && (d.air.TakesTurns() || len(d.waitingWrites)+len(d.heldCancels) > 0) {
		d.woken = true
		e.toRun = append(e.toRun, d)
	}
}

// runDue sends the cancels and turns that have fallen due.
func (e *Engine) runDue() {
	e.sendDueCancels()
	if e.holdTurns {
		return
	}
	for i := 0; i < len(e.toRun); i++ {
		e.toRun[i].woken = false
		e.sendHeldCancels(e.toRun[i])
		e.runTurns(e.toRun[i])
		e.sendDueCancels()
	}
	e.toRun = slices.Delete(e.toRun, 0, len(e.toRun))
}

// runTurns sends the second writes that are due, counts the turns that are over, answers the
// cancels that waited for those, and begins the next turns.
func (e *Engine) runTurns(d *du) {
	if e.closed {
		return
	}
	now := time.Now()
	if d.air.TakesTurns() {
		for _, turn := range d.air.DueSecondWrites(d.Serving(), now) {
			e.writeAgain(d, turn)
		}
		d.air.EndTurns(now)
		e.advanceCancels(d, now)
		due, next := d.air.DueTurns(d.Serving(), now)
		for _, turn := range due {
			e.beginTurn(d, turn, now)
		}
		e.setTurnTimer(d, next)
	}
	e.releaseWrites(d, now)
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
	t := e.turnTransaction(d, turn)
	if t == nil {
		return
	}
	d.air.BeginTurn(turn, t.ticket, now)
	e.passWritesTo(t)
	e.enqueue(t)
}

// writeAgain sends the second write of a turn. No request waits for its answer.
func (e *Engine) writeAgain(d *du, turn air.Delivery) {
	t := e.turnTransaction(d, turn)
	if t == nil {
		return
	}
	d.air.BeginSecondWrite(turn, t.ticket)
	e.enqueue(t)
}

// turnTransaction returns either write of a turn, or nil if that cannot be encoded.
func (e *Engine) turnTransaction(d *du, turn air.Delivery) *transaction {
	request := e.turnRequest(turn.Broadcast)
	if request == nil {
		return nil
	}
	t := e.newTransaction(d, turn.Key(), turn.Order, turn.Cells)
	t.write, t.request = turn.Write, e.adapted(request, turn.Write, d)
	t.turn = d.repetition.turn(len(t.request.Information.Segments))
	return t
}

// turnRequest returns the request for a single broadcast, or nil if that cannot be encoded.
// One pass over all DUs encodes it only once.
func (e *Engine) turnRequest(b air.Broadcast) *f1ap.WriteReplaceWarningRequest {
	request, known := e.turnRequests[b]
	if known {
		return request
	}
	if requests := e.requests(b.Write, []pws.SIB{b.SIB}); len(requests) > 0 {
		request = &requests[0]
		request.Period = 0
		request.Count = 1
	}
	e.turnRequests[b] = request
	return request
}

// turnAnswered applies a DU's answer to either write of a turn.
func (e *Engine) turnAnswered(t *transaction, a answer) {
	d := t.du
	turn := air.Delivery{Broadcast: t.broadcast(), Cells: t.cells}
	began := d.air.TurnAnswered(turn, t.ticket, a.cells, t.turn, pws.Cause(a.reason), time.Now())
	for _, w := range t.waiters {
		if !w.settled {
			began = sorted.Minus(began, w.cells)
		}
	}
	if len(began) > 0 {
		e.tell(LateAnswer{Write, t.key.ID, Result{DU: d.ID, Asked: began, Confirmed: began}})
	}
	e.wake(d)
}

// turnUnanswered notes that a write of a turn has had no answer in time, or will never have one.
func (e *Engine) turnUnanswered(t *transaction) {
	since := t.since
	if t.finished {
		since = time.Now()
	}
	t.du.air.TurnUnanswered(t.key, t.ticket, since, t.turn, !t.finished)
	e.wake(t.du)
}
