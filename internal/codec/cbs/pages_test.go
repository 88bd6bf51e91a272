package cbs_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
)

const (
	gsm7 = 0x0f
	ucs2 = 0x48
)

// packed returns the pages of a text, having checked that they read as it.
func packed(t *testing.T, text string, wantCoding uint8) []byte {
	t.Helper()
	coding, contents, err := cbs.Pack(text)
	if err != nil || coding != wantCoding || len(contents) != 1+83*int(contents[0]) {
		t.Fatalf("%q: coding %#x, %d octets, %v", text, coding, len(contents), err)
	}
	if got, err := cbs.Unpack(coding, contents); got != text || err != nil {
		t.Fatalf("%q came back as %q, %v", text, got, err)
	}
	return contents
}

// onePage returns contents whose only page has these octets in use.
func onePage(used []byte) []byte {
	return slices.Concat([]byte{1}, used, make([]byte, 82-len(used)), []byte{byte(len(used))})
}

func TestThePageOfTheVectorsIsItsText(t *testing.T) {
	if got, err := cbs.Unpack(ucs2, vectors.Page()); got != vectors.PageText || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
	// Pack takes UCS-2 only for a letter that needs it.
	want := vectors.Page()
	want[1] = 0x04
	want[2] = 0x22
	aptest.SameBytes(t, packed(t, "Т"+vectors.PageText[1:], ucs2), want)
}

func TestGSM7IsPackedFromTheLowBitAndPaddedWithCR(t *testing.T) {
	eightCRs := vectors.Hex("8d46a3d168341a")
	want := slices.Concat(vectors.Hex("01 e8329bfd4697d9 ec77a3d168341a"), bytes.Repeat(eightCRs, 9), vectors.Hex("8d46a3d100 09"))
	aptest.SameBytes(t, packed(t, "hellohello", gsm7), want)
}

// TS 23.038 6.2.1 and 6.2.1.1.
func TestCharactersHaveTheirPlacesInTheGSM7Tables(t *testing.T) {
	for text, septets := range map[string]string{
		"@": "00", "$": "02", "Ç": "09", "\n": "0a", "_": "11", "Ξ": "1a", "Æ": "1c", " ": "20", "¤": "24", "0": "30",
		"¡": "40", "A": "41", "Ä": "5b", "§": "5f", "¿": "60", "a": "61", "à": "7f",
		"\f": "1b0a", "^": "1b14", "{": "1b28", "}": "1b29", `\`: "1b2f", "[": "1b3c", "~": "1b3d", "]": "1b3e", "|": "1b40", "€": "1b65",
	} {
		page := packed(t, text, gsm7)[1:]
		want := append(vectors.Hex(septets), '\r')
		if got := []byte{page[0] & 0x7f, (page[1]<<1 | page[0]>>7) & 0x7f}; !bytes.Equal(got, want[:2]) {
			t.Errorf("%q begins with the septets %x, want %x", text, got, want[:2])
		}
	}
	for _, text := range []string{"`", "\x00a", "\x1b", "\t", "ç"} {
		packed(t, text, ucs2)
	}
}

func TestNoCharacterStraddlesTwoPages(t *testing.T) {
	for _, row := range []struct {
		text   string
		coding uint8
		used   []byte // the octets in use in each page
	}{
		{strings.Repeat("a", 7), gsm7, []byte{7}}, // an eighth septet fits, and must not read as "@"
		{strings.Repeat("a", 7) + "@", gsm7, []byte{7}},
		{strings.Repeat("a", 93), gsm7, []byte{82}},
		{strings.Repeat("a", 94), gsm7, []byte{82, 1}},
		{strings.Repeat("a", 91) + "€", gsm7, []byte{82}},
		{strings.Repeat("a", 92) + "€", gsm7, []byte{81, 2}},
		{strings.Repeat("a", 15*93), gsm7, bytes.Repeat([]byte{82}, 15)},
		{strings.Repeat("水", 41), ucs2, []byte{82}},
		{strings.Repeat("水", 42), ucs2, []byte{82, 2}},
		{strings.Repeat("水", 40) + "🌊", ucs2, []byte{80, 4}},
		{strings.Repeat("水", 15*41), ucs2, bytes.Repeat([]byte{82}, 15)},
	} {
		var used []byte
		for page := range slices.Chunk(packed(t, row.text, row.coding)[1:], 83) {
			used = append(used, page[82])
		}
		if !bytes.Equal(used, row.used) {
			t.Errorf("%q uses %d, want %d", row.text, used, row.used)
		}
	}
}

