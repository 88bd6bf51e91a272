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
	if v>>n != 0 {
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
	end := len(w.buf) + (n+7)/8
	w.buf = binary.BigEndian.AppendUint64(w.buf, v<<(64-n))[:end]
	w.free = -n & 7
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
	if w.Align(); w.free == 0 {
		w.buf = append(w.buf, octets...)
		return
	}
	for _, octet := range octets {
		w.Bits(uint64(octet), 8)
	}
}

// Int writes a constrained whole number as the aligned variant does
// (X.691 11.5.7), where lo < hi.
func (w *Writer) Int(v, lo, hi int) {
	if v < lo || v > hi {
		w.Fail("%d is outside %d to %d", v, lo, hi)
		return
	}
	offset, span := uint64(v-lo), uint64(hi-lo)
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

func octetsOf(v uint64) int { return max(1, (bits.Len64(v)+7)/8) }

// Fragments writes n items under unconstrained length determinants, calling
// put for each run of them. A multiple of 16K ends with a zero length.
func (w *Writer) Fragments(n int, put func(from, to int)) {
	at := 0
	for n-at >= fragment {
		blocks := min(4, (n-at)/fragment)
		w.Align()
		w.Bits(0xc0|uint64(blocks), 8)
		put(at, at+blocks*fragment)
		at += blocks * fragment
	}
	if w.Align(); n-at < 128 {
		w.Bits(uint64(n-at), 8)
	} else {
		w.Bits(0x8000|uint64(n-at), 16)
	}
	put(at, n)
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
	switch n := len(w.buf) - start; {
	case n < 128:
		w.buf[start-1] = byte(n)
	case n < fragment:
		w.buf[start-1] = 0x80 | byte(n>>8)
		w.buf = slices.Insert(w.buf, start, byte(n))
	default:
		value := slices.Clone(w.buf[start:])
		w.buf = w.buf[:start-1]
		w.Octets(value)
	}
}
