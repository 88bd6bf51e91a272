package inline

import (
	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// f1Pair stands between a DU, which is near, and the CU.
type f1Pair struct {
	*pair
	mode     *inlineMode
	du       *peers.DU
	proposed map[proposal]f1ap.Message // until the CU has answered; guarded by mu
}

type proposal struct{ procedure, transaction uint8 }

// maxProposals bounds the set-ups and updates of a DU that the CU leaves unanswered.
const maxProposals = 256

func (mode *inlineMode) relayDU(n *peers.PendingSetup) {
	f1 := mode.Config.Load().F1
	if joined, err := mode.join(n, ap.F1AP, peers.RoleDU, peers.RoleCU, f1.CU, f1.Bind); err == nil {
		p := &f1Pair{joined, mode, mode.NewDU(joined.near), map[proposal]f1ap.Message{}}
		mode.readBoth(joined, p.fromDU, p.fromCU, p.du.End)
	}
}

func namesCells(h ap.Header) bool {
	return h.Procedure == ap.F1Setup || h.Procedure == ap.F1DUConfigurationUpdate
}

func (p *f1Pair) fromDU(message transport.Message) {
	if p.du.HandlePWS(message.Data) {
		return
	}
	switch h, ok := ap.F1AP.Peek(message.Data); {
	case !ok:
	case endsHere(p.near, h, message.Data):
		return
	case h.Kind == ap.Initiating && namesCells(h) && !p.propose(message.Data):
		return
	}
	pass(p.far, message)
}

// propose notes what a DU announces, and reports whether the CU is to see it.
func (p *f1Pair) propose(pdu []byte) bool {
	m, _, err := f1ap.Decode(pdu)
	var key proposal
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if err := p.du.Admissible(m.DU, true); err != nil {
			p.du.Refuse(m, ap.Intervention, err)
			return false
		}
		key = proposal{ap.F1Setup, m.Transaction}
	case *f1ap.GNBDUConfigurationUpdate:
		key = proposal{ap.F1DUConfigurationUpdate, m.Transaction}
	default:
		p.near.Limited.Error().Err(err).Msg("the DU's cells cannot be read, so they will get no warnings")
		return true
	}
	p.du.Pace()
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
	case endsHere(p.far, h, message.Data):
		return
	case h.Kind == ap.Successful && h.Procedure == ap.F1Removal:
		p.locked(func() { p.du.Detach() })
	case h.Kind != ap.Initiating && namesCells(h):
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
	p.setup.Done()
	switch m := m.(type) {
	case *f1ap.F1SetupRequest:
		if len(m.Cells) > 0 {
			p.mode.learnPLMN(m.Cells[0].Cell.PLMN(), false)
		}
		if err := p.du.Attach(m, accept); err != nil {
			p.near.Limited.Error().Err(err).Msg("the DU's cells will get no warnings")
		}
	case *f1ap.GNBDUConfigurationUpdate:
		p.du.Update(m, accept)
	}
}
