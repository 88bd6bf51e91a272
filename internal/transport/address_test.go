package transport

import "testing"

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.1:5": "127.0.0.1:5",
		"127.0.0.1":   "127.0.0.1:38412",
		"amf.example": "amf.example:38412",
		":0":          ":0",
		"::1":         "[::1]:38412",
		"[::1]":       "[::1]:38412",
		"[::1]:5":     "[::1]:5",
	} {
		if got, err := ParseAddress(text, 38412); err != nil || got.String() != want {
			t.Errorf("%q: %s, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "amf:", "amf:65536", "amf:ngap", "a:b:c", "[::1", "a b", "a,b:5", "sctp://amf"} {
		if got, err := ParseAddress(text, 38412); err == nil {
			t.Errorf("%q: %s", text, got)
		}
	}
}
