package report

import (
	"bytes"
	"encoding/json"
	"strconv"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// decoder reads entries. Nearly all of a large journal is lists of DUs and their cells, for which
// encoding/json is several times too slow. So the decoder scans those itself, where they are exactly as the
// journal writes them. It leaves any other line to encoding/json, which also decides what is damaged.
type decoder struct {
	rest   []byte // what is left to scan
	failed bool   // the line has something that the decoder does not scan

	// The lists of an entry lie in these, which the next entry overwrites.
	dus    []entryOnDU
	cells  []pws.Cell
	counts []uint16
	names  []string

	// prefix is how the latest cell began, as in `"001-01/0x`, and plmn is what that stands for.
	prefix []byte
	plmn   pws.PLMN
}

// decode reads a line. The entry's DUs are valid until the next call, unless keep is called.
func (d *decoder) decode(line []byte) (*entry, error) {
	e, scanned := d.scan(line)
	if scanned {
		return e, nil
	}
	e = new(entry)
	return e, json.Unmarshal(line, e)
}

// keep leaves the latest entry its memory.
func (d *decoder) keep() { *d = decoder{} }

// scan reads a line that ends in a list of DUs. It returns false if it cannot.
func (d *decoder) scan(line []byte) (*entry, bool) {
	head, list, found := bytes.Cut(line, []byte(`,"dus":`))
	if !found || !bytes.HasPrefix(head, []byte(`{"`)) {
		return nil, false
	}
	e := new(entry)
	err := json.Unmarshal(append(bytes.Clone(head), '}'), e)
	if err != nil || e.DUs != nil {
		return nil, false
	}
	d.rest = list
	d.failed = false
	d.dus = d.dus[:0]
	d.cells = d.cells[:0]
	d.counts = d.counts[:0]
	d.names = d.names[:0]
	d.sequence('[', ']', d.du)
	e.DUs = d.dus
	return e, !d.failed && string(d.rest) == "}"
}

// skip passes a character if it comes next.
func (d *decoder) skip(c byte) bool {
	if len(d.rest) == 0 || d.rest[0] != c {
		return false
	}
	d.rest = d.rest[1:]
	return true
}

// skipText passes a text if it comes next.
func (d *decoder) skipText(text string) bool {
	if len(d.rest) < len(text) || string(d.rest[:len(text)]) != text {
		return false
	}
	d.rest = d.rest[len(text):]
	return true
}

func (d *decoder) require(holds bool) {
	if !holds {
		d.failed = true
	}
}

// sequence scans one or more items between brackets.
func (d *decoder) sequence(opening, closing byte, item func()) {
	d.require(d.skip(opening))
	for !d.failed {
		item()
		if !d.skip(',') {
			break
		}
	}
	d.require(d.skip(closing))
}

func (d *decoder) du() {
	d.dus = append(d.dus, entryOnDU{})
	du := &d.dus[len(d.dus)-1]
	d.sequence('{', '}', func() { d.field(du) })
}

func (d *decoder) field(du *entryOnDU) {
	switch {
	case d.skipText(`"id":`):
		du.ID = pws.DUID(d.integer(36))
	case d.skipText(`"runs":`):
		du.Runs = d.runs()
	case d.skipText(`"after_ms":`):
		du.AfterMS = d.decimal()
	case d.skipText(`"confirmed":`):
		du.Confirmed = d.cellList()
	case d.skipText(`"answered_ms":`):
		du.AnsweredMS = d.decimal()
	case d.skipText(`"name":`):
		du.Name = d.text()
	case d.skipText(`"names":`):
		du.Names = listOf(d, &d.names, d.text)
	case d.skipText(`"broadcasts":`):
		du.Broadcasts = listOf(d, &d.counts, func() uint16 { return uint16(d.integer(16)) })
	case d.skipText(`"missed":`):
		du.Missed = d.cellList()
	case d.skipText(`"reason":`):
		du.Reason = fanout.Reason(d.text())
	case d.skipText(`"cells":`):
		du.Cells = d.cellList()
	case d.skipText(`"unreliable":true`):
		du.Unreliable = true
	default:
		d.failed = true
	}
}

// listOf scans a list onto the end of memory, and returns that part.
func listOf[T any](d *decoder, memory *[]T, item func() T) []T {
	start := len(*memory)
	d.sequence('[', ']', func() { *memory = append(*memory, item()) })
	return (*memory)[start:]
}

func (d *decoder) cellList() cellList {
	return listOf(d, &d.cells, func() pws.Cell {
		cell := d.cell()
		d.require(d.skip('"'))
		return cell
	})
}

// runs scans the form that view.Runs describes.
func (d *decoder) runs() view.Runs {
	start := len(d.cells)
	d.sequence('[', ']', func() {
		first := d.cell()
		last := first
		if d.skipText("-0x") {
			last = pws.NewCell(d.plmn, d.nci())
		}
		d.require(d.skip('"') && first <= last)
		d.require(uint64(len(d.cells)-start)+uint64(last-first) < view.MaxInRuns)
		if d.failed {
			return
		}
		for cell := first; cell <= last; cell++ {
			d.cells = append(d.cells, cell)
		}
	})
	return d.cells[start:]
}

// cell scans an opening quote and a cell. It reads a PLMN only where that differs from the one before.
func (d *decoder) cell() pws.Cell {
	if d.prefix == nil || !bytes.HasPrefix(d.rest, d.prefix) {
		before, _, found := bytes.Cut(d.rest, []byte("/0x"))
		digits, quoted := bytes.CutPrefix(before, []byte(`"`))
		plmn, err := pws.ParsePLMN(string(digits))
		if !found || !quoted || err != nil {
			d.failed = true
			return 0
		}
		d.prefix = append(bytes.Clone(before), "/0x"...)
		d.plmn = plmn
	}
	d.rest = d.rest[len(d.prefix):]
	return pws.NewCell(d.plmn, d.nci())
}

// nci scans the hexadecimal digits of a cell's identity.
func (d *decoder) nci() uint64 {
	const maxDigits = 9
	var nci uint64
	length := 0
	for _, c := range d.rest {
		digit, isDigit := hexDigit(c)
		if !isDigit {
			break
		}
		nci = nci<<4 | uint64(digit)
		length++
	}
	d.require(0 < length && length <= maxDigits)
	d.rest = d.rest[length:]
	return nci
}

func hexDigit(c byte) (value byte, isDigit bool) {
	if '0' <= c && c <= '9' {
		return c - '0', true
	}
	return c - 'a' + 10, 'a' <= c && c <= 'f'
}

// digits scans one or more decimal digits.
func (d *decoder) digits() []byte {
	length := 0
	for length < len(d.rest) && '0' <= d.rest[length] && d.rest[length] <= '9' {
		length++
	}
	digits := d.rest[:length]
	d.rest = d.rest[length:]
	d.require(length > 0)
	return digits
}

// integer scans a number that has no sign, and fits so many bits.
func (d *decoder) integer(bits int) uint64 {
	digits := d.digits()
	n, err := strconv.ParseUint(string(digits), 10, bits)
	leadingZero := len(digits) > 1 && digits[0] == '0'
	d.require(err == nil && !leadingZero)
	return n
}

// decimal scans a number that has no exponent.
func (d *decoder) decimal() float64 {
	start := d.rest
	d.skip('-')
	d.integer(64)
	if d.skip('.') {
		d.digits()
	}
	n, err := strconv.ParseFloat(string(start[:len(start)-len(d.rest)]), 64)
	d.require(err == nil)
	return n
}

// text scans a string. It leaves one that has an escape to encoding/json.
func (d *decoder) text() string {
	start := d.rest
	d.require(d.skip('"'))
	plain := true
	for len(d.rest) > 0 && d.rest[0] != '"' {
		if d.rest[0] == '\\' && len(d.rest) > 1 {
			plain = false
			d.rest = d.rest[1:]
		}
		plain = plain && d.rest[0] >= ' '
		d.rest = d.rest[1:]
	}
	d.require(d.skip('"'))
	if d.failed {
		return ""
	}
	quoted := start[:len(start)-len(d.rest)]
	if plain && utf8.Valid(quoted) {
		return string(quoted[1 : len(quoted)-1])
	}
	var text string
	d.require(json.Unmarshal(quoted, &text) == nil)
	return text
}
