package udp

import (
	"encoding/binary"
	"hash/crc32"
	"iter"
)

// Chunk types (RFC 9260 3.2).
const (
	chunkData             = 0
	chunkInit             = 1
	chunkInitAck          = 2
	chunkSack             = 3
	chunkHeartbeat        = 4
	chunkAbort            = 6
	chunkShutdown         = 7
	chunkShutdownAck      = 8
	chunkError            = 9
	chunkCookieEcho       = 10
	chunkCookieAck        = 11
	chunkShutdownComplete = 14
)

// Chunk flags.
const (
	flagEnd       = 1 // E, of DATA
	flagReflected = 1 // T, of ABORT and SHUTDOWN COMPLETE
)

// Sizes in octets.
const (
	packetHeader = 12
	chunkHeader  = 4
	dataHeader   = 16
	initHeader   = 20
	maxPacket    = 8192 // the most that pion reads
)

// packet is an SCTP packet (RFC 9260 3). Its methods need it to be valid.
type packet []byte

// chunk is a chunk without its padding.
type chunk []byte

func padded(n int) int { return (n + 3) &^ 3 }

// valid says that the checksum is right, and that the packet is made up of
// chunks which hold the fields that this package reads.
func (p packet) valid() bool {
	if len(p) < packetHeader+chunkHeader || len(p) > maxPacket || len(p)%4 != 0 {
		return false
	}
	size := packetHeader
	for c := range p.chunks() {
		switch c.kind() {
		case chunkData:
			if len(c) <= dataHeader {
				return false
			}
		case chunkInit, chunkInitAck:
			alone := packetHeader+padded(len(c)) == len(p)
			if len(c) < initHeader || !alone || c.initiateTag() == 0 {
				return false
			}
		}
		size += padded(len(c))
	}
	return size == len(p) && binary.LittleEndian.Uint32(p[8:]) == p.checksum()
}

// chunks stops at the first chunk whose length is impossible. The caller may
// overwrite the chunks that it has been given.
func (p packet) chunks() iter.Seq[chunk] {
	return func(yield func(chunk) bool) {
		for rest := p[packetHeader:]; len(rest) >= chunkHeader; {
			n := int(binary.BigEndian.Uint16(rest[2:]))
			if n < chunkHeader || padded(n) > len(rest) {
				return
			}
			if !yield(chunk(rest[:n])) {
				return
			}
			rest = rest[padded(n):]
		}
	}
}

func (p packet) sourcePort() uint16      { return binary.BigEndian.Uint16(p) }
func (p packet) destinationPort() uint16 { return binary.BigEndian.Uint16(p[2:]) }
func (p packet) tag() uint32             { return binary.BigEndian.Uint32(p[4:]) }

func (p packet) first() chunk {
	c := chunk(p[packetHeader:])
	return c[:binary.BigEndian.Uint16(c[2:])]
}

// checksum is computed with its own field as zero (RFC 9260 6.8).
func (p packet) checksum() uint32 {
	field := binary.LittleEndian.Uint32(p[8:])
	clear(p[8:packetHeader])
	sum := crc32.Checksum(p, crc32.MakeTable(crc32.Castagnoli))
	binary.LittleEndian.PutUint32(p[8:], field)
	return sum
}

func (p packet) seal() packet {
	binary.LittleEndian.PutUint32(p[8:], p.checksum())
	return p
}

// add appends a chunk, which may lie further on in the same array.
func (p packet) add(c chunk) packet {
	binary.BigEndian.PutUint16(c[2:], uint16(len(c)))
	var padding [3]byte
	return append(append(p, c...), padding[:padded(len(c))-len(c)]...)
}

func newPacket(source, destination uint16, tag uint32, c chunk) packet {
	p := make(packet, packetHeader, packetHeader+padded(len(c)))
	binary.BigEndian.PutUint16(p, source)
	binary.BigEndian.PutUint16(p[2:], destination)
	binary.BigEndian.PutUint32(p[4:], tag)
	return p.add(c).seal()
}

// outOfTheBlue returns the answer to a packet that belongs to no association,
// or nil if it gets none (RFC 9260 8.4).
func (p packet) outOfTheBlue() packet {
	tag := p.tag()
	answer := chunk{chunkAbort, flagReflected, 0, 0}
	for c := range p.chunks() {
		switch c.kind() {
		case chunkAbort, chunkShutdownComplete, chunkCookieAck, chunkError:
			return nil
		case chunkInit:
			tag = c.initiateTag()
			answer[1] = 0
		case chunkShutdownAck:
			answer[0] = chunkShutdownComplete
		}
	}
	return newPacket(p.destinationPort(), p.sourcePort(), tag, answer)
}

func (c chunk) kind() byte         { return c[0] }
func (c chunk) has(flag byte) bool { return c[1]&flag != 0 }

// The fields of DATA (RFC 9260 3.3.1).

func (c chunk) tsn() uint32       { return binary.BigEndian.Uint32(c[4:]) }
func (c chunk) setTSN(tsn uint32) { binary.BigEndian.PutUint32(c[4:], tsn) }
func (c chunk) stream() uint16    { return binary.BigEndian.Uint16(c[8:]) }

// The a_rwnd of SACK (RFC 9260 3.3.4).

func (c chunk) window() uint32        { return binary.BigEndian.Uint32(c[8:]) }
func (c chunk) setWindow(size uint32) { binary.BigEndian.PutUint32(c[8:], size) }

// The fields of INIT and INIT ACK (RFC 9260 3.3.2).

func (c chunk) initiateTag() uint32 { return binary.BigEndian.Uint32(c[4:]) }
func (c chunk) initialTSN() uint32  { return binary.BigEndian.Uint32(c[16:]) }

func (c chunk) streams() (out, in uint16) {
	return binary.BigEndian.Uint16(c[12:]), binary.BigEndian.Uint16(c[14:])
}

func (c chunk) setStreams(out, in uint16) {
	binary.BigEndian.PutUint16(c[12:], out)
	binary.BigEndian.PutUint16(c[14:], in)
}

// bare removes, in place, every parameter of an INIT or INIT ACK but the State
// Cookie, the only one that is mandatory.
func (c chunk) bare() chunk {
	const (
		stateCookie     = 7 // the parameter's type
		parameterHeader = 4
	)
	for at := initHeader; at+parameterHeader <= len(c); {
		n := int(binary.BigEndian.Uint16(c[at+2:]))
		if n < parameterHeader || at+n > len(c) {
			break
		}
		if binary.BigEndian.Uint16(c[at:]) == stateCookie {
			return append(c[:initHeader], c[at:at+n]...)
		}
		at += padded(n)
	}
	return c[:initHeader]
}
