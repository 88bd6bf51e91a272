package kernel

import (
	"errors"
	"math"
	"net"
	"net/netip"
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

type listener struct {
	socket socket
	addr   netip.AddrPort
	dscp   uint8

	mu        sync.Mutex
	closed    bool
	restarted []*association // they wait to be accepted anew
}

// Listen accepts associations at an endpoint.
func Listen(at transport.Endpoint, t transport.Tuning) (transport.Listener, error) {
	if len(at.IPs) == 0 {
		at.IPs = []netip.Addr{netip.IPv6Unspecified()}
		l, err := Listen(at, t)
		if !errors.Is(err, unix.EAFNOSUPPORT) {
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
	return &listener{socket: s, addr: netip.AddrPortFrom(at.IPs[0], name.Port()), dscp: t.DSCP}, nil
}

func (l *listener) Accept() (transport.Conn, error) {
	for {
		restarted, err := l.takeRestarted()
		if restarted != nil || err != nil {
			return restarted, err
		}
		c, err := l.accept()
		switch {
		case err == nil:
			c.listener = l
			return c, nil
		case isShortage(err):
			time.Sleep(acceptPause)
			return nil, err
		case !errors.Is(err, net.ErrClosed):
			time.Sleep(acceptPause) // the association was lost before it could be accepted
		}
	}
}

// isShortage reports whether an error is a want of descriptors or memory.
func isShortage(err error) bool {
	noDescriptor := errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE)
	noMemory := errors.Is(err, unix.ENOMEM) || errors.Is(err, unix.ENOBUFS)
	return noDescriptor || noMemory
}

// offer has an association accepted that its peer has restarted.
func (l *listener) offer(c *association) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed {
		c.Close()
		return
	}
	l.restarted = append(l.restarted, c)
	_ = l.socket.file.SetReadDeadline(time.Now()) // wakes Accept; it fails only once closed
}

func (l *listener) takeRestarted() (transport.Conn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.closed:
		return nil, net.ErrClosed
	case len(l.restarted) == 0:
		return nil, l.socket.file.SetReadDeadline(time.Time{})
	}
	c := l.restarted[0]
	l.restarted = l.restarted[1:]
	return c, nil
}

// accept returns net.ErrClosed when it is woken by offer too.
func (l *listener) accept() (*association, error) {
	var (
		accepted int
		peer     unix.Sockaddr
		err      error
	)
	ended := l.socket.raw.Read(func(fd uintptr) bool {
		accepted, peer, err = unix.Accept4(int(fd), unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return !errors.Is(err, unix.EAGAIN)
	})
	if ended != nil {
		return nil, net.ErrClosed
	}
	if err != nil {
		return nil, err
	}
	_ = setDSCP(accepted, l.dscp) // not every kernel passes it on; it worked on the listener
	s, err := newSocket(accepted)
	if err != nil {
		return nil, err
	}
	return newAssociation(s, addrPortOf(peer))
}

func (l *listener) Addr() netip.AddrPort { return l.addr }

func (l *listener) Close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, c := range l.restarted {
		c.Close()
	}
	l.closed = true
	l.restarted = nil
	l.socket.close()
}
