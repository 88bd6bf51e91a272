package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

var errNoSCTP = errors.New("this kernel has no SCTP: load it with `modprobe sctp`, or set `transport: sctp-udp`")

// socket is a non-blocking one-to-one SCTP socket in Go's poller.
//
// Package sctp supplies addresses, structures and constants only: its
// connections block a thread each, have no deadlines and hide MSG_EOR.
type socket struct {
	file *os.File
	raw  syscall.RawConn
}

// newSocket takes over a descriptor, even if it fails.
func newSocket(fd int) (socket, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	if err != nil {
		return socket{}, errors.Join(err, file.Close())
	}
	return socket{file, raw}, nil
}

func openSocket(family int) (socket, error) {
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if err != nil {
		return socket{}, err
	}
	return newSocket(fd)
}

func (s socket) control(f func(fd int) error) error {
	var err error
	ended := s.raw.Control(func(fd uintptr) { err = f(int(fd)) })
	if ended != nil {
		return net.ErrClosed
	}
	return err
}

func (s socket) duplicate() (socket, error) {
	var copied int
	err := s.control(func(fd int) (err error) {
		copied, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return socket{}, err
	}
	return newSocket(copied)
}

// close releases the socket. Its only possible error is that of a second call.
func (s socket) close() { _ = s.file.Close() }

func (s socket) name() (name netip.AddrPort, err error) {
	err = s.control(func(fd int) error {
		address, err := unix.Getsockname(fd)
		name = addrPortOf(address)
		return err
	})
	return name, err
}

// Check says why this machine has no kernel SCTP, or returns nil.
func Check() error {
	s, err := openSocket(unix.AF_INET)
	switch {
	case errors.Is(err, unix.EPROTONOSUPPORT), errors.Is(err, unix.ESOCKTNOSUPPORT):
		return errNoSCTP
	case errors.Is(err, unix.EPERM), errors.Is(err, unix.EACCES):
		return fmt.Errorf("this process may not use SCTP, so allow it or set `transport: sctp-udp`: %w", err)
	case err != nil:
		return fmt.Errorf("cannot open an SCTP socket: %w", err)
	}
	s.close()
	return nil
}

// LargestWrite returns the size of the largest message that can be written, or
// 0 without kernel SCTP.
func LargestWrite() int {
	s, err := openSocket(unix.AF_INET)
	if err != nil {
		return 0
	}
	defer s.close()
	var size int
	err = s.control(func(fd int) error {
		if err := setSendBuffer(fd, transport.MaxMessage); err != nil {
			return err
		}
		size, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
		return err
	})
	if err != nil {
		return 0
	}
	return min(size, transport.MaxMessage)
}

// setSendBuffer makes room for a message of the given size, or without
// CAP_NET_ADMIN for as much as net.core.wmem_max allows.
func setSendBuffer(fd, size int) error {
	return setBuffer(fd, unix.SO_SNDBUFFORCE, unix.SO_SNDBUF, (size+1)/2) // the kernel doubles it
}

func setBuffer(fd, forced, capped, size int) error {
	err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, size)
	if err == nil {
		return nil
	}
	return unix.SetsockoptInt(fd, unix.SOL_SOCKET, capped, size)
}

// setDSCP marks packets of both IP versions, since an IPv6 socket may carry IPv4 too.
func setDSCP(fd int, dscp uint8) error {
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_TCLASS, int(dscp)<<2) // an IPv4 socket has none
	return unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TOS, int(dscp)<<2)
}

// rtoInfo is struct sctp_rtoinfo (RFC 6458 8.1.1).
type rtoInfo struct {
	_                 int32
	Initial, Max, Min uint32
}

// assocParams is struct sctp_assocparams (RFC 6458 8.1.2).
type assocParams struct {
	_                  int32
	MaxRetransmissions uint16
	_                  [14]byte
}

// assocValue is struct sctp_assoc_value (RFC 6458 8.1.16).
type assocValue struct {
	_     int32
	Value uint32
}

// pathParams is struct sctp_paddrparams (RFC 6458 8.1.12), which Linux packs.
type pathParams struct {
	_                  [132]byte
	HeartbeatInterval  uint32
	MaxRetransmissions uint16
	_                  [8]byte
	Flags              uint32
	_                  [6]byte
}

