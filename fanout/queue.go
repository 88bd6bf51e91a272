package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
)

// This file sends transactions as Transaction IDs come free, and times them out.

// maxQueue bounds a DU's requests that wait for a Transaction ID.
const maxQueue = 4096

// openTransaction returns the DU's unfinished transaction that has a ticket, or nil.
func (d *du) openTransaction(ticket air.Ticket) *transaction {
	if d.link == nil {
		return nil
	}
	for _, t := range d.ids.holders {
		if t.ticket == ticket {
			return t
		}
	}
	for _, t := range d.queue {
		if t.ticket == ticket {
			return t
		}
	}
	return nil
}

// enqueue sends a transaction behind those that are queued already.
func (e *Engine) enqueue(t *transaction) {
	d := t.du
	d.queue = append(d.queue, t)
	e.sendQueued(d)
	if t.phase == queued {
		e.startTimer(t)
	}
	if len(d.queue) > maxQueue {
		d.overflowed = true
		e.finish(d.makeRoom(), answer{reason: QueueFull})
	}
}

// makeRoom takes the oldest test out of the queue, or else the oldest request. So no backlog refuses
// a new warning, and no test pushes a real one out.
func (d *du) makeRoom() *transaction {
	at := slices.IndexFunc(d.queue, func(t *transaction) bool { return air.IsTest(t.key) })
	if at <= 0 {
		return d.dequeue()
	}
	t := d.queue[at]
	d.queue = slices.Delete(d.queue, at, at+1)
	return t
}

func (d *du) dequeue() *transaction {
	t := d.queue[0]
	d.queue[0] = nil
	if len(d.queue) == 1 {
		d.queue = d.queue[:0]
	} else {
		d.queue = d.queue[1:]
	}
	return t
}

// sendQueued sends queued transactions while there are IDs.
func (e *Engine) sendQueued(d *du) {
	for len(d.queue) > 0 {
		id, evicted, ok := d.ids.take(d.queue[0], e.settings.ResponseTimeout)
		if !ok {
			return
		}
		t := d.dequeue()
		d.link.reply(t.message(id))
		t.phase = t.phase.afterSending()
		e.startTimer(t)
		if evicted != nil {
			e.finish(evicted, answer{reason: Timeout})
		}
	}
	if d.overflowed {
		d.overflowed = false
		d.air.RetryDropped()
	}
}

func (e *Engine) startTimer(t *transaction) {
	t.since = time.Now()
	t.timeout = e.settings.ResponseTimeout
	if t.timer != nil {
		t.timer.Reset(t.timeout)
		return
	}
	t.timer = time.AfterFunc(t.timeout, func() {
		e.mu.Lock()
		defer e.settleAndUnlock()
		// The timer may have fired just before the transaction went on to another phase.
		isAwaited := t.phase != finished && t.phase != overdue
		if isAwaited && time.Since(t.since) >= t.timeout {
			e.timeOut(t, Timeout)
		}
	})
}

// timeOut ends the wait for a transaction. One that is still queued keeps its place and will be sent,
// unless it is a write of a turn: the slot may be another's by then.
func (e *Engine) timeOut(t *transaction, reason Reason) {
	d := t.du
	t.phase = t.phase.afterTimeout()
	switch {
	case t.phase == overdue:
		e.unanswered(t, reason)
		e.heedSilence(t)
		e.sendQueued(d)
	case t.kind == turnWrite:
		d.queue = slices.DeleteFunc(d.queue, func(other *transaction) bool { return other == t })
		e.finish(t, answer{reason: QueueFull})
	default:
		e.startTimer(t) // for duplicates that have yet to come
	}
	e.answerWaiters(t, answer{reason: reason})
}
