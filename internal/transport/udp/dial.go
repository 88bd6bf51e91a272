package udp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	pion "github.com/pion/sctp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// socketBuffer takes a full receive window with the kernel's overhead.
const socketBuffer = 4 << 20

var errMultiHomed = errors.New("several hosts need `transport: sctp`, as sctp-udp has no multi-homing")

// Dial connects to remote, from the addresses of local if it has any.
func Dial(
	ctx context.Context,
	local, remote transport.Endpoint,
	streams uint16,
	t transport.Tuning,
) (transport.Conn, error) {
	if len(local.IPs) > 1 || len(remote.IPs) > 1 {
		return nil, errMultiHomed
	}
	from := net.UDPAddrFromAddrPort(local.Primary())
	to := net.UDPAddrFromAddrPort(remote.Primary())
	socket, err := net.DialUDP("udp", from, to)
	if err != nil {
		return nil, err
	}
	if err := configure(socket, t.DSCP); err != nil {
		return nil, err
	}
	packets := newPacketConn(ownSocket{socket}, nameOf(socket), remote.Primary(), true, streams)
	conn, err := handshake(packets, t, func() (*pion.Association, error) {
		return pion.ClientContext(ctx, pionOptions[pion.ClientOption](packets, t)...)
	})
	switch {
	case err == nil:
		return conn, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, transport.ErrAborted):
		return nil, transport.ErrRefused
	default:
		return nil, err
	}
}

// configure sets a socket's options, and closes it if that fails.
func configure(socket *net.UDPConn, dscp uint8) error {
	// Less than is asked for costs only retransmissions.
	_ = socket.SetReadBuffer(socketBuffer)
	_ = socket.SetWriteBuffer(socketBuffer)
	if dscp == 0 {
		return nil
	}
	// A socket may carry either IP version or both, and takes the options of those.
	err4 := ipv4.NewConn(socket).SetTOS(int(dscp) << 2)
	err6 := ipv6.NewConn(socket).SetTrafficClass(int(dscp) << 2)
	if err4 != nil && err6 != nil {
		return errors.Join(fmt.Errorf("setting the DSCP: %w", err4), socket.Close())
	}
	return nil
}

func nameOf(socket *net.UDPConn) netip.AddrPort {
	return transport.Unmap(socket.LocalAddr().(*net.UDPAddr).AddrPort())
}

// ownSocket is the route of a dialer. Being connected, it learns from ICMP
// that the peer's port is closed.
type ownSocket struct{ socket *net.UDPConn }

func (o ownSocket) receive(buffer []byte, s *shim) (packet, error) {
	for {
		n, err := o.socket.Read(buffer)
		p := packet(buffer[:n])
		switch {
		case errors.Is(err, syscall.ECONNREFUSED):
			return nil, transport.ErrRefused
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
