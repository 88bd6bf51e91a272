package inline

import (
	"errors"
	"fmt"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// pair is two associations of inline mode that stand for one: the near side
// connected to us, and we then dialled the far side. Each has a reader.
type pair struct {
	near, far *peers.Peer
	setup     *peers.PendingSetup

	// mu orders what the two readers do about set-up and the end.
	mu    sync.Mutex
	ended bool
}

// farPart is saved with a near side, and names its far one.
const farPart = "far"

// join dials the far side, and serves the pair. If that fails it closes the near side,
// whose own retry does the rest.
func (mode *inlineMode) join(s side, setup *peers.PendingSetup) {
	near := setup.Conn.Remote()
	if !peers.Allowed(s.from, near.Addr()) {
		mode.Limited.Warn().Stringer(s.Role, near).Msg("a CU is refused: its address is outside the AMF's from list")
		setup.Conn.Close()
		return
	}
	streams, _ := setup.Conn.Streams()
	far, err := mode.Dial(peers.Origin{Role: s.farRole}, s.to, transport.DialOptions{Bind: s.bind, Streams: streams})
	switch {
	case err == nil:
		serve := s.open(mode.newPair(s, setup, far))
		serve()
	case mode.HandingOver(): // the next process dials again
	default:
		setup.Conn.Close()
		if mode.Stopping.Err() == nil {
			mode.Limited.Warn().Stringer(s.Role, near).Err(err).
				Msg("the far side cannot be reached, so the association is closed")
		}
		if s.unreachable != nil {
			s.unreachable(err)
		}
	}
}

func (mode *inlineMode) newPair(s side, setup *peers.PendingSetup, far transport.Conn) *pair {
	p := &pair{
		near:  mode.Adopt(setup.Conn, s.protocol, s.Role),
		far:   mode.Adopt(far, s.protocol, s.farRole),
		setup: setup,
	}
	if p.far.Notes != nil {
		p.near.Notes.Save(farPart, p.far.Notes.Name())
	}
	return p
}

// readBoth runs both readers. As soon as either side ends, end is called with mu
// held, and the other side is closed once it has had what is queued for it.
func (mode *inlineMode) readBoth(p *pair, fromNear, fromFar func(transport.Message), end func(why error)) {
	read := func(from, to *peers.Peer, handle func(transport.Message)) {
		why := mode.Serve(from, handle)
		if errors.Is(why, transport.ErrSuspended) {
			return
		}
		p.mu.Lock()
		if !p.ended {
			p.ended = true
			end(fmt.Errorf("on the side of the %s: %w", from.Role, why))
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
func fit(p *peers.Peer, m transport.Message) transport.Message {
	streams := uint16(p.Streams)
	switch {
	case m.Stream < streams:
	case streams == 1:
		m.Stream = 0
	default:
		m.Stream = 1 + (m.Stream-1)%(streams-1)
	}
	return m
}

// pass relays a message to a peer, and waits while that is behind.
func pass(to *peers.Peer, m transport.Message) { to.Relay(fit(to, m)) }

// endsHere deals with a PWS message that the engine has not taken, and reports
// whether pdu was one. It comes from a peer that has not set up, or from a CU
// with some PWS of its own, which is not answered.
func endsHere(p *peers.Peer, h ap.Header, pdu []byte) bool {
	if !p.Protocol.IsPWS(h.Procedure) {
		return p.IsErrorAboutPWS(h, pdu)
	}
	if p.Role == peers.RoleCU {
		p.Limited.Warn().Uint8("procedure", h.Procedure).
			Msg("a PWS message of the CU is dropped: switch its own PWS off")
	} else {
		p.OutOfPlace(pdu)
	}
	return true
}
