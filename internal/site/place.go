package site

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file decides which cells each DU uses.

// Placement is a DU whose used cells have been decided anew.
type Placement struct {
	DU             *DU
	Before         []pws.ServedCell // the cells that it used
	NewDifferences []string         // those of DU.Differences that it did not have before
}

// Gained returns the cells that the DU uses and did not use before.
func (p Placement) Gained() []pws.Cell { return sorted.Minus(p.DU.Used, Identities(p.Before)) }

// Place decides anew which cells DUs use. It returns them, with the other DUs that have lost or
// gained a cell as a result.
func (s *Site) Place(now time.Time, dus ...*DU) (placed []Placement) {
	position := make(map[*DU]int, len(dus))
	note := func(d *DU) {
		if _, noted := position[d]; !noted {
			position[d] = len(placed)
			placed = append(placed, Placement{DU: d, Before: s.Index.Served(d.ID)})
		}
	}
	for i := 0; i < len(dus); i++ {
		d := dus[i]
		note(d)
		if !d.Attached && d.wasListed && !d.Listed {
			s.Retire(d, now)
		}
		cells, differences := s.cellsFor(d)
		for other, lost := range s.usersOf(cells, d) {
			note(other)
			s.giveUp(other, lost, now)
		}
		before := d.Used
		s.setCells(d, cells, now)
		for _, cell := range sorted.Minus(before, d.Used) {
			for _, other := range s.unusedAt[cell] {
				if other != d && sorted.Has(other.Reachable(), cell) && !slices.Contains(dus[i+1:], other) {
					dus = append(dus, other) // it announces the cell too, and may have it now
				}
			}
		}
		if d.Attached {
			slices.Sort(differences)
			p := &placed[position[d]]
			p.NewDifferences = append(p.NewDifferences, sorted.Minus(differences, d.Differences)...)
			d.Differences = differences
		}
	}
	for _, p := range placed {
		s.updateUnused(p.DU, p.Before, now)
	}
	return placed
}

// Retire makes the announced cells of an absent DU unused. Follow it with Place.
func (s *Site) Retire(d *DU, now time.Time) {
	s.updateUnused(d, d.Announced, now)
	s.Announce(d, nil)
	s.setWasListed(d, false)
	d.Dropped = nil
	d.Differences = nil
}

// cellsFor returns the cells that a DU may use: those that it announced and that
// are no other's, and while it is away those configured for it too.
func (s *Site) cellsFor(d *DU) (cells []pws.ServedCell, differences []string) {
	if !d.Listed && len(s.listed) > 0 {
		differences = append(differences, "it is not in the configuration, so its cells are learned")
	}
	cells = make([]pws.ServedCell, 0, max(len(d.Announced), len(d.configured)))
	seen := make(map[pws.Cell]bool, len(d.Announced))
	others := s.Index.Len() - len(d.Used)
	for _, announced := range d.Announced {
		if seen[announced.Cell] {
			continue
		}
		seen[announced.Cell] = true
		served, use, difference := s.admit(d, announced, others+len(cells))
		if use {
			cells = append(cells, served)
		}
		if difference != "" {
			differences = append(differences, fmt.Sprintf("cell %s %s", announced.Cell, difference))
		}
	}
	differences = append(differences, s.strayCells(d)...)
	for _, served := range d.configured {
		switch {
		case seen[served.Cell]:
		case !d.Attached:
			cells = append(cells, served)
		default:
			differences = append(differences, fmt.Sprintf("cell %s is configured and not announced", served.Cell))
		}
	}
	cells = cells[:min(len(cells), pws.MaxCellsPerDU)]
	slices.SortStableFunc(cells, byCell)
	return cells, differences
}

