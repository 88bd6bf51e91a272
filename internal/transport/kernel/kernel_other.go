//go:build !linux

package kernel

import (
	"context"
	"errors"
	"net/netip"
	"os"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

var errNoSCTP = errors.New("kernel SCTP is supported only on Linux: set `transport: sctp-udp`")

// Check says why this machine has no kernel SCTP, or returns nil.
func Check() error { return errNoSCTP }

// LargestWrite returns the size of the largest message that can be written, or
// 0 without kernel SCTP.
func LargestWrite() int { return 0 }

// Listen accepts associations at an endpoint.
func Listen(transport.Endpoint, transport.Tuning) (transport.Listener, error) { return nil, errNoSCTP }

// Dial connects to remote, from the addresses of local if it has any.
func Dial(context.Context, transport.Endpoint, transport.Endpoint, uint16, transport.Tuning) (transport.Conn, error) {
	return nil, errNoSCTP
}

// Resume fails.
func Resume(transport.Handed, transport.Tuning) (transport.Keepable, error) { return nil, errNoSCTP }

// ResumeListener fails.
func ResumeListener(*os.File, netip.AddrPort, transport.Tuning) (transport.Listener, error) {
	return nil, errNoSCTP
}
