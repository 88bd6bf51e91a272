package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finishes a transaction, with a DU's answer or without one.

// answer is what a DU said to a request, or why it said nothing.
type answer struct {
	cells  []pws.Cell // confirmed, ascending
	counts []pws.CellCount
	ues    []f1ap.UE // that cannot receive the broadcast
	reason Reason    // for the other cells
}

// response is the answer of a DU that has carried a request out. It has confirmed some cells, perhaps
// all or none, and the reason for any others is that it has left them out.
func response(confirmed []pws.Cell) answer { return answer{cells: confirmed, reason: NotListed} }

func (a *answer) isResponse() bool { return a.reason == NotListed }

// isCertain reports whether it is known what the DU did. An Error Indication says that it did nothing.
func (a *answer) isCertain() bool { return a.isResponse() || a.reason == ErrorIndicated }

// receive gives a DU's answer to the request that it is for, if that is certain.
func (e *Engine) receive(d *du, code, id uint8, a answer) {
	var t *transaction
	switch code {
	case ap.F1WriteReplaceWarning:
		t = d.ids.answered(writing, id)
	case ap.F1PWSCancel:
		t = d.ids.answered(cancelling, id)
	}
	if t == nil {
		return
	}
	// A DU speaks only for the cells that it was asked about.
	a.cells = sorted.Intersect(t.cells, a.cells)
	a.counts = countsFor(a.cells, a.counts, t.key.CancelAll)
	a.ues = slices.DeleteFunc(a.ues, func(ue f1ap.UE) bool { return !sorted.Has(t.cells, ue.Cell) })
	if len(a.ues) > 0 {
		isLaterWrite := t.kind == turnWrite && len(t.waiters) == 0
		e.tell(DedicatedDelivery{d.ID, t.key.ID, t.request.Information, a.ues, isLaterWrite})
	}
	e.finish(t, a)
	e.sendQueued(d)
}

func (e *Engine) finish(t *transaction, a answer) {
	was := t.phase
	t.phase = finished
	t.timer.Stop()
	if t.kind == cancelRequest {
		e.finishCancel(t, was, &a)
	} else {
		e.finishWrite(t, was, &a)
	}
	if a.isResponse() && !was.isInTime() && t.kind != turnWrite {
		e.tellLate(t, &a)
	}
	e.reportCannotCancel(t.du)
	e.answerWaiters(t, a)
}

func (e *Engine) finishWrite(t *transaction, was phase, a *answer) {
	d := t.du
	written := &air.Answer{
		Delivery:  air.Delivery{Broadcast: t.broadcast(), Cells: t.cells},
		Ticket:    t.ticket,
		Confirmed: a.cells,
		Refusal:   pws.Cause(a.reason),
	}
	switch {
	case !a.isCertain():
		e.unanswered(t, a.reason)
	case t.isTurn():
		e.turnAnswered(t, written)
	case was == overdue:
		d.air.ConfirmLate(t.broadcast(), sorted.Intersect(a.cells, d.Operating))
		d.air.Written(written)
	default:
		d.air.Written(written)
	}
	if !a.isResponse() {
		return
	}
	d.answeredWrite = true
	e.setDeaf(d, false)
	if was != overdue {
		d.Failed = sorted.Minus(d.Failed, a.cells)
	}
}

func (e *Engine) finishCancel(t *transaction, was phase, a *answer) {
	d := t.du
	switch {
	case a.isResponse():
		d.air.Cancelled(t.key, t.cells, a.counts, t.order)
		d.answeredCancel = true
	case a.reason == ErrorIndicated:
		d.air.CancelRefused(t.key, t.cells, t.ticket, t.order)
		d.ignoredCancel = true
	case was == overdue: // its timeout has had the same consequences
	case a.reason == QueueFull:
		d.air.CancelDropped(t.key, t.cells, t.ticket)
		e.unanswered(t, a.reason)
	default:
		e.unanswered(t, a.reason)
	}
}

// unanswered draws the consequences of not knowing what a DU did with a transaction that is overdue or finished.
func (e *Engine) unanswered(t *transaction, reason Reason) {
	d := t.du
	cause := pws.Cause(reason)
	// Silence puts in doubt what the cells confirmed before. Silence on the engine's own cancels
	// does not: some DUs never answer any.
	isOwnCancel := t.kind == cancelRequest && t.waiters[0].share.job.asker() == bridge.ByEngine
	if d.link != nil && !isOwnCancel {
		d.air.DoubtUpTo(t.order, t.cells, cause)
	}
	switch {
	case t.kind == cancelRequest:
		d.air.CancelUnanswered(t.key, t.cells, t.ticket)
		return
	case t.isTurn() && t.phase == overdue:
		d.air.TurnTimedOut(t.key, t.ticket, t.since, t.turnLength)
	case t.isTurn():
		d.air.TurnAbandoned(t.key, t.ticket, time.Now(), t.turnLength)
	}
	d.air.WriteUnanswered(t.key, t.ticket, t.cells, cause)
}

// heedSilence takes an overdue transaction as a sign of what its DU cannot do.
func (e *Engine) heedSilence(t *transaction) {
	d := t.du
	switch {
	case t.kind == cancelRequest:
		d.ignoredCancel = true
		e.reportCannotCancel(d)
	case !d.answeredWrite:
		e.setDeaf(d, true)
	}
}

// tellLate tells the observer of an answer that no Outcome has.
func (e *Engine) tellLate(t *transaction, a *answer) {
	late := LateAnswer{Action: Write, ID: t.key.ID}
	late.Result = Result{DU: t.du.ID, Asked: t.cells, Confirmed: a.cells, Counts: a.counts}
	if len(a.cells) < len(t.cells) {
		late.Result.Reason = a.reason
	}
	if t.kind == cancelRequest {
		late.Action = cancelAction(t.key)
	}
	e.tell(late)
}
