// Package pws is the vocabulary of the Public Warning System: the identities
// of networks, cells and areas, warnings, and their text forms.
package pws

import (
	"fmt"
	"strconv"
	"strings"
)

// PLMN is a PLMN Identity as NGAP and F1AP carry it (TS 38.413 9.3.3.5).
// Its text form is "001-01".
type PLMN [3]byte

const fillerDigit = 0xf

// ParsePLMN reads an MCC followed by an MNC, with or without a hyphen between.
func ParsePLMN(s string) (PLMN, error) {
	digits := s
	if len(s) > 3 && s[3] == '-' {
		digits = s[:3] + s[4:]
	}
	if len(digits) < 5 || len(digits) > 6 || strings.Trim(digits, "0123456789") != "" {
		return PLMN{}, fmt.Errorf("%q is not a PLMN: "+
			"write three MCC digits and two or three MNC digits, as in 001-01", s)
	}
	d := []byte(digits)
	for i := range d {
		d[i] -= '0'
	}
	if len(d) == 5 {
		d = []byte{d[0], d[1], d[2], fillerDigit, d[3], d[4]}
	}
	return PLMN{d[1]<<4 | d[0], d[3]<<4 | d[2], d[5]<<4 | d[4]}, nil
}

func (p PLMN) String() string { return string(p.appendText(nil)) }

func (p PLMN) appendText(text []byte) []byte {
	const digits = "0123456789abcdef"
	text = append(text, digits[p[0]&0xf], digits[p[0]>>4], digits[p[1]&0xf], '-')
	first := p[1] >> 4
	if first != fillerDigit {
		text = append(text, digits[first])
	}
	return append(text, digits[p[2]&0xf], digits[p[2]>>4])
}

// Cell is an NR CGI: the three octets of a PLMN above a 36-bit NR Cell
// Identity. Cells order by PLMN, then by identity. The text form is
// "001-01/0x66c011".
type Cell uint64

const nciBits = 36

// MaxNCI is the largest NR Cell Identity.
const MaxNCI = 1<<nciBits - 1

// NewCell returns the cell whose identity is the low 36 bits of nci.
func NewCell(plmn PLMN, nci uint64) Cell {
	return (Cell(plmn[0])<<16|Cell(plmn[1])<<8|Cell(plmn[2]))<<nciBits | Cell(nci&MaxNCI)
}

// ParseCell reads the text form of a cell.
func ParseCell(s string) (Cell, error) {
	plmn, nci, err := parseQualified(s, nciBits, "cell", "001-01/0x66c011")
	return NewCell(plmn, nci), err
}

// PLMN returns the network in which the cell's identity is unique.
func (c Cell) PLMN() PLMN {
	return PLMN{byte(c >> (nciBits + 16)), byte(c >> (nciBits + 8)), byte(c >> nciBits)}
}

// NCI returns the NR Cell Identity.
func (c Cell) NCI() uint64 { return uint64(c) & MaxNCI }

func (c Cell) String() string {
	var buffer [len("001-001/0xfffffffff")]byte
	text := c.PLMN().appendText(buffer[:0])
	text = append(text, "/0x"...)
	return string(strconv.AppendUint(text, c.NCI(), 16))
}

// TAC is a 24-bit Tracking Area Code.
type TAC uint32

// TAI is a Tracking Area Identity. Its text form is "001-01/1".
type TAI struct {
	PLMN PLMN
	TAC  TAC
}

// ParseTAI reads the text form of a TAI.
func ParseTAI(s string) (TAI, error) {
	plmn, tac, err := parseQualified(s, 24, "TAI", "001-01/1")
	return TAI{plmn, TAC(tac)}, err
}

func (t TAI) String() string { return fmt.Sprintf("%s/%d", t.PLMN, t.TAC) }

// parseQualified reads "PLMN/number". It refuses leading zeros, which some
// programs read as octal and others as hexadecimal.
func parseQualified(s string, bits int, what, example string) (PLMN, uint64, error) {
	network, number, _ := strings.Cut(strings.ToLower(s), "/")
	digits, hex := strings.CutPrefix(number, "0x")
	base := 10
	if hex {
		base = 16
	}
	plmn, plmnErr := ParsePLMN(network)
	n, err := strconv.ParseUint(digits, base, bits)
	leadingZero := !hex && len(digits) > 1 && digits[0] == '0'
	if plmnErr != nil || err != nil || leadingZero {
		return PLMN{}, 0, fmt.Errorf("%q is not a %s: write a PLMN and a number of %d bits, as in %s",
			s, what, bits, example)
	}
	return plmn, n, nil
}

// EmergencyArea is a 24-bit Emergency Area ID.
type EmergencyArea uint32

// DUID is a 36-bit gNB-DU ID.
type DUID uint64

// GNB is a Global gNB ID. Its text form is "001-01/411 (22 bits)".
type GNB struct {
	PLMN PLMN
	ID   uint32
	Bits int // 22 to 32
}

// Contains reports whether an NR Cell Identity begins with the gNB ID.
func (g GNB) Contains(nci uint64) bool { return nci>>(nciBits-g.Bits) == uint64(g.ID) }

func (g GNB) String() string { return fmt.Sprintf("%s/%d (%d bits)", g.PLMN, g.ID, g.Bits) }

// ServedCell is a cell with the areas that it belongs to.
type ServedCell struct {
	Cell           Cell
	TAIs           []TAI // one for each PLMN that the cell serves
	EmergencyAreas []EmergencyArea

	// Aliases are the further identities of a cell that several networks share.
	Aliases []Alias

	// Networks lists the networks in each of the TAIs. It is empty if all are public.
	Networks []Network
}

// Alias is a further identity of a shared cell (TS 38.300 4.6).
type Alias struct {
	Cell Cell
	TAIs []TAI // those of the cell's TAIs in which it goes by this identity
}

// NID is a 44-bit Network Identifier. With a PLMN, it names a stand-alone
// non-public network (TS 23.003 12.7).
type NID uint64

// MaxNID is the largest NID.
const MaxNID = 1<<44 - 1

// String returns the eleven hexadecimal digits of TS 29.571.
func (n NID) String() string { return fmt.Sprintf("%011x", uint64(n)) }

// Network is a network in one tracking area. It is public unless it has a NID. Its
// text form is "001-01/1" or "999-99/1 (NID 123456789ab)".
type Network struct {
	TAI    TAI
	NID    NID
	HasNID bool
}

func (n Network) String() string {
	if !n.HasNID {
		return n.TAI.String()
	}
	return fmt.Sprintf("%s (NID %s)", n.TAI, n.NID)
}

// DU is a gNB-DU with its cells.
type DU struct {
	ID    DUID
	Cells []ServedCell
}

// CellReport is the state of a DU's cells after a management procedure.
type CellReport struct {
	Cells        []ServedCell // all that the DU announces
	OutOfService []Cell       // those of them that are inactive or off air

	// These say what the procedure itself did.
	Renamed   map[Cell]Cell // from the old identity to the new
	Restarted []Cell        // they went off air and are back
}

// The size of the largest gNB (TS 38.413 9.4.7, TS 38.473 9.4.7).
const (
	MaxCells      = 16384
	MaxCellsPerDU = 512
)
