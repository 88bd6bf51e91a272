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
		_, noted := position[d]
		if !noted {
			position[d] = len(placed)
			placed = append(placed, Placement{DU: d, Before: s.Index.Served(d.ID)})
		}
	}
	for waiting := slices.Clip(dus); len(waiting) > 0; {
		d := waiting[0]
		waiting = waiting[1:]
		note(d)
		takenOffTheList := d.wasListed && !d.Listed
		if takenOffTheList && !d.Attached {
			s.Retire(d, now)
		}
		cells, differences := s.cellsFor(d)
		for other, lost := range s.usersOf(cells, d) {
			note(other)
			s.giveUp(other, lost, now)
		}
		before := d.Used
		s.setCells(d, cells, now)
		waiting = s.addClaimants(waiting, sorted.Minus(before, d.Used), d)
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

// addClaimants adds to a list the other attached DUs that announce a cell which a DU has ceased
// to use. One of them may have it now.
func (s *Site) addClaimants(list []*DU, freed []pws.Cell, from *DU) []*DU {
	for _, cell := range freed {
		for _, other := range s.unusedAt[cell] {
			claims := other != from && sorted.Has(other.Reachable(), cell)
			if claims && !slices.Contains(list, other) {
				list = append(list, other)
			}
		}
	}
	return list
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
	ofTheGNB := func(cell pws.Cell) bool { return node.Contains(cell.NCI()) }
	strays := slices.DeleteFunc(slices.Clone(d.AnnouncedCells), ofTheGNB)
	if len(strays) == 0 {
		return nil
	}
	const text = "cell %s does not begin with gNB ID %d, so an AMF may not send its warnings here (such cells: %d)"
	return []string{fmt.Sprintf(text, strays[0], node.ID, len(strays))}
}

// admit decides on one announced cell, given how many the gNB has so far.
func (s *Site) admit(d *DU, cell pws.ServedCell, total int) (served pws.ServedCell, use bool, difference string) {
	if assigned, ok := findCell(d.configured, cell.Cell); ok {
		served, difference = joinDescriptions(cell, assigned)
		return served, true, difference
	}
	if other, ok := s.configured[cell.Cell]; ok {
		return cell, false, fmt.Sprintf("is configured for DU %d, and is not used", other.ID)
	}
	user := s.userOf(cell.Cell)
	switch {
	case user != nil && !d.mayTakeFrom(user):
		return cell, false, fmt.Sprintf("belongs to DU %d, and is not used", user.ID)
	case user == nil && total >= pws.MaxCells:
		return cell, false, fmt.Sprintf("is past the gNB's %d, and is not used", pws.MaxCells)
	case d.Listed:
		difference = "is not in the configuration, and is learned"
	}
	return cell, true, difference
}

// mayTakeFrom reports whether the DU may have a learned cell that is in use. It keeps its own,
// and if it is attached it takes those of a DU that is away.
func (d *DU) mayTakeFrom(user *DU) bool { return user == d || (d.Attached && !user.Attached) }

// joinDescriptions describes a cell that is both announced and configured. The DU's word for the
// tracking areas stands, and the configuration adds emergency areas.
func joinDescriptions(announced, assigned pws.ServedCell) (served pws.ServedCell, difference string) {
	served = announced
	served.EmergencyAreas = slices.Concat(announced.EmergencyAreas, assigned.EmergencyAreas)
	if len(announced.TAIs) == 0 {
		served.TAIs = assigned.TAIs
		return served, "announces no TAC, so the configured one is used"
	}
	if len(assigned.TAIs) > 0 && !shareTAC(announced.TAIs, assigned.TAIs) {
		const text = "announces TAC %d, which is used, and is configured with %d"
		return served, fmt.Sprintf(text, announced.TAIs[0].TAC, assigned.TAIs[0].TAC)
	}
	return served, ""
}

func shareTAC(a, b []pws.TAI) bool {
	for _, tai := range a {
		if slices.ContainsFunc(b, func(other pws.TAI) bool { return other.TAC == tai.TAC }) {
			return true
		}
	}
	return false
}

// usersOf returns the DUs other than d that have any of the cells in use.
func (s *Site) usersOf(cells []pws.ServedCell, d *DU) map[*DU][]pws.Cell {
	var users map[*DU][]pws.Cell
	for _, served := range cells {
		if sorted.Has(d.Used, served.Cell) {
			continue
		}
		user := s.userOf(served.Cell)
		if user == nil {
			continue
		}
		if users == nil {
			users = map[*DU][]pws.Cell{}
		}
		users[user] = append(users[user], served.Cell)
	}
	return users
}

// giveUp takes cells out of a DU's use. One that is away forgets that it announced
// those that were learned, or it would claim them back.
func (s *Site) giveUp(d *DU, cells []pws.Cell, now time.Time) {
	s.setCells(d, without(s.Index.Served(d.ID), cells), now)
	if !d.Attached {
		isConfigured := func(cell pws.Cell) bool { return s.configured[cell] != nil }
		learned := slices.DeleteFunc(slices.Clone(cells), isConfigured)
		s.Announce(d, without(d.Announced, learned))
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
	if SameCells(d.Announced, inUse) {
		d.Announced = inUse
	}
	if SameCells(d.configured, inUse) {
		d.configured = inUse
	}
}
