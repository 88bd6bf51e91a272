package form

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
)

// unreadable stands for what YAML cannot hold. In a comment it does no harm,
// and in a value it is reported, so no code page is ever guessed.
const unreadable = unicode.ReplacementChar

// decodeText returns a file as UTF-8 with plain line ends. Every line keeps its
// number.
func decodeText(data []byte) string {
	text := plainLines(fromUTF16(data))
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
		if rest := strings.TrimLeft(line, " \t"); rest == "" || rest[0] == '\n' || rest[0] == '#' {
			line = rest
		}
		out.WriteString(line)
	}
	return out.String()
}

// fromUTF16 converts a file if it is UTF-16. Without a mark, the first character is
// taken to be ASCII (YAML 1.2, 5.2).
func fromUTF16(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), len(data) > 1 && data[0] == 0:
		return decodeUTF16(data, binary.BigEndian)
	}
	return string(data)
}

func plainLines(text string) string {
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end-of-file mark of DOS
	return strings.Map(readable, strings.ReplaceAll(text, "\r\n", "\n"))
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	units := make([]uint16, 0, len(data)/2)
	for unit := range slices.Chunk(data[:len(data)&^1], 2) {
		units = append(units, order.Uint16(unit))
	}
	return string(utf16.Decode(units))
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