const heartbeatEnable = 1 // SPP_HB_ENABLE

// heartbeatInterval is half the time between probes: the kernel adds an RTO.
func heartbeatInterval(t transport.Tuning) time.Duration { return t.Heartbeat / 2 }

// maxRetransmissions returns the largest Association.Max.Retrans with which an
// idle association fails within the timeout. One that is sending fails sooner.
// Linux gives up two heartbeat periods after the limit. A period is the
// interval plus at most 1.5 RTO, and the RTO doubles from the third on.
func maxRetransmissions(t transport.Tuning) uint16 {
	rto := t.RTOMin()
	period := func() time.Duration { return heartbeatInterval(t) + rto*3/2 }
	elapsed := 2 * period()
	var limit uint16
	for ; limit < math.MaxUint16; limit++ {
		rto = min(2*rto, t.Heartbeat)
		elapsed += period()
		if elapsed > t.PeerTimeout {
			break
		}
	}
	return max(limit, 1)
}

// configure sets the options, which accepted sockets inherit.
func configure(fd int, streams uint16, t transport.Tuning) error {
	ms := func(d time.Duration) uint32 { return uint32(d.Milliseconds()) }
	return errors.Join(
		setDSCP(fd, t.DSCP),
		setSendBuffer(fd, sendQueue),
		// The default window takes one loopback packet, and each then waits
		// 200 ms for its SACK.
		setBuffer(fd, unix.SO_RCVBUFFORCE, unix.SO_RCVBUF, transport.MaxMessage),
		// Loopback's chunks of 64 KB overrun a window that net.core.rmem_max has
		// capped, and each loss costs an RTO.
		setOption(fd, sctp.SCTP_MAXSEG, assocValue{Value: 8000}),
		setOption(fd, sctp.SCTP_NODELAY, int32(1)),
		setOption(fd, sctp.SCTP_EVENTS, sctp.EventSubscribe{DataIO: 1, Association: 1}),
		setOption(fd, sctp.SCTP_INITMSG, sctp.InitMsg{
			NumOstreams:    streams,
			MaxInstreams:   transport.MaxStreams,
			MaxAttempts:    maxRetransmissions(t),
			MaxInitTimeout: uint16(min(ms(t.Heartbeat), math.MaxUint16)),
		}),
		setOption(fd, sctp.SCTP_RTOINFO, rtoInfo{Initial: ms(t.RTOMin()), Min: ms(t.RTOMin()), Max: ms(t.Heartbeat)}),
		setOption(fd, sctp.SCTP_ASSOCINFO, assocParams{MaxRetransmissions: maxRetransmissions(t)}),
		// A path is left at its second timeout. A higher limit would let in the
		// "potentially failed" state of RFC 7829, whose extra heartbeats use up
		// the association's limit at twice the rate.
		setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, pathParams{
			HeartbeatInterval:  ms(heartbeatInterval(t)),
			MaxRetransmissions: 1,
			Flags:              heartbeatEnable,
		}),
	)
}

func setOption[T any](fd, option int, value T) error {
	encoded, err := binary.Append(nil, binary.NativeEndian, value)
	if err != nil {
		return err
	}
	return unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(encoded))
}

// setAddresses binds or connects, as the option says. SCTPBind and SCTPConnect
// do the same, but hold their buffers in a uintptr, which does not keep them alive.
func setAddresses(fd, option int, e transport.Endpoint) error {
	address := sctp.SCTPAddr{Port: int(e.Port)}
	for _, ip := range e.IPs {
		address.IPAddrs = append(address.IPAddrs, net.IPAddr{IP: ip.AsSlice(), Zone: ip.Zone()})
	}
	return unix.SetsockoptString(fd, sctp.SOL_SCTP, option, string(address.ToRawSockAddrBuf()))
}

func familyOf(ips []netip.Addr) int {
	if slices.ContainsFunc(ips, netip.Addr.Is6) {
		return unix.AF_INET6
	}
	return unix.AF_INET
}

func addrPortOf(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	default:
		return netip.AddrPort{}
	}
}
