package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has one F1 request, and the phases that it goes through.

// transaction is one F1 request. It finishes exactly once: with the DU's answer, however late, or when
// no answer can be recognised any more.
type transaction struct {
	du      *du
	kind    kind
	phase   phase
	ticket  air.Ticket
	key     pws.Key
	order   uint64
	cells   []pws.Cell
	waiters []waiter

	id         pws.WarningID // of a cancel, even a Cancel-all
	write      *pws.Write    // of either kind of write
	request    *writeRequest // likewise; it is shared with other DUs
	turnLength time.Duration // of a write of a turn

	timer   *time.Timer
	since   time.Time // when its timer was last started
	timeout time.Duration
}

// writeRequest is the F1 request for one SIB. It lacks its Transaction ID and its cells until it is sent.
type writeRequest = f1ap.WriteReplaceWarningRequest

type kind uint8

const (
	cancelRequest kind = iota
	plainWrite         // the DU repeats it
	turnWrite          // it is either write of a turn
)

// phase is how far a transaction has come. It has one timeout to leave the queue, and then one for its answer.
// A timeout ends the wait of the jobs, and the transaction goes on:
//
//	queued ──────▶ sent ──────▶ overdue        any phase ─▶ finished
//	   │ timeout        timeout    ▲
//	   ▼                           │ timeout
//	queuedLate ──▶ sentLate ───────┘
//
// Further timeouts leave it queuedLate. Only a write of a turn finishes when it times out in the queue. An
// Error Indication that may be about the transaction, and does not say so, counts as its timeout.
type phase uint8

const (
	queued     phase = iota // it waits for a Transaction ID
	queuedLate              // it still does, and will be sent, but its jobs have stopped waiting
	sent                    // its answer is awaited
	sentLate                // likewise, but only by duplicates that have come since it timed out in the queue
	overdue                 // it keeps its ID, so that a late answer still finds it
	finished
)

func (p phase) afterSending() phase {
	if p == queuedLate {
		return sentLate
	}
	return sent
}

func (p phase) afterTimeout() phase {
	if p.isQueued() {
		return queuedLate
	}
	return overdue
}

func (p phase) isQueued() bool { return p == queued || p == queuedLate }

// isInTime reports whether the transaction is unfinished, and has never timed out.
func (p phase) isInTime() bool { return p == queued || p == sent }

func (e *Engine) nextTicket() air.Ticket {
	e.tickets++
	return e.tickets
}

// newWrite returns the transaction that brings a broadcast to cells.
func (e *Engine) newWrite(d *du, write air.Delivery, request *writeRequest) *transaction {
	return &transaction{
		du:      d,
		kind:    plainWrite,
		ticket:  e.nextTicket(),
		key:     write.Key(),
		order:   write.Order,
		cells:   write.Cells,
		write:   write.Write,
		request: e.adapted(request, write.Write, d),
	}
}

// newCancel returns the transaction that brings a share's cancel to cells.
func (e *Engine) newCancel(s *share, key pws.Key, cells []pws.Cell) *transaction {
	return &transaction{
		du:     s.du,
		kind:   cancelRequest,
		ticket: e.nextTicket(),
		key:    key,
		order:  s.job.order,
		cells:  cells,
		id:     s.job.ID,
	}
}

func (t *transaction) procedure() procedure {
	if t.kind == cancelRequest {
		return cancelling
	}
	return writing
}

// message returns the request under a Transaction ID.
func (t *transaction) message(id uint8) f1ap.Message {
	if t.kind == cancelRequest {
		return &f1ap.PWSCancelRequest{Transaction: id, Cells: t.cells, CancelAll: t.key.CancelAll, Notification: &t.id}
	}
	request := *t.request
	request.Transaction = id
	request.Cells = t.cells
	return &request
}

// broadcast returns what a write carries.
func (t *transaction) broadcast() air.Broadcast {
	return air.Broadcast{Write: t.write, SIB: t.request.Information.SIB, Order: t.order}
}

// isTurn reports whether t is either write of a turn, to a DU that still takes turns.
func (t *transaction) isTurn() bool { return t.kind == turnWrite && t.du.air.TakesTurns() }
