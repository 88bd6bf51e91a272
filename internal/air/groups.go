package air

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// group is cells that share a value. A warning to a whole DU is one group that
// points at the DU's own list, so its size does not depend on the number of cells.
type group[T comparable] struct {
	cells []pws.Cell
	value T
}

// groups gives cells values. A cell may have several.
type groups[T comparable] []group[T]

func always[T any](*T) bool { return true }

// add gives cells a value besides those that they have.
func (g *groups[T]) add(cells []pws.Cell, value T) {
	if len(cells) == 0 {
		return
	}
	for i := range *g {
		old := &(*g)[i]
		if old.value == value {
			old.cells = sorted.Union(old.cells, cells)
			return
		}
	}
	*g = append(*g, group[T]{cells, value})
}

// update applies f to the values of cells that match, and reports whether there
// were any. A group of which only a part lies in cells is split.
func (g *groups[T]) update(cells []pws.Cell, match func(*T) bool, f func(*T)) (changed bool) {
	for i := range len(*g) {
		if !match(&(*g)[i].value) {
			continue
		}
		in, out := sorted.Split((*g)[i].cells, cells)
		if len(in) == 0 {
			continue
		}
		if len(out) > 0 {
			*g = append(*g, group[T]{out, (*g)[i].value})
		}
		(*g)[i].cells = in
		changed = true
		f(&(*g)[i].value)
	}
	return changed
}

// updateAll applies f to the values that match, whichever cells have them. It reports whether there were any.
func (g groups[T]) updateAll(match func(*T) bool, f func(*T)) (changed bool) {
	for i := range g {
		if match(&g[i].value) {
			f(&g[i].value)
			changed = true
		}
	}
	return changed
}

// remove takes the values that match from cells, and reports whether there were any.
func (g *groups[T]) remove(cells []pws.Cell, match func(*T) bool) bool {
	return g.shrink(func(old *group[T]) []pws.Cell {
		if match(&old.value) {
			return sorted.Minus(old.cells, cells)
		}
		return old.cells
	})
}

// keepOnly takes all values from the cells that are not among the given ones.
func (g *groups[T]) keepOnly(cells []pws.Cell) {
	g.shrink(func(old *group[T]) []pws.Cell { return sorted.Intersect(old.cells, cells) })
}

// shrink leaves each group the cells that keep returns, and reports whether any
// group lost some.
func (g *groups[T]) shrink(keep func(*group[T]) []pws.Cell) (shrunk bool) {
	for i := range *g {
		old := &(*g)[i]
		kept := keep(old)
		if len(kept) < len(old.cells) {
			old.cells = kept
			shrunk = true
		}
	}
	if shrunk {
		*g = slices.DeleteFunc(*g, func(old group[T]) bool { return len(old.cells) == 0 })
	}
	return shrunk
}

// where returns the cells that have a value which matches.
func (g groups[T]) where(match func(*T) bool) (cells []pws.Cell) {
	for i := range g {
		if match(&g[i].value) {
			cells = sorted.Union(cells, g[i].cells)
		}
	}
	return cells
}

// has reports whether any cell has a value which matches.
func (g groups[T]) has(match func(*T) bool) bool {
	for i := range g {
		if match(&g[i].value) {
			return true
		}
	}
	return false
}

// rename gives cells new identities, all at once.
func (g groups[T]) rename(renamed map[pws.Cell]pws.Cell) {
	for i := range g {
		g[i].cells = withNewIdentities(g[i].cells, renamed)
	}
}

// withNewIdentities returns cells under their new identities.
func withNewIdentities(cells []pws.Cell, renamed map[pws.Cell]pws.Cell) []pws.Cell {
	cells = slices.Clone(cells)
	for i, cell := range cells {
		if to, ok := renamed[cell]; ok {
			cells[i] = to
		}
	}
	return sorted.Set(cells)
}
