// Package aptest is what the tests of NGAP and F1AP share: checks that apply
// to both codecs, and a naive way to build the PDUs that they are held against.
package aptest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/vectors"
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
			pdu, meaning := set[name], meanings[name]
			c.Decodes(t, pdu, meaning.Message)
			if !meaning.Partial {
				c.Encodes(t, meaning.Message, pdu)
			}
			for n := range pdu {
				if _, _, err := c.Decode(pdu[:n:n]); err == nil {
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
	got, notice, err := c.Decode(pdu)
	if err != nil || notice != nil {
		t.Fatalf("%.200x: error %v, notice %q", pdu, err, notice)
	}
	Same(t, got, want)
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
	t.Fatalf("from octet %d:\n got %.64x (%d in all)\nwant %.64x (%d in all)", at, got[at:], len(got), want[at:], len(want))
}

// show uses JSON because that follows pointers.
func show(v any) string {
	text, _ := json.Marshal(v)
	return fmt.Sprintf("%T %.1000s", v, text)
}
