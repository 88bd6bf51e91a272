package aptest

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Nothing in this file may use package per: it is the second opinion.

// Bits packs its parts and pads the result. A string is binary digits, with "|"
// for padding to an octet boundary; spaces mean nothing. A []byte is aligned,
// and a []any is more parts.
func Bits(parts ...any) (octets []byte) {
	free := 0
	for _, part := range flatten(parts) {
		if aligned, ok := part.([]byte); ok {
			octets = append(octets, aligned...)
			free = 0
			continue
		}
		for _, digit := range []byte(part.(string)) {
			switch digit {
			case '|':
				free = 0
			case '0', '1':
				if free == 0 {
					octets = append(octets, 0)
					free = 8
				}
				free--
				octets[len(octets)-1] |= (digit - '0') << free
			}
		}
	}
	return octets
}

// Uint returns v in n octets.
func Uint(v, n int) []byte {
	octets := make([]byte, n)
	for i := range octets {
		octets[n-1-i] = byte(v >> (8 * i))
	}
	return octets
}

// Counted returns items of one size under unconstrained length determinants
// (X.691 11.9.3.5 to 11.9.3.8).
func Counted(items []byte, size int) (octets []byte) {
	for blocks := 4; blocks > 0; blocks-- {
		for n := blocks * 16384 * size; len(items) >= n; items = items[n:] {
			octets = append(append(octets, byte(0xc0+blocks)), items[:n]...)
		}
	}
	n := len(items) / size
	if n < 128 {
		return slices.Concat(octets, Uint(n, 1), items)
	}
	return slices.Concat(octets, Uint(0x8000+n, 2), items)
}

// Open returns an open type, or an unconstrained OCTET STRING.
func Open(value []byte) []byte { return Counted(value, 1) }

// Boundaries returns the sizes at which a length determinant changes its form.
func Boundaries() []int { return []int{128, 16384, 32768, 49152, 65536, 81920, 131072, 147456} }

// Field is an IE, an extension, or an item in a container of its own.
type Field struct {
	ID          int
	Criticality ap.Criticality
	Value       []byte
}

// Bytes returns the encoding of the field.
func (f Field) Bytes() []byte {
	return slices.Concat(Uint(f.ID, 2), []byte{byte(f.Criticality) << 6}, Open(f.Value))
}

// Later returns a field that no release has defined.
func Later(criticality ap.Criticality) Field {
	return Field{LaterID, criticality, []byte{0xff, 0xff, 0xff}}
}

// LaterID is the id of Later.
const LaterID = 60000

// Fields returns a ProtocolExtensionContainer, or a list of F1AP items.
func Fields(fields ...Field) []byte { return join(len(fields)-1, fields) }

func join(count int, fields []Field) []byte {
	octets := Uint(count, 2)
	for _, f := range fields {
		octets = append(octets, f.Bytes()...)
	}
	return octets
}

// Additions returns what ends a SEQUENCE of a release that has added three
// components to it, two of them present (X.691 19.7 to 19.9).
func Additions() []any { return []any{"0 000010 101", Open([]byte{0xff}), Open([]byte{0xff, 0xff})} }

// PDU is a PDU of either protocol, taken apart as far as its IEs.
type PDU struct {
	Kind        byte // the first octet
	Procedure   byte
	Criticality ap.Criticality
	IEs         []Field
	Extended    bool // the message has Additions
}

// Split takes apart a well-formed PDU of less than 16K.
func Split(octets []byte) PDU {
	open := func(octets []byte) (value, rest []byte) {
		n := int(octets[0])
		octets = octets[1:]
		if n >= 0x80 {
			n = (n-0x80)<<8 + int(octets[0])
			octets = octets[1:]
		}
		return octets[:n:n], octets[n:]
	}
	p := PDU{Kind: octets[0], Procedure: octets[1], Criticality: ap.Criticality(octets[2] >> 6)}
	body, _ := open(octets[3:])
	for body = body[3:]; len(body) > 0; {
		f := Field{ID: int(body[0])<<8 + int(body[1]), Criticality: ap.Criticality(body[2] >> 6)}
		f.Value, body = open(body[3:])
		p.IEs = append(p.IEs, f)
	}
	return p
}

// Bytes returns the encoding of the PDU.
func (p PDU) Bytes() []byte {
	body := Bits("0", join(len(p.IEs), p.IEs))
	if p.Extended {
		body = Bits("1", body[1:], Additions())
	}
	return Field{int(p.Kind)<<8 + int(p.Procedure), p.Criticality, body}.Bytes()
}

// With returns the PDU with more IEs at its end.
func (p PDU) With(ies ...Field) PDU {
	p.IEs = slices.Concat(p.IEs, ies)
	return p
}

// Without returns the PDU less one IE.
func (p PDU) Without(id int) PDU {
	p.IEs = slices.DeleteFunc(slices.Clone(p.IEs), func(f Field) bool { return f.ID == id })
	return p
}

// Set returns the PDU with another value in an IE that it has.
func (p PDU) Set(id int, value []byte) PDU {
	p.IEs = slices.Clone(p.IEs)
	p.IEs[slices.IndexFunc(p.IEs, func(f Field) bool { return f.ID == id })].Value = value
	return p
}

// Sequences builds the extensible SEQUENCEs of a value, and extends one of them
// as a later release might: with an extension and with Additions.
type Sequences struct {
	Extend      string // the name of that SEQUENCE
	Criticality ap.Criticality
}

// Of returns the parts of a SEQUENCE for Bits. optional is the presence bits
// but for that of iE-Extensions.
func (s Sequences) Of(name, optional string, components ...any) []any {
	if name != s.Extend {
		return []any{"0", optional, "0", components}
	}
	return []any{"1", optional, "1", components, Fields(Later(s.Criticality)), Additions()}
}

// Cell returns the parts of an NR CGI.
func (s Sequences) Cell(cell pws.Cell) []any {
	return s.Of("NR CGI", "", fmt.Sprintf("|%060b", uint64(cell)))
}

func flatten(parts []any) (flat []any) {
	for _, part := range parts {
		if nested, ok := part.([]any); ok {
			flat = append(flat, flatten(nested)...)
		} else {
			flat = append(flat, part)
		}
	}
	return flat
}
