package report

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// blockSize is how many consecutive identities share an entry of a table's map.
const blockSize = 16

type block [blockSize]*cell

// cellTable has the cells of one use. A full journal names cells tens of millions of times, mostly in
// ascending order. So the table finds a cell's neighbours without its map, and its memory serves one use after another.
type cellTable struct {
	all    []*cell // in the order in which they were added
	spare  []*cell
	blocks map[pws.Cell]*block // by the identity divided by blockSize

	// recent is the block of the latest look-up, or nil.
	recent    *block
	recentKey pws.Cell
}

func newCellTable() *cellTable { return &cellTable{blocks: map[pws.Cell]*block{}} }

func (t *cellTable) blockOf(id pws.Cell) *block {
	key := id / blockSize
	if t.recent == nil || t.recentKey != key {
		t.recent = t.blocks[key]
		t.recentKey = key
	}
	return t.recent
}

// find returns nil for an identity that no cell of the table has.
func (t *cellTable) find(id pws.Cell) *cell {
	neighbours := t.blockOf(id)
	if neighbours == nil {
		return nil
	}
	return neighbours[id%blockSize]
}

// set makes an identity lead to a cell of the table, or with nil to none.
func (t *cellTable) set(id pws.Cell, c *cell) {
	neighbours := t.blockOf(id)
	if neighbours == nil {
		neighbours = new(block)
		t.blocks[id/blockSize] = neighbours
	}
	neighbours[id%blockSize] = c
	if c != nil {
		c.id = id
	}
}

// add returns a new cell.
func (t *cellTable) add(id pws.Cell) *cell {
	if len(t.spare) == 0 {
		batch := make([]cell, min(max(4, len(t.all)), 256))
		for i := range slices.Backward(batch) {
			t.spare = append(t.spare, &batch[i])
		}
	}
	last := len(t.spare) - 1
	c := t.spare[last]
	t.spare = t.spare[:last]
	*c = cell{}
	t.all = append(t.all, c)
	t.set(id, c)
	return c
}

// dropDisplaced removes the cells whose identity has been set to another.
func (t *cellTable) dropDisplaced() {
	t.all = slices.DeleteFunc(t.all, func(c *cell) bool { return t.find(c.id) != c })
}

// empty removes all cells, and keeps their memory for those that are added next.
func (t *cellTable) empty() {
	for _, c := range slices.Backward(t.all) {
		t.spare = append(t.spare, c)
	}
	t.all = t.all[:0]
	t.recent = nil
	clear(t.blocks)
}
