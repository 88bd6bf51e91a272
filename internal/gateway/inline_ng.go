package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ngPair stands between the CU, which is near, and an AMF.
type ngPair struct {
	*pair
	gateway *Gateway
	state   *amfState

	// Both are written with mu held, and amf only by the AMF's reader.
	amf      *fanout.AMF
	proposed map[uint8]pws.GNB // by procedure, until the AMF has answered
}

func (g *Gateway) relayAMF(n *newcomer, amf config.AMF, state *amfState) {
	if !allowed(amf.From, n.conn.Remote().Addr()) {
		g.limited.Warn().Stringer(roleCU, n.conn.Remote()).Msg("a CU is refused: its address is outside the AMF's from list")
		n.conn.Close()
		return
	}
	joined, err := g.join(n, ap.NGAP, roleCU, roleAMF, amf.Address, amf.Bind)
	if err != nil {
		g.amfDown(state, false, err)
		return
	}
	p := &ngPair{pair: joined, gateway: g, state: state, proposed: map[uint8]pws.GNB{}}
	g.relay(joined, p.fromCU, p.fromAMF, func(why error) {
		if g.amfDown(state, p.amf != nil, why); p.amf != nil {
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
	if p.gateway.handleAMF(p.amf, p.state, p.far, message.Data) {
		return
	}
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case p.far.endsHere(h, message.Data):
		return
	case h.Kind != ap.Initiating && namesNode(h):
		p.locked(func() { p.conclude(h, message.Data) })
	}
	p.near.pass(message)
}

// conclude believes what the CU proposed, if the AMF has accepted it. An NG Setup
// that could not be read still brings warnings, but no indications.
func (p *ngPair) conclude(h ap.Header, pdu []byte) {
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
		p.amf = p.gateway.engine.AttachAMF(fanout.AMFLink{Name: p.state.Address, Node: node, Send: p.far.Send})
		name := ""
		if m, _, err := ngap.Decode(pdu); err == nil {
			name = escape.Text(m.(*ngap.NGSetupResponse).Name)
		}
		p.gateway.amfUp(p.state, name, node)
		p.far.log.Info().Str("name", name).Stringer("gnb", node).Msg("the AMF is up")
	case p.amf != nil && named:
		p.amf.SetNode(node)
	}
}
