package peers

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// tap returns what counts and captures one direction of an association.
func (h *Host) tap(p *Peer, direction string, flow *capture.Flow) func(transport.Message) {
	count := h.Metrics.Messages(p.Protocol, direction)
	cfg := h.Config.Load()
	captureAll := cfg.Mode == config.Standalone || cfg.Capture.Everything
	return func(m transport.Message) {
		count(m.Data)
		if flow != nil && (captureAll || p.withoutSubscriberData(m.Data)) {
			flow.Add(m)
		}
	}
}

// withoutSubscriberData reports whether a PDU is of PWS or of a set-up, and so says nothing
// of subscribers. A gNB-DU Configuration Update is left out, since it may list UEs.
func (p *Peer) withoutSubscriberData(pdu []byte) bool {
	header, readable := p.Protocol.Peek(pdu)
	if !readable {
		return false
	}
	isNGSetup := p.Protocol == ap.NGAP && NamesNode(header)
	isF1Setup := p.Protocol == ap.F1AP && header.Procedure == ap.F1Setup
	return isNGSetup || isF1Setup || p.Protocol.IsPWS(header.Procedure) || p.IsErrorAboutPWS(header, pdu)
}

// NamesNode reports whether an NGAP procedure may give the gNB's identity.
func NamesNode(header ap.Header) bool {
	return header.Procedure == ap.NGSetup || header.Procedure == ap.NGRANConfigurationUpdate
}
