package ap

import (
	"encoding/binary"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the lists of cells, which take most of a large warning's time. An entry that has
// no extension always takes the same octets, so runs of those are coded a word at a time.

// MaxAreaEntries bounds every list in a warning's area and in its answer (TS 38.413 9.3.1.37).
const MaxAreaEntries = 65535

const (
	cellOctets = 8
	spareBits  = 8*cellOctets - CellBits
)

// CellListOf is ListOf for an item that is an NR CGI, alone or in a SEQUENCE of its own.
// The preambles of each entry fit the spare bits of the one before.
func CellListOf(item Type[pws.Cell], limit int) Type[[]pws.Cell] {
	return Type[[]pws.Cell]{
		Put: func(w *per.Writer, cells []pws.Cell) {
			w.Int(len(cells), 1, limit)
			if len(cells) == 0 {
				return
			}
			w.Grow(cellOctets * (len(cells) + 1))
			item.Put(w, cells[0])
			last := len(cells) - 1
			if last > 0 {
				putCellRun(w, nil, cells[1:last])
				w.Bits(uint64(cells[last]), CellBits)
			}
		},
		Get: func(r *Reader) []pws.Cell {
			cells := make([]pws.Cell, r.Count(1, limit, CellBits))
			for i := 0; i < len(cells); {
				cells[i] = item.Get(r)
				i++
				i += getCellRun(r, cells[i:])
			}
			return cells
		},
	}
}

// getCellRun fills cells from the next entries for as long as those have no extension, and returns their number.
func getCellRun(r *Reader, cells []pws.Cell) int {
	octets, read := r.Ahead()
	if read != 8-spareBits {
		return 0
	}
	n := 0
	for n < len(cells) && len(octets) > cellOctets {
		preambles := octets[0] & (1<<spareBits - 1)
		if preambles != 0 {
			break
		}
		cells[n] = pws.Cell(binary.BigEndian.Uint64(octets[1:]) >> spareBits)
		octets = octets[cellOctets:]
		n++
	}
	r.Skip(cellOctets * n)
	return n
}

// putCellRun writes each cell after a head of at most 8 octets, and pads it to an octet.
func putCellRun(w *per.Writer, head []byte, cells []pws.Cell) {
	var padded [8]byte
	size := copy(padded[:], head) + cellOctets
	octets := w.Extend(size * len(cells))
	all := pws.Cell(0)
	for _, cell := range cells {
		*(*[8]byte)(octets) = padded
		binary.BigEndian.PutUint64(octets[len(head):], uint64(cell)<<spareBits)
		octets = octets[size:]
		all |= cell
	}
	if all>>CellBits != 0 {
		w.Fail("a cell does not fit in %d bits", CellBits)
	}
}

// cellFieldHead returns what precedes the NR CGI in a field that holds a CellItem: the field's
// id, its criticality "reject" and its length, and two preambles.
func cellFieldHead(id uint16) [5]byte { return [5]byte{byte(id >> 8), byte(id), 0, 1 + cellOctets, 0} }

// PutCellFields writes each cell as a CellItem in a field of its own.
func PutCellFields(w *per.Writer, id uint16, cells []pws.Cell) {
	head := cellFieldHead(id)
	putCellRun(w, head[:], cells)
}

// GetCellFields appends at most n cells from the next fields, for as long as those are
// as PutCellFields writes them, or marked "ignore".
func GetCellFields(r *Reader, id uint16, cells []pws.Cell, n int) []pws.Cell {
	r.Align()
	octets, _ := r.Ahead()
	const size = 5 + cellOctets
	const ignoreBit = uint32(Ignore) << 14
	head := cellFieldHead(id)
	before := len(cells)
	want := binary.BigEndian.Uint32(head[:])
	for range n {
		if len(octets) < size {
			break
		}
		sameField := binary.BigEndian.Uint32(octets)&^ignoreBit == want
		extended := octets[4] != 0
		if !sameField || extended {
			break
		}
		cells = append(cells, pws.Cell(binary.BigEndian.Uint64(octets[5:])>>spareBits))
		octets = octets[size:]
	}
	r.Skip(size * (len(cells) - before))
	return cells
}
