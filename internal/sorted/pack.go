package sorted

import (
	"encoding/binary"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Pack writes each cell as the varint of its distance from the one before, which for most is one
// octet. This form is stored.
func Pack(cells []pws.Cell) []byte {
	packed := make([]byte, 0, len(cells)+binary.MaxVarintLen64)
	var previous pws.Cell
	for _, cell := range cells {
		packed = binary.AppendUvarint(packed, uint64(cell-previous))
		previous = cell
	}
	return packed
}

// Unpack returns nil unless the cells are ascending, and at most so many.
func Unpack(packed []byte, most int) []pws.Cell {
	cells := make([]pws.Cell, 0, min(len(packed), most))
	var previous pws.Cell
	for len(packed) > 0 {
		distance, n := binary.Uvarint(packed)
		cell := previous + pws.Cell(distance)
		ascending := len(cells) == 0 || cell > previous
		if n <= 0 || !ascending || len(cells) == most {
			return nil
		}
		cells = append(cells, cell)
		previous = cell
		packed = packed[n:]
	}
	return cells
}
