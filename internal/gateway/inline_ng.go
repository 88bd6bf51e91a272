package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ngPair stands between the CU, which is near, and an AMF.
type ngPair struct {
	*pair
	gateway *Gateway
	address transport.Address

	// Both are written with mu held, and amf only by the AMF's reader.
	amf      *fanout.AMF
	proposed map[uint8]pws.GNB // by procedure, until the AMF has answered
}

func (g *Gateway) relayAMF(n *newcomer, amf config.AMF) {
	if !allowed(amf.From, n.conn.Remote().Addr()) {
		g.limited.Warn().Stringer(roleCU, n.conn.Remote()).Msg("a CU is refused: its address is outside the AMF's from list")
		n.conn.Close()
		return
	}
	joined := g.join(n, ap.NGAP, roleCU, roleAMF, amf.Address, amf.Bind)
	if joined == nil {
		return
	}
	p := &ngPair{pair: joined, gateway: g, address: amf.Address, proposed: map[uint8]pws.GNB{}}
	g.relay(joined, p.fromCU, p.fromAMF, func(why error) {
		if p.amf != nil {
			p.amf.Detach()
			g.logEnd(p.far, why, "the AMF is lost")
		}
	})
}

func namesNode(h ap.Header) bool {
	return h.Procedure == ap.NGSetup || h.Procedure == ap.NGRANConfigurationUpdate
}

func (p *ngPair) fromCU(message transport.Message) {
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case p.near.endsHere(h, message.Data):
		return
	case h.Kind == ap.Initiating && namesNode(h):
		p.propose(h, message.Data)
	}
	p.far.pass(message)
}

func (p *ngPair) propose(h ap.Header, pdu []byte) {
	m, _, err := ngap.Decode(pdu)
	p.near.complain(err)
	p.locked(func() {
		delete(p.proposed, h.Procedure)
		switch m := m.(type) {
		case *ngap.NGSetupRequest:
			p.proposed[h.Procedure] = m.Node
		case *ngap.RANConfigurationUpdate:
			if m.Node != nil {
				p.proposed[h.Procedure] = *m.Node
			}
		}
	})
}

func (p *ngPair) fromAMF(message transport.Message) {
	if p.amf != nil {
		if taken, err := p.amf.Handle(message.Data); taken {
			p.far.complain(err)
			return
		}
	}
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case p.far.endsHere(h, message.Data):
		return
	case h.Kind != ap.Initiating && namesNode(h):
		p.locked(func() { p.conclude(h) })
	}
	p.near.pass(message)
}

// conclude believes what the CU proposed, if the AMF has accepted it. An NG Setup
// that could not be read still brings warnings, but no indications.
func (p *ngPair) conclude(h ap.Header) {
	node, named := p.proposed[h.Procedure]
	delete(p.proposed, h.Procedure)
	if h.Kind != ap.Successful {
		return
	}
	p.newcomer.leave()
	if named {
		p.gateway.learnPLMN(node.PLMN, true)
	}
	switch {
	case p.amf == nil && h.Procedure == ap.NGSetup:
		p.amf = p.gateway.engine.AttachAMF(fanout.AMFLink{Name: p.address.String(), Node: node, Send: p.far.Send})
		p.far.log.Info().Stringer("gnb", node).Msg("the AMF is up")
	case p.amf != nil && named:
		p.amf.SetNode(node)
	}
}
