// Package sctp makes associations with the transport that the configuration
// names: the kernel's SCTP, or SCTP encapsulated in UDP.
package sctp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"syscall"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/kernel"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/udp"
)

// Kind is a transport's name in the configuration.
type Kind string

// The transports.
const (
	Kernel Kind = "sctp"
	UDP    Kind = "sctp-udp"
)

// Network makes associations of one Kind.
type Network struct {
	Kind Kind

	// Heartbeat is about how often a silent peer is probed, and PeerTimeout
	// the longest that one which has vanished goes unnoticed. Zero means
	// DefaultHeartbeat and DefaultPeerTimeout.
	Heartbeat, PeerTimeout time.Duration

	// DSCP marks the packets that are sent (TS 38.412 and TS 38.472, clause 6).
	DSCP uint8
}

// The default timers of a Network.
const (
	DefaultHeartbeat   = time.Second
	DefaultPeerTimeout = 12 * time.Second
)

const defaultStreams = 2

// Dial connects to an address. ctx governs only the attempt.
func (n Network) Dial(
	ctx context.Context,
	to transport.Address,
	options transport.DialOptions,
) (transport.Conn, error) {
	if err := n.Check(); err != nil {
		return nil, err
	}
	conn, err := n.dial(ctx, to, options)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", to, err)
	}
	return conn, nil
}

func (n Network) dial(
	ctx context.Context,
	to transport.Address,
	options transport.DialOptions,
) (transport.Conn, error) {
	remote, err := transport.ResolveAny(ctx, to, options.Unresolved)
	if err != nil {
		return nil, err
	}
	local, err := transport.ResolveAny(ctx, transport.Address{Hosts: options.Bind}, options.Unresolved)
	if err != nil {
		return nil, err
	}
	if options.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.Timeout)
		defer cancel()
	}
	streams := uint16(defaultStreams)
	if options.Streams > 0 {
		streams = uint16(min(options.Streams, transport.MaxStreams))
	}
	if n.Kind == Kernel {
		return kernel.Dial(ctx, local, remote.Reachable(), streams, n.tuning())
	}
	return udp.Dial(ctx, local, remote.Reachable(), streams, n.tuning())
}

// Listen accepts associations at an address. Port 0 picks a free one.
func (n Network) Listen(at transport.Address) (transport.Listener, error) {
	if err := n.Check(); err != nil {
		return nil, err
	}
	listener, err := n.listen(at)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		const remedy = "stop what listens there or choose another port"
		return nil, fmt.Errorf("cannot listen on %s, so %s: %w", at, remedy, syscall.EADDRINUSE)
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		const fault = "is not an address of this machine"
		return nil, fmt.Errorf("cannot listen on %s, which %s: %w", at, fault, syscall.EADDRNOTAVAIL)
	case err != nil:
		return nil, fmt.Errorf("cannot listen on %s: %w", at, err)
	}
	return listener, nil
}

func (n Network) listen(at transport.Address) (transport.Listener, error) {
	local, err := transport.Resolve(context.Background(), at)
	if err != nil {
		return nil, err
	}
	if n.Kind == Kernel {
		return kernel.Listen(local, n.tuning())
	}
	return udp.Listen(local, n.tuning())
}

// Resume goes on with an association of the kernel transport that an earlier process has left.
func (n Network) Resume(h transport.Handed) (transport.Keepable, error) {
	return kernel.Resume(h, n.tuning())
}

// ResumeListener is Resume for a listener.
func (n Network) ResumeListener(file *os.File, at netip.AddrPort) (transport.Listener, error) {
	return kernel.ResumeListener(file, at, n.tuning())
}

// Check says in one sentence why the transport cannot work on this machine,
// and what to do about it.
func (n Network) Check() error {
	switch n.Kind {
	case Kernel:
		return kernel.Check()
	case UDP:
		return nil
	default:
		return fmt.Errorf("there is no transport %q: use %s or %s", n.Kind, Kernel, UDP)
	}
}

// LargestWrite returns the size of the largest message that Write can carry on
// this machine. It is below MaxMessage where net.core.wmem_max limits the
// kernel transport, and 0 where Check fails.
func (n Network) LargestWrite() int {
	switch n.Kind {
	case Kernel:
		return kernel.LargestWrite()
	case UDP:
		return transport.MaxMessage
	default:
		return 0
	}
}

// Available returns the kernel transport where it works, and else UDP.
func Available() Kind {
	if kernel.Check() == nil {
		return Kernel
	}
	return UDP
}

func (n Network) tuning() transport.Tuning {
	t := transport.Tuning{
		Heartbeat:   cmp.Or(n.Heartbeat, DefaultHeartbeat),
		PeerTimeout: cmp.Or(n.PeerTimeout, DefaultPeerTimeout),
		DSCP:        n.DSCP,
	}
	// Several probes must fit the timeout, or one lost packet ends an association.
	t.Heartbeat = max(min(t.Heartbeat, t.PeerTimeout/5), 10*time.Millisecond)
	return t
}
