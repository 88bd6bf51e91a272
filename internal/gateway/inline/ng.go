package inline

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ngPair stands between the CU, which is near, and an AMF.
type ngPair struct {
	*pair
	mode  *inlineMode
	state *peers.AMF

	// Both are written with mu held, and amf only by the AMF's reader.
	amf      *fanout.AMF
	proposed map[uint8]pws.GNB // by procedure, until the AMF has answered
}

func (mode *inlineMode) relayAMF(n *peers.PendingSetup, amf config.AMF, state *peers.AMF) {
	if !peers.Allowed(amf.From, n.Conn.Remote().Addr()) {
		mode.Limited.Warn().Stringer(peers.RoleCU, n.Conn.Remote()).Msg("a CU is refused: its address is outside the AMF's from list")
		n.Conn.Close()
		return
	}
	joined, err := mode.join(n, ap.NGAP, peers.RoleCU, peers.RoleAMF, amf.Address, amf.Bind)
	if err != nil {
		mode.AMFDown(state, false, err)
		return
	}
	p := &ngPair{pair: joined, mode: mode, state: state, proposed: map[uint8]pws.GNB{}}
	mode.readBoth(joined, p.fromCU, p.fromAMF, func(why error) {
		if mode.AMFDown(state, p.amf != nil, why); p.amf != nil {
			p.amf.Detach()
			mode.LogEnd(p.far, why, "the AMF is lost")
		}
	})
}

func (p *ngPair) fromCU(message transport.Message) {
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case endsHere(p.near, h, message.Data):
		return
	case h.Kind == ap.Initiating && peers.NamesNode(h):
		p.propose(h, message.Data)
	}
	pass(p.far, message)
}

func (p *ngPair) propose(h ap.Header, pdu []byte) {
	m, _, err := ngap.Decode(pdu)
	p.near.Complain(err)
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
	if p.mode.HandleAMF(p.amf, p.state, p.far, message.Data) {
		return
	}
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case endsHere(p.far, h, message.Data):
		return
	case h.Kind != ap.Initiating && peers.NamesNode(h):
		p.locked(func() { p.conclude(h, message.Data) })
	}
	pass(p.near, message)
}

// conclude believes what the CU proposed, if the AMF has accepted it. An NG Setup
// that could not be read still brings warnings, but no indications.
func (p *ngPair) conclude(h ap.Header, pdu []byte) {
	node, named := p.proposed[h.Procedure]
	delete(p.proposed, h.Procedure)
	if h.Kind != ap.Successful {
		return
	}
	p.setup.Done()
	if named {
		p.mode.learnPLMN(node.PLMN, true)
	}
	switch {
	case p.amf == nil && h.Procedure == ap.NGSetup:
		p.amf = p.mode.Engine.AttachAMF(fanout.AMFLink{Name: p.state.Address, Node: node, Send: p.far.Send})
		name := ""
		if m, _, err := ngap.Decode(pdu); err == nil {
			name = escape.Text(m.(*ngap.NGSetupResponse).Name)
		}
		p.mode.AMFUp(p.state, name, node)
		p.far.Log.Info().Str("name", name).Stringer("gnb", node).Msg("the AMF is up")
	case p.amf != nil && named:
		p.amf.SetNode(node)
	}
}
