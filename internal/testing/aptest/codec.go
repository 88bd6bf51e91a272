// Package aptest is what the tests of NGAP and F1AP share: checks that apply
// to both codecs, and a naive way to build the PDUs that they are held against.
package aptest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
)

// Codec is package ngap or package f1ap.
type Codec[M any] struct {
	Encode  func(M) ([]byte, error)
	Decode  func([]byte) (M, *ap.Diagnostics, error)
	Refusal func(error) M
}

// Meaning is what a vector says.
type Meaning[M any] struct {
	Message M
	Partial bool // the vector has more than Message can hold
}

// CheckVectors runs every vector both ways, and every truncation of it.
func (c Codec[M]) CheckVectors(t *testing.T, set vectors.Set, meanings map[string]Meaning[M]) {
	set.Cover(t, slices.Collect(maps.Keys(meanings)))
	for _, name := range set.Names() {
		t.Run(name, func(t *testing.T) {
			pdu := set[name]
			meaning := meanings[name]
			c.Decodes(t, pdu, meaning.Message)
			if !meaning.Partial {
				c.Encodes(t, meaning.Message, pdu)
			}
			for n := range pdu {
				_, _, err := c.Decode(pdu[:n:n])
				if err == nil {
					t.Errorf("the first %d of %d octets decode", n, len(pdu))
				}
			}
		})
	}
}

// MustEncode returns the PDU of a message.
func (c Codec[M]) MustEncode(t testing.TB, m M) []byte {
	t.Helper()
	pdu, err := c.Encode(m)
	if err != nil {
		t.Fatalf("%s: %v", show(m), err)
	}
	return pdu
}

// Encodes checks the PDU of a message.
func (c Codec[M]) Encodes(t testing.TB, m M, want []byte) {
	t.Helper()
	SameBytes(t, c.MustEncode(t, m), want)
}

// Decodes checks that a PDU is a message, and gives no cause for a notice.
func (c Codec[M]) Decodes(t testing.TB, pdu []byte, want M) {
	t.Helper()
	before := string(pdu)
	got, notice, err := c.Decode(pdu)
	if err != nil || notice != nil {
		t.Fatalf("%.200x: error %v, notice %q", pdu, err, notice)
	}
	Same(t, got, want)
	SameBytes(t, pdu, []byte(before)) // it may yet be relayed or captured
}

// RoundTrips checks that a message comes back from its PDU.
func (c Codec[M]) RoundTrips(t testing.TB, m M) {
	t.Helper()
	c.Decodes(t, c.MustEncode(t, m), m)
}

// Refuses checks that a PDU is an error, and what is answered: nil for nothing.
func (c Codec[M]) Refuses(t testing.TB, pdu []byte, answer M) {
	t.Helper()
	m, _, err := c.Decode(pdu)
	if err == nil {
		t.Fatalf("%.200x was read as %s", pdu, show(m))
	}
	Same(t, c.Refusal(err), answer)
	if any(answer) != nil {
		c.RoundTrips(t, answer)
	}
}

// CoverKinds fails the test unless every kind of message that the codec knows
// is among messages.
func (c Codec[M]) CoverKinds(t testing.TB, messages []M) {
	t.Helper()
	seen := map[[2]byte]bool{}
	for _, m := range messages {
		seen[[2]byte(c.MustEncode(t, m))] = true
	}
	kinds := []byte{0, 0x40, 0x80}
	if seen[[2]byte{0x20, ap.NGSetup}] { // NGAP's CHOICE has an extension bit
		kinds = []byte{0, 0x20, 0x40}
	}
	for _, kind := range kinds {
		for procedure := range 256 {
			// Only an unknown procedure draws this cause.
			_, _, err := c.Decode(PDU{Kind: kind, Procedure: byte(procedure), Criticality: ap.Notify}.Bytes())
			refusal, refused := errors.AsType[*ap.Error](err)
			known := !refused || refusal.Cause == ap.AbstractSyntaxReject
			if known && !seen[[2]byte{kind, byte(procedure)}] {
				t.Errorf("no message begins %02x %02x", kind, procedure)
			}
		}
	}
}

// Fuzz checks that Decode takes memory in proportion to its input, that the
// answer to a refused PDU can be sent, and that whatever is decoded and can be
// encoded again is stable from then on.
func (c Codec[M]) Fuzz(f *testing.F, set vectors.Set, more []M) {
	for _, name := range set.Names() {
		f.Add(set[name])
	}
	for _, m := range more {
		pdu := c.MustEncode(f, m)
		if len(pdu) < 1000 {
			f.Add(pdu)
		}
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		var (
			m   M
			err error
		)
		original := bytes.Clone(pdu)
		testenv.InProportion(t, len(pdu), func() { m, _, err = c.Decode(pdu) })
		SameBytes(t, pdu, original)
		if err != nil {
			answer := c.Refusal(err)
			if any(answer) != nil {
				c.RoundTrips(t, answer)
			}
			return
		}
		// What was skipped or not understood may leave a message incomplete.
		first, err := c.Encode(m)
		if err != nil {
			return
		}
		if m, _, err = c.Decode(first); err != nil {
			t.Fatalf("our own %x: %v", first, err)
		}
		c.Encodes(t, m, first)
	})
}

// Same checks that two values are deeply equal.
func Same[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("\n got %s\nwant %s", show(got), show(want))
	}
}

// SameBytes checks two encodings, and shows where they part.
func SameBytes(t testing.TB, got, want []byte) {
	t.Helper()
	if bytes.Equal(got, want) {
		return
	}
	at := 0
	for at < min(len(got), len(want)) && got[at] == want[at] {
		at++
	}
	t.Fatalf("from octet %d:\n got %.64x (%d in all)\nwant %.64x (%d in all)",
		at, got[at:], len(got), want[at:], len(want))
}

// show uses JSON because that follows pointers.
func show(v any) string {
	text, _ := json.Marshal(v)
	return fmt.Sprintf("%T %.1000s", v, text)
}

// ReadsJSON checks that a text is read as want.
func ReadsJSON[T any](t *testing.T, text string, want T) {
	t.Helper()
	var got T
	if err := json.Unmarshal([]byte(text), &got); err != nil {
		t.Fatal(err)
	}
	Same(t, got, want)
}
