package fanout

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file applies requests to the cells that the site's index does not find for their
// area: unused cells, and those that got a warning through an area they have left.

// updateUnindexed records whether a DU has any such cells.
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
			if !yield(d, e.unusedOf(d, area)) {
				return
			}
		}
	}
}

// unusedOf returns a DU's unused cells that lie in an area, and that no other DU owns.
func (e *Engine) unusedOf(d *du, area air.Area) namedCells {
	named := namedCells{byEntry: map[pws.AreaEntry][]pws.Cell{}}
	for _, served := range d.Unused {
		owner := e.site.Owner(served.Cell)
		if owner != nil && owner != d.DU {
			continue
		}
		for entry := range area.Naming(served) {
			named.cells = append(named.cells, served.Cell)
			named.byEntry[entry] = append(named.byEntry[entry], served.Cell)
		}
	}
	named.cells = sorted.Set(named.cells)
	return named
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

// wantUnindexed makes a warning wanted in the unused cells of its area, and ends
// what it replaces in cells that it cannot be sent to.
func (e *Engine) wantUnindexed(w *writeJob) {
	if len(e.unindexed) == 0 {
		return
	}
	area := air.AreaOf(w.Area)
	for d, named := range e.unusedIn(w.Area) {
		for _, sib := range w.sibs {
			d.air.Want(w.broadcast(sib), named.cells)
		}
		for entry, cells := range named.byEntry {
			isWholeGNB := entry == pws.AreaEntry{}
			isOwnIdentity := entry.Kind == pws.ByCell && cells[0] == entry.Cell
			if !isWholeGNB && !isOwnIdentity {
				d.air.Name(w.ID, entry, sorted.Set(cells))
			}
		}
		if !w.Warning.Concurrent {
			d.air.WithdrawNamed(area, sorted.Union(named.cells, targetOf(&w.plan, d)), pws.Key{ID: w.ID})
		}
	}
	e.stopUnwanted()
}

// cancelUnindexed adds to a cancel's plan the further cells that its area reaches.
// Those that no DU can be asked about and nobody is shown are owed it silently.
func (e *Engine) cancelUnindexed(j *job, key pws.Key, how air.Cancelling) {
	if len(e.unindexed) == 0 {
		return
	}
	area := air.AreaOf(j.Area)
	for d := range e.unindexed {
		shown := sorted.Intersect(d.Claimed(), d.air.MayBeOnAir(key))
		asked := sorted.Union(sorted.Union(d.Used, d.Reachable()), shown)
		var silent []pws.Cell
		for entry, cells := range e.reachedByCancel(d, key, area) {
			in, out := sorted.Split(sorted.Set(cells), asked)
			j.plan.Include(entry, translate.Target{DU: d.ID, Cells: in})
			silent = sorted.Union(silent, out)
		}
		if j.asker() == bridge.ByAlert {
			silent = sorted.Minus(silent, d.air.OfOthers(key, j.Alert))
		}
		how.Order = e.air.NextOrder()
		d.air.Cancel(key, silent, how)
		e.addWithdrawal(j, key, translate.Target{DU: d.ID, Cells: silent})
		if key.CancelAll {
			// A cell that has left the area keeps the warnings that it got otherwise.
			d.air.WithdrawNamed(area, sorted.Union(silent, targetOf(&j.plan, d)), key)
		}
	}
}

// reachedByCancel returns the unindexed cells of a DU that each entry of a cancel's area reaches.
func (e *Engine) reachedByCancel(d *du, key pws.Key, area air.Area) map[pws.AreaEntry][]pws.Cell {
	byEntry := map[pws.AreaEntry][]pws.Cell{}
	add := func(entry pws.AreaEntry, cells []pws.Cell) { byEntry[entry] = append(byEntry[entry], cells...) }
	for _, served := range d.Unused {
		// Where the cell is another DU's, that one's description counts too.
		inUse, _, _ := e.site.Index.Find(served.Cell)
		served.TAIs = slices.Concat(served.TAIs, inUse.TAIs)
		served.Aliases = slices.Concat(served.Aliases, inUse.Aliases)
		for entry := range area.Naming(served) {
			add(entry, []pws.Cell{served.Cell})
		}
	}
	if !key.CancelAll {
		d.air.NamedBy(key.ID, area, add)
	}
	return byEntry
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
	byDU := func(t translate.Target, id pws.DUID) int { return cmp.Compare(t.DU, id) }
	at, found := slices.BinarySearchFunc(plan.Targets, d.ID, byDU)
	if !found {
		return nil
	}
	return plan.Targets[at].Cells
}
