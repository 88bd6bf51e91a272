package kernel

import (
	"context"
	"errors"
	"math"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	backlog     = math.MaxUint16 // net.core.somaxconn lowers it
	acceptPause = 50 * time.Millisecond
)

// Dial connects to remote, from the addresses of local if it has any.
func Dial(ctx context.Context, local, remote transport.Endpoint, streams uint16, t transport.Timers) (transport.Conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s, err := openSocket(familyOf(slices.Concat(local.IPs, remote.IPs)))
	if err != nil {
		return nil, err
	}
	err = s.control(func(fd int) error {
		if err := configure(fd, streams, t); err != nil {
			return err
		}
		if len(local.IPs) > 0 {
			if err := setAddresses(fd, sctp.SCTP_SOCKOPT_BINDX_ADD, local); err != nil {
				return err
			}
		}
		return setAddresses(fd, sctp.SCTP_SOCKOPT_CONNECTX, remote)
	})
	if err != nil && !errors.Is(err, unix.EINPROGRESS) {
		s.close()
		return nil, explain(err)
	}
	stop := context.AfterFunc(ctx, s.close)
	conn, err := newAssociation(s, remote.Primary())
	if !stop() {
		s.close()
		return nil, ctx.Err()
	}
	return conn, err
}

type listener struct {
	socket socket
	addr   netip.AddrPort
	closed chan struct{}
	once   sync.Once
}

// Listen accepts associations at an endpoint.
func Listen(at transport.Endpoint, t transport.Timers) (transport.Listener, error) {
	if len(at.IPs) == 0 {
		at.IPs = []netip.Addr{netip.IPv6Unspecified()}
		if l, err := Listen(at, t); !errors.Is(err, unix.EAFNOSUPPORT) {
			return l, err
		}
		at.IPs = []netip.Addr{netip.IPv4Unspecified()}
	}
	s, err := openSocket(familyOf(at.IPs))
	if err != nil {
		return nil, err
	}
	err = s.control(func(fd int) error {
		if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
			return err
		}
		if err := configure(fd, transport.MaxStreams, t); err != nil {
			return err
		}
		if err := setAddresses(fd, sctp.SCTP_SOCKOPT_BINDX_ADD, at); err != nil {
			return err
		}
		return unix.Listen(fd, backlog)
	})
	var name netip.AddrPort
	if err == nil {
		name, err = s.name()
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return &listener{socket: s, addr: netip.AddrPortFrom(at.IPs[0], name.Port()), closed: make(chan struct{})}, nil
}

func (l *listener) Accept() (transport.Conn, error) {
	for {
		if conn, err := l.accept(); err == nil {
			return conn, nil
		}
		// Short of Close, every failure passes: EMFILE, ENOMEM, ECONNABORTED.
		select {
		case <-l.closed:
			return nil, net.ErrClosed
		case <-time.After(acceptPause):
		}
	}
}

func (l *listener) accept() (transport.Conn, error) {
	var (
		accepted int
		peer     unix.Sockaddr
		err      error
	)
	if l.socket.raw.Read(func(fd uintptr) bool {
		accepted, peer, err = unix.Accept4(int(fd), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return !errors.Is(err, unix.EAGAIN)
	}) != nil {
		return nil, net.ErrClosed
	}
	if err != nil {
		return nil, err
	}
	s, err := newSocket(accepted)
	if err != nil {
		return nil, err
	}
	return newAssociation(s, addrPortOf(peer))
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	l.once.Do(func() {
		close(l.closed)
		l.socket.close()
	})
}
