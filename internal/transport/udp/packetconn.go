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

	created   time.Time
	lastHeard atomic.Int64  // a time.Duration since created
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
		created:  time.Now(),
		progress: make(chan struct{}, 1),
		ended:    make(chan struct{}),
	}
}

// end stops pion, and aborts the association unless it is over. The first
// cause stands, and what the packets have shown overrides it.
func (c *packetConn) end(cause error) {
	c.once.Do(func() {
		graceful, aborted := c.shim.outcome()
		switch {
		case graceful:
			cause = io.EOF
		case aborted:
			cause = transport.ErrAborted
		}
		abort := c.shim.abort()
		if abort != nil {
			_ = c.route.send(abort) // if it is lost, the peer's next probe finds out
		}
		c.cause = cause
		close(c.ended)
		c.route.interrupt()
	})
}

func (c *packetConn) hasEnded() bool {
	select {
	case <-c.ended:
		return true
	default:
		return false
	}
}

func (c *packetConn) silence() time.Duration {
	return time.Since(c.created) - time.Duration(c.lastHeard.Load())
}

func (c *packetConn) Read(buffer []byte) (int, error) {
	// pion asks for a packet only when it is done with the one before.
	select {
	case c.progress <- struct{}{}:
	default:
	}
	for {
		p, err := c.route.receive(buffer, &c.shim)
		if err != nil {
			c.end(err)
			return 0, net.ErrClosed
		}
		c.lastHeard.Store(int64(time.Since(c.created)))
		p = c.shim.inbound(p)
		// pion misses an ABORT that has a cause which it does not know.
		_, aborted := c.shim.outcome()
		if aborted {
			c.end(transport.ErrAborted)
			return 0, net.ErrClosed
		}
		if p != nil {
			return copy(buffer, p), nil
		}
	}
}

// Write treats a failure to send as a lost packet: a route may come back.
func (c *packetConn) Write(p []byte) (int, error) {
	if c.hasEnded() {
		return 0, net.ErrClosed
	}
	err := c.route.send(c.shim.outbound(p))
	if errors.Is(err, syscall.ECONNREFUSED) {
		c.end(transport.ErrRefused)
	}
	return len(p), nil
}

// Close is called by pion after it has ended the association.
func (c *packetConn) Close() error {
	c.end(errors.New("the peer broke the SCTP protocol"))
	return nil
}

func (c *packetConn) LocalAddr() net.Addr  { return net.UDPAddrFromAddrPort(c.local) }
func (c *packetConn) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(c.remote) }

// pion sets deadlines only on its way to Close.

func (*packetConn) SetDeadline(time.Time) error      { return nil }
func (*packetConn) SetReadDeadline(time.Time) error  { return nil }
func (*packetConn) SetWriteDeadline(time.Time) error { return nil }
