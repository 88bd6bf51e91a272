package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// A DU's unused cells are those that get no warnings from it although they concern
// it: it announces them and they are another's, or they are configured and it does
// not announce them, or it had them once. Requests still apply to them, so that a
// cell which returns gets the warnings that are wanted and loses the others.

// maxUnused bounds the unused cells of one DU.
const maxUnused = 4 * pws.MaxCellsPerDU

// updateUnused lists a DU's unused cells anew, each with the latest description
// that is known. left has descriptions of cells that may just have left its use.
func (e *Engine) updateUnused(d *du, left []pws.ServedCell) {
	var unused []pws.ServedCell
	for _, list := range [][]pws.ServedCell{d.announced, left, d.unused, d.configured} {
		for _, served := range list {
			if sorted.Has(d.cells, served.Cell) {
				continue
			}
			if owner := e.configured[served.Cell]; owner != nil {
				assigned, _ := findCell(owner.configured, served.Cell)
				served.EmergencyAreas = assigned.EmergencyAreas
				if len(served.TAIs) == 0 {
					served.TAIs = assigned.TAIs
				}
			}
			unused = append(unused, served)
		}
	}
	slices.SortStableFunc(unused, byCell)
	e.setUnused(d, slices.CompactFunc(unused, func(a, b pws.ServedCell) bool { return a.Cell == b.Cell }))
	if len(d.unused) > maxUnused {
		e.forgetCells(d, sorted.Minus(e.formerCells(d), d.air.MayBeOnAir(air.CancelAll())))
	}
	if excess := len(d.unused) - maxUnused; excess > 0 {
		former := e.formerCells(d)
		e.forgetCells(d, former[:min(excess, len(former))])
		e.notify("DU %d has had more than %d other cells, so what may be on air in %d of them is forgotten", d.id, maxUnused, excess)
	}
}

func (e *Engine) setUnused(d *du, unused []pws.ServedCell) {
	if !slices.EqualFunc(d.unused, unused, sameCell) {
		for _, served := range d.unused {
			others := slices.DeleteFunc(slices.Clone(e.unusedAt[served.Cell]), func(other *du) bool { return other == d })
			e.unusedAt[served.Cell] = others
			if len(others) == 0 {
				delete(e.unusedAt, served.Cell)
			}
		}
		for _, served := range unused {
			e.unusedAt[served.Cell] = append(e.unusedAt[served.Cell], d)
		}
		d.unused, d.changed = unused, time.Now()
		e.saver.markDU(d.id)
	}
	d.missing = sorted.Minus(sorted.Intersect(d.missing, identities(d.unused)), d.announcedCells)
}

// formerCells returns the unused cells that are neither announced nor configured.
func (e *Engine) formerCells(d *du) []pws.Cell {
	return slices.DeleteFunc(sorted.Minus(identities(d.unused), d.announcedCells), func(cell pws.Cell) bool { return e.configured[cell] == d })
}

// forgetCells drops all that is known of some of a DU's unused cells.
func (e *Engine) forgetCells(d *du, cells []pws.Cell) {
	d.air.Forget(cells)
	e.setUnused(d, slices.DeleteFunc(slices.Clone(d.unused), func(c pws.ServedCell) bool { return sorted.Has(cells, c.Cell) }))
	for _, cell := range cells {
		if e.homeOf(cell) == nil && e.unusedAt[cell] == nil {
			delete(e.indications.latest, cell)
		}
	}
}

// homeOf returns the DU that uses a cell or is configured to, or nil. What is
// wanted in the cell is filed under that DU, and without one under each that had it.
func (e *Engine) homeOf(cell pws.Cell) *du {
	if _, owner, ok := e.site.Find(cell); ok {
		return e.dus[owner]
	}
	return e.configured[cell]
}

// foreignCells returns those of a DU's unused cells whose home is another DU.
func (e *Engine) foreignCells(d *du) map[*du][]pws.Cell {
	foreign := map[*du][]pws.Cell{}
	for _, served := range d.unused {
		if home := e.homeOf(served.Cell); home != nil && home != d {
			foreign[home] = append(foreign[home], served.Cell)
		}
	}
	return foreign
}

// moveWantedHome moves what is wanted in cells to their homes, after a DU has been placed.
func (e *Engine) moveWantedHome(p placement) {
	d := p.du
	holders := []*du{d}
	if len(e.unusedAt) > 0 {
		for _, cell := range sorted.Minus(d.cells, identities(p.before)) {
			for _, other := range e.unusedAt[cell] {
				if !slices.Contains(holders, other) {
					holders = append(holders, other)
				}
			}
		}
	}
	for _, holder := range holders {
		for home, cells := range e.foreignCells(holder) {
			holder.air.MoveWanted(cells, home.air)
			holder.air.StopUnwanted(cells, home.air, time.Now())
			holder.missing = sorted.Minus(holder.missing, cells)
			e.updateIrregular(home)
		}
		holder.clash = holder.clash && len(holder.missing) > 0
	}
	if _, was := e.irregular[d]; was || len(d.unused) > 0 || !slices.EqualFunc(p.before, e.site.Served(d.id), sameCell) {
		e.updateIrregular(d)
	}
}

// updateIrregular notes whether requests must look at a DU beyond what the site says.
func (e *Engine) updateIrregular(d *du) {
	if len(d.unused) > 0 || d.air.HasFormerAreas(e.site.Served(d.id)) {
		e.irregular[d] = struct{}{}
	} else {
		delete(e.irregular, d)
	}
}

// shown returns the cells whose warnings people are to see on a DU.
func (d *du) shown() []pws.Cell {
	return sorted.Union(d.cells, sorted.Union(d.announcedCells, d.missing))
}
