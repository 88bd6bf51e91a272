package fanout

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file decides which DU's cells are in use, from the settings and from what
// the DUs announce.

// placement is a DU whose cells have been decided anew, with those it had in use.
type placement struct {
	du     *du
	before []pws.ServedCell
}

func (e *Engine) duFor(id pws.DUID) *du {
	if e.dus[id] == nil {
		e.dus[id] = &du{id: id, air: e.air.NewDU(id), changed: time.Now()}
		e.applyRepetition(e.dus[id])
	}
	return e.dus[id]
}

func (e *Engine) setAnnounced(d *du, cells []pws.ServedCell) {
	if !slices.EqualFunc(d.announced, cells, sameCell) {
		d.announced, d.announcedCells = slices.Clone(cells), sorted.Set(identities(cells))
		e.saver.markDU(d.id)
	}
}

func sameCell(a, b pws.ServedCell) bool {
	return a.Cell == b.Cell && sameNames(a, b) && slices.Equal(a.EmergencyAreas, b.EmergencyAreas) && slices.Equal(a.Networks, b.Networks)
}

// sameNames reports whether cells have the same TAIs and aliases.
func sameNames(a, b pws.ServedCell) bool {
	return slices.Equal(a.TAIs, b.TAIs) &&
		slices.EqualFunc(a.Aliases, b.Aliases, func(a, b pws.Alias) bool { return a.Cell == b.Cell && slices.Equal(a.TAIs, b.TAIs) })
}

func byID(a, b *du) int { return cmp.Compare(a.id, b.id) }

func byCell(a, b pws.ServedCell) int { return cmp.Compare(a.Cell, b.Cell) }

// findCell looks a cell up in an ascending list.
func findCell(cells []pws.ServedCell, cell pws.Cell) (served pws.ServedCell, ok bool) {
	if at, found := slices.BinarySearchFunc(cells, pws.ServedCell{Cell: cell}, byCell); found {
		return cells[at], true
	}
	return served, false
}

func identities(served []pws.ServedCell) []pws.Cell {
	cells := make([]pws.Cell, len(served))
	for i := range served {
		cells[i] = served[i].Cell
	}
	return cells
}

// place decides anew which cells DUs have in use. It returns them, with the other
// DUs that have lost or gained a cell as a result. Follow it with followUp.
func (e *Engine) place(dus ...*du) (placed []placement) {
	seen := make(map[*du]bool, len(dus))
	note := func(d *du) {
		if !seen[d] {
			seen[d], placed = true, append(placed, placement{d, e.site.Served(d.id)})
		}
	}
	for i := 0; i < len(dus); i++ {
		d := dus[i]
		note(d)
		if d.link == nil && d.wasListed && !d.listed {
			e.retire(d)
		}
		cells, differences := e.cellsFor(d)
		for other, lost := range e.ownersOf(cells, d) {
			note(other)
			e.giveUp(other, lost)
		}
		before := d.cells
		e.setCells(d, cells)
		for _, cell := range sorted.Minus(before, d.cells) {
			for _, other := range e.unusedAt[cell] {
				if other != d && sorted.Has(other.reachable(), cell) && !slices.Contains(dus[i+1:], other) {
					dus = append(dus, other) // it announces the cell too, and may have it now
				}
			}
		}
		if d.link != nil {
			e.noteDifferences(d, differences)
		}
	}
	for _, p := range placed {
		e.updateUnused(p.du, p.before)
	}
	return placed
}

// retire makes the cells of an absent DU unused.
func (e *Engine) retire(d *du) {
	e.updateUnused(d, d.announced)
	e.setAnnounced(d, nil)
	e.setWasListed(d, false)
	d.missing, d.differences = nil, nil
}

