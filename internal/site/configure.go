package site

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Configure takes the gNB's identity and the DUs that the configuration lists. It returns the
// DUs to be placed anew, by ID: those that the change can affect, and those in also. So a
// reload that changes little costs little.
func (s *Site) Configure(node pws.GNB, dus []pws.DU, also []*DU, now time.Time) []*DU {
	affected := map[*DU]struct{}{}
	for _, d := range also {
		affected[d] = struct{}{}
	}
	// A DU's differences depend on the gNB ID, and on whether any DU is listed.
	affectsAll := len(dus) == 0 || len(s.listed) == 0 || node != s.node
	if affectsAll {
		for _, d := range s.dus {
			affected[d] = struct{}{}
		}
	}
	s.node = node
	if !slices.EqualFunc(s.listed, dus, (*DU).isConfiguredAs) {
		s.assign(dus, affected, now)
	}
	for d := range affected {
		// A configuration that does not list a dropped cell says that it is gone for good.
		gone := func(cell pws.Cell) bool { return s.configured[cell] != d }
		d.Dropped = slices.DeleteFunc(slices.Clone(d.Dropped), gone)
	}
	return slices.SortedFunc(maps.Keys(affected), func(a, b *DU) int { return cmp.Compare(a.ID, b.ID) })
}

func (s *Site) setWasListed(d *DU, listed bool) {
	if d.wasListed != listed && len(d.Announced) > 0 {
		s.markUnsaved(d.ID)
	}
	d.wasListed = listed
}

func (d *DU) isConfiguredAs(listed pws.DU) bool {
	return d.ID == listed.ID && SameCells(d.configured, listed.Cells)
}

// assign takes a new list of DUs, and adds those to affected whose cells it may change.
func (s *Site) assign(dus []pws.DU, affected map[*DU]struct{}, now time.Time) {
	unlisted := make(map[*DU]struct{}, len(s.listed))
	for _, d := range s.listed {
		unlisted[d] = struct{}{}
	}
	s.listed = make([]*DU, len(dus))
	s.configured = make(map[pws.Cell]*DU, len(s.configured))
	// Of two DUs that are given one cell, the later has it.
	for i, listed := range slices.Backward(dus) {
		d := s.DU(listed.ID, now)
		cells := make([]pws.ServedCell, 0, len(listed.Cells))
		for _, served := range listed.Cells {
			if s.configured[served.Cell] != nil {
				continue
			}
			s.configured[served.Cell] = d
			cells = append(cells, served)
			user := s.userOf(served.Cell)
			if user != nil && user != d {
				affected[d] = struct{}{}
				affected[user] = struct{}{}
			}
		}
		slices.SortFunc(cells, byCell)
		if !d.Listed || !SameCells(d.configured, cells) {
			d.configured = cells
			affected[d] = struct{}{}
		}
		d.Listed = true
		s.listed[i] = d
		s.setWasListed(d, true)
		delete(unlisted, d)
	}
	for d := range unlisted {
		d.Listed = false
		d.configured = nil
		affected[d] = struct{}{}
	}
}