// strayCells mentions the announced cells that do not begin with the gNB ID, if there are any.
func (s *Site) strayCells(d *DU) (difference []string) {
	node := s.node
	if node.Bits == 0 {
		return nil
	}
	strays := slices.DeleteFunc(slices.Clone(d.AnnouncedCells), func(cell pws.Cell) bool { return node.Contains(cell.NCI()) })
	if len(strays) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("cell %s does not begin with gNB ID %d, so an AMF may not send its warnings here (such cells: %d)",
		strays[0], node.ID, len(strays))}
}

// admit decides on one announced cell, given how many the gNB has so far.
func (s *Site) admit(d *DU, cell pws.ServedCell, total int) (served pws.ServedCell, use bool, difference string) {
	if assigned, own := findCell(d.configured, cell.Cell); own {
		cell.EmergencyAreas = slices.Concat(cell.EmergencyAreas, assigned.EmergencyAreas)
		sameTAC := func(t pws.TAI) bool {
			return slices.ContainsFunc(cell.TAIs, func(announced pws.TAI) bool { return announced.TAC == t.TAC })
		}
		if len(cell.TAIs) == 0 {
			cell.TAIs = assigned.TAIs
			difference = "announces no TAC, so the configured one is used"
		} else if len(assigned.TAIs) > 0 && !slices.ContainsFunc(assigned.TAIs, sameTAC) {
			difference = fmt.Sprintf("announces TAC %d, which is used, and is configured with %d", cell.TAIs[0].TAC, assigned.TAIs[0].TAC)
		}
		return cell, true, difference
	}
	if other := s.configured[cell.Cell]; other != nil {
		return cell, false, fmt.Sprintf("is configured for DU %d, and is not used", other.ID)
	}
	_, user, taken := s.Index.Find(cell.Cell)
	switch {
	case taken && user != d.ID && (!d.Attached || s.dus[user].Attached):
		return cell, false, fmt.Sprintf("belongs to DU %d, and is not used", user)
	case !taken && total >= pws.MaxCells:
		return cell, false, fmt.Sprintf("is past the gNB's %d, and is not used", pws.MaxCells)
	case d.Listed:
		difference = "is not in the configuration, and is learned"
	}
	return cell, true, difference
}

// usersOf returns the DUs other than d that have any of the cells in use.
func (s *Site) usersOf(cells []pws.ServedCell, d *DU) map[*DU][]pws.Cell {
	var users map[*DU][]pws.Cell
	for _, served := range cells {
		if sorted.Has(d.Used, served.Cell) {
			continue
		}
		if _, user, taken := s.Index.Find(served.Cell); taken && user != d.ID {
			if users == nil {
				users = map[*DU][]pws.Cell{}
			}
			users[s.dus[user]] = append(users[s.dus[user]], served.Cell)
		}
	}
	return users
}

// giveUp takes cells out of a DU's use. One that is away forgets that it announced
// those that were learned, or it would claim them back.
func (s *Site) giveUp(d *DU, cells []pws.Cell, now time.Time) {
	among := func(c pws.ServedCell) bool { return sorted.Has(cells, c.Cell) }
	s.setCells(d, slices.DeleteFunc(slices.Clone(s.Index.Served(d.ID)), among), now)
	if !d.Attached {
		s.Announce(d, slices.DeleteFunc(slices.Clone(d.Announced), func(c pws.ServedCell) bool {
			return among(c) && s.configured[c.Cell] == nil
		}))
	}
}

// setCells puts ascending cells in the index, unless it has them already.
func (s *Site) setCells(d *DU, cells []pws.ServedCell, now time.Time) {
	if !SameCells(s.Index.Served(d.ID), cells) {
		s.Index.Set(pws.DU{ID: d.ID, Cells: cells})
		d.Used = s.Index.Cells(d.ID)
		d.Changed = now
		s.indexChanged = true
	}
	// A DU mostly uses just what it announces and is configured with. One list then serves for all.
	inUse := s.Index.Served(d.ID)
	for _, list := range []*[]pws.ServedCell{&d.Announced, &d.configured} {
		if SameCells(*list, inUse) {
			*list = inUse
		}
	}
}
