package per

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

var errShort = errors.New("the encoding ends early")

// Reader takes an encoding apart. After an error it returns zeros and empty
// lists. The octets that it returns may share memory with its input.
type Reader struct {
	Unaligned bool

	Position
	err error
}

// Position is a place in an encoding.
type Position struct {
	data []byte
	at   int // in bits
}

// Reset starts on another encoding, and forgets any error.
func (r *Reader) Reset(data []byte) {
	r.Position = Position{data: data}
	r.err = nil
}

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Fail records an error, unless there is one already.
func (r *Reader) Fail(format string, args ...any) { r.fail(fmt.Errorf(format, args...)) }

func (r *Reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.Position = Position{}
}

func (r *Reader) left() int { return 8*len(r.data) - r.at }

// Bits reads n bits, where n <= 57 or the field is aligned and n <= 64.
func (r *Reader) Bits(n int) uint64 {
	rest := r.data[r.at>>3:]
	if len(rest) < 8 {
		return r.lastBits(n)
	}
	word := binary.BigEndian.Uint64(rest) << (r.at & 7)
	r.at += n
	return word >> uint(64-n)
}

// lastBits is Bits near the end of the encoding.
func (r *Reader) lastBits(n int) uint64 {
	if n > r.left() {
		r.fail(errShort)
		return 0
	}
	var last [8]byte
	copy(last[:], r.data[r.at>>3:])
	word := binary.BigEndian.Uint64(last[:]) << (r.at & 7)
	r.at += n
	return word >> uint(64-n)
}

// Bool reads one bit.
func (r *Reader) Bool() bool { return r.Bits(1) == 1 }

// Align skips to an octet boundary, in the aligned variant.
func (r *Reader) Align() {
	if !r.Unaligned {
		r.at = (r.at + 7) &^ 7
	}
}

// Raw reads n aligned octets that have no length.
func (r *Reader) Raw(n int) []byte {
	r.Align()
	if 8*n > r.left() {
		r.fail(errShort)
		return nil
	}
	from := r.at / 8
	if r.at&7 == 0 {
		r.at += 8 * n
		return r.data[from : from+n : from+n]
	}
	octets := make([]byte, n)
	for i := range octets {
		octets[i] = byte(r.Bits(8))
	}
	return octets
}

// Ahead returns the octets from the current one on, and how many bits of that have been read.
func (r *Reader) Ahead() (octets []byte, read int) { return r.data[r.at>>3:], r.at & 7 }

// Skip passes over n octets that Ahead has returned.
func (r *Reader) Skip(n int) { r.at += 8 * n }

// Rest reads all the octets that are left.
func (r *Reader) Rest() []byte { return r.Raw(r.left() / 8) }

// Int reads what Writer.Int writes.
func (r *Reader) Int(lo, hi int) int {
	var offset uint64
	span := uint64(hi - lo)
	switch {
	case span < 255:
		offset = r.Bits(bits.Len64(span))
	case span <= 65535:
		r.Align()
		offset = r.Bits(8 * octetsOf(span))
	default:
		octets := r.Int(1, octetsOf(span))
		r.Align()
		offset = r.Bits(8 * octets)
	}
	if offset > span {
		r.Fail("%d is outside %d to %d", offset+uint64(lo), lo, hi)
		return lo
	}
	return lo + int(offset)
}

// Uint32 reads what Writer.Uint32 writes.
func (r *Reader) Uint32() uint32 {
	octets := r.Int(1, 4)
	r.Align()
	return uint32(r.Bits(8 * octets))
}

// Count reads the size of a list whose items take at least itemBits each. It
// fails if they cannot all be there, so the result is safe to allocate.
func (r *Reader) Count(lo, hi, itemBits int) int {
	n := r.Int(lo, hi)
	if n*itemBits > r.left() {
		r.fail(errShort)
		return 0
	}
	return n
}

