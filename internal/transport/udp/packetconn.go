package udp

import (
	"errors"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// route is the way to one peer: a socket of its own, or a share of a listener's.
type route interface {
	// receive waits for a valid packet that the shim owns.
	receive(buffer []byte, s *shim) (packet, error)
	send(packet) error

	// interrupt makes receive fail from now on. It is called once.
	interrupt()

	// release gives up the socket. It is called once, after interrupt.
	release()
}

// packetConn is the net.Conn that pion runs on: a route, seen through a shim.
type packetConn struct {
	route         route
	shim          shim
	local, remote netip.AddrPort

	born      time.Time
	lastHeard atomic.Int64  // a time.Duration since born
	progress  chan struct{} // pion has dealt with a packet

	once  sync.Once
	ended chan struct{}
	cause error // set before ended is closed
}

func newPacketConn(r route, local, remote netip.AddrPort, dialer bool, streams uint16) *packetConn {
	return &packetConn{
		route:    r,
		shim:     shim{dialer: dialer, offered: streams},
		local:    transport.Unmap(local),
		remote:   transport.Unmap(remote),
		born:     time.Now(),
		progress: make(chan struct{}, 1),
		ended:    make(chan struct{}),
	}
}

// end stops pion, and aborts the association unless it is over. The first
// cause stands, and what the packets have shown overrides it.
func (l *packetConn) end(cause error) {
	l.once.Do(func() {
		switch graceful, aborted := l.shim.outcome(); {
		case graceful:
			cause = io.EOF
		case aborted:
			cause = transport.ErrAborted
		}
		if abort := l.shim.abort(); abort != nil {
			_ = l.route.send(abort) // if it is lost, the peer's next probe finds out
		}
		l.cause = cause
		close(l.ended)
		l.route.interrupt()
	})
}

func (l *packetConn) hasEnded() bool {
	select {
	case <-l.ended:
		return true
	default:
		return false
	}
}

func (l *packetConn) silence() time.Duration {
	return time.Since(l.born) - time.Duration(l.lastHeard.Load())
}

func (l *packetConn) Read(buffer []byte) (int, error) {
	// pion asks for a packet only when it is done with the one before.
	select {
	case l.progress <- struct{}{}:
	default:
	}
	for {
		p, err := l.route.receive(buffer, &l.shim)
		if err != nil {
			l.end(err)
			return 0, net.ErrClosed
		}
		l.lastHeard.Store(int64(time.Since(l.born)))
		p = l.shim.inbound(p)
		// pion misses an ABORT that has a cause which it does not know.
		if _, aborted := l.shim.outcome(); aborted {
			l.end(transport.ErrAborted)
			return 0, net.ErrClosed
		}
		if p != nil {
			return copy(buffer, p), nil
		}
	}
}

// Write treats a failure to send as a lost packet: a route may come back.
func (l *packetConn) Write(p []byte) (int, error) {
	if l.hasEnded() {
		return 0, net.ErrClosed
	}
	if err := l.route.send(l.shim.outbound(p)); errors.Is(err, syscall.ECONNREFUSED) {
		l.end(transport.ErrRefused)
	}
	return len(p), nil
}

// Close is called by pion after it has ended the association.
func (l *packetConn) Close() error {
	l.end(errors.New("the peer broke the SCTP protocol"))
	return nil
}

func (l *packetConn) LocalAddr() net.Addr  { return net.UDPAddrFromAddrPort(l.local) }
func (l *packetConn) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(l.remote) }

// pion sets deadlines only on its way to Close.

func (*packetConn) SetDeadline(time.Time) error      { return nil }
func (*packetConn) SetReadDeadline(time.Time) error  { return nil }
func (*packetConn) SetWriteDeadline(time.Time) error { return nil }
