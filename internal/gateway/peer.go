package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// dialTimeout and maxBackoff together keep tries less than five seconds apart.
const dialTimeout = 2500 * time.Millisecond

// The roles of peers, as the log names them.
const (
	roleAMF = "amf"
	roleDU  = "du"
	roleCU  = "cu"
)

// How much relayed traffic may wait for one peer. While there is room, the other
// side of its pair is read on, and warnings overtake what waits.
const (
	ngRelayBuffer = 16 << 20
	f1RelayBuffer = 4 << 20
)

// peer is one association, of NG or of F1.
type peer struct {
	*link.Link
	protocol *ap.Protocol
	role     string
	remote   netip.AddrPort
	streams  int // towards it
	log      zerolog.Logger
	limited  zerolog.Logger
	faults   prometheus.Counter
}

// adopt makes a peer of an association. Follow it with serve.
func (g *Gateway) adopt(conn transport.Conn, protocol *ap.Protocol, role string) *peer {
	p := &peer{protocol: protocol, role: role, remote: conn.Remote(), faults: g.metrics.Faults}
	_, p.streams = conn.Streams()
	options := link.Options{PPID: protocol.PPID, RelayBuffer: f1RelayBuffer}
	if protocol == ap.NGAP {
		options.RelayBuffer = ngRelayBuffer
	}
	var in, out *capture.Flow
	if g.capture != nil {
		in, out = g.capture.Flow(p.remote, conn.Local(), protocol.PPID), g.capture.Flow(conn.Local(), p.remote, protocol.PPID)
	}
	options.Received, options.Sent = g.tap(p, "received", in), g.tap(p, "sent", out)
	p.Link = link.New(conn, options)
	p.log = g.log.With().Stringer(role, p.remote).Logger()
	p.limited = logging.Limited(p.log, faultLines)
	g.mu.Lock()
	g.peers[p] = struct{}{}
	g.mu.Unlock()
	if g.stopping.Err() != nil {
		p.Abort(errStopping)
	}
	return p
}

func (g *Gateway) allPeers() []*peer {
	g.mu.Lock()
	defer g.mu.Unlock()
	return slices.Collect(maps.Keys(g.peers))
}

func (g *Gateway) dial(to transport.Address, options transport.DialOptions) (transport.Conn, error) {
	ctx, cancel := context.WithTimeout(g.stopping, dialTimeout)
	defer cancel()
	return g.config.Load().Network.Dial(ctx, to, options)
}

var errPeerClosed = errors.New("the association was closed")

// serve gives a peer's messages to handle until the association ends, releases
// it, and returns why it ended.
func (g *Gateway) serve(p *peer, handle func(transport.Message)) error {
	defer func() {
		p.Close()
		g.mu.Lock()
		defer g.mu.Unlock()
		delete(g.peers, p)
	}()
	for {
		switch m, err := p.Read(); {
		case err == nil:
			handle(m)
		case errors.Is(err, transport.ErrTooLarge):
			p.indicateError(ap.TransferSyntaxError, nil)
			p.complain(err)
		case errors.Is(err, io.EOF):
			return errPeerClosed
		default:
			return err
		}
	}
}

// logEnd logs the end of an association, as trouble unless we are stopping.
func (g *Gateway) logEnd(p *peer, why error, what string) {
	if g.stopping.Err() == nil {
		p.log.Warn().Err(why).Msg(what)
	}
}

// complain logs what was wrong with a message, if anything.
func (p *peer) complain(err error) {
	if refusal, ok := errors.AsType[*ap.Error](err); ok && refusal.Harmless {
		p.limited.Debug().Err(err).Msg("a message from the peer is ignored")
	} else if err != nil {
		p.faults.Inc()
		p.limited.Warn().Err(err).Msg("a message from the peer shows a fault")
	}
}

func (p *peer) sendNG(m ngap.Message) {
	if m != nil {
		p.sendEncoded(ngap.Encode(m))
	}
}

func (p *peer) sendF1(m f1ap.Message) {
	if m != nil {
		p.sendEncoded(f1ap.Encode(m))
	}
}

func (p *peer) sendEncoded(pdu []byte, err error) {
	if err != nil {
		p.limited.Error().Err(err).Msg("a message to the peer cannot be encoded")
		return
	}
	p.Send(pdu)
}

func (p *peer) indicateError(cause ap.Cause, d *ap.Diagnostics) {
	if p.protocol == ap.NGAP {
		p.sendNG(&ngap.ErrorIndication{Cause: cause, Diagnostics: d})
		return
	}
	m := &f1ap.ErrorIndication{Cause: cause, Diagnostics: d}
	if d != nil && d.Transaction != nil {
		m.Transaction = *d.Transaction
	}
	p.sendF1(m)
}

// aboutUE reports whether a PDU is UE signalling or paging, which standalone mode
// counts like every message and then drops.
func (p *peer) aboutUE(pdu []byte) bool {
	h, ok := p.protocol.Peek(pdu)
	return ok && p.protocol.IsUE(h.Procedure)
}

// outOfPlace deals with a message that does not fit the state of the
// association, or its direction (clause 10.4).
func (p *peer) outOfPlace(pdu []byte) {
	d := p.protocol.Identify(pdu)
	if *d.Trigger == ap.Initiating {
		p.indicateError(ap.IncompatibleState, d)
	}
	p.complain(fmt.Errorf("%s is out of place", d))
}

// allowed reports whether an address is in a "from" list. An empty one allows all.
func allowed(from []netip.Prefix, addr netip.Addr) bool {
	return len(from) == 0 || slices.ContainsFunc(from, func(p netip.Prefix) bool { return p.Contains(addr.WithZone("")) })
}