// cellsFor returns the cells that a DU may use: those that it announced and that
// are no other's, and while it is away those configured for it too.
func (e *Engine) cellsFor(d *du) (cells []pws.ServedCell, differences []string) {
	if !d.listed && len(e.listed) > 0 {
		differences = append(differences, "it is not in the configuration, so its cells are learned")
	}
	cells = make([]pws.ServedCell, 0, max(len(d.announced), len(d.configured)))
	seen := make(map[pws.Cell]bool, len(d.announced))
	others := e.site.Len() - len(d.cells)
	for _, announced := range d.announced {
		if seen[announced.Cell] {
			continue
		}
		seen[announced.Cell] = true
		served, use, difference := e.admit(d, announced, others+len(cells))
		if use {
			cells = append(cells, served)
		}
		if difference != "" {
			differences = append(differences, fmt.Sprintf("cell %s %s", announced.Cell, difference))
		}
	}
	differences = append(differences, e.strayCells(d)...)
	for _, served := range d.configured {
		switch {
		case seen[served.Cell]:
		case d.link == nil:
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
func (e *Engine) strayCells(d *du) (difference []string) {
	node := e.settings.Node
	if node.Bits == 0 {
		return nil
	}
	strays := slices.DeleteFunc(slices.Clone(d.announcedCells), func(cell pws.Cell) bool { return node.Contains(cell.NCI()) })
	if len(strays) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("cell %s does not begin with gNB ID %d, so an AMF may not send its warnings here (such cells: %d)",
		strays[0], node.ID, len(strays))}
}

// admit decides on one announced cell, given how many the gNB has so far.
func (e *Engine) admit(d *du, cell pws.ServedCell, total int) (served pws.ServedCell, use bool, difference string) {
	if assigned, own := findCell(d.configured, cell.Cell); own {
		cell.EmergencyAreas = slices.Concat(cell.EmergencyAreas, assigned.EmergencyAreas)
		sameTAC := func(t pws.TAI) bool {
			return slices.ContainsFunc(cell.TAIs, func(announced pws.TAI) bool { return announced.TAC == t.TAC })
		}
		if len(cell.TAIs) == 0 {
			cell.TAIs, difference = assigned.TAIs, "announces no TAC, so the configured one is used"
		} else if len(assigned.TAIs) > 0 && !slices.ContainsFunc(assigned.TAIs, sameTAC) {
			difference = fmt.Sprintf("announces TAC %d, which is used, and is configured with %d", cell.TAIs[0].TAC, assigned.TAIs[0].TAC)
		}
		return cell, true, difference
	}
	if other := e.configured[cell.Cell]; other != nil {
		return cell, false, fmt.Sprintf("is configured for DU %d, and is not used", other.id)
	}
	_, owner, taken := e.site.Find(cell.Cell)
	switch {
	case taken && owner != d.id && (d.link == nil || e.dus[owner].link != nil):
		return cell, false, fmt.Sprintf("belongs to DU %d, and is not used", owner)
	case !taken && total >= pws.MaxCells:
		return cell, false, fmt.Sprintf("is past the gNB's %d, and is not used", pws.MaxCells)
	case d.listed:
		difference = "is not in the configuration, and is learned"
	}
	return cell, true, difference
}

// ownersOf returns the DUs other than d that have any of the cells in use.
func (e *Engine) ownersOf(cells []pws.ServedCell, d *du) map[*du][]pws.Cell {
	var owners map[*du][]pws.Cell
	for _, served := range cells {
		if sorted.Has(d.cells, served.Cell) {
			continue
		}
		if _, owner, taken := e.site.Find(served.Cell); taken && owner != d.id {
			if owners == nil {
				owners = map[*du][]pws.Cell{}
			}
			owners[e.dus[owner]] = append(owners[e.dus[owner]], served.Cell)
		}
	}
	return owners
}

// giveUp takes cells out of a DU's use. One that is away forgets that it announced
// those that were learned, or it would claim them back.
func (e *Engine) giveUp(d *du, cells []pws.Cell) {
	among := func(c pws.ServedCell) bool { return sorted.Has(cells, c.Cell) }
	e.setCells(d, slices.DeleteFunc(slices.Clone(e.site.Served(d.id)), among))
	if d.link == nil {
		e.setAnnounced(d, slices.DeleteFunc(slices.Clone(d.announced), func(c pws.ServedCell) bool {
			return among(c) && e.configured[c.Cell] == nil
		}))
	}
}

// setCells puts ascending cells in the site, unless it has them already.
func (e *Engine) setCells(d *du, cells []pws.ServedCell) {
	if !slices.EqualFunc(e.site.Served(d.id), cells, sameCell) {
		e.site.Set(pws.DU{ID: d.id, Cells: cells})
		d.cells, d.changed, e.siteChanged = e.site.Cells(d.id), time.Now(), true
	}
	// A DU mostly uses just what it announces and is configured with. One list then serves for all.
	inUse := e.site.Served(d.id)
	for _, list := range []*[]pws.ServedCell{&d.announced, &d.configured} {
		if slices.EqualFunc(*list, inUse, sameCell) {
			*list = inUse
		}
	}
}

func (e *Engine) noteDifferences(d *du, differences []string) {
	slices.Sort(differences)
	for _, text := range sorted.Minus(differences, d.differences) {
		e.notify("DU %d: %s", d.id, text)
	}
	d.differences = differences
}

func (e *Engine) publishAreas() {
	if !e.siteChanged {
		return
	}
	e.siteChanged = false
	if networks := e.site.Networks(); !slices.Equal(networks, e.networks) {
		e.networks = networks
		e.observe(AreasChanged{e.site.TAIs(), networks})
	}
}
