// Package per reads and writes the bit fields, whole numbers and length
// determinants of the Packed Encoding Rules (X.691).
//
// It exists because free5gc/aper has no unaligned variant, which the SIBs
// need, and gets fragments and extension additions wrong, which the long area
// lists need. The tests of package ngap show each of those faults.
//
// Readers and writers keep their first error, and what they do after it is
// harmless, so a caller checks once at the end.
package per

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
)

// fragment is the unit in which long values are cut (X.691 11.9.3.8).
const fragment = 16384

// Writer builds an encoding. The zero Writer uses the aligned variant.
type Writer struct {
	Unaligned bool

	buf  []byte
	free int // unused low bits of the last octet
	err  error
}

// Fail records an error, unless there is one already.
func (w *Writer) Fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

// Bytes returns the encoding, padded to whole octets.
func (w *Writer) Bytes() ([]byte, error) {
	if w.err != nil {
		return nil, w.err
	}
	return w.buf, nil
}

// Grow makes room for n more octets.
func (w *Writer) Grow(n int) { w.buf = slices.Grow(w.buf, n+8) }

// Bits writes v in n bits, where 0 < n <= 64.
func (w *Writer) Bits(v uint64, n int) {
	if bits.Len64(v) > n {
		w.Fail("%d does not fit in %d bits", v, n)
	}
	if w.free > 0 {
		if n <= w.free {
			w.free -= n
			w.buf[len(w.buf)-1] |= byte(v << w.free)
			return
		}
		n -= w.free
		w.buf[len(w.buf)-1] |= byte(v >> n)
	}
	at := len(w.buf)
	if cap(w.buf)-at < 8 {
		w.Grow(0)
	}
	binary.BigEndian.PutUint64(w.buf[at:at+8], v<<((64-n)&63))
	w.buf = w.buf[:at+(n+7)>>3]
	w.free = -n & 7
}

// Zeros writes up to eight bits that are all 0, as the preamble of most
// SEQUENCEs is. It is small enough to be inlined.
func (w *Writer) Zeros(n int) {
	w.free -= n
	if w.free < 0 {
		w.buf = append(w.buf, 0)
		w.free += 8
	}
}

// Bool writes one bit.
func (w *Writer) Bool(set bool) {
	if set {
		w.Bits(1, 1)
	} else {
		w.Bits(0, 1)
	}
}

// Align pads to an octet boundary, in the aligned variant.
func (w *Writer) Align() {
	if !w.Unaligned {
		w.free = 0
	}
}

// Raw writes aligned octets with no length.
func (w *Writer) Raw(octets []byte) {
	w.Align()
	if w.free == 0 {
		w.buf = append(w.buf, octets...)
		return
	}
	for _, octet := range octets {
		w.Bits(uint64(octet), 8)
	}
}

// Extend adds n octets, from an octet boundary on, for the caller to fill.
func (w *Writer) Extend(n int) []byte {
	w.Grow(n)
	w.buf = w.buf[:len(w.buf)+n]
	w.free = 0
	return w.buf[len(w.buf)-n:]
}

// Int writes a constrained whole number as the aligned variant does
// (X.691 11.5.7), where lo < hi.
func (w *Writer) Int(v, lo, hi int) {
	if v < lo || v > hi {
		w.Fail("%d is outside %d to %d", v, lo, hi)
		return
	}
	offset := uint64(v - lo)
	span := uint64(hi - lo)
	switch {
	case span < 255:
		w.Bits(offset, bits.Len64(span))
	case span <= 65535:
		w.Align()
		w.Bits(offset, 8*octetsOf(span))
	default:
		w.Int(octetsOf(offset), 1, octetsOf(span))
		w.Align()
		w.Bits(offset, 8*octetsOf(offset))
	}
}

// Uint32 writes an INTEGER (0..4294967295), whose bound need not fit an int.
func (w *Writer) Uint32(v uint32) {
	octets := octetsOf(uint64(v))
	w.Int(octets, 1, 4)
	w.Align()
	w.Bits(uint64(v), 8*octets)
}

func octetsOf(v uint64) int { return max(1, (bits.Len64(v)+7)/8) }

// determinant returns the unconstrained length determinant that precedes n items,
// and how many of them it counts. Unless that is under 16K, another follows them,
// so a multiple of 16K ends with a zero length.
func determinant(n int) (octets []byte, counted int) {
	switch {
	case n < 128:
		return []byte{byte(n)}, n
	case n < fragment:
		return []byte{0x80 | byte(n>>8), byte(n)}, n
	}
	blocks := min(4, n/fragment)
	return []byte{0xc0 | byte(blocks)}, blocks * fragment
}

// Fragments writes n items under unconstrained length determinants, calling
// put for each run of them.
func (w *Writer) Fragments(n int, put func(from, to int)) {
	at := 0
	for more := true; more; {
		length, counted := determinant(n - at)
		w.Raw(length)
		put(at, at+counted)
		at += counted
		more = counted >= fragment
	}
}

// Octets writes an unconstrained OCTET STRING.
func (w *Writer) Octets(octets []byte) {
	w.Fragments(len(octets), func(from, to int) { w.Raw(octets[from:to]) })
}

// Enter begins an open type of the aligned variant. Its result is for Leave.
func (w *Writer) Enter() (start int) {
	w.Align()
	w.buf = append(w.buf, 0)
	return len(w.buf)
}

// Leave ends an open type, and puts its length in front of it.
func (w *Writer) Leave(start int) {
	w.Align()
	n := len(w.buf) - start
	if n < 128 {
		w.buf[start-1] = byte(n)
	} else {
		w.leaveLong(start)
	}
}

// leaveLong makes room for determinants where the value lies.
func (w *Writer) leaveLong(start int) {
	// The first determinant replaces the octet that Enter has reserved. The others are inserted.
	from := start - 1
	to := start
	for more := true; more; {
		length, counted := determinant(len(w.buf) - to)
		w.buf = slices.Replace(w.buf, from, to, length...)
		from += len(length) + counted
		to = from
		more = counted >= fragment
	}
}
