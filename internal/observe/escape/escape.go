// Package escape keeps text from outside from acting on a terminal or a log.
package escape

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text returns s on one line, with control characters and changes of writing
// direction spelt out as in Go, and invalid UTF-8 replaced.
func Text(s string) string {
	var text strings.Builder
	for _, r := range s {
		if acts(r) {
			text.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			text.WriteRune(r)
		}
	}
	return text.String()
}

// JSON escapes the characters that Text spells out but that a JSON encoder may leave
// as they are. If text has none of them, JSON returns text itself.
func JSON(text []byte) []byte {
	var escaped []byte
	done := 0
	for i := 0; i < len(text); {
		if text[i] < unicode.MaxASCII {
			i++
			continue
		}
		r, size := utf8.DecodeRune(text[i:])
		if acts(r) {
			escaped = fmt.Appendf(append(escaped, text[done:i]...), `\u%04x`, r)
			done = i + size
		}
		i += size
	}
	if escaped == nil {
		return text
	}
	return append(escaped, text[done:]...)
}

func acts(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}
