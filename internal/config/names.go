package config

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Names are those that the operator has given to DUs and cells. The zero Names has none.
type Names struct {
	dus   map[pws.DUID]string
	cells map[pws.Cell]string // under the zero PLMN for those that are in the gNB's
}

// Names returns the names in the configuration.
func (c *Config) Names() Names {
	n := Names{map[pws.DUID]string{}, map[pws.Cell]string{}}
	for _, du := range c.DUs {
		if du.Name != "" {
			n.dus[du.ID] = du.Name
		}
		for _, cell := range du.Cells {
			if cell.Name != "" {
				n.cells[cell.in(pws.PLMN{})] = cell.Name
			}
		}
	}
	return n
}

// Any reports whether anything has a name.
func (n Names) Any() bool { return len(n.dus)+len(n.cells) > 0 }

// DU returns a DU's name, or "".
func (n Names) DU(id pws.DUID) string { return n.dus[id] }

// Cell returns a cell's name, or "".
func (n Names) Cell(cell pws.Cell) string {
	return cmp.Or(n.cells[cell], n.cells[pws.NewCell(pws.PLMN{}, cell.NCI())])
}

// OfCells returns the names of those cells that have one, by their text form.
func (n Names) OfCells(lists ...[]string) (names map[string]string) {
	if len(n.cells) == 0 {
		return nil
	}
	names = map[string]string{}
	for _, text := range slices.Concat(lists...) {
		if cell, err := pws.ParseCell(text); err == nil && n.Cell(cell) != "" {
			names[text] = n.Cell(cell)
		}
	}
	return names
}
