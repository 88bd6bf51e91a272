package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file runs the schedule of the DUs that take turns. Package air has the turns, and says
// which are due. Each DU has one timer, however many cells and warnings it has.

// runTurns sends the second writes that are due, counts the turns that are over, answers the
// cancels that waited for those, and begins the next turns.
func (e *Engine) runTurns(d *du) {
	if e.life != running {
		return
	}
	if !d.air.TakesTurns() {
		e.releaseWrites(d) // it may have taken turns when they came
		return
	}
	now := time.Now()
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
	e.releaseWrites(d)
}

func (e *Engine) setTurnTimer(d *du, at time.Time) {
	switch {
	case at.IsZero():
	case d.turnTimer != nil:
		d.turnTimer.Reset(time.Until(at))
	default:
		d.turnTimer = time.AfterFunc(time.Until(at), func() {
			e.mu.Lock()
			defer e.settleAndUnlock()
			d.air.Wake()
		})
	}
}

func (e *Engine) beginTurn(d *du, turn air.Delivery, now time.Time) {
	t := e.turnTransaction(d, turn)
	if t == nil {
		return
	}
	d.air.BeginTurn(turn, t.ticket, now)
	passWritesTo(t)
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
	t := e.newWrite(d, turn, request)
	t.kind = turnWrite
	t.turnLength = d.air.Timing().TurnLength(len(t.request.Information.Segments))
	return t
}

// maxTurnRequests bounds the requests that are kept. Few warnings take turns at the same time.
const maxTurnRequests = 64

// turnRequest returns the request for a single broadcast, or nil if that cannot be encoded.
// It is the same for every DU and every turn, so it is kept.
func (e *Engine) turnRequest(b air.Broadcast) *writeRequest {
	request, known := e.turnRequests[b]
	if known {
		return request
	}
	requests := e.requests(b.Write, []pws.SIB{b.SIB})
	if len(requests) > 0 {
		request = &requests[0]
		request.Period = 0
		request.Count = 1
	}
	if len(e.turnRequests) == maxTurnRequests {
		clear(e.turnRequests)
	}
	e.turnRequests[b] = request
	return request
}

// turnAnswered applies a DU's answer to either write of a turn. Where that is the first that the warning has had
// and no job waits for it, it is a late answer.
func (e *Engine) turnAnswered(t *transaction, written *air.Answer) {
	began := t.du.air.TurnAnswered(written, t.turnLength, time.Now())
	for _, w := range t.waiters {
		if !w.done {
			began = sorted.Minus(began, w.cells)
		}
	}
	if len(began) > 0 {
		e.tell(LateAnswer{Write, t.key.ID, Result{DU: t.du.ID, Asked: began, Confirmed: began}})
	}
}
