package fanout

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxQueue bounds a DU's requests that wait for a Transaction ID.
const maxQueue = 4096

// transaction is one F1 request. It may expire, which ends all waiting for it,
// and it finishes exactly once: with the DU's answer, however late, or when no
// answer can be recognised any more.
type transaction struct {
	du      *du
	ticket  air.Ticket
	key     pws.Key
	order   uint64
	cells   []pws.Cell
	request *f1ap.WriteReplaceWarningRequest // shared with other DUs; nil in a cancel
	write   *pws.Write
	id      pws.WarningID // of a cancel, even a Cancel-all
	turn    time.Duration // the length of the turn, if the request is a write of one
	waiters []waiter

	timer    *time.Timer
	since    time.Time // when its timer was last started
	timeout  time.Duration
	sent     bool
	expired  bool // jobs have stopped waiting for it
	overdue  bool // it was sent, and has expired
	finished bool
}

// answer is what a DU said to a request, or why it said nothing.
type answer struct {
	cells  []pws.Cell // confirmed, ascending
	counts []pws.CellCount
	ues    []f1ap.UE // that cannot receive the broadcast
	reason Reason    // for the other cells
}

func byOrder(a, b *transaction) int { return cmp.Compare(a.order, b.order) }

func (t *transaction) procedure() procedure {
	if t.request != nil {
		return writing
	}
	return cancelling
}

func (e *Engine) nextTicket() air.Ticket {
	e.tickets++
	return e.tickets
}

func (e *Engine) newTransaction(d *du, key pws.Key, order uint64, cells []pws.Cell) *transaction {
	return &transaction{du: d, ticket: e.nextTicket(), key: key, order: order, cells: cells}
}

// broadcast returns what a write carries.
func (t *transaction) broadcast() air.Broadcast {
	return air.Broadcast{Write: t.write, SIB: t.request.Information.SIB, Order: t.order}
}

// isTurn reports whether t is either write of a turn, to a DU that still takes turns.
func (t *transaction) isTurn() bool { return t.turn > 0 && t.du.air.TakesTurns() }

// openTransaction returns the DU's unfinished transaction that has a ticket.
func (d *du) openTransaction(ticket air.Ticket) *transaction {
	has := func(t *transaction) bool { return t != nil && t.ticket == ticket }
	if i := slices.IndexFunc(d.ids.holders[:], has); i >= 0 {
		return d.ids.holders[i]
	}
	return d.queue[slices.IndexFunc(d.queue, has)]
}

// enqueue sends a transaction behind those that are queued already.
func (e *Engine) enqueue(t *transaction) {
	d := t.du
	d.queue = append(d.queue, t)
	e.sendQueued(d)
	if !t.sent {
		e.startTimer(t)
	}
	if len(d.queue) > maxQueue {
		d.overrun = true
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
		if t.request != nil {
			request := *t.request
			request.Transaction = id
			request.Cells = t.cells
			d.link.reply(&request)
		} else {
			d.link.reply(&f1ap.PWSCancelRequest{Transaction: id, Cells: t.cells, CancelAll: t.key.CancelAll, Notification: &t.id})
		}
		t.sent = true
		e.startTimer(t)
		if evicted != nil {
			e.finish(evicted, answer{reason: Timeout})
		}
	}
	if d.overrun {
		d.overrun = false
		d.air.ReviewAll()
	}
}

// startTimer gives a transaction one timeout to leave the queue, and then one
// for its answer.
func (e *Engine) startTimer(t *transaction) {
	t.since = time.Now()
	t.timeout = e.settings.ResponseTimeout
	if t.timer != nil {
		t.timer.Reset(e.settings.ResponseTimeout)
		return
	}
	t.timer = time.AfterFunc(e.settings.ResponseTimeout, func() {
		e.mu.Lock()
		defer e.unlock()
		if !t.finished && !t.overdue && time.Since(t.since) >= t.timeout {
			e.expire(t, Timeout)
		}
	})
}

