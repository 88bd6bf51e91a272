package transport

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"syscall"

	pion "github.com/pion/sctp"
)

// socketBuffer takes a full receive window with the kernel's overhead.
const socketBuffer = 4 << 20

var errMultiHomed = errors.New("several hosts need `transport: sctp`, as sctp-udp has no multi-homing")

func dialUDP(ctx context.Context, local, remote endpoint, streams uint16, t timers) (Conn, error) {
	if len(local.ips) > 1 || len(remote.ips) > 1 {
		return nil, errMultiHomed
	}
	socket, err := net.DialUDP("udp", net.UDPAddrFromAddrPort(local.primary()), net.UDPAddrFromAddrPort(remote.primary()))
	if err != nil {
		return nil, err
	}
	enlargeBuffers(socket)
	l := newLink(ownSocket{socket}, nameOf(socket), remote.primary(), true, streams)
	conn, err := handshake(l, t, func() (*pion.Association, error) {
		return pion.ClientContext(ctx, pionOptions[pion.ClientOption](l, t)...)
	})
	switch {
	case err == nil:
		return conn, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, errAborted):
		return nil, errRefused
	default:
		return nil, err
	}
}

// enlargeBuffers takes what the system grants: less costs only retransmissions.
func enlargeBuffers(socket *net.UDPConn) {
	_ = socket.SetReadBuffer(socketBuffer)
	_ = socket.SetWriteBuffer(socketBuffer)
}

func nameOf(socket *net.UDPConn) netip.AddrPort {
	return unmap(socket.LocalAddr().(*net.UDPAddr).AddrPort())
}

// ownSocket is the route of a dialer. Being connected, it learns from ICMP
// that the peer's port is closed.
type ownSocket struct{ socket *net.UDPConn }

func (o ownSocket) receive(buffer []byte, s *shim) (packet, error) {
	for {
		n, err := o.socket.Read(buffer)
		switch p := packet(buffer[:n]); {
		case errors.Is(err, syscall.ECONNREFUSED):
			return nil, errRefused
		case errors.Is(err, net.ErrClosed):
			return nil, net.ErrClosed
		case err == nil && p.valid() && s.owns(p):
			return p, nil
		}
	}
}

func (o ownSocket) send(p packet) error {
	_, err := o.socket.Write(p)
	return err
}

func (o ownSocket) interrupt() { _ = o.socket.Close() }
func (ownSocket) release()     {}
