package fanout

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Handle takes a PDU from the DU if it belongs to a PWS procedure or is an Error
// Indication about one. Other PDUs are the host's. The error says what was
// wrong with a PDU taken; the DU has had its answer.
//
// Call it for one PDU after the other. It waits for no peer and no disk.
func (l *DU) Handle(pdu []byte) (taken bool, err error) {
	h, ok := ap.F1AP.Peek(pdu)
	isError := h.Procedure == ap.F1ErrorIndication
	mayBeOurs := ok && (ap.F1AP.IsPWS(h.Procedure) || isError)
	if !mayBeOurs {
		return false, nil
	}
	m, ignored, err := f1ap.Decode(pdu)
	report, _ := m.(*f1ap.ErrorIndication)
	namesPWS := report != nil && ap.F1AP.Concerns(report.Diagnostics)
	taken = !isError || namesPWS

	e := l.engine
	d := l.du
	e.mu.Lock()
	defer e.settleAndUnlock()
	switch {
	case d.link != l:
		return taken, nil
	case !taken:
		e.handleUnnamedError(d, report)
		return false, nil
	case err != nil:
		e.handleFault(d, h, err)
		return true, err
	case ignored != nil: // clause 10.3.4.2
		l.replyWithError(ap.AbstractSyntaxNotify, ignored)
	}
	return true, e.handleMessage(d, h, m, pdu)
}

// handleFault refuses a PDU that cannot be decoded. If it is meant as an answer, no other will come.
func (e *Engine) handleFault(d *du, h ap.Header, err error) {
	d.link.reply(f1ap.Refusal(err))
	fault, ok := errors.AsType[*ap.Error](err)
	namesRequest := ok && h.Kind != ap.Initiating && fault.Diagnostics.Transaction != nil
	if namesRequest {
		e.receive(d, h.Procedure, *fault.Diagnostics.Transaction, answer{reason: BadAnswer})
	}
}

func (e *Engine) handleMessage(d *du, h ap.Header, m f1ap.Message, pdu []byte) error {
	switch m := m.(type) {
	case *f1ap.WriteReplaceWarningResponse:
		a := response(sorted.Set(m.Completed))
		a.ues = m.DedicatedDelivery
		e.receive(d, h.Procedure, m.Transaction, a)
	case *f1ap.PWSCancelResponse:
		a := response(cellsOf(m.Cancelled))
		a.counts = m.Cancelled
		e.receive(d, h.Procedure, m.Transaction, a)
	case *f1ap.ErrorIndication:
		id := cmp.Or(m.Diagnostics.Transaction, &m.Transaction)
		e.receive(d, *m.Diagnostics.Procedure, *id, answer{reason: ErrorIndicated})
		return fmt.Errorf("the DU sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics)
	case *f1ap.PWSRestartIndication:
		e.handleRestart(d, sorted.Set(m.Cells))
	case *f1ap.PWSFailureIndication:
		cells := d.Reachable()
		if m.Failed != nil {
			cells = cellsOf(m.Failed)
		}
		e.handleFailure(d, cells)
	default: // clause 10.4
		d.link.replyWithError(ap.IncompatibleState, ap.F1AP.Identify(pdu))
		return fmt.Errorf("a DU does not send %T", m)
	}
	return nil
}

func (e *Engine) handleRestart(d *du, cells []pws.Cell) {
	d.air.Doubt(cells, pws.CellRestarted)
	used := sorted.Intersect(d.Used, cells)
	d.Failed = sorted.Minus(d.Failed, used)
	e.restore(d, sorted.Intersect(used, d.InService))
	e.indicate(Restart, d, used, "the DU says so")
}

func (e *Engine) handleFailure(d *du, cells []pws.Cell) {
	d.air.Doubt(cells, pws.CellFailed)
	used := sorted.Intersect(d.Used, cells)
	d.Failed = sorted.Union(d.Failed, used)
	e.indicate(Failure, d, used, "the DU says so")
}

// handleUnnamedError deals with an Error Indication that names no procedure. It may be
// about the request with its Transaction ID, so nobody waits for that any more,
// but the ID stays taken in case an answer follows.
func (e *Engine) handleUnnamedError(d *du, m *f1ap.ErrorIndication) {
	if m == nil || m.AboutUE {
		return
	}
	namesAnotherProcedure := m.Diagnostics != nil && m.Diagnostics.Procedure != nil
	t := d.ids.holders[m.Transaction]
	isAwaited := t != nil && t.phase != overdue
	if isAwaited && !namesAnotherProcedure {
		e.timeOut(t, ErrorIndicated)
	}
}

func cellsOf(counts []pws.CellCount) []pws.Cell {
	cells := make([]pws.Cell, len(counts))
	for i, c := range counts {
		cells[i] = c.Cell
	}
	return sorted.Set(cells)
}

func (l *DU) reply(m f1ap.Message) {
	if m == nil {
		return
	}
	pdu, err := f1ap.Encode(m)
	if err != nil {
		l.engine.notify("DU %d cannot be told: %v", l.du.ID, err)
		return
	}
	l.host.send(pdu)
}

func (l *DU) replyWithError(cause ap.Cause, about *ap.Diagnostics) {
	l.reply(&f1ap.ErrorIndication{Transaction: *about.Transaction, Cause: cause, Diagnostics: about})
}
