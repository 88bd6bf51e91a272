package fanout

import (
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
	if !ok || (!ap.F1AP.IsPWS(h.Procedure) && h.Procedure != ap.F1ErrorIndication) {
		return false, nil
	}
	m, notice, err := f1ap.Decode(pdu)
	report, _ := m.(*f1ap.ErrorIndication)
	taken = h.Procedure != ap.F1ErrorIndication || (report != nil && ap.F1AP.Concerns(report.Diagnostics))

	e := l.engine
	d := l.du
	e.mu.Lock()
	defer e.unlock()
	switch {
	case d.link != l:
		return taken, nil
	case !taken:
		e.handleUnnamedError(d, report)
		return false, nil
	case err != nil:
		l.reply(f1ap.Refusal(err))
		if fault, ok := errors.AsType[*ap.Error](err); ok && h.Kind != ap.Initiating && fault.Diagnostics.Transaction != nil {
			e.receive(d, h.Procedure, *fault.Diagnostics.Transaction, answer{reason: BadAnswer})
		}
		return true, err
	case notice != nil: // clause 10.3.4.2
		l.reply(&f1ap.ErrorIndication{Transaction: *notice.Transaction, Cause: ap.AbstractSyntaxNotify, Diagnostics: notice})
	}
	return true, e.handleMessage(d, h, m, pdu)
}

func (e *Engine) handleMessage(d *du, h ap.Header, m f1ap.Message, pdu []byte) error {
	switch m := m.(type) {
	case *f1ap.WriteReplaceWarningResponse:
		e.receive(d, h.Procedure, m.Transaction, answer{reason: NotListed, cells: sorted.Set(m.Completed), ues: m.DedicatedDelivery})
	case *f1ap.PWSCancelResponse:
		e.receive(d, h.Procedure, m.Transaction, answer{reason: NotListed, cells: cellsOf(m.Cancelled), counts: m.Cancelled})
	case *f1ap.ErrorIndication:
		id := m.Transaction
		if m.Diagnostics.Transaction != nil {
			id = *m.Diagnostics.Transaction
		}
		e.receive(d, *m.Diagnostics.Procedure, id, answer{reason: ErrorIndicated})
		return fmt.Errorf("the DU sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics)
	case *f1ap.PWSRestartIndication:
		cells := sorted.Set(m.Cells)
		d.air.Doubt(cells, pws.CellRestarted)
		cells = sorted.Intersect(d.Used, cells)
		d.Failed = sorted.Minus(d.Failed, cells)
		e.restore(d, sorted.Intersect(cells, d.InService))
		e.indicate(Restart, d, cells, "the DU says so")
	case *f1ap.PWSFailureIndication:
		cells := d.Reachable()
		if m.Failed != nil {
			cells = cellsOf(m.Failed)
		}
		d.air.Doubt(cells, pws.CellFailed)
		cells = sorted.Intersect(d.Used, cells)
		d.Failed = sorted.Union(d.Failed, cells)
		e.indicate(Failure, d, cells, "the DU says so")
	default: // clause 10.4
		about := ap.F1AP.Identify(pdu)
		d.link.reply(&f1ap.ErrorIndication{Transaction: *about.Transaction, Cause: ap.IncompatibleState, Diagnostics: about})
		return fmt.Errorf("a DU does not send %T", m)
	}
	return nil
}

// handleUnnamedError deals with an Error Indication that names no procedure. It may be
// about the request with its Transaction ID, so nobody waits for that any more,
// but the ID stays taken in case an answer follows.
func (e *Engine) handleUnnamedError(d *du, m *f1ap.ErrorIndication) {
	if m == nil || m.AboutUE || (m.Diagnostics != nil && m.Diagnostics.Procedure != nil) {
		return
	}
	if t := d.ids.holders[m.Transaction]; t != nil && !t.overdue {
		e.expire(t, ErrorIndicated)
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
	if pdu, err := f1ap.Encode(m); err != nil {
		l.engine.notify("DU %d cannot be told: %v", l.du.ID, err)
	} else {
		l.host.send(pdu)
	}
}
