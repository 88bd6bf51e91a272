package per_test

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
)

func wrote(t *testing.T, w *per.Writer, want []byte) {
	t.Helper()
	got, err := w.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	aptest.SameBytes(t, got, want)
}

func reading(data []byte) *per.Reader {
	r := new(per.Reader)
	r.Reset(data)
	return r
}

func ended(t *testing.T, r *per.Reader) {
	t.Helper()
	r.End()
	if r.Err() != nil {
		t.Fatal(r.Err())
	}
}

func TestBitFieldsFollowEachOtherAtAnyOffset(t *testing.T) {
	random := aptest.NewRandom()
	var (
		w      per.Writer
		digits []any
		values []uint64
	)
	widths := aptest.Repeat(2000, func() int { return 1 + random.IntN(57) })
	for i, n := range widths {
		values = append(values, random.Bits(n))
		digits = append(digits, fmt.Sprintf("%0*b", n, values[i]))
		w.Bits(values[i], n)
	}
	wrote(t, &w, aptest.Bits(digits))
	r := reading(aptest.Bits(digits))
	for i, n := range widths {
		aptest.Same(t, r.Bits(n), values[i])
	}
	ended(t, r)
}

// X.691 11.5.7. Each number follows a set bit, which shows whether it is aligned.
func TestAWholeNumberTakesTheFormOfItsRange(t *testing.T) {
	for _, row := range []struct {
		v, lo, hi int
		want      string
	}{
		{7, 6, 8, "a0"},
		{254, 0, 254, "ff00"},
		{256, 1, 256, "80 ff"},
		{1, 0, 256, "80 0001"},
		{65535, 0, 65535, "80 ffff"},
		{0, 0, 131071, "80 00"},
		{256, 0, 131071, "a0 0100"},
		{131071, 0, 131071, "c0 01ffff"},
	} {
		var w per.Writer
		w.Bool(true)
		w.Int(row.v, row.lo, row.hi)
		wrote(t, &w, vectors.Hex(row.want))
		r := reading(vectors.Hex(row.want))
		r.Bool()
		aptest.Same(t, r.Int(row.lo, row.hi), row.v)
		ended(t, r)
	}
}

// These sizes are spelled out, so they hold the naive encoder to account too.
func TestLengthDeterminantsAreThoseOfX691(t *testing.T) {
	zeros := func(n int) []byte { return make([]byte, n) }
	for n, want := range map[int][]any{
		0:     {"00000000"},
		127:   {"01111111", zeros(127)},
		128:   {"10000000 10000000", zeros(128)},
		16383: {"10111111 11111111", zeros(16383)},
		16384: {"11000001", zeros(16384), "00000000"},
		16385: {"11000001", zeros(16384), "00000001", zeros(1)},
		65535: {"11000011", zeros(49152), "10111111 11111111", zeros(16383)},
		65536: {"11000100", zeros(65536), "00000000"},
		81921: {"11000100", zeros(65536), "11000001", zeros(16384), "00000001", zeros(1)},
	} {
		var w per.Writer
		w.Octets(zeros(n))
		wrote(t, &w, aptest.Bits(want))
		aptest.SameBytes(t, aptest.Open(zeros(n)), aptest.Bits(want))
	}
}

func TestAnOpenTypeIsFragmentedAndWhatFollowsItIsKept(t *testing.T) {
	octets := bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, 7}, 30000)
	for _, boundary := range aptest.Boundaries() {
		for _, n := range []int{boundary - 1, boundary, boundary + 1, boundary + 127, boundary + 128} {
			want := aptest.Bits("1", aptest.Open(octets[:n]), "1")
			var w per.Writer
			w.Bool(true)
			start := w.Enter()
			w.Raw(octets[:n])
			w.Leave(start)
			w.Bool(true)
			wrote(t, &w, want)

			r := reading(want)
			r.Bool()
			outer := r.Enter()
			aptest.SameBytes(t, r.Rest(), octets[:n])
			r.Leave(outer)
			aptest.Same(t, r.Bool(), true)
			ended(t, r)
		}
	}
}

func TestLaterEnumeratedValuesCountOnFromTheRoot(t *testing.T) {
	for bits, want := range map[string]int{
		"0 11": 3, "1 0 000000": 4, "1 0 111111": 67, "1 1 | 00000001 01000000": 68, "1 1 | 00000010 00000001 00000000": 260,
	} {
		r := reading(aptest.Bits(bits))
		aptest.Same(t, r.Enum(4), want)
		ended(t, r)
	}
}

func TestMoreThan64AdditionsAreSkipped(t *testing.T) {
	r := reading(aptest.Bits("1", []byte{65}, make([]byte, 8), "1", aptest.Open([]byte{0xff}), []byte{42}))
	r.SkipAdditions()
	aptest.Same(t, r.Bits(8), 42)
	ended(t, r)
}

func TestAReaderKeepsItsFirstErrorAndThenReadsZeros(t *testing.T) {
	for name, row := range map[string]struct {
		data string
		read func(*per.Reader)
	}{
		"a number out of range":   {"c0 ff", func(r *per.Reader) { r.Int(0, 2) }},
		"more items than fit":     {"03 ffffff", func(r *per.Reader) { r.Count(1, 256, 8) }},
		"a fragment of no blocks": {"c0 ff", func(r *per.Reader) { r.Length() }},
		"a fragment of five":      {"c5 ff", func(r *per.Reader) { r.Length() }},
		"a fragment cut short":    {"c1 ff", func(r *per.Reader) { r.Octets() }},
		"an open type left early": {"01 ff ff", func(r *per.Reader) { r.Leave(r.Enter()) }},
		"a huge extension index":  {"80 03 ffffff ff", func(r *per.Reader) { r.Small() }},
	} {
		r := reading(vectors.Hex(row.data))
		row.read(r)
		first := r.Err()
		if r.Bits(8) != 0 || len(r.Rest()) != 0 || first == nil || !errors.Is(r.Err(), first) {
			t.Errorf("%s: first %v, then %v", name, first, r.Err())
		}
	}
}