// expire ends the wait for a transaction. One that is still queued keeps its
// place and will be sent, unless it is a write of a turn: the slot may be another's by then.
func (e *Engine) expire(t *transaction, reason Reason) {
	switch d := t.du; {
	case t.sent:
		t.overdue = true
		e.unanswered(t, reason)
		e.sendQueued(d)
	case t.turn > 0:
		d.queue = slices.DeleteFunc(d.queue, func(other *transaction) bool { return other == t })
		e.finish(t, answer{reason: QueueFull})
	default:
		e.startTimer(t) // for duplicates that have yet to come
	}
	t.expired = true
	e.settle(t, answer{reason: reason})
}

// unanswered draws the consequences of not knowing what a DU did with t.
func (e *Engine) unanswered(t *transaction, reason Reason) {
	d := t.du
	cause := pws.Cause(reason)
	if d.link != nil && (t.request != nil || t.waiters[0].part.job.amf != nil) {
		// Silence puts in doubt what the cells confirmed before. Silence on the
		// engine's own cancels does not: some DUs never answer any.
		d.air.DoubtUpTo(t.order, t.cells, cause)
	}
	if t.isTurn() {
		e.turnUnanswered(t)
	}
	if t.request != nil {
		d.air.WriteUnanswered(t.key, t.ticket, t.cells, cause)
		if t.overdue && !d.answeredWrite {
			e.setDeaf(d, true)
		}
	} else {
		d.air.CancelUnanswered(t.key, t.cells, t.ticket, t.sent)
		d.ignoredCancel = d.ignoredCancel || t.overdue
		e.noticeCannotCancel(d)
	}
}

// receive gives a DU's answer to the request that it is for, if that is certain.
func (e *Engine) receive(d *du, code, id uint8, a answer) {
	p := writing
	if code == ap.F1PWSCancel {
		p = cancelling
	} else if code != ap.F1WriteReplaceWarning {
		return
	}
	if t := d.ids.answered(p, id); t != nil {
		// A DU speaks only for the cells that it was asked about.
		a.cells = sorted.Intersect(t.cells, a.cells)
		a.counts = countsFor(a.cells, a.counts, t.key.CancelAll)
		if ues := slices.DeleteFunc(a.ues, func(ue f1ap.UE) bool { return !sorted.Has(t.cells, ue.Cell) }); len(ues) > 0 {
			e.tell(DedicatedDelivery{d.ID, t.key.ID, t.request.Information, ues, t.turn > 0 && len(t.waiters) == 0})
		}
		e.finish(t, a)
		e.sendQueued(d)
	}
}

func (e *Engine) finish(t *transaction, a answer) {
	t.finished = true
	t.timer.Stop()
	d := t.du
	answered := a.reason == NotListed || a.reason == ErrorIndicated
	if !answered && (t.request != nil || !t.overdue) {
		e.unanswered(t, a.reason)
	}
	switch {
	case t.isTurn() && answered:
		e.turnAnswered(t, a)
	case t.isTurn():
	case t.request != nil:
		if t.overdue {
			d.air.Vouch(t.broadcast(), sorted.Intersect(a.cells, d.Operating))
		}
		d.air.Written(t.broadcast(), t.ticket, t.cells, a.cells, pws.Cause(a.reason))
	case a.reason == NotListed:
		d.air.Cancelled(t.key, t.cells, a.counts, t.order)
		d.answeredCancel = true
	case a.reason == ErrorIndicated:
		d.air.CancelRefused(t.key, t.cells, t.ticket, t.order)
		d.ignoredCancel = true
	}
	if t.request != nil && a.reason == NotListed {
		d.answeredWrite = true
		e.setDeaf(d, false)
		if !t.overdue {
			d.Failed = sorted.Minus(d.Failed, a.cells)
		}
	}
	if t.expired && t.turn == 0 && a.reason == NotListed {
		e.reportLate(t, a)
	}
	e.noticeCannotCancel(d)
	e.settle(t, a)
}

// reportLate tells the observer of an answer that no Outcome has.
func (e *Engine) reportLate(t *transaction, a answer) {
	late := LateAnswer{Action: Write, ID: t.key.ID, Result: Result{DU: t.du.ID, Asked: t.cells, Confirmed: a.cells, Counts: a.counts}}
	if len(a.cells) < len(t.cells) {
		late.Result.Reason = a.reason
	}
	if t.key.CancelAll {
		late.Action = CancelAll
	} else if t.request == nil {
		late.Action = Cancel
	}
	e.tell(late)
}
