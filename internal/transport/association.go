package transport

import (
	"errors"
	"fmt"
	"net/netip"
	"time"
)

// This file has what both transports are built from.

// The ways in which an association fails, the same on both transports.
var (
	ErrRefused   = errors.New("nothing accepts associations there")
	ErrAborted   = errors.New("the peer aborted the association")
	ErrSilent    = errors.New("the peer does not answer")
	ErrRestarted = errors.New("the peer restarted")
	ErrEnding    = errors.New("the association has ended or is ending")
)

// Tuning says how closely an association watches its peer, and how its packets are marked.
type Tuning struct {
	Heartbeat   time.Duration // also RTO.Max
	PeerTimeout time.Duration
	DSCP        uint8
}

// RTOMin is by default twice the 200 ms for which a peer may delay a SACK.
func (t Tuning) RTOMin() time.Duration { return min(t.Heartbeat*2/5, time.Second) }

// Association is what is settled once the handshake is over.
type Association struct {
	LocalAddr  netip.AddrPort `json:"local"`
	RemoteAddr netip.AddrPort `json:"remote"`
	In         uint16         `json:"in"`
	Out        uint16         `json:"out"`
}

// Streams implements Conn.
func (a Association) Streams() (in, out int) { return int(a.In), int(a.Out) }

// Local implements Conn.
func (a Association) Local() netip.AddrPort { return a.LocalAddr }

// Remote implements Conn.
func (a Association) Remote() netip.AddrPort { return a.RemoteAddr }

// Check says why a message cannot be written.
func (a Association) Check(m Message) error {
	switch {
	case len(m.Data) > MaxMessage:
		return ErrTooLarge
	case len(m.Data) == 0:
		return errors.New("SCTP cannot carry an empty message")
	case m.Stream >= a.Out:
		return fmt.Errorf("stream %d is not among the %d that were agreed", m.Stream, a.Out)
	}
	return nil
}
