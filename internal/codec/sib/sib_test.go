package sib_test

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// parts is what one segment of SIB7 or SIB8 holds.
type parts struct {
	text, coordinates int // octets
	hasCoding         bool
	hasCoordinates    bool
}

// partsOf reads a segment after the ASN.1, without the package's own decoder.
func partsOf(kind pws.SIB, segment []byte) (p parts) {
	at := 1
	take := func(n int) (v int) {
		for ; n > 0; n, at = n-1, at+1 {
			v = v<<1 | int(segment[at/8]>>(7-at%8)&1)
		}
		return v
	}
	length := func() int { return take(7 + 8*take(1)) }
	p.hasCoding = take(1) == 1
	p.hasCoordinates = kind == pws.SIB8 && take(1) == 1
	at += 1 + 16 + 16 + 1 + 6
	p.text = length()
	at += 8 * p.text
	if p.hasCoding {
		at += 8
	}
	if p.hasCoordinates {
		p.coordinates = length()
	}
	return p
}

// needed returns the size of the first segment if m is spread over n.
func needed(m sib.Message, n int) int {
	part := func(octets []byte) int { return len(aptest.Open(octets[:(len(octets)+n-1)/n])) }
	if len(m.Coordinates) > 0 && m.SIB == pws.SIB7 {
		return 7 + part(m.Contents) + 1 + len(aptest.Open(make([]byte, 1+part(m.Coordinates))))
	}
	if len(m.Coordinates) > 0 {
		return 7 + part(m.Contents) + part(m.Coordinates)
	}
	return 7 + part(m.Contents)
}

func checkSegments(t *testing.T, m sib.Message, limit int) {
	t.Helper()
	name := fmt.Sprintf("SIB%d with %d+%d octets at limit %d", m.SIB, len(m.Contents), len(m.Coordinates), limit)
	segments, err := sib.Encode(m, limit)
	n := len(segments)
	if err != nil || n < 1 || n > 64 {
		t.Fatalf("%s: %d segments, %v", name, n, err)
	}
	if limit == 0 || limit > 370 {
		limit = 370 // 2,976 bits less 14
	}
	if n > 1 && needed(m, n-1) <= limit {
		t.Errorf("%s: fewer than %d segments would do", name, n)
	}
	for i, segment := range segments {
		if len(segment) > min(370, max(limit, needed(m, 64))) {
			t.Errorf("%s: segment %d of %d takes %d octets", name, i, n, len(segment))
		}
		p := partsOf(m.SIB, segment)
		if p.hasCoding != (i == 0) || (p.text == 0 && i < len(m.Contents)) || (p.hasCoordinates && p.coordinates == 0) {
			t.Errorf("%s: segment %d of %d has %+v", name, i, n, p)
		}
	}
	slices.Reverse(segments)
	decodes(t, segments, m)
}

func decodes(t *testing.T, segments [][]byte, want sib.Message) {
	t.Helper()
	got, err := sib.Decode(want.SIB, segments)
	if err != nil {
		t.Fatal(err)
	}
	aptest.SameBytes(t, got.Contents, want.Contents)
	aptest.SameBytes(t, got.Coordinates, want.Coordinates)
	got.Contents = want.Contents
	got.Coordinates = want.Coordinates // nil is as good as empty
	aptest.Same(t, got, want)
}

func TestSegmentsAreFewFitTheirLimitAndJoinUp(t *testing.T) {
	r := aptest.NewRandom()
	for range 500 {
		m := sib.Message{SIB: pws.SIB7, ID: r.ID(), Coding: r.Uint8(), Contents: counting(min(int(r.Bits(14)), pws.MaxContents))}
		if r.Bool() {
			m.SIB = pws.SIB8
		}
		if r.Bool() {
			m.Coordinates = counting(int(r.Bits(10)))
		}
		checkSegments(t, m, int(r.Bits(9)))
	}
}

