package gateway

import (
	"fmt"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// pair is two associations of inline mode that stand for one: the near side
// connected to us, and we then dialled the far side. Each has a reader.
type pair struct {
	near, far *peer
	newcomer  *newcomer

	// mu orders what the two readers do about set-up and the end.
	mu    sync.Mutex
	ended bool
}

// join dials the far side. If that fails it closes the near side, whose own
// retry does the rest.
func (g *Gateway) join(n *newcomer, protocol *ap.Protocol, nearRole, farRole string, to transport.Address, bind []string) (*pair, error) {
	streams, _ := n.conn.Streams()
	conn, err := g.dial(to, transport.DialOptions{Bind: bind, Streams: streams})
	if err != nil {
		n.conn.Close()
		if g.stopping.Err() == nil {
			g.limited.Warn().Stringer(nearRole, n.conn.Remote()).Err(err).Msg("the far side cannot be reached, so the association is closed")
		}
		return nil, err
	}
	return &pair{near: g.adopt(n.conn, protocol, nearRole), far: g.adopt(conn, protocol, farRole), newcomer: n}, nil
}

// relay runs both readers. As soon as either side ends, end is called with mu
// held, and the other side is closed once it has had what is queued for it.
func (g *Gateway) relay(p *pair, fromNear, fromFar func(transport.Message), end func(why error)) {
	read := func(from, to *peer, handle func(transport.Message)) {
		why := g.serve(from, handle)
		p.mu.Lock()
		if !p.ended {
			p.ended = true
			end(fmt.Errorf("on the side of the %s: %w", from.role, why))
		}
		p.mu.Unlock()
		to.Finish()
	}
	var far sync.WaitGroup
	far.Go(func() { read(p.far, p.near, fromFar) })
	read(p.near, p.far, fromNear)
	far.Wait()
}

// locked runs f, unless the pair has ended.
func (p *pair) locked(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.ended {
		f()
	}
}

// fit returns a message on a stream that the peer has. A stream always maps to
// the same one, and UE signalling stays off stream 0 if it can (TS 38.412 clause 7).
func (p *peer) fit(m transport.Message) transport.Message {
	switch n := uint16(p.streams); {
	case m.Stream < n:
	case n == 1:
		m.Stream = 0
	default:
		m.Stream = 1 + (m.Stream-1)%(n-1)
	}
	return m
}

// pass relays a message to the peer, and waits while that is behind.
func (p *peer) pass(m transport.Message) { p.Relay(p.fit(m)) }

// endsHere deals with a PWS message that the engine has not taken, and reports
// whether pdu was one. It comes from a peer that has not set up, or from a CU
// with some PWS of its own, which is not answered.
func (p *peer) endsHere(h ap.Header, pdu []byte) bool {
	if !p.protocol.IsPWS(h.Procedure) {
		return p.isErrorAboutPWS(h, pdu)
	}
	if p.role == roleCU {
		p.limited.Warn().Uint8("procedure", h.Procedure).Msg("a PWS message of the CU is dropped: switch its own PWS off")
	} else {
		p.outOfPlace(pdu)
	}
	return true
}

func (p *peer) isErrorAboutPWS(h ap.Header, pdu []byte) bool {
	return p.protocol.IsErrorIndication(h.Procedure) && p.protocol.Concerns(p.diagnosticsIn(pdu))
}

// diagnosticsIn returns what an Error Indication is about, if it can be read.
func (p *peer) diagnosticsIn(pdu []byte) *ap.Diagnostics {
	if p.protocol == ap.NGAP {
		m, _, _ := ngap.Decode(pdu)
		if m, ok := m.(*ngap.ErrorIndication); ok {
			return m.Diagnostics
		}
		return nil
	}
	m, _, _ := f1ap.Decode(pdu)
	if m, ok := m.(*f1ap.ErrorIndication); ok {
		return m.Diagnostics
	}
	return nil
}
