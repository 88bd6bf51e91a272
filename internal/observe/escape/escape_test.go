package escape_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

func TestTextCannotActOnATerminal(t *testing.T) {
	for text, want := range map[string]string{
		`地震 <b>"é"</b>`:              `地震 <b>"é"</b>`,
		"\x1b[2J\a\r\n":              `\x1b[2J\a\r\n`,
		"\u009b31m\x7f\u202e\u2028.": `\u009b31m\x7f\u202e\u2028.`,
		"\x9b31m":                    "\ufffd31m",
	} {
		if got := escape.Text(text); got != want {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestJSONCannotEither(t *testing.T) {
	if got := string(escape.JSON([]byte("{\n \"地\u009b\x7f\u202e\"}"))); got != "{\n \"地\\u009b\\u007f\\u202e\"}" {
		t.Errorf("got %s", got)
	}
}
