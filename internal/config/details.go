package config

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Details are what the file says of DUs and cells that the engine does not need: their
// names, and where they are. The zero Details has none.
type Details struct {
	dus map[pws.DUID]string

	// Cells that are in the gNB's PLMN are under the zero one.
	cells    map[pws.Cell]string
	coverage map[pws.Cell]*geo.Circle
}

// Details returns the names and the coverage that the configuration gives.
func (c *Config) Details() Details {
	d := Details{map[pws.DUID]string{}, map[pws.Cell]string{}, map[pws.Cell]*geo.Circle{}}
	for _, du := range c.DUs {
		if du.Name != "" {
			d.dus[du.ID] = du.Name
		}
		for _, cell := range du.Cells {
			if cell.Name != "" {
				d.cells[cell.in(pws.PLMN{})] = cell.Name
			}
			if cell.Coverage != nil {
				d.coverage[cell.in(pws.PLMN{})] = cell.Coverage
			}
		}
	}
	return d
}

// HasNames reports whether anything has a name.
func (d Details) HasNames() bool { return len(d.dus)+len(d.cells) > 0 }

// DUName returns a DU's name, or "".
func (d Details) DUName(id pws.DUID) string { return d.dus[id] }

// CellName returns a cell's name, or "".
func (d Details) CellName(cell pws.Cell) string { return lookUp(d.cells, cell) }

// Coverage returns where a cell can be received, or nil.
func (d Details) Coverage(cell pws.Cell) *geo.Circle { return lookUp(d.coverage, cell) }

func lookUp[T comparable](of map[pws.Cell]T, cell pws.Cell) T {
	return cmp.Or(of[cell], of[pws.NewCell(pws.PLMN{}, cell.NCI())])
}

// CellNames returns the names of those cells that have one, by their text form.
func (d Details) CellNames(lists ...[]string) (names map[string]string) {
	if len(d.cells) == 0 {
		return nil
	}
	names = map[string]string{}
	for _, text := range slices.Concat(lists...) {
		cell, err := pws.ParseCell(text)
		if err == nil && d.CellName(cell) != "" {
			names[text] = d.CellName(cell)
		}
	}
	return names
}
