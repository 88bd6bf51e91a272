package site

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file compares and searches lists of described cells.

// Identities returns the identities of described cells, in the same order.
func Identities(served []pws.ServedCell) []pws.Cell {
	cells := make([]pws.Cell, len(served))
	for i := range served {
		cells[i] = served[i].Cell
	}
	return cells
}

// SameCells reports whether two lists describe the same cells alike, and in the same order.
func SameCells(a, b []pws.ServedCell) bool {
	return slices.EqualFunc(a, b, sameCell)
}

func sameCell(a, b pws.ServedCell) bool {
	return a.Cell == b.Cell &&
		sameNames(a, b) &&
		slices.Equal(a.EmergencyAreas, b.EmergencyAreas) &&
		slices.Equal(a.Networks, b.Networks)
}

// sameNames reports whether cells have the same TAIs and aliases.
func sameNames(a, b pws.ServedCell) bool {
	return slices.Equal(a.TAIs, b.TAIs) && slices.EqualFunc(a.Aliases, b.Aliases, sameAlias)
}

func sameAlias(a, b pws.Alias) bool { return a.Cell == b.Cell && slices.Equal(a.TAIs, b.TAIs) }

// ChangedTAIs returns the cells that are in both ascending lists, with other TAIs or aliases.
func ChangedTAIs(before, after []pws.ServedCell) (changed []pws.Cell) {
	for _, cell := range after {
		for len(before) > 0 && before[0].Cell < cell.Cell {
			before = before[1:]
		}
		inBoth := len(before) > 0 && before[0].Cell == cell.Cell
		if inBoth && !sameNames(before[0], cell) {
			changed = append(changed, cell.Cell)
		}
	}
	return changed
}

func byCell(a, b pws.ServedCell) int { return cmp.Compare(a.Cell, b.Cell) }

// findCell looks a cell up in an ascending list.
func findCell(cells []pws.ServedCell, cell pws.Cell) (served pws.ServedCell, ok bool) {
	at, found := slices.BinarySearchFunc(cells, pws.ServedCell{Cell: cell}, byCell)
	if !found {
		return served, false
	}
	return cells[at], true
}

// without returns a copy of described cells that lacks some. Those are ascending.
func without(cells []pws.ServedCell, some []pws.Cell) []pws.ServedCell {
	return slices.DeleteFunc(slices.Clone(cells), func(c pws.ServedCell) bool { return sorted.Has(some, c.Cell) })
}
