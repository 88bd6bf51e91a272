package peers

import (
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
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// dialTimeout and the longest back-off together keep tries at an AMF less than five seconds apart.
const dialTimeout = 2500 * time.Millisecond

// The roles of peers, as the log names them.
const (
	RoleAMF = "amf"
	RoleDU  = "du"
	RoleCU  = "cu"
)

// How much relayed traffic may wait for one peer. While there is room, the other
// side of its pair is read on, and warnings overtake what waits.
const (
	ngRelayBuffer = 16 << 20
	f1RelayBuffer = 4 << 20
)

// An AMF whose answers pile up is not read until it has taken them. Its link must have room for
// more, since the answers to all its open requests may come at once.
const (
	ngAnswersWaiting = 16 << 20
	ngAnswersTimeout = 5 * time.Second
	ngBacklog        = 64 << 20
)

// Peer is one association, of NG or of F1.
type Peer struct {
	*link.Link
	Protocol      *ap.Protocol
	Role          string
	Local, Remote netip.AddrPort
	Streams       int // towards it
	Log           zerolog.Logger
	Limited       zerolog.Logger
	Notes         *keep.Socket // holds what is saved for the next process; nil unless the association is kept
	faults        prometheus.Counter

	kept     *keptConn
	deferred []transport.Message // read, and left to the next process; only the reader uses it
}

// Adopt makes a peer of an association. Follow it with Serve.
func (h *Host) Adopt(conn transport.Conn, protocol *ap.Protocol, role string) *Peer {
	p := &Peer{Protocol: protocol, Role: role, Local: conn.Local(), Remote: conn.Remote(), faults: h.Metrics.Faults}
	_, p.Streams = conn.Streams()
	options := link.Options{PPID: protocol.PPID, RelayBuffer: f1RelayBuffer}
	if protocol == ap.NGAP {
		options.RelayBuffer = ngRelayBuffer
		options.Backlog = ngBacklog
	}
	var in, out *capture.Flow
	if h.Capture != nil {
		in = h.Capture.Flow(p.Remote, p.Local, protocol.PPID)
		out = h.Capture.Flow(p.Local, p.Remote, protocol.PPID)
	}
	options.Received = h.tap(p, "received", in)
	options.Sent = h.tap(p, "sent", out)
	if kept, ok := conn.(*keptConn); ok {
		p.kept = kept
		p.Notes = kept.socket
		p.deferred = kept.queues.Deferred
		options.Keepable = kept
		options.Unsent = kept.queues.Unsent
		kept.queues = savedQueues{}
	}
	p.Link = link.New(conn, options)
	p.Log = h.Log.With().Stringer(role, p.Remote).Logger()
	p.Limited = logging.Limited(p.Log, faultLines)
	h.mu.Lock()
	h.peers[p] = struct{}{}
	h.mu.Unlock()
	if h.HandingOver() {
		p.suspend()
	} else if h.Stopping.Err() != nil {
		p.Abort(errStopping)
	}
	return p
}

func (h *Host) allPeers() []*Peer {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Keys(h.peers))
}

// Dial makes an association with the configured transport.
func (h *Host) Dial(origin Origin, to transport.Address, options transport.DialOptions) (transport.Conn, error) {
	options.Timeout = dialTimeout
	options.Unresolved = func(err error) {
		h.Limited.Warn().Stringer("address", to).Err(err).Msg("one host of a multi-homed address is left out")
	}
	conn, err := h.Config.Load().Network.Dial(h.Stopping, to, options)
	if err != nil {
		return nil, err
	}
	return h.keep(conn, origin), nil
}

var errPeerClosed = errors.New("the association was closed")

