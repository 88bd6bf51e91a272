// Package textfile reads text as editors save it.
package textfile

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"unicode/utf16"
)

// Decode converts a file if it is UTF-16, and drops a byte-order mark and any padding at the end.
// UTF-16 without a mark is known by a first character that is ASCII. The result is not UTF-8
// if the file is in a legacy code page.
func Decode(data []byte) string {
	text := string(data)
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), len(data) > 1 && data[0] != 0 && data[1] == 0:
		text = decodeUTF16(data, binary.LittleEndian)
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), len(data) > 1 && data[0] == 0:
		text = decodeUTF16(data, binary.BigEndian)
	}
	text = strings.TrimPrefix(text, "\ufeff")
	return strings.TrimRight(text, "\x00\x1a") // the latter is the end-of-file mark of DOS
}

func decodeUTF16(data []byte, order binary.ByteOrder) string {
	units := make([]uint16, 0, len(data)/2)
	for unit := range slices.Chunk(data[:len(data)&^1], 2) {
		units = append(units, order.Uint16(unit))
	}
	return string(utf16.Decode(units))
}
