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
	link *routeLink // nil unless the engine serves the association
	ngProposals
}

// ngProposals are the procedures of a pair that are under way. They are saved with it.
type ngProposals struct {
	Nodes  map[uint8]pws.GNB            `json:"nodes"`  // by procedure, until the AMF has answered
	Update *ngap.AMFConfigurationUpdate `json:"update"` // until the CU has answered
}

const proposalsPart = "proposals"

func (mode *inlineMode) openNG(joined *pair, route *amfRoute) (serve func()) {
	p := &ngPair{pair: joined, mode: mode, route: route, ngProposals: ngProposals{Nodes: map[uint8]pws.GNB{}}}
	p.near.Notes.Load(proposalsPart, &p.ngProposals)
	p.link = route.resume(mode.Engine, p.far)
	if p.link != nil {
		p.setup.Done()
		mode.AMFResumed(route.state, p.link.Node)
	}
	return func() {
		mode.readBoth(joined, p.fromCU, p.fromAMF, func(why error) {
			if p.end(why, false) {
				mode.LogEnd(p.far, why, "the AMF is lost")
			}
		})
	}
}

// changing runs f as locked does, and then saves the proposals, which f may have changed.
func (p *ngPair) changing(f func()) {
	p.locked(func() {
		f()
		p.near.Notes.Save(proposalsPart, &p.ngProposals)
	})
}

// end takes the association from the engine, and reports whether that had it.
func (p *ngPair) end(why error, removed bool) (wasUp bool) {
	p.mode.AMFDown(p.route.state, p.link != nil, why)
	if p.link != nil {
		p.route.detach(p.link, removed)
	}
	return p.link != nil
}

func (p *ngPair) fromCU(message transport.Message) {
	h, readable := ap.NGAP.Peek(message.Data)
	switch {
	case !readable:
	case endsHere(p.near, h, message.Data):
		return
	case h.Kind == ap.Initiating && peers.NamesNode(h):
		p.propose(h, message.Data)
	case h.Kind != ap.Initiating && h.Procedure == ap.NGAMFConfigurationUpdate:
		p.changing(func() { p.concludeAMFUpdate(h, message.Data) })
	}
	pass(p.far, message)
}

func (p *ngPair) propose(h ap.Header, pdu []byte) {
	m, _, err := ngap.Decode(pdu)
	p.near.Complain(err)
	p.changing(func() {
		delete(p.Nodes, h.Procedure)
		switch m := m.(type) {
		case *ngap.NGSetupRequest:
			p.Nodes[h.Procedure] = m.Node
		case *ngap.RANConfigurationUpdate:
			if m.Node != nil {
				p.Nodes[h.Procedure] = *m.Node
			}
		}
	})
}

func (p *ngPair) fromAMF(message transport.Message) {
	if p.link != nil && p.mode.HandleAMF(p.link.AMF, p.route.state, p.far, message.Data) {
		return
	}
	h, readable := ap.NGAP.Peek(message.Data)
	switch {
	case !readable:
	case endsHere(p.far, h, message.Data):
		return
	case h.Kind != ap.Initiating && peers.NamesNode(h):
		p.changing(func() { p.conclude(h, message.Data) })
	case h.Kind == ap.Initiating && h.Procedure == ap.NGAMFConfigurationUpdate:
		p.changing(func() { p.proposeAMFUpdate(message.Data) })
	case h.Kind == ap.Successful && h.Procedure == ap.NGRemoval:
		p.locked(p.remove)
	}
	pass(p.near, message)
}

// conclude believes what the CU proposed, if the AMF has accepted it. An NG Setup
// that could not be read still brings warnings, but no indications.
func (p *ngPair) conclude(h ap.Header, pdu []byte) {
	node, named := p.Nodes[h.Procedure]
	delete(p.Nodes, h.Procedure)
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
	p.link = p.route.attach(p.mode.Engine, p.far, node, h.Procedure != ap.NGSetup)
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

// proposeAMFUpdate records the associations that the AMF asks for at once, since the CU
// makes them before it answers.
func (p *ngPair) proposeAMFUpdate(pdu []byte) {
	m, _, _ := ngap.Decode(pdu)
	p.Update, _ = m.(*ngap.AMFConfigurationUpdate)
	if p.Update == nil {
		return
	}
	bypass := p.outside(p.Update.Add)
	if len(bypass) > 0 {
		p.mode.ChangeBypass(p.route.state, bypass, nil)
		p.far.Limited.Warn().Strs("addresses", bypass).
			Msg("the AMF asks the CU to dial it round the gateway, where its warnings would be lost")
	}
}

func (p *ngPair) concludeAMFUpdate(h ap.Header, pdu []byte) {
	update := p.Update
	p.Update = nil
	if update == nil {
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
