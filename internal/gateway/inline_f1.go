package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// f1Pair stands between a DU, which is near, and the CU.
type f1Pair struct {
	*pair
	du       *duSide
	proposed map[proposal]f1ap.Message // until the CU has answered; guarded by mu
}

type proposal struct{ procedure, transaction uint8 }

// maxProposals bounds the set-ups and updates of a DU that the CU leaves unanswered.
const maxProposals = 256

func (g *Gateway) relayDU(n *newcomer) {
	f1 := g.config.Load().F1
	if joined, err := g.join(n, ap.F1AP, roleDU, roleCU, f1.CU, f1.Bind); err == nil {
		p := &f1Pair{joined, g.newDUSide(joined.near), map[proposal]f1ap.Message{}}
		g.relay(joined, p.fromDU, p.fromCU, p.du.end)
	}
}

func namesCells(h ap.Header) bool {
	return h.Procedure == ap.F1Setup || h.Procedure == ap.F1DUConfigurationUpdate
}

func (p *f1Pair) fromDU(message transport.Message) {
	if p.du.handlePWS(message.Data) {
		return
	}
	switch h, ok := ap.F1AP.Peek(message.Data); {
	case !ok:
	case p.near.endsHere(h, message.Data):
		return
	case h.Kind == ap.Initiating && namesCells(h) && !p.propose(message.Data):
		return
	}
	p.far.pass(message)
}

// propose notes what a DU announces, and reports whether the CU is to see it.
func (p *f1Pair) propose(pdu []byte) bool {
	m, _, err := f1ap.Decode(pdu)
	var key proposal
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if err := p.du.admissible(m.DU, true); err != nil {
			p.du.refuse(m, ap.Intervention, err)
			return false
		}
		key = proposal{ap.F1Setup, m.Transaction}
	case *f1ap.GNBDUConfigurationUpdate:
		key = proposal{ap.F1DUConfigurationUpdate, m.Transaction}
	default:
		p.near.limited.Error().Err(err).Msg("the DU's cells cannot be read, so they will get no warnings")
		return true
	}
	p.du.pace()
	p.locked(func() {
		if len(p.proposed) < maxProposals {
			p.proposed[key] = m
		}
	})
	return true
}

func (p *f1Pair) fromCU(message transport.Message) {
	switch h, ok := ap.F1AP.Peek(message.Data); {
	case !ok:
	case p.far.endsHere(h, message.Data):
		return
	case h.Kind == ap.Successful && h.Procedure == ap.F1Removal:
		p.locked(func() { p.du.detach() })
	case h.Kind != ap.Initiating && namesCells(h):
		relayed := false
		p.locked(func() {
			p.conclude(h, message.Data, func([]pws.Cell) {
				// The DU must hear that its cells are in service before it is asked to use them.
				p.near.RelayFirst(p.near.fit(message))
				relayed = true
			})
		})
		if relayed {
			p.near.AwaitRoom()
			return
		}
	}
	p.near.pass(message)
}

// conclude believes what the DU proposed, if the CU has accepted it.
func (p *f1Pair) conclude(h ap.Header, pdu []byte, accept func([]pws.Cell)) {
	var m f1ap.Message
	if transaction := ap.F1AP.Identify(pdu).Transaction; transaction != nil {
		key := proposal{h.Procedure, *transaction}
		m = p.proposed[key]
		delete(p.proposed, key)
	}
	if h.Kind != ap.Successful {
		return
	}
	p.newcomer.leave()
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if len(m.Cells) > 0 {
			p.du.gateway.learnPLMN(m.Cells[0].Cell.PLMN(), false)
		}
		if err := p.du.attach(m, accept); err != nil {
			p.near.limited.Error().Err(err).Msg("the DU's cells will get no warnings")
		}
	case *f1ap.GNBDUConfigurationUpdate:
		p.du.update(m, accept)
	}
}
