package translate

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// index lists each DU's share of each area, by DU. Its lists change in place, so
// a Plan takes a copy. A share is never modified.
type index[A comparable] map[A][]*share

type share struct {
	Target
	names []pws.Cell // what the area calls each of the cells; nil if their own identities
	mask  mask
	owner *siteDU
}

func taisOf(c pws.ServedCell) []pws.TAI                     { return c.TAIs }
func emergencyAreasOf(c pws.ServedCell) []pws.EmergencyArea { return c.EmergencyAreas }

func aliasesOf(c pws.ServedCell) (aliases []pws.Cell) {
	for _, alias := range c.Aliases {
		aliases = append(aliases, alias.Cell)
	}
	return aliases
}

// identityIn returns the identity that a cell has in one of its tracking areas.
func identityIn(c pws.ServedCell, tai pws.TAI) pws.Cell {
	for _, alias := range c.Aliases {
		if slices.Contains(alias.TAIs, tai) {
			return alias.Cell
		}
	}
	return c.Cell
}

func masks[A comparable](d *siteDU, areasOf func(pws.ServedCell) []A) map[A]*mask {
	found := map[A]*mask{}
	for i, served := range d.served {
		for _, area := range areasOf(served) {
			if found[area] == nil {
				found[area] = new(mask)
			}
			found[area].set(i)
		}
	}
	return found
}

func (x index[A]) position(area A, du pws.DUID) int {
	at, _ := slices.BinarySearchFunc(x[area], du, func(s *share, id pws.DUID) int { return cmp.Compare(s.DU, id) })
	return at
}

func (x index[A]) add(d *siteDU, areasOf func(pws.ServedCell) []A, nameIn func(pws.ServedCell, A) pws.Cell) {
	shared := slices.ContainsFunc(d.served, func(c pws.ServedCell) bool { return len(c.Aliases) > 0 })
	for area, m := range masks(d, areasOf) {
		s := &share{Target: Target{d.id, m.pick(d.cells)}, mask: *m, owner: d}
		if shared {
			for _, cell := range s.Cells {
				at, _ := slices.BinarySearch(d.cells, cell)
				s.names = append(s.names, nameIn(d.served[at], area))
			}
		}
		x[area] = slices.Insert(x[area], x.position(area, d.id), s)
	}
}

func (x index[A]) remove(d *siteDU, areasOf func(pws.ServedCell) []A) {
	for area := range masks(d, areasOf) {
		at := x.position(area, d.id)
		x[area] = slices.Delete(x[area], at, at+1)
		if len(x[area]) == 0 {
			delete(x, area)
		}
	}
}
