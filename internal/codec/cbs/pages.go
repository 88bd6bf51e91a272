// Package cbs is the Cell Broadcast Service as people meet it: text in CB pages
// (TS 23.041 9.3.35, TS 23.038), and the kinds of alert. Go's GSM libraries are
// for SMS, whose framing and coding groups differ.
package cbs

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const (
	pageOctets  = 82
	pageSeptets = 93
	maxPages    = 15

	padding = "\r\x00" // CR is the specified one, but some senders use NUL
)

// MaxCharacters is the most that a warning holds, which it does in the GSM alphabet.
const MaxCharacters = maxPages * pageSeptets

// Pack returns the Data Coding Scheme and the Warning Message Contents for a
// text: GSM 7-bit with its extension table if that suffices, else UCS-2.
func Pack(text string) (coding uint8, contents []byte, err error) { return PackIn("", text) }

// PackIn is Pack for a text whose language is given as by ParseLanguage, or as "".
func PackIn(language, text string) (coding uint8, contents []byte, err error) {
	if text == "" || !utf8.ValidString(text) {
		return 0, nil, errors.New("the text is empty or is not UTF-8")
	}
	encode := septetsOf
	room := pageSeptets
	put := appendGSM7Page
	beyond := strings.IndexFunc(text, func(r rune) bool { return septetsOf(r) == nil })
	if beyond >= 0 {
		encode = utf16Of
		room = pageOctets
		put = appendUCS2Page
	}
	// Pages are read one by one, so each names the language, and no character straddles two.
	coding, prefix := codingFor(language, beyond >= 0)
	pages := [][]byte{slices.Clone(prefix)}
	for _, r := range text {
		units := encode(r)
		if len(pages[len(pages)-1])+len(units) > room {
			pages = append(pages, slices.Clone(prefix))
		}
		pages[len(pages)-1] = append(pages[len(pages)-1], units...)
	}
	if len(pages) > maxPages {
		return 0, nil, tooLong(text, len(pages), room-len(prefix), beyond)
	}
	contents = []byte{byte(len(pages))}
	for _, page := range pages {
		contents = put(contents, page)
	}
	return coding, contents, nil
}

// tooLong names the limit. beyond is the index of the first character that GSM 7-bit lacks, or -1.
func tooLong(text string, pages, room, beyond int) error {
	characters := utf8.RuneCountInString(text)
	size := fmt.Sprintf("the text of %d characters needs %d pages and a warning has %d", characters, pages, maxPages)
	if beyond < 0 {
		return fmt.Errorf("%s: at most %d characters, with each of ^{}[]~|€ and the backslash counted twice",
			size, maxPages*room)
	}
	r, _ := utf8.DecodeRuneInString(text[beyond:])
	place := 1 + utf8.RuneCountInString(text[:beyond])
	culprit := fmt.Sprintf("%q (%U, character %d)", r, r, place)
	return fmt.Errorf("%s: at most %d characters, because %s is not in the GSM 7-bit alphabet and forces UCS-2",
		size, maxPages*room/2, culprit)
}

// utf16Of goes beyond UCS-2 with surrogate pairs, which phones understand.
func utf16Of(r rune) (octets []byte) {
	for _, unit := range utf16.AppendRune(nil, r) {
		octets = binary.BigEndian.AppendUint16(octets, unit)
	}
	return octets
}

func appendUCS2Page(contents, text []byte) []byte {
	filler := bytes.Repeat([]byte{0, '\r'}, (pageOctets-len(text))/2)
	return slices.Concat(contents, text, filler, []byte{byte(len(text))})
}

// Unpack returns the text that a phone would show.
func Unpack(coding uint8, contents []byte) (string, error) {
	pages, err := Pages(coding, contents)
	return strings.Join(pages, ""), err
}

// Pages returns the text of each page.
func Pages(coding uint8, contents []byte) (pages []string, err error) {
	decode := decoderFor(coding)
	if decode == nil {
		return nil, fmt.Errorf("coding scheme 0x%02x is not text", coding)
	}
	const pageSize = pageOctets + 1 // each page ends with its length
	count := 0
	if len(contents) > 0 {
		count = int(contents[0])
	}
	end := 1 + count*pageSize
	if count == 0 || len(contents) < end {
		return nil, fmt.Errorf("%d octets are not the CB pages that they claim to be", len(contents))
	}
	for page := range slices.Chunk(contents[1:end], pageSize) {
		used := int(page[pageOctets])
		if used > pageOctets {
			return nil, fmt.Errorf("a page claims %d octets", used)
		}
		pages = append(pages, strings.TrimRight(decode(page[:used]), padding))
	}
	return pages, nil
}

// decoderFor applies TS 23.038 clause 5. Reserved groups are GSM 7-bit.
func decoderFor(coding uint8) func(page []byte) string {
	group := coding >> 4
	switch {
	case coding == codingNamedGSM7: // two letters and a CR name the language
		return func(page []byte) string {
			text := []rune(decodeGSM7(page))
			return string(text[min(3, len(text)):])
		}
	case coding == codingNamedUCS2: // two octets name the language
		return func(page []byte) string { return decodeUCS2(page[min(2, len(page)):]) }
	case group>>2 == 1:
		compressed := coding&0x20 != 0
		alphabet := coding >> 2 & 3
		switch {
		case compressed:
			return nil
		case alphabet == 1:
			return decode8Bit
		case alphabet == 2:
			return decodeUCS2
		}
	case group == 9 || group == 13 || group == 14:
		return nil
	case group == 15 && coding&4 != 0:
		return decode8Bit
	}
	return decodeGSM7
}

func decodeUCS2(page []byte) string {
	units := make([]uint16, len(page)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(page[2*i:])
	}
	return string(utf16.Decode(units))
}
