// Package escape keeps text from outside from acting on a terminal or a log.
package escape

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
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

// JSON escapes those characters that JSON lets stand in a string and that Text
// would not.
func JSON(s string) string {
	var text strings.Builder
	for _, r := range s {
		if r > ' ' && acts(r) {
			fmt.Fprintf(&text, `\u%04x`, r)
		} else {
			text.WriteRune(r)
		}
	}
	return text.String()
}

func acts(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}