// Serve gives a peer's messages to handle until the association ends, releases
// it, and returns why it ended. After transport.ErrSuspended it has not ended, and
// must be left as it is for the next process.
func (h *Host) Serve(p *Peer, handle func(transport.Message)) (why error) {
	left := p.deferred
	p.deferred = nil
	for _, m := range left {
		handle(m)
	}
	defer func() {
		if errors.Is(why, transport.ErrSuspended) {
			return
		}
		p.Close()
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.peers, p)
	}()
	for {
		m, err := p.Read()
		switch {
		case err == nil:
			handle(m)
		case errors.Is(err, transport.ErrTooLarge):
			p.indicateError(ap.TransferSyntaxError, nil)
			p.Complain(err)
		case errors.Is(err, io.EOF):
			return errPeerClosed
		default:
			return err
		}
	}
}

// LogEnd logs the end of an association, as trouble unless we are stopping.
func (h *Host) LogEnd(p *Peer, why error, what string) {
	if h.Stopping.Err() == nil {
		p.Log.Warn().Err(why).Msg(what)
	}
}

// Complain logs what was wrong with a message, if anything.
func (p *Peer) Complain(err error) {
	refusal, ok := errors.AsType[*ap.Error](err)
	if ok && refusal.Harmless {
		p.Limited.Debug().Err(err).Msg("a message from the peer is ignored")
	} else if err != nil {
		p.faults.Inc()
		p.Limited.Warn().Err(err).Msg("a message from the peer shows a fault")
	}
}

// SendNG sends a message, unless it is nil.
func (p *Peer) SendNG(m ngap.Message) {
	if m != nil {
		p.sendEncoded(ngap.Encode(m))
	}
}

// SendF1 sends a message, unless it is nil.
func (p *Peer) SendF1(m f1ap.Message) {
	if m != nil {
		p.sendEncoded(f1ap.Encode(m))
	}
}

func (p *Peer) sendEncoded(pdu []byte, err error) {
	if err != nil {
		p.Limited.Error().Err(err).Msg("a message to the peer cannot be encoded")
		return
	}
	p.Send(pdu)
}

func (p *Peer) indicateError(cause ap.Cause, d *ap.Diagnostics) {
	if p.Protocol == ap.NGAP {
		p.SendNG(&ngap.ErrorIndication{Cause: cause, Diagnostics: d})
		return
	}
	m := &f1ap.ErrorIndication{Cause: cause, Diagnostics: d}
	if d != nil && d.Transaction != nil {
		m.Transaction = *d.Transaction
	}
	p.SendF1(m)
}

// AboutUE reports whether a PDU is UE signalling or paging, which standalone mode
// counts like every message and then drops.
func (p *Peer) AboutUE(pdu []byte) bool {
	header, ok := p.Protocol.Peek(pdu)
	return ok && p.Protocol.IsUE(header.Procedure)
}

// OutOfPlace deals with a message that does not fit the state of the
// association, or its direction (clause 10.4).
func (p *Peer) OutOfPlace(pdu []byte) {
	d := p.Protocol.Identify(pdu)
	if *d.Trigger == ap.Initiating {
		p.indicateError(ap.IncompatibleState, d)
	}
	p.Complain(fmt.Errorf("%s is out of place", d))
}

// Allowed reports whether an address is in a "from" list. An empty one allows all.
func Allowed(from []netip.Prefix, addr netip.Addr) bool {
	contains := func(p netip.Prefix) bool { return p.Contains(addr.WithZone("")) }
	return len(from) == 0 || slices.ContainsFunc(from, contains)
}

// IsErrorAboutPWS reports whether a PDU is an Error Indication about a PWS procedure.
func (p *Peer) IsErrorAboutPWS(header ap.Header, pdu []byte) bool {
	return p.Protocol.IsErrorIndication(header.Procedure) && p.Protocol.Concerns(p.diagnosticsIn(pdu))
}

// diagnosticsIn returns what an Error Indication is about, if it can be read.
func (p *Peer) diagnosticsIn(pdu []byte) *ap.Diagnostics {
	if p.Protocol == ap.NGAP {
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
