package udp

import (
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// shim edits the packets of one association between UDP and pion, which was
// made for WebRTC: it checks no verification tag, always offers 65,535 streams,
// and tells neither how many were agreed nor how the association ended.
type shim struct {
	mu sync.Mutex

	dialer  bool
	offered uint16 // outbound streams

	localTag, peerTag   uint32 // 0 until known
	localPort, peerPort uint16
	in, out             uint16
	data                dataFilter
	closingSack         packet // the latest SACK, if it left the peer no room

	graceful bool // each side has acknowledged all the data of the other
	aborted  bool // by the peer
}

// owns says whether a valid packet belongs to this association (RFC 9260 8.5).
func (s *shim) owns(p packet) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := p.first()
	switch c.kind() {
	case chunkInit:
		firstOrRepeated := s.peerTag == 0 || s.peerTag == c.initiateTag()
		return !s.dialer && p.tag() == 0 && firstOrRepeated
	case chunkAbort, chunkShutdownComplete:
		if c.has(flagReflected) {
			return s.peerTag != 0 && p.tag() == s.peerTag
		}
	}
	return s.localTag != 0 && p.tag() == s.localTag
}

// inbound edits a packet that the shim owns, in place. It returns nil if
// nothing is left for pion.
func (s *shim) inbound(p packet) packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	kept := p[:packetHeader]
	for c := range p.chunks() {
		switch c.kind() {
		case chunkInit, chunkInitAck:
			if s.peerTag == 0 {
				s.readInit(p, c)
			}
			// pion ignores an INIT that lists addresses or their types, as Linux's does.
			c = c.bare()
		case chunkData:
			// pion would keep a queue, and we a goroutine, for any stream.
			if s.peerTag == 0 || c.stream() >= transport.MaxStreams {
				continue
			}
			c = s.data.filter(c)
		case chunkAbort:
			s.aborted = true
		case chunkSack, chunkHeartbeat, chunkCookieEcho, chunkCookieAck:
		case chunkShutdown, chunkShutdownAck, chunkShutdownComplete:
		default:
			// pion drops a whole packet for one chunk that it cannot parse,
			// and HEARTBEAT ACK is among those.
			continue
		}
		kept = kept.add(c)
	}
	if len(kept) == packetHeader {
		return nil
	}
	return kept.seal()
}

// readInit reads the peer's INIT or INIT ACK.
func (s *shim) readInit(p packet, c chunk) {
	out, in := c.streams()
	s.in = min(out, transport.MaxStreams)
	s.out = min(in, s.offered)
	s.peerTag = c.initiateTag()
	s.localPort = p.destinationPort()
	s.peerPort = p.sourcePort()
	s.data = newDataFilter(c.initialTSN())
}

// outbound edits a packet of pion's, in place.
func (s *shim) outbound(p packet) packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := p.first()
	switch c.kind() {
	case chunkInit, chunkInitAck:
		s.localTag = c.initiateTag()
		streams := s.offered
		if !s.dialer {
			streams = s.out
		}
		c.setStreams(streams, transport.MaxStreams)
		// No extensions: the data filter relies on a peer that skips no TSN.
		return p[:packetHeader].add(c.bare()).seal()
	case chunkHeartbeat:
		return s.heartbeatLocked()
	case chunkSack:
		s.closingSack = nil
		if s.data.crowded() || c.window() < maxPacket {
			s.closingSack = slices.Clone(p)
			c.setWindow(0)
			return p.seal()
		}
	case chunkShutdownAck, chunkShutdownComplete:
		s.graceful = true
	}
	return p
}

// heartbeat returns a probe. pion's own lack the mandatory Heartbeat Info
// (RFC 9260 3.3.5), so they get no answer or an ABORT.
func (s *shim) heartbeat() packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heartbeatLocked()
}

func (s *shim) heartbeatLocked() packet {
	const heartbeatInfo = 1
	probe := chunk{chunkHeartbeat, 0, 0, 0, 0, heartbeatInfo, 0, 8, 0, 0, 0, 0}
	return newPacket(s.localPort, s.peerPort, s.peerTag, probe)
}

// abort returns the packet that aborts the association, or nil if none is due.
func (s *shim) abort() packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.peerTag == 0 || s.graceful || s.aborted {
		return nil
	}
	return newPacket(s.localPort, s.peerPort, s.peerTag, chunk{chunkAbort, 0, 0, 0})
}

func (s *shim) streams() (in, out uint16) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.in, s.out
}

func (s *shim) outcome() (graceful, aborted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.graceful, s.aborted
}

// taken notes that a message has left pion's queues. It returns a window update
// if one is due: pion sends none, and leaves the peer to wait for a timeout.
func (s *shim) taken() packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.data.unread--
	update := s.closingSack
	if update == nil || s.data.unread > 0 {
		return nil
	}
	s.closingSack = nil
	update.first().setWindow(receiveWindow - transport.MaxMessage)
	return update.seal()
}
