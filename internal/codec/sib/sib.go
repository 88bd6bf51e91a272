// Package sib codes SIB6, SIB7 and SIB8 (TS 38.331 6.3.1): it cuts a warning
// into segments for a DU, and puts segments together as a phone would. No Go
// library has the unaligned PER that they use.
package sib

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// MaxSegmentBytes is the largest SIB that fits an SI message: 2,976 bits
// (TS 38.331 5.2.1), of which the message's own header takes 14.
const MaxSegmentBytes = (2976 - 14) / 8

const maxSegments = 64

// Message is what a phone takes from the segments of one SIB.
type Message struct {
	SIB         pws.SIB
	ID          pws.WarningID
	Type        uint16 // SIB6
	Coding      uint8  // SIB7 and SIB8
	Contents    []byte // SIB7 and SIB8
	Coordinates []byte
}

// Encode returns the fewest segments of at most limit octets that hold m, with
// text and coordinates spread evenly. A limit of 0 means MaxSegmentBytes. If 64
// segments do not suffice at the limit, they are as much larger as they must be.
// SIB6 has no segments, so coordinates that exceed the limit are left out of it.
func Encode(m Message, limit int) ([][]byte, error) {
	if m.SIB < pws.SIB6 || m.SIB > pws.SIB8 {
		return nil, fmt.Errorf("SIB%d is not a warning SIB", m.SIB)
	}
	if len(m.Contents) > pws.MaxContents || len(m.Coordinates) > pws.MaxCoordinates {
		return nil, fmt.Errorf("SIB%d: %d octets of text and %d of coordinates are too many",
			m.SIB, len(m.Contents), len(m.Coordinates))
	}
	if m.SIB == pws.SIB6 && !FitSIB6(m.Coordinates, limit) {
		m.Coordinates = nil
	}
	n := m.Segments(limit)
	segments := make([][]byte, n)
	for i := range segments {
		w := per.Writer{Unaligned: true}
		w.Grow(m.firstSize(n))
		m.putSegment(&w, i, n)
		octets, err := w.Bytes()
		if err != nil {
			return nil, err
		}
		segments[i] = octets
	}
	return segments, nil
}

// Segments returns how many segments Encode makes of m.
func (m Message) Segments(limit int) int {
	if m.SIB == pws.SIB6 {
		return 1
	}
	most := min(maxSegments, max(len(m.Contents), len(m.Coordinates)))
	for n := 1; n < most; n++ {
		if m.firstSize(n) <= bounded(limit) {
			return n
		}
	}
	return max(1, most)
}

// FitSIB6 reports whether SIB6 with these coordinates keeps to a limit as in Encode.
func FitSIB6(coordinates []byte, limit int) bool {
	return Message{SIB: pws.SIB6, Coordinates: coordinates}.firstSize(1) <= bounded(limit)
}

func bounded(limit int) int {
	if limit <= 0 {
		return MaxSegmentBytes
	}
	return min(limit, MaxSegmentBytes)
}

// share returns the ith of n parts of octets. Earlier parts are the longer ones.
func share(octets []byte, i, n int) []byte {
	start := func(i int) int { return i*(len(octets)/n) + min(i, len(octets)%n) }
	return octets[start(i):start(i+1)]
}

// firstSize returns the size of the first, and so the largest, of n segments.
func (m Message) firstSize(n int) int {
	withLength := func(octets int) int { return octets + 1 + min(1, octets/128) }
	size := 7 // in each SIB, the fields of fixed size take 50 or 51 bits
	if m.SIB != pws.SIB6 {
		size += withLength(len(share(m.Contents, 0, n)))
	}
	coordinates := len(share(m.Coordinates, 0, n))
	switch {
	case coordinates == 0:
	case m.SIB == pws.SIB8:
		size += withLength(coordinates)
	default:
		size += 1 + withLength(1+withLength(coordinates))
	}
	return size
}

