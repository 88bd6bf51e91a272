package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"syscall"
	"time"
)

const defaultStreams = 2

// The ways in which an association fails, the same on both transports.
var (
	errRefused   = errors.New("nothing accepts associations there")
	errAborted   = errors.New("the peer aborted the association")
	errSilent    = errors.New("the peer does not answer")
	errRestarted = errors.New("the peer restarted")
	errEnding    = errors.New("the association has ended or is ending")
)

// Dial connects to an address. ctx governs only the attempt.
func (n Network) Dial(ctx context.Context, to Address, options DialOptions) (Conn, error) {
	if err := n.Check(); err != nil {
		return nil, err
	}
	conn, err := n.dial(ctx, to, options)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", to, err)
	}
	return conn, nil
}

func (n Network) dial(ctx context.Context, to Address, options DialOptions) (Conn, error) {
	remote, err := resolve(ctx, to)
	if err != nil {
		return nil, err
	}
	local, err := resolve(ctx, Address{Hosts: options.Bind})
	if err != nil {
		return nil, err
	}
	streams := uint16(defaultStreams)
	if options.Streams > 0 {
		streams = uint16(min(options.Streams, MaxStreams))
	}
	if n.Kind == Kernel {
		return dialKernel(ctx, local, remote.reachable(), streams, n.timers())
	}
	return dialUDP(ctx, local, remote.reachable(), streams, n.timers())
}

// Listen accepts associations at an address. Port 0 picks a free one.
func (n Network) Listen(at Address) (Listener, error) {
	if err := n.Check(); err != nil {
		return nil, err
	}
	listener, err := n.listen(at)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("cannot listen on %s, so stop what listens there or choose another port: %w", at, syscall.EADDRINUSE)
	case errors.Is(err, syscall.EADDRNOTAVAIL):
		return nil, fmt.Errorf("cannot listen on %s, which is not an address of this machine: %w", at, syscall.EADDRNOTAVAIL)
	case err != nil:
		return nil, fmt.Errorf("cannot listen on %s: %w", at, err)
	}
	return listener, nil
}

func (n Network) listen(at Address) (Listener, error) {
	local, err := resolve(context.Background(), at)
	if err != nil {
		return nil, err
	}
	if n.Kind == Kernel {
		return listenKernel(local, n.timers())
	}
	return listenUDP(local, n.timers())
}

// Check says in one sentence why the transport cannot work on this machine,
// and what to do about it.
func (n Network) Check() error {
	switch n.Kind {
	case Kernel:
		return checkKernel()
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
		return largestKernelWrite()
	case UDP:
		return MaxMessage
	default:
		return 0
	}
}

// Available returns the kernel transport where it works, and else UDP.
func Available() Kind {
	if checkKernel() == nil {
		return Kernel
	}
	return UDP
}

// timers are those of a Network, with the defaults filled in.
type timers struct {
	heartbeat   time.Duration // also RTO.Max
	peerTimeout time.Duration
}

func (n Network) timers() timers {
	t := timers{cmp.Or(n.Heartbeat, DefaultHeartbeat), cmp.Or(n.PeerTimeout, DefaultPeerTimeout)}
	// Several probes must fit the timeout, or one lost packet ends an association.
	t.heartbeat = max(min(t.heartbeat, t.peerTimeout/5), 10*time.Millisecond)
	return t
}

// rtoMin is by default twice the 200 ms for which a peer may delay a SACK.
func (t timers) rtoMin() time.Duration { return min(t.heartbeat*2/5, time.Second) }

// association is what is settled once the handshake is over.
type association struct {
	local, remote netip.AddrPort
	in, out       uint16
}

func (a association) Streams() (in, out int) { return int(a.in), int(a.out) }
func (a association) Local() netip.AddrPort  { return a.local }
func (a association) Remote() netip.AddrPort { return a.remote }

// check says why a message cannot be written.
func (a association) check(m Message) error {
	switch {
	case len(m.Data) > MaxMessage:
		return ErrTooLarge
	case len(m.Data) == 0:
		return errors.New("SCTP cannot carry an empty message")
	case m.Stream >= a.out:
		return fmt.Errorf("stream %d is not among the %d that were agreed", m.Stream, a.out)
	}
	return nil
}
