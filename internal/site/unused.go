package site

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file keeps track of the cells that concern a DU and get no warnings from it.

// updateUnused lists a DU's unused cells anew, each with the latest description
// that is known. left has descriptions of cells that may just have left its use.
func (s *Site) updateUnused(d *DU, left []pws.ServedCell, now time.Time) {
	var unused []pws.ServedCell
	for _, list := range [][]pws.ServedCell{d.Announced, left, d.Unused, d.configured} {
		for _, served := range list {
			if sorted.Has(d.Used, served.Cell) {
				continue
			}
			if owner, ok := s.configured[served.Cell]; ok {
				assigned, _ := findCell(owner.configured, served.Cell)
				served.EmergencyAreas = assigned.EmergencyAreas
				if len(served.TAIs) == 0 {
					served.TAIs = assigned.TAIs
				}
			}
			unused = append(unused, served)
		}
	}
	// The lists come latest first, so the first description of each cell is kept.
	slices.SortStableFunc(unused, byCell)
	unused = slices.CompactFunc(unused, func(a, b pws.ServedCell) bool { return a.Cell == b.Cell })
	s.setUnused(d, unused, now)
}

func (s *Site) setUnused(d *DU, unused []pws.ServedCell, now time.Time) {
	if !SameCells(d.Unused, unused) {
		isThis := func(other *DU) bool { return other == d }
		for _, served := range d.Unused {
			others := slices.DeleteFunc(slices.Clone(s.unusedAt[served.Cell]), isThis)
			s.unusedAt[served.Cell] = others
			if len(others) == 0 {
				delete(s.unusedAt, served.Cell)
			}
		}
		for _, served := range unused {
			s.unusedAt[served.Cell] = append(s.unusedAt[served.Cell], d)
		}
		d.Unused = unused
		d.Changed = now
		s.markUnsaved(d.ID)
	}
	stillUnused := sorted.Intersect(d.Dropped, Identities(d.Unused))
	d.Dropped = sorted.Minus(stillUnused, d.AnnouncedCells)
}

// KeepDropped leaves only the given cells among the dropped ones. A clash ends with the last.
func (d *DU) KeepDropped(cells []pws.Cell) {
	d.Dropped = sorted.Intersect(d.Dropped, cells)
	d.Clash = d.Clash && len(d.Dropped) > 0
}

// Forgettable returns a DU's unused cells that it does not announce and is not configured with.
func (s *Site) Forgettable(d *DU) []pws.Cell {
	unannounced := sorted.Minus(Identities(d.Unused), d.AnnouncedCells)
	return slices.DeleteFunc(unannounced, func(cell pws.Cell) bool { return s.configured[cell] == d })
}

// Forget takes cells out of a DU's unused ones.
func (s *Site) Forget(d *DU, cells []pws.Cell, now time.Time) {
	s.setUnused(d, without(d.Unused, cells), now)
}

// OwnedByOthers returns those of a DU's unused cells that another DU owns, by their owner.
func (s *Site) OwnedByOthers(d *DU) map[*DU][]pws.Cell {
	byOwner := map[*DU][]pws.Cell{}
	for _, served := range d.Unused {
		owner := s.Owner(served.Cell)
		if owner != nil && owner != d {
			byOwner[owner] = append(byOwner[owner], served.Cell)
		}
	}
	return byOwner
}

// Concerned returns a DU that has been placed, and the others that have one of its new cells
// among their unused ones.
func (s *Site) Concerned(p Placement) []*DU {
	dus := []*DU{p.DU}
	if len(s.unusedAt) == 0 {
		return dus
	}
	for _, cell := range p.Gained() {
		for _, other := range s.unusedAt[cell] {
			if !slices.Contains(dus, other) {
				dus = append(dus, other)
			}
		}
	}
	return dus
}
