package inline

import (
	"errors"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// ngPair stands between the CU, which is near, and an AMF.
type ngPair struct {
	*pair
	mode  *inlineMode
	route *amfRoute

	// These are written with mu held, and link only by the AMF's reader.
	link     *routeLink                   // nil unless the engine serves the association
	proposed map[uint8]pws.GNB            // by procedure, until the AMF has answered
	update   *ngap.AMFConfigurationUpdate // until the CU has answered
}

func (mode *inlineMode) relayAMF(n *peers.PendingSetup, amf *amfRoute) {
	if !peers.Allowed(amf.From, n.Conn.Remote().Addr()) {
		mode.Limited.Warn().Stringer(peers.RoleCU, n.Conn.Remote()).Msg("a CU is refused: its address is outside the AMF's from list")
		n.Conn.Close()
		return
	}
	joined, err := mode.join(n, ap.NGAP, peers.RoleCU, peers.RoleAMF, amf.Address, amf.Bind)
	if err != nil {
		mode.AMFDown(amf.state, false, err)
		return
	}
	p := &ngPair{pair: joined, mode: mode, route: amf, proposed: map[uint8]pws.GNB{}}
	mode.readBoth(joined, p.fromCU, p.fromAMF, func(why error) {
		if p.end(why, false) {
			mode.LogEnd(p.far, why, "the AMF is lost")
		}
	})
}

// end takes the association from the engine, and reports whether that had it.
func (p *ngPair) end(why error, removed bool) (wasUp bool) {
	if p.mode.AMFDown(p.route.state, p.link != nil, why); p.link != nil {
		p.route.detach(p.link, removed)
	}
	return p.link != nil
}

func (p *ngPair) fromCU(message transport.Message) {
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case endsHere(p.near, h, message.Data):
		return
	case h.Kind == ap.Initiating && peers.NamesNode(h):
		p.propose(h, message.Data)
	case h.Kind != ap.Initiating && h.Procedure == ap.NGAMFConfigurationUpdate:
		p.locked(func() { p.concludeAMFUpdate(h, message.Data) })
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
	if p.link != nil && p.mode.HandleAMF(p.link.AMF, p.route.state, p.far, message.Data) {
		return
	}
	switch h, ok := ap.NGAP.Peek(message.Data); {
	case !ok:
	case endsHere(p.far, h, message.Data):
		return
	case h.Kind != ap.Initiating && peers.NamesNode(h):
		p.locked(func() { p.conclude(h, message.Data) })
	case h.Kind == ap.Initiating && h.Procedure == ap.NGAMFConfigurationUpdate:
		p.locked(func() { p.proposeAMFUpdate(message.Data) })
	case h.Kind == ap.Successful && h.Procedure == ap.NGRemoval:
		p.locked(p.remove)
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
		p.mode.learnNode(node)
	}
	if p.link != nil {
		if named {
			p.route.rename(p.link, node)
		}
		return
	}
	p.link = p.route.attach(p.mode.Engine, p.far.Send, node, h.Procedure != ap.NGSetup)
	m, _, _ := ngap.Decode(pdu)
	if m, ok := m.(*ngap.NGSetupResponse); ok {
		p.mode.NameAMF(p.route.state, m.Name)
	}
	name := p.mode.AMFUp(p.route.state, node)
	p.far.Log.Info().Str("name", name).Stringer("gnb", node).Msg("the AMF is up")
}

// remove follows NG Removal (TS 38.413 8.7.9).
func (p *ngPair) remove() {
	if p.end(errors.New("the CU has removed NG"), true) {
		p.link = nil
		p.far.Log.Info().Msg("NG with the AMF has been removed")
	}
}

// proposeAMFUpdate notes the associations that the AMF asks for at once, since the CU
// makes them before it answers.
func (p *ngPair) proposeAMFUpdate(pdu []byte) {
	m, _, _ := ngap.Decode(pdu)
	if p.update, _ = m.(*ngap.AMFConfigurationUpdate); p.update == nil {
		return
	}
	if bypass := p.outside(p.update.Add); len(bypass) > 0 {
		p.mode.ChangeBypass(p.route.state, bypass, nil)
		p.far.Limited.Warn().Strs("addresses", bypass).Msg("the AMF asks the CU to dial it round the gateway, where its warnings would be lost")
	}
}

func (p *ngPair) concludeAMFUpdate(h ap.Header, pdu []byte) {
	update := p.update
	if p.update = nil; update == nil {
		return
	}
	if h.Kind != ap.Successful {
		p.mode.ChangeBypass(p.route.state, nil, p.outside(update.Add))
		return
	}
	ended := p.outside(update.Remove)
	m, _, _ := ngap.Decode(pdu)
	if ack, ok := m.(*ngap.AMFConfigurationUpdateAcknowledge); ok {
		ended = append(ended, p.outside(ack.Failed)...)
	}
	p.mode.ChangeBypass(p.route.state, nil, ended)
	p.mode.NameAMF(p.route.state, update.Name)
}

func (p *ngPair) outside(list *ngap.TNLAssociations) []string {
	return p.route.outside(list, p.near.Local.Addr())
}
