package form

import (
	"strings"
	"unicode"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/textfile"
)

// unreadable stands for what YAML cannot hold. In a comment it does no harm,
// and in a value it is reported, so no code page is ever guessed.
const unreadable = unicode.ReplacementChar

// decodeText returns a file as UTF-8 with plain line ends. Every line keeps its
// number.
func decodeText(data []byte) string {
	text := plainLines(textfile.Decode(data))
	var out strings.Builder
	out.Grow(len(text))
	for line := range strings.Lines(text) {
		// Text copied from a web page has no-break spaces for spaces.
		quote := strings.IndexAny(line, `"'`)
		if quote < 0 {
			quote = len(line)
		}
		line = strings.ReplaceAll(line[:quote], "\u00a0", " ") + line[quote:]

		// The parser stumbles over tabs even on lines that hold nothing.
		rest := strings.TrimLeft(line, " \t")
		holdsNothing := rest == "" || rest[0] == '\n' || rest[0] == '#'
		if holdsNothing {
			line = rest
		}
		out.WriteString(line)
	}
	return out.String()
}

func plainLines(text string) string {
	return strings.Map(readable, strings.ReplaceAll(text, "\r\n", "\n"))
}

func readable(r rune) rune {
	switch r {
	case '\n', '\r':
		return '\n'
	case '\t':
		return r
	case '\ufeff': // also where files were joined
		return -1
	case '\u2028', '\u2029', '\ufffe', '\uffff':
		return unreadable
	}
	if unicode.IsControl(r) {
		return unreadable
	}
	return r
}
