package ap_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// FuzzCellList holds the coding of runs of cells against that of one cell at a time.
func FuzzCellList(f *testing.F) {
	cell := []byte{0, 0xf1, 0x10, 0, 6, 0x6c, 1, 0x10}
	f.Add(slices.Concat([]byte{0, 2, 0}, cell, cell, cell))
	f.Add(slices.Concat([]byte{0, 2, 0}, cell[:7], []byte{0x11}, cell, []byte{0, 0, 1, 0x40, 1, 0, 0}, cell))
	f.Fuzz(func(t *testing.T, octets []byte) {
		for _, item := range []ap.Type[pws.Cell]{ap.CellItem, {Put: ap.PutCell, Get: ap.GetCell}} {
			var read [2][]pws.Cell
			var written [2][]byte
			for i, list := range []ap.Type[[]pws.Cell]{ap.CellListOf(item, 65535), ap.ListOf(item, 65535, ap.CellBits)} {
				var r ap.Reader
				var w per.Writer
				r.Reset(octets)
				cells := list.Get(&r)
				if r.Err() == nil {
					list.Put(&w, cells)
					w.Bool(true)
					read[i] = cells
					written[i], _ = w.Bytes()
				}
			}
			if !slices.Equal(read[0], read[1]) || !bytes.Equal(written[0], written[1]) {
				t.Errorf("in runs: %v, %x; one at a time: %v, %x", read[0], written[0], read[1], written[1])
			}
		}
	})
}
