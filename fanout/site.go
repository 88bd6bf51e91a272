package fanout

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// assignment is a cell as configured.
type assignment struct {
	pws.ServedCell
	du *du
}

func (e *Engine) duFor(id pws.DUID) *du {
	if e.dus[id] == nil {
		e.dus[id] = &du{id: id, air: map[pws.Key][]span{}, changed: time.Now()}
	}
	return e.dus[id]
}

func (e *Engine) allDUs() (dus []*du) {
	for _, id := range slices.Sorted(maps.Keys(e.dus)) {
		dus = append(dus, e.dus[id])
	}
	return dus
}

func (e *Engine) configure(settings Settings) {
	if settings.ResponseTimeout <= 0 {
		settings.ResponseTimeout = defaultResponseTimeout
	}
	e.settings, e.configured = settings, map[pws.Cell]assignment{}
	before := map[*du][]pws.Cell{}
	for _, d := range e.dus {
		d.listed, d.configured, before[d] = false, nil, d.cells
	}
	for _, listed := range settings.DUs {
		d := e.duFor(listed.ID)
		d.listed, d.configured = true, listed.Cells
		for _, served := range listed.Cells {
			e.configured[served.Cell] = assignment{served, d}
		}
	}
	dus := e.allDUs()
	for _, d := range dus {
		e.place(d)
	}
	e.publishAreas()
	for _, d := range dus {
		if d.link != nil {
			e.syncNewCells(d, sorted.Minus(d.cells, before[d]), "the configuration has given them to the DU")
		}
	}
}

// announce takes a DU's word for its cells.
func (e *Engine) announce(d *du, cells []pws.ServedCell, accept func([]pws.Cell)) {
	cells = cells[:min(len(cells), pws.MaxCellsPerDU)]
	same := func(a, b pws.ServedCell) bool {
		return a.Cell == b.Cell && slices.Equal(a.TAIs, b.TAIs) && slices.Equal(a.EmergencyAreas, b.EmergencyAreas)
	}
	if !slices.EqualFunc(d.announced, cells, same) {
		d.announced = slices.Clone(cells)
		e.saver.markDU(d.id)
	}
	d.changed = time.Now()
	if e.place(d); accept != nil {
		accept(d.cells)
	}
	e.publishAreas()
}

// place works out which cells are a DU's, and puts them in the site: those that
// it announced and may have, and while it is away those configured for it too.
func (e *Engine) place(d *du) {
	var cells []pws.ServedCell
	var differences []string
	if !d.listed && len(e.settings.DUs) > 0 {
		differences = append(differences, "it is not in the configuration, so its cells are learned")
	}
	seen := map[pws.Cell]bool{}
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
	for _, served := range d.configured {
		switch {
		case seen[served.Cell] || e.configured[served.Cell].du != d:
		case d.link == nil:
			cells = append(cells, served)
		default:
			differences = append(differences, fmt.Sprintf("cell %s is configured and not announced", served.Cell))
		}
	}
	e.takeOver(d, cells)
	e.site.Set(pws.DU{ID: d.id, Cells: cells})
	left := sorted.Minus(d.cells, e.site.Cells(d.id))
	d.cells = e.site.Cells(d.id)
	e.leave(d, left)
	if d.link != nil {
		e.noteDifferences(d, differences)
	}
}

// admit decides on one announced cell, given how many the gNB has so far.
func (e *Engine) admit(d *du, cell pws.ServedCell, total int) (served pws.ServedCell, use bool, difference string) {
	if assigned, ok := e.configured[cell.Cell]; ok {
		if assigned.du != d {
			return cell, false, fmt.Sprintf("is configured for DU %d, and is not used", assigned.du.id)
		}
		cell.EmergencyAreas = slices.Concat(cell.EmergencyAreas, assigned.EmergencyAreas)
		sameTAC := func(t pws.TAI) bool { return t.TAC == cell.TAIs[0].TAC }
		if len(cell.TAIs) == 0 {
			cell.TAIs, difference = assigned.TAIs, "announces no TAC, so the configured one is used"
		} else if len(assigned.TAIs) > 0 && !slices.ContainsFunc(assigned.TAIs, sameTAC) {
			difference = fmt.Sprintf("announces TAC %d, which is used, and is configured with %d", cell.TAIs[0].TAC, assigned.TAIs[0].TAC)
		}
		return cell, true, difference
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

// takeOver makes other DUs let go of cells that are now d's. One that is away
// forgets that it announced them.
func (e *Engine) takeOver(d *du, cells []pws.ServedCell) {
	lost := map[*du][]pws.Cell{}
	for _, served := range cells {
		if _, owner, taken := e.site.Find(served.Cell); taken && owner != d.id {
			lost[e.dus[owner]] = append(lost[e.dus[owner]], served.Cell)
		}
	}
	for other, cells := range lost {
		cells = sorted.Set(cells)
		kept := pws.DU{ID: other.id}
		for _, cell := range sorted.Minus(other.cells, cells) {
			served, _, _ := e.site.Find(cell)
			kept.Cells = append(kept.Cells, served)
		}
		e.site.Set(kept)
		other.cells = e.site.Cells(other.id)
		e.leave(other, cells)
		if other.link == nil {
			other.announced = slices.DeleteFunc(slices.Clone(other.announced), func(c pws.ServedCell) bool { return sorted.Has(cells, c.Cell) })
			e.saver.markDU(other.id)
		}
	}
}

// leave forgets cells that are no longer a DU's. Their owed cancels are kept for
// a while, in case the cells come back.
func (e *Engine) leave(d *du, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	d.failed, d.changed = sorted.Minus(d.failed, cells), time.Now()
	for _, cell := range cells {
		delete(e.held, cell)
	}
	for key := range d.air {
		e.edit(d, key, cells, func(s *span) bool { return !s.owed() }, (*span).drop)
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
	if tais := e.site.TAIs(); !slices.Equal(tais, e.tais) {
		e.tais = tais
		e.observe(AreasChanged{tais})
	}
}
