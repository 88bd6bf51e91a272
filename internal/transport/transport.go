// Package transport is the contract for carrying whole messages over SCTP
// associations. Packages kernel and udp implement it, package sctp chooses
// between them, and package link adds write queues.
package transport

import (
	"errors"
	"net/netip"
	"time"
)

// MaxMessage is the size of the largest message that is read or written.
const MaxMessage = 2 << 20

// MaxStreams is the most streams that an association has in each direction.
const MaxStreams = 1024

// The well-known ports (TS 38.412 and TS 38.472, clause 7).
const (
	NGPort = 38412
	F1Port = 38472
)

// ErrTooLarge stands for a message of more than MaxMessage octets, or in a write
// of more than sctp.Network.LargestWrite.
var ErrTooLarge = errors.New("the message is too large")

// Message is one SCTP user message.
type Message struct {
	Data   []byte
	Stream uint16
	PPID   uint32 // as a number: 60 for NGAP
}

// Conn is an association. One goroutine may read while another writes, and any
// may call the other methods at any time.
type Conn interface {
	// Read returns the next message, whose Data is the caller's. Messages of
	// one stream come in order. ErrTooLarge says that one message was
	// discarded, and reading may go on. Every other error is final: io.EOF
	// after a graceful end, once all that the peer sent has been read.
	Read() (Message, error)

	// Write queues a message, and blocks while the peer is not keeping up.
	// It does not keep or modify Data.
	Write(Message) error

	// Streams returns the number of streams that were agreed each way.
	Streams() (in, out int)

	// Local and Remote return the primary addresses. IPv4 is never mapped.
	Local() netip.AddrPort
	Remote() netip.AddrPort

	// Shutdown starts a graceful end, and does not wait: what was written is
	// delivered, and then Read returns io.EOF on both sides.
	Shutdown()

	// Close releases everything, and makes Read and Write return. It aborts
	// an association that has not ended. It may be called more than once.
	Close()
}

// Listener accepts associations.
type Listener interface {
	// Accept fails with net.ErrClosed after Close. Any other error is a want of
	// descriptors or memory: it comes after a pause, and the caller tries again.
	//
	// A peer that restarts an association is accepted anew, and Read on the old
	// one returns ErrRestarted.
	Accept() (Conn, error)
	Addr() netip.AddrPort

	// Close stops accepting. Associations already accepted live on.
	Close()
}

// Address is an endpoint. Several hosts make it multi-homed, which only the
// kernel transport supports. A host is an IP address or a name.
type Address struct {
	Hosts []string
	Port  uint16
}

// DialOptions are the particulars of one outgoing association.
type DialOptions struct {
	Bind    []string // local hosts; none lets the system choose
	Streams int      // outbound streams to ask for; 0 means 2

	// Timeout, if set, bounds the handshake. Looking names up takes as long as the
	// system's resolver allows, since that tries one name server after the other.
	Timeout time.Duration

	// Unresolved, if set, is told of each name that is done without.
	Unresolved func(error)
}
