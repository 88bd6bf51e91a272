package capture

import (
	"encoding/binary"
	"hash/crc32"
	"net/netip"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// This file has the pcap format, and the IP and SCTP headers that go round a message.

const (
	fileHeaderSize = 24
	chunkSize      = 32 << 10 // a longer message takes several packets
	protocolSCTP   = 132
	hopLimit       = 64
)

// appendFields appends numbers and arrays in network order. They are of many types, as
// package binary takes them.
func appendFields(octets []byte, fields ...any) []byte {
	for _, field := range fields {
		octets, _ = binary.Append(octets, binary.BigEndian, field) // each has a fixed size
	}
	return octets
}

// fileHeader is that of pcap 2.4, for packets that begin with their IP header.
func fileHeader() []byte {
	const magic, snapLength, linkTypeRaw = 0xa1b2c3d4, 65535, 101
	return appendFields(nil, uint32(magic), [2]uint16{2, 4}, [4]uint32{0, 0, snapLength, linkTypeRaw})
}

// packets returns the records of a message, each with one DATA chunk.
func (f *Flow) packets(m transport.Message, at time.Time) (records []byte) {
	const flagEnd, flagBeginning = 1, 2
	left := len(m.Data)
	for piece := range slices.Chunk(m.Data, chunkSize) {
		var flags uint8
		if left == len(m.Data) {
			flags |= flagBeginning
		}
		left -= len(piece)
		if left == 0 {
			flags |= flagEnd
		}
		f.tsn++
		sctp := f.sctpPacket(m, piece, flags)
		ip := ipHeader(f.from.Addr(), f.to.Addr(), len(sctp))
		size := uint32(len(ip) + len(sctp))
		records = appendFields(records, uint32(at.Unix()), uint32(at.Nanosecond()/1000), size, size, ip, sctp)
	}
	f.sequence[m.Stream]++
	return records
}

// sctpPacket has the common header and a DATA chunk (RFC 9260 3.1 and 3.3.1).
func (f *Flow) sctpPacket(m transport.Message, piece []byte, flags uint8) []byte {
	const chunkData, chunkHeader, checksumAt = 0, 16, 8
	p := appendFields(nil, f.from.Port(), f.to.Port(), f.tag, uint32(0),
		uint8(chunkData), flags, uint16(chunkHeader+len(piece)), f.tsn, m.Stream, f.sequence[m.Stream], f.ppid,
		piece, make([]byte, -len(piece)&3))
	binary.LittleEndian.PutUint32(p[checksumAt:], crc32.Checksum(p, crc32.MakeTable(crc32.Castagnoli)))
	return p
}

// ipHeader takes the wildcard address of a listener to be of its peer's family.
func ipHeader(from, to netip.Addr, payload int) []byte {
	if !from.Is4() && !to.Is4() { // RFC 8200 clause 3
		return appendFields(nil, uint32(6<<28), uint16(payload), uint8(protocolSCTP), uint8(hopLimit),
			from.As16(), to.As16())
	}
	const size, checksumAt = 20, 10 // RFC 791 3.1
	header := appendFields(nil, uint8(4<<4|size/4), uint8(0), uint16(size+payload), uint32(0),
		uint8(hopLimit), uint8(protocolSCTP), uint16(0), ipv4(from), ipv4(to))
	binary.BigEndian.PutUint16(header[checksumAt:], internetChecksum(header))
	return header
}

func ipv4(a netip.Addr) (octets [4]byte) {
	if a.Is4() {
		octets = a.As4()
	}
	return octets
}

// internetChecksum is that of RFC 1071, for an even number of octets.
func internetChecksum(octets []byte) uint16 {
	var sum uint32
	for word := range slices.Chunk(octets, 2) {
		sum += uint32(binary.BigEndian.Uint16(word))
		sum = sum&0xffff + sum>>16
	}
	return ^uint16(sum)
}
