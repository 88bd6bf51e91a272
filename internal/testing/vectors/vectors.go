// Package vectors gives tests encodings that owe nothing to this module's
// codecs. Those in its text files, one "name hex" line each under a comment
// with its meaning, were encoded with pycrate from the Release 18 ASN.1.
//
// Unless a comment says otherwise, the PLMN is 001-01, the serial number is
// 0x3000 and the Transaction ID is 7. Coordinates are placeholders.
package vectors

import (
	_ "embed"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The cells that the comments call A and B.
const (
	CellA pws.Cell = 0x00f110_00066c011
	CellB pws.Cell = 0x00f110_00066c012
)

// PageText is the text of "the page".
const PageText = "Test: flood warning"

// Page returns "the page": Warning Message Contents of one CB page in UCS-2.
func Page() []byte {
	page := []byte{1}
	for _, letter := range []byte(PageText + strings.Repeat("\r", 41-len(PageText))) {
		page = append(page, 0, letter)
	}
	return append(page, byte(2*len(PageText)))
}

var (
	//go:embed ngap.txt
	ngap string
	//go:embed f1ap.txt
	f1ap string
	//go:embed sib.txt
	sib string
)

// Set is encodings by name.
type Set map[string][]byte

// NGAP returns the NGAP PDUs.
func NGAP() Set { return parse(ngap) }

// F1AP returns the F1AP PDUs.
func F1AP() Set { return parse(f1ap) }

// SIB returns the bare SIBs.
func SIB() Set { return parse(sib) }

// Names returns the names in order.
func (s Set) Names() []string { return slices.Sorted(maps.Keys(s)) }

// Cover fails the test unless used has the name of every vector, and no other.
func (s Set) Cover(t testing.TB, used []string) {
	t.Helper()
	slices.Sort(used)
	if !slices.Equal(used, s.Names()) {
		t.Errorf("the table has rows for\n%v\nand the vectors are\n%v", used, s.Names())
	}
}

func parse(text string) Set {
	set := Set{}
	for line := range strings.Lines(text) {
		name, digits, ok := strings.Cut(line, " ")
		if ok && name != "#" {
			set[name] = Hex(digits)
		}
	}
	return set
}

// Hex returns the octets of a literal, in which white space means nothing.
func Hex(digits string) []byte {
	octets, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	if err != nil {
		panic(err)
	}
	return octets
}
