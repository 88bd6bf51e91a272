package fanout

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DULink is an association on which a DU has set up.
type DULink struct {
	DU pws.DU // as it announced itself

	// Send queues a PDU, which it may keep, for stream 0.
	Send func(pdu []byte)

	// Accept, if set, gets the cells that will be used, ascending, before
	// anything is sent. It is the place to queue the F1 Setup Response: the DU
	// then gets no request before it, and misses none after it.
	Accept func(cells []pws.Cell)
}

// DU is an attached DU. Once it has been detached, or another has been attached
// with its ID, its methods change nothing.
type DU struct {
	engine *Engine
	du     *du
	send   func([]byte)
}

// du is all that is known of a DU, here or away.
type du struct {
	id   pws.DUID
	link *DU // nil while away

	listed      bool // in the configuration
	configured  []pws.ServedCell
	announced   []pws.ServedCell
	cells       []pws.Cell // in the site
	failed      []pws.Cell // by its own word
	differences []string
	changed     time.Time // when it last came, went or changed its cells

	air       map[pws.Key][]span
	replacing []*part // writes that may yet displace older warnings
	ids       *transactionIDs
	queue     []*transaction // waiting for an ID
	overrun   bool           // the queue has dropped requests
}

// maxDUs bounds the DUs that are known, here or away.
const maxDUs = 4096

// AttachDU starts to use a DU, in place of any that has its ID. The DU's
// warnings are in doubt, and it is sent the cancels that it is owed.
func (e *Engine) AttachDU(link DULink) (*DU, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.closed:
		return nil, errClosed
	case e.dus[link.DU.ID] == nil && len(e.dus) >= maxDUs:
		return nil, fmt.Errorf("%d DUs are known already", maxDUs)
	}
	d := e.duFor(link.DU.ID)
	e.disconnect(d)
	d.link, d.ids = &DU{e, d, link.Send}, &transactionIDs{late: map[uint8]lateAnswers{}}
	e.announce(d, link.DU.Cells, link.Accept)
	e.syncNewCells(d, d.cells, "the DU has set up")
	return d.link, nil
}

// Update replaces all that the DU announced, after a gNB-DU Configuration
// Update. accept is as in DULink.
func (l *DU) Update(cells []pws.ServedCell, accept func(cells []pws.Cell)) {
	e, d := l.engine, l.du
	e.mu.Lock()
	defer e.mu.Unlock()
	if d.link == l {
		before := d.cells
		e.announce(d, cells, accept)
		e.syncNewCells(d, sorted.Minus(d.cells, before), "the DU has added them")
	}
}

// Detach says that the association has ended, which is a failure of all the
// DU's cells.
func (l *DU) Detach() {
	e, d := l.engine, l.du
	e.mu.Lock()
	defer e.mu.Unlock()
	if d.link != l {
		return
	}
	e.disconnect(d)
	e.indicate(Failure, d, d.cells, "the DU is gone")
	e.place(d)
	e.publishAreas()
}

// disconnect ends all that belongs to a DU's association.
func (e *Engine) disconnect(d *du) {
	if d.link == nil {
		return
	}
	open := slices.Concat(d.ids.open(), d.queue)
	d.link, d.ids, d.queue, d.failed, d.changed = nil, nil, nil, nil, time.Now()
	slices.SortFunc(open, byOrder)
	for _, t := range open {
		e.finish(t, answer{reason: DULost})
	}
	for _, spans := range d.air {
		for i := range spans {
			spans[i].doubt()
			spans[i].cancels = 0
		}
	}
}

// syncNewCells brings cells up to date that have just come into use.
func (e *Engine) syncNewCells(d *du, cells []pws.Cell, why string) {
	if len(cells) == 0 {
		return
	}
	e.cancelAgain(d, d.keys())
	e.reload(d, cells)
	if e.settings.RestartOnSetup {
		e.indicate(Restart, d, cells, why)
	}
}

// Handle takes a PDU from the DU if it belongs to a PWS procedure or is an Error
// Indication about one. Other PDUs are the host's. The error says what was
// wrong with a PDU taken; the DU has had its answer.
//
// Call it for one PDU after the other. It waits for no peer and no disk.
func (l *DU) Handle(pdu []byte) (taken bool, err error) {
	h, ok := ap.F1AP.Peek(pdu)
	if !ok || !ap.F1AP.IsPWS(h.Procedure) && h.Procedure != ap.F1ErrorIndication {
		return false, nil
	}
	m, notice, err := f1ap.Decode(pdu)
	report, _ := m.(*f1ap.ErrorIndication)
	taken = h.Procedure != ap.F1ErrorIndication || report != nil && ap.F1AP.Concerns(report.Diagnostics)

	e, d := l.engine, l.du
	e.mu.Lock()
	defer e.mu.Unlock()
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
	return true, e.act(d, h, m, pdu)
}

func (e *Engine) act(d *du, h ap.Header, m f1ap.Message, pdu []byte) error {
	switch m := m.(type) {
	case *f1ap.WriteReplaceWarningResponse:
		e.receive(d, h.Procedure, m.Transaction, answer{reason: NotListed, cells: sorted.Set(m.Completed)})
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
		cells := sorted.Intersect(d.cells, sorted.Set(m.Cells))
		d.failed = sorted.Minus(d.failed, cells)
		d.doubtAll(cells)
		e.reload(d, cells)
		e.indicate(Restart, d, cells, "the DU says so")
	case *f1ap.PWSFailureIndication:
		cells := d.cells
		if m.Failed != nil {
			cells = sorted.Intersect(cells, cellsOf(m.Failed))
		}
		d.failed = sorted.Union(d.failed, cells)
		d.doubtAll(cells)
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
	if m == nil || m.AboutUE || m.Diagnostics != nil && m.Diagnostics.Procedure != nil {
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
		l.engine.notify("DU %d cannot be told: %v", l.du.id, err)
	} else {
		l.send(pdu)
	}
}