func TestSegmentsAtTheEdgesOfEachSize(t *testing.T) {
	for _, text := range []int{0, 1, 127, 128, 361, 362, pws.MaxContents} {
		for _, coordinates := range []int{0, 1, 127, 128, pws.MaxCoordinates} {
			for _, limit := range []int{0, 1, 135, 136, 137, 138, 1000} {
				for _, kind := range []pws.SIB{pws.SIB7, pws.SIB8} {
					checkSegments(t, sib.Message{SIB: kind, Contents: counting(text), Coordinates: counting(coordinates)}, limit)
				}
			}
		}
	}
}

func TestSIB6HasTheCoordinatesThatFitItsLimit(t *testing.T) {
	for limit, most := range map[int]int{0: 357, 1000: 357, 160: 147, 139: 127, 138: 126, 137: 125, 12: 1} {
		m := sib.Message{SIB: pws.SIB6, ID: etws, Type: 0x0180, Coordinates: counting(most)}
		segments, err := sib.Encode(m, limit)
		decodes(t, segments, m)
		if err != nil || len(segments[0]) > min(370, cmp.Or(limit, 370)) || !sib.FitSIB6(m.Coordinates, limit) {
			t.Errorf("%d octets of coordinates make %d at limit %d: %v", most, len(segments[0]), limit, err)
		}
		m.Coordinates = counting(most + 1)
		segments, _ = sib.Encode(m, limit)
		aptest.Same(t, segments, [][]byte{vectors.SIB()["sib6"]})
		aptest.Same(t, sib.FitSIB6(m.Coordinates, limit), false)
	}
}

func TestWhatIsNoWarningIsNotEncoded(t *testing.T) {
	for name, m := range map[string]sib.Message{
		"no SIB":           {},
		"SIB9":             {SIB: 9},
		"a long text":      {SIB: pws.SIB8, Contents: counting(pws.MaxContents + 1)},
		"long coordinates": {SIB: pws.SIB8, Coordinates: counting(pws.MaxCoordinates + 1)},
	} {
		if _, err := sib.Encode(m, 0); err == nil {
			t.Errorf("%s was encoded", name)
		}
	}
}

func TestSegmentsThatAreNotOneMessageAreRefused(t *testing.T) {
	first := vectors.SIB()["sib8_first"]
	last := vectors.SIB()["sib8_last"]
	foreign := bytes.Clone(last)
	foreign[3]++
	for name, segments := range map[string][][]byte{
		"none":             nil,
		"no first":         {last},
		"no last":          {first},
		"one twice":        {first, first},
		"another serial":   {first, foreign},
		"octets after one": {first, append(last, 0)},
		"no coding scheme": {aptest.Bits("0000", fmt.Sprintf("%032b", 1), "1 000000 00000001 11111111")},
	} {
		if m, err := sib.Decode(pws.SIB8, segments); err == nil {
			t.Errorf("%s: read as %+v", name, m)
		}
	}
}

func TestLateExtensionsAndAdditionsAreSkipped(t *testing.T) {
	late := "00000001 11111111"
	additions := "0 000001 01 00000001 11111111"
	segment := aptest.Bits("1 1", fmt.Sprintf("%048b", uint64(0x1100_3000_0180)), late, additions)
	decodes(t, [][]byte{segment}, sib.Message{SIB: pws.SIB6, ID: etws, Type: 0x0180})
}

func FuzzDecode(f *testing.F) {
	set := vectors.SIB()
	for _, name := range set.Names() {
		f.Add(name[3]-'0', set[name], []byte{})
	}
	f.Add(uint8(8), set["sib8_first"], set["sib8_last"])
	f.Fuzz(func(t *testing.T, kind uint8, first, second []byte) {
		segments := [][]byte{first}
		if len(second) > 0 {
			segments = append(segments, second)
		}
		var (
			m   sib.Message
			err error
		)
		testenv.InProportion(t, len(first)+len(second), func() { m, err = sib.Decode(pws.SIB(kind), segments) })
		if err != nil || len(m.Contents) > pws.MaxContents || len(m.Coordinates) > pws.MaxCoordinates || (m.SIB == pws.SIB6 && !sib.FitSIB6(m.Coordinates, 0)) {
			return
		}
		if segments, err = sib.Encode(m, 0); err != nil {
			t.Fatal(err)
		}
		decodes(t, segments, m)
	})
}