func (m Message) putSegment(w *per.Writer, i, n int) {
	coordinates := share(m.Coordinates, i, n)
	extended := m.SIB != pws.SIB8 && len(coordinates) > 0
	w.Bool(extended)
	if m.SIB != pws.SIB6 {
		w.Bool(i == 0)
	}
	if m.SIB == pws.SIB8 {
		w.Bool(len(coordinates) > 0)
	}
	w.Bool(false)
	w.Bits(uint64(m.ID.Identifier), 16)
	w.Bits(uint64(m.ID.Serial), 16)
	if m.SIB == pws.SIB6 {
		w.Bits(uint64(m.Type), 16)
	} else {
		w.Bool(i == n-1)
		w.Bits(uint64(i), 6)
		w.Octets(share(m.Contents, i, n))
		if i == 0 {
			w.Bits(uint64(m.Coding), 8)
		}
	}
	if extended {
		putExtension(w, coordinates)
	} else if len(coordinates) > 0 {
		w.Octets(coordinates)
	}
}

// putExtension writes the extension group that Release 19 has added to SIB6 and SIB7.
// Its one field, which is optional, is warningAreaCoordinates-r19 in the first and
// warningAreaCoordinatesSegment-r19 in the second.
func putExtension(w *per.Writer, coordinates []byte) {
	group := per.Writer{Unaligned: true}
	group.Bool(true)
	group.Octets(coordinates)
	octets, _ := group.Bytes() // neither write can fail
	w.Bits(1, 7+1)             // one addition is defined, and it is present
	w.Octets(octets)
}

// coordinatesIn reads that group, which may be absent.
func coordinatesIn(group []byte) ([]byte, error) {
	r := per.Reader{Unaligned: true}
	r.Reset(group)
	if len(group) == 0 || !r.Bool() {
		return nil, nil
	}
	return r.Octets(), r.Err()
}

// segment is one decoded SIB.
type segment struct {
	Message
	number          int
	last, hasCoding bool
}

// Decode puts the segments of one message together, in whatever order they
// come (TS 38.331 5.2.2.4.7 to 5.2.2.4.9).
func Decode(sib pws.SIB, encoded [][]byte) (Message, error) {
	if sib < pws.SIB6 || sib > pws.SIB8 || len(encoded) == 0 {
		return Message{}, errors.New("not a warning SIB")
	}
	ordered := make([]*segment, len(encoded))
	for _, octets := range encoded {
		s, err := getSegment(sib, octets)
		if err != nil {
			return Message{}, fmt.Errorf("SIB%d: %w", sib, err)
		}
		if s.number >= len(ordered) || ordered[s.number] != nil || s.last != (s.number == len(ordered)-1) {
			return Message{}, fmt.Errorf("SIB%d: segment %d has no place among %d", sib, s.number, len(ordered))
		}
		ordered[s.number] = s
	}
	if sib != pws.SIB6 && !ordered[0].hasCoding {
		return Message{}, fmt.Errorf("SIB%d: the first segment has no coding scheme", sib)
	}
	m := ordered[0].Message
	for _, s := range ordered[1:] {
		if s.ID != m.ID {
			return Message{}, fmt.Errorf("SIB%d: segments of both %s and %s", sib, m.ID, s.ID)
		}
		m.Contents = append(m.Contents, s.Contents...)
		m.Coordinates = append(m.Coordinates, s.Coordinates...)
	}
	return m, nil
}

func getSegment(sib pws.SIB, octets []byte) (*segment, error) {
	r := per.Reader{Unaligned: true}
	r.Reset(octets)
	s := &segment{Message: Message{SIB: sib}, last: true}
	extended := r.Bool()
	s.hasCoding = sib != pws.SIB6 && r.Bool()
	hasCoordinates := sib == pws.SIB8 && r.Bool()
	hasLateExtension := r.Bool()
	s.ID = pws.WarningID{Identifier: uint16(r.Bits(16)), Serial: uint16(r.Bits(16))}
	if sib == pws.SIB6 {
		s.Type = uint16(r.Bits(16))
	} else {
		s.last = r.Bool()
		s.number = int(r.Bits(6))
		s.Contents = r.Octets()
	}
	if s.hasCoding {
		s.Coding = uint8(r.Bits(8))
	}
	if hasCoordinates {
		s.Coordinates = r.Octets()
	}
	if hasLateExtension {
		r.Octets()
	}
	var err error
	switch {
	case extended && sib == pws.SIB8:
		r.SkipAdditions()
	case extended:
		s.Coordinates, err = coordinatesIn(r.FirstAddition())
	}
	r.End()
	return s, cmp.Or(r.Err(), err)
}