// Length reads an unconstrained length determinant, and whether another one
// follows the items that it counts.
func (r *Reader) Length() (n int, more bool) {
	r.Align()
	first := int(r.Bits(8))
	switch {
	case first < 0x80:
		return first, false
	case first < 0xc0:
		return first&0x3f<<8 | int(r.Bits(8)), false
	case 0xc1 <= first && first <= 0xc4:
		return first & 7 * fragment, true
	default:
		r.Fail("%#x is no length determinant", first)
		return 0, false
	}
}

// Octets reads an unconstrained OCTET STRING, or an open type as its octets.
func (r *Reader) Octets() []byte {
	// Each cell of an F1 list is in a short open type of its own.
	rest := r.data[(r.at+7)>>3:]
	short := len(rest) > 0 && int(rest[0]) < min(0x80, len(rest))
	if short && !r.Unaligned {
		end := 1 + int(rest[0])
		r.at = 8 * (len(r.data) - len(rest) + end)
		return rest[1:end:end]
	}
	n, more := r.Length()
	octets := r.Raw(n)
	if !more {
		return octets
	}
	return r.join(append(make([]byte, 0, r.joinedSize(len(octets))), octets...))
}

// InnerOctets is Octets within what Octets has returned. A value in fragments can
// only lie in another, which was copied to be joined, so it is joined where it lies.
func (r *Reader) InnerOctets() []byte {
	n, more := r.Length()
	rest := r.data[r.at>>3:]
	octets := r.Raw(n)
	if !more || r.err != nil {
		return octets
	}
	return slices.Clip(r.join(rest[:n]))
}

// join appends the fragments that follow the first.
func (r *Reader) join(octets []byte) []byte {
	for more := true; more; {
		var n int
		n, more = r.Length()
		octets = append(octets, r.Raw(n)...)
	}
	return octets
}

// joinedSize looks ahead and adds the sizes of the remaining fragments to n.
func (r *Reader) joinedSize(n int) int {
	ahead := *r
	for more := true; more; {
		var size int
		size, more = ahead.Length()
		n += len(ahead.Raw(size))
	}
	return n
}

// Enter confines the reader to the next open type. Its result is for Leave.
func (r *Reader) Enter() (outer Position) {
	value := r.Octets()
	outer = r.Position
	r.Position = Position{data: value}
	return outer
}

// Leave continues after an open type, which must have been read to its end.
func (r *Reader) Leave(outer Position) {
	r.End()
	if r.err == nil {
		r.Position = outer
	}
}

// End fails if more than padding is left.
func (r *Reader) End() {
	if r.left() >= 8 {
		r.Fail("%d octets follow the value", r.left()/8)
	}
}

// Small reads a normally small non-negative whole number (X.691 11.6).
func (r *Reader) Small() int {
	if !r.Bool() {
		return int(r.Bits(6))
	}
	octets := r.Octets()
	if len(octets) == 0 || len(octets) > 2 {
		r.Fail("an extension index of %d octets", len(octets))
		return 0
	}
	if len(octets) == 1 {
		return int(octets[0])
	}
	return int(binary.BigEndian.Uint16(octets))
}

// Enum reads an extensible ENUMERATED that has root values before its marker.
// Later values count on from there.
func (r *Reader) Enum(root int) int {
	if r.Bool() {
		return root + r.Small()
	}
	return r.Int(0, root-1)
}

// SkipAdditions skips the extension additions of a SEQUENCE.
func (r *Reader) SkipAdditions() { r.FirstAddition() }

// FirstAddition reads the extension additions of a SEQUENCE (X.691 19.7-19.9). It
// returns the encoding of the first that is defined, or nil if that one is absent.
func (r *Reader) FirstAddition() (first []byte) {
	var defined, others int
	if r.Bool() {
		defined, _ = r.Length()
	} else {
		defined = int(r.Bits(6)) + 1
	}
	hasFirst := defined > 0 && r.Bool()
	for range defined - 1 {
		if r.err != nil {
			break
		}
		others += int(r.Bits(1))
	}
	if hasFirst {
		first = r.Octets()
	}
	for range others {
		r.Octets()
	}
	return first
}
