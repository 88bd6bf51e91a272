package output

import (
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// This file lays sentences and labelled fields out within the width of a terminal.

const (
	maxColumns   = 100
	labelColumns = 13
)

// sheet is text that is being laid out.
type sheet struct{ strings.Builder }

// line adds a sentence. Where that takes several lines, the further ones are indented.
func (s *sheet) line(text string) { s.wrap("", "  ", text) }

// field adds a text under a label, unless the text is empty.
func (s *sheet) field(label, text string) {
	if text == "" {
		return
	}
	label = escape.Text(label)
	padding := strings.Repeat(" ", max(1, labelColumns-columns(label)))
	s.wrap("  "+label+padding, strings.Repeat(" ", 2+labelColumns), text)
}

func (s *sheet) wrap(lead, indent, text string) {
	rest := escape.Text(text)
	for rest != "" {
		var line string
		line, rest = cutLine(rest, maxColumns-columns(lead))
		s.WriteString(lead + line + "\n")
		lead = indent
	}
}

// cutLine returns as many words as fit into some columns. It breaks a word only if that alone is too long.
func cutLine(text string, room int) (line, rest string) {
	used := 0
	space := 0
	for i, r := range text {
		if r == ' ' {
			space = i
		}
		used += runeColumns(r)
		if used <= room || i == 0 {
			continue
		}
		if space > 0 {
			return text[:space], text[space+1:]
		}
		return text[:i], text[i:]
	}
	return text, ""
}

func columns(text string) (n int) {
	for _, r := range text {
		n += runeColumns(r)
	}
	return n
}

func runeColumns(r rune) int {
	kind := width.LookupRune(r).Kind()
	switch {
	case unicode.Is(unicode.Mn, r):
		return 0
	case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
		return 2
	}
	return 1
}

func (p Printer) print(s *sheet) error {
	_, err := io.WriteString(p.Out, s.String())
	return err
}