func TestAnyTextThatFitsComesBack(t *testing.T) {
	r := aptest.NewRandom()
	text := func(letters ...rune) string {
		return string(aptest.Repeat(1+r.IntN(290), func() rune { return letters[r.IntN(len(letters))] }))
	}
	for range 100 {
		packed(t, text([]rune("@aZ \nΩà€{")...), gsm7)
		packed(t, "水"+text([]rune("@a\n€水🌊")...), ucs2)
	}
}

func TestTextThatCannotBeSentIsRefused(t *testing.T) {
	for _, text := range []string{"", "\xff", strings.Repeat("a", 15*93+1), strings.Repeat("水", 15*41+1), strings.Repeat("€", 15*46+1)} {
		if _, _, err := cbs.Pack(text); err == nil {
			t.Errorf("%.20q (%d octets) was packed", text, len(text))
		}
	}
}

// TS 23.038 clause 5. An empty text stands for an error.
func TestTheCodingSchemeSelectsTheAlphabet(t *testing.T) {
	const hello = "e8329bfd06"
	for _, row := range []struct {
		codings    []uint8
		page, want string
	}{
		{[]uint8{0x00, 0x01, 0x0f, 0x24, 0x40, 0x51, 0x80, 0xf0}, hello, "hello"},
		{[]uint8{0x10}, hello, "lo"}, // after the language
		{[]uint8{0x48, 0x59}, "6c34 0041", "水A"},
		{[]uint8{0x11}, "6537 0041", "A"},
		{[]uint8{0x48}, "0041 0000 000d 0000", "A"},
		{[]uint8{0x44, 0x55, 0xf4}, "41 00 1b65 80 42 0d0d", "A@€ B"},
		{[]uint8{0x44}, "41 ff 42", "A"},
		{[]uint8{0x44}, "41 0000", "A"},
		{[]uint8{0x60, 0x64, 0x68, 0x90, 0xd0, 0xe0}, hello, ""},
		{[]uint8{gsm7}, "9b20", "A"}, // an escape before a septet that the extension table lacks
	} {
		for _, coding := range row.codings {
			if got, err := cbs.Unpack(coding, onePage(vectors.Hex(row.page))); got != row.want || (err != nil) != (row.want == "") {
				t.Errorf("%s in %#x is %q, %v", row.page, coding, got, err)
			}
		}
	}
}

func TestContentsThatAreNotPagesAreRefused(t *testing.T) {
	page := vectors.Page()
	bad := [][]byte{slices.Concat([]byte{0}, page[1:]), slices.Concat([]byte{2}, page[1:]), slices.Concat(page[:83], []byte{83})}
	for n := range page {
		bad = append(bad, page[:n])
	}
	for _, contents := range bad {
		if text, err := cbs.Unpack(ucs2, contents); err == nil {
			t.Errorf("%x was read as %q", contents, text)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, coding := range []uint8{gsm7, ucs2, 0x10, 0x11} {
		f.Add(coding, vectors.Page())
	}
	f.Fuzz(func(t *testing.T, coding uint8, contents []byte) {
		var text string
		testenv.InProportion(t, len(contents), func() { text, _ = cbs.Unpack(coding, contents) })
		if !utf8.ValidString(text) {
			t.Fatalf("%q is not UTF-8", text)
		}
		// A CR or NUL that lands at the end of a page cannot be told from padding.
		text = strings.NewReplacer("\r", "", "\x00", "").Replace(text)
		if coding, _, err := cbs.Pack(text); err == nil {
			packed(t, text, coding)
		}
	})
}
