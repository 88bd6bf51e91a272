package fanout

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file applies requests to the cells that the site's index does not find for their
// area: unused cells, and those that got a warning through an area they have left.

// updateUnindexed notes whether a DU has any such cells.
func (e *Engine) updateUnindexed(d *du) {
	if len(d.Unused) > 0 || d.air.HasFormerAreas(e.site.Index.Served(d.ID)) {
		e.unindexed[d] = struct{}{}
	} else {
		delete(e.unindexed, d)
	}
}

// namedCells are those of a DU's unused cells that an area names.
type namedCells struct {
	cells   []pws.Cell // ascending
	byEntry map[pws.AreaEntry][]pws.Cell
}

// unusedIn yields each DU that has unindexed cells, with its unused cells that lie in an area.
func (e *Engine) unusedIn(requested pws.Area) iter.Seq2[*du, namedCells] {
	return func(yield func(*du, namedCells) bool) {
		if len(e.unindexed) == 0 {
			return
		}
		area := air.AreaOf(requested)
		for d := range e.unindexed {
			named := namedCells{byEntry: map[pws.AreaEntry][]pws.Cell{}}
			for _, served := range d.Unused {
				if owner := e.site.Owner(served.Cell); owner == nil || owner == d.DU {
					for entry := range area.Naming(served) {
						named.cells = append(named.cells, served.Cell)
						named.byEntry[entry] = append(named.byEntry[entry], served.Cell)
					}
				}
			}
			named.cells = sorted.Set(named.cells)
			if !yield(d, named) {
				return
			}
		}
	}
}

// planWrite returns the cells that a write is for: the used ones of its area, and the missing ones.
func (e *Engine) planWrite(requested pws.Area) translate.Plan {
	plan := e.site.Index.Resolve(requested)
	for d, named := range e.unusedIn(requested) {
		missing := site.Identities(d.Missing())
		for entry, cells := range named.byEntry {
			plan.Include(entry, translate.Target{DU: d.ID, Cells: sorted.Intersect(sorted.Set(cells), missing)})
		}
	}
	return plan
}

// writeUnindexed makes a warning wanted in the unused cells of its area, and ends
// what it replaces in cells that it cannot be sent to.
func (e *Engine) writeUnindexed(j *job, w *pws.Write, sibs []pws.SIB, requested pws.Area) {
	if len(e.unindexed) == 0 {
		return
	}
	area := air.AreaOf(requested)
	for d, named := range e.unusedIn(requested) {
		for _, sib := range sibs {
			d.air.Want(air.Broadcast{Write: w, SIB: sib, Order: j.order}, named.cells)
		}
		for entry, cells := range named.byEntry {
			if ownIdentity := entry.Kind == pws.ByCell && cells[0] == entry.Cell; entry.Kind != "" && !ownIdentity {
				d.air.Name(j.ID, entry, sorted.Set(cells))
			}
		}
		if !w.Warning.Concurrent {
			d.air.WithdrawNamed(area, sorted.Union(named.cells, targetOf(&j.plan, d)), pws.Key{ID: j.ID})
		}
	}
	e.stopUnwanted()
}

// cancelUnindexed adds to a cancel's plan the further cells that its area reaches.
// Those that no DU can be asked about and nobody is shown are owed it silently.
func (e *Engine) cancelUnindexed(j *job, plan *translate.Plan, key pws.Key, how air.Cancelling) {
	if len(e.unindexed) == 0 {
		return
	}
	area := air.AreaOf(j.Area)
	for d := range e.unindexed {
		byEntry := map[pws.AreaEntry][]pws.Cell{}
		for _, served := range d.Unused {
			// Where the cell is another DU's, that one's description counts too.
			inUse, _, _ := e.site.Index.Find(served.Cell)
			for entry := range area.Naming(pws.ServedCell{
				Cell: served.Cell, TAIs: slices.Concat(served.TAIs, inUse.TAIs), EmergencyAreas: served.EmergencyAreas,
				Aliases: slices.Concat(served.Aliases, inUse.Aliases),
			}) {
				byEntry[entry] = append(byEntry[entry], served.Cell)
			}
		}
		if !key.CancelAll {
			d.air.NamedBy(key.ID, area, func(entry pws.AreaEntry, cells []pws.Cell) { byEntry[entry] = append(byEntry[entry], cells...) })
		}
		asked := sorted.Union(sorted.Union(d.Used, d.Reachable()), sorted.Intersect(d.Claimed(), d.air.MayBeOnAir(key)))
		var silent []pws.Cell
		for entry, cells := range byEntry {
			in, out := sorted.Split(sorted.Set(cells), asked)
			plan.Include(entry, translate.Target{DU: d.ID, Cells: in})
			silent = sorted.Union(silent, out)
		}
		how.Order = e.air.NextOrder()
		silent = j.withoutOthers(d, key, silent)
		d.air.Cancel(key, silent, how)
		e.noteWithdrawal(j, key, translate.Target{DU: d.ID, Cells: silent})
		if key.CancelAll {
			// A cell that has left the area keeps the warnings that it got otherwise.
			d.air.WithdrawNamed(area, sorted.Union(silent, targetOf(plan, d)), key)
		}
	}
}

// stopUnwanted makes a cancel owed where a DU may still broadcast, in a cell that
// is now another's, what is no longer wanted in that cell.
func (e *Engine) stopUnwanted() {
	for d := range e.unindexed {
		for owner, cells := range e.site.OwnedByOthers(d.DU) {
			d.air.StopUnwanted(cells, e.dus[owner.ID].air, time.Now())
		}
	}
}

func targetOf(plan *translate.Plan, d *du) []pws.Cell {
	if at, found := slices.BinarySearchFunc(plan.Targets, d.ID, func(t translate.Target, id pws.DUID) int { return cmp.Compare(t.DU, id) }); found {
		return plan.Targets[at].Cells
	}
	return nil
}
