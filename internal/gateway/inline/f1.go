package inline

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// f1Pair stands between a DU, which is near, and the CU.
type f1Pair struct {
	*pair
	mode     *inlineMode
	du       *peers.DU
	proposed map[proposal]f1ap.Message // until the other side has answered; guarded by mu
}

type proposal struct{ procedure, transaction uint8 }

// maxProposals bounds the set-ups and updates of a pair that are left unanswered.
const maxProposals = 512

const proposalPrefix = "proposal/"

// part is the name under which the proposal's PDU is saved.
func (p proposal) part() string {
	return fmt.Sprintf("%s%d/%d", proposalPrefix, p.procedure, p.transaction)
}

func (mode *inlineMode) openF1(joined *pair) (serve func()) {
	p := &f1Pair{joined, mode, mode.NewDU(joined.near), map[proposal]f1ap.Message{}}
	if p.du.Resume(nil, nil) {
		p.setup.Done()
	}
	for _, part := range p.near.Notes.Parts(proposalPrefix) {
		var pdu []byte
		p.near.Notes.Load(part, &pdu)
		m, _, err := f1ap.Decode(pdu)
		if err == nil {
			p.propose(pdu, m)
		}
	}
	return func() { mode.readBoth(joined, p.fromDU, p.fromCU, p.du.End) }
}

// startedByDU reports whether a procedure is one in which a DU describes its cells.
func startedByDU(h ap.Header) bool {
	return h.Procedure == ap.F1Setup || h.Procedure == ap.F1DUConfigurationUpdate
}

func (p *f1Pair) fromDU(message transport.Message) {
	if p.du.HandlePWS(message.Data) {
		return
	}
	h, readable := ap.F1AP.Peek(message.Data)
	switch {
	case !readable:
	case endsHere(p.near, h, message.Data):
		return
	case h.Kind == ap.Initiating && startedByDU(h):
		if !p.proposeCells(message.Data) {
			return
		}
	case h.Kind != ap.Initiating && h.Procedure == ap.F1CUConfigurationUpdate:
		p.locked(func() { p.conclude(h, message.Data, nil) })
	case h.Kind == ap.Successful && h.Procedure == ap.F1Removal:
		p.locked(func() { p.du.Remove() })
	}
	pass(p.far, message)
}

func (p *f1Pair) fromCU(message transport.Message) {
	h, readable := ap.F1AP.Peek(message.Data)
	switch {
	case !readable:
	case endsHere(p.far, h, message.Data):
		return
	case h.Kind == ap.Successful && h.Procedure == ap.F1Removal:
		p.locked(func() { p.du.Remove() })
	case h.Kind == ap.Initiating && h.Procedure == ap.F1CUConfigurationUpdate:
		m, _, err := f1ap.Decode(message.Data)
		p.far.Complain(err)
		if err == nil {
			p.propose(message.Data, m)
		}
	case h.Kind != ap.Initiating && startedByDU(h):
		relayed := false
		p.locked(func() {
			p.conclude(h, message.Data, func([]pws.Cell) {
				// The DU must hear that its cells are in service before it is asked to use them.
				p.near.RelayFirst(fit(p.near, message))
				relayed = true
			})
		})
		if relayed {
			p.near.AwaitRoom()
			return
		}
	}
	pass(p.near, message)
}

// proposeCells keeps what a DU announces until the CU has answered, and reports whether the CU is to see it.
func (p *f1Pair) proposeCells(pdu []byte) bool {
	m, _, err := f1ap.Decode(pdu)
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if err := p.mode.Admissible(m.DU, p.near.Remote, true); err != nil {
			p.du.Refuse(m, ap.Intervention, err)
			return false
		}
		p.du.Pace()
		p.propose(pdu, m)
	case *f1ap.GNBDUConfigurationUpdate:
		p.du.Pace()
		p.believeStatus(m)
		p.propose(pdu, m)
	default:
		p.near.Limited.Error().Err(err).Msg("the DU's cells cannot be read, so they will get no warnings")
	}
	return true
}

// believeStatus applies an update's Cells Status List at once, since a cell is on
// or off air whatever the CU answers.
func (p *f1Pair) believeStatus(m *f1ap.GNBDUConfigurationUpdate) {
	now := &f1ap.GNBDUConfigurationUpdate{Status: m.Status}
	if len(now.Status) == 0 {
		return
	}
	update := p.du.Reconfigured(now, new(f1ap.GNBDUConfigurationUpdateAcknowledge))
	p.locked(func() { p.du.Update(update, nil) })
}

// statusOfNewCells returns the part of an update's Cells Status List that is about the cells
// which the update itself brings. The rest has been believed already, and may be out of date.
func statusOfNewCells(m *f1ap.GNBDUConfigurationUpdate) []f1ap.CellStatus {
	brought := map[pws.Cell]bool{}
	for _, served := range translate.Updated(nil, m) {
		brought[served.Cell] = true
	}
	return slices.DeleteFunc(m.Status, func(s f1ap.CellStatus) bool { return !brought[s.Cell] })
}

// proposalIn returns the proposal that a request or its answer belongs to.
func proposalIn(pdu []byte) (proposal, bool) {
	d := ap.F1AP.Identify(pdu)
	if d.Transaction == nil {
		return proposal{}, false
	}
	return proposal{*d.Procedure, *d.Transaction}, true
}

// propose keeps a request until the other side has answered it.
func (p *f1Pair) propose(pdu []byte, m f1ap.Message) {
	p.locked(func() {
		key, ok := proposalIn(pdu)
		if ok && len(p.proposed) < maxProposals {
			p.proposed[key] = m
			p.near.Notes.Save(key.part(), pdu)
		}
	})
}

// conclude believes what one side proposed, if the other has accepted it. An
// acceptance that cannot be read is taken to activate all that was proposed, so that
// the cells are sent warnings and their DU says whether they broadcast them.
func (p *f1Pair) conclude(h ap.Header, pdu []byte, accept func([]pws.Cell)) {
	var m f1ap.Message
	if key, ok := proposalIn(pdu); ok {
		m = p.proposed[key]
		delete(p.proposed, key)
		p.near.Notes.Delete(key.part())
	}
	if h.Kind != ap.Successful {
		return
	}
	if startedByDU(h) {
		p.setup.Done()
	}
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if len(m.Cells) > 0 {
			p.mode.learnNode(pws.GNB{PLMN: m.Cells[0].Cell.PLMN()})
		}
		response := decodeOr(pdu, &f1ap.F1SetupResponse{Activate: peers.ActivateAll(m.Cells)})
		if err := p.du.Attach(m, response, accept, nil); err != nil {
			p.near.Limited.Error().Err(err).Msg("the DU's cells will get no warnings")
		}
	case *f1ap.GNBDUConfigurationUpdate:
		ack := decodeOr(pdu, &f1ap.GNBDUConfigurationUpdateAcknowledge{Activate: peers.ActivateAll(m.Add)})
		m.Status = statusOfNewCells(m)
		p.du.Update(p.du.Reconfigured(m, ack), accept)
	case *f1ap.GNBCUConfigurationUpdate:
		ack := decodeOr(pdu, new(f1ap.GNBCUConfigurationUpdateAcknowledge))
		p.du.Update(func(cells *translate.CellTracker) pws.CellReport { return cells.CUUpdate(m, ack) }, nil)
	}
}

// decodeOr returns the message in a PDU if that is an M, and else the fallback.
func decodeOr[M f1ap.Message](pdu []byte, fallback M) M {
	m, _, _ := f1ap.Decode(pdu)
	if m, ok := m.(M); ok {
		return m
	}
	return fallback
}
