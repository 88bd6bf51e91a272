package cbs

import (
	"bytes"
	"slices"
	"strings"
)

const escape = 0x1b

// The default alphabet and its extension table (TS 23.038 6.2.1).
var (
	alphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	extension = [128]rune{
		0x0a: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2f: '\\', 0x3c: '[', 0x3d: '~', 0x3e: ']', 0x40: '|', 0x65: '€',
		escape: ' ', // reserved for another table, and shown as a space
	}
)

// septetsOf returns nil for a character that neither table has.
func septetsOf(r rune) []byte {
	if r == 0 || r == escape {
		return nil
	}
	i := slices.Index(alphabet, r)
	if i >= 0 {
		return []byte{byte(i)}
	}
	i = slices.Index(extension[:], r)
	if i >= 0 {
		return []byte{escape, byte(i)}
	}
	return nil
}

// appendGSM7Page packs septets from the low bit up, and pads them with CR
// (TS 23.038 6.1.2.2).
func appendGSM7Page(contents, septets []byte) []byte {
	var page [pageOctets + 1]byte
	for i := range pageSeptets {
		septet := uint16('\r')
		if i < len(septets) {
			septet = uint16(septets[i])
		}
		septet <<= 7 * i % 8
		page[7*i/8] |= byte(septet)
		page[7*i/8+1] |= byte(septet >> 8)
	}
	page[pageOctets] = byte((7*len(septets) + 7) / 8)
	return append(contents, page[:]...)
}

func decodeGSM7(page []byte) string {
	septets := make([]byte, 8*len(page)/7)
	for i := range septets {
		pair := uint16(page[7*i/8])
		next := 7*i/8 + 1
		if next < len(page) {
			pair |= uint16(page[next]) << 8
		}
		septets[i] = byte(pair >> (7 * i % 8) & 0x7f)
	}
	return textOf(septets)
}

// decode8Bit reads 8-bit data as Android does: one septet to an octet, up to the first
// 0xff. Zeros at the end are taken for padding, and not for "@".
func decode8Bit(page []byte) string {
	page, _, _ = bytes.Cut(page, []byte{0xff})
	return textOf(bytes.TrimRight(page, "\x00"))
}

// textOf looks septets up in the tables. A value that is no septet is a space.
func textOf(septets []byte) string {
	var text strings.Builder
	escaped := false
	for _, septet := range septets {
		switch {
		case septet > 0x7f:
			text.WriteByte(' ')
		case escaped && extension[septet] != 0:
			text.WriteRune(extension[septet])
		case septet != escape:
			text.WriteRune(alphabet[septet])
		}
		escaped = !escaped && septet == escape
	}
	return text.String()
}
