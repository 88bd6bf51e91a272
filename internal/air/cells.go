package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file keeps both facts attached to cells that move or change their identity.

// Cells returns the cells of which the DU holds either fact.
func (d *DU) Cells() (cells []pws.Cell) {
	for _, e := range d.entries {
		cells = sorted.Union(cells, e.cells())
	}
	return cells
}

// MoveWanted files what is wanted in cells under the DU that now has them. What has run out here
// stays behind, since on a DU that takes turns its later deadline would sound it again.
func (d *DU) MoveWanted(cells []pws.Cell, to *DU, now time.Time) {
	var moved []pws.Cell
	for _, e := range d.entries {
		for _, want := range e.wanted {
			some := sorted.Intersect(want.cells, cells)
			if len(some) > 0 && d.wantRuns(want.value, now) {
				to.takeWant(Delivery{want.value, some}, e.named)
				moved = sorted.Union(moved, some)
			}
		}
		d.change(e, because(pws.CellMoved), func(e *entry) impact {
			return savedSoon.when(e.wanted.remove(cells, always))
		})
	}
	to.displaceAll(moved)
}

// takeWant takes a want over from another DU, with the areas through which its cells got it.
func (d *DU) takeWant(want Delivery, named groups[pws.AreaEntry]) {
	d.change(d.entryFor(want.Key()), because(pws.CellMoved), func(e *entry) impact {
		fulfilled := e.sentWhere(func(t *transmission) bool { return t.takesTurnsOf(want.Broadcast) && t.finished() })
		e.wanted.add(sorted.Minus(want.Cells, fulfilled), want.Broadcast)
		for _, name := range named {
			e.named.add(sorted.Intersect(name.cells, want.Cells), name.value)
		}
		return savedSoon
	})
}

// displaceAll lets each want in cells displace the earlier ones, after wants with
// different pasts have been put together.
func (d *DU) displaceAll(cells []pws.Cell) {
	var displacing []Delivery
	for _, e := range d.entries {
		for _, want := range e.wanted {
			some := sorted.Intersect(want.cells, cells)
			if len(some) > 0 && want.value.MayDisplace() {
				displacing = append(displacing, Delivery{want.value, some})
			}
		}
	}
	for _, want := range displacing {
		d.displace(want.Broadcast, want.Cells)
	}
}

// StopUnwanted is for cells that this DU once had, and whose wants are now filed
// under their owner. What may still be on air here and is not wanted there is owed a cancel.
func (d *DU) StopUnwanted(cells []pws.Cell, owner *DU, now time.Time) {
	for key, e := range d.entries {
		for _, sib := range allSIBs {
			wanted := owner.entries[key].wantedWhere(func(b *Broadcast) bool { return b.SIB == sib })
			mayRun := func(t *transmission) bool { return t.SIB == sib && t.mayRun(now) }
			d.oweUnwanted(e, sorted.Minus(cells, wanted), mayRun)
		}
	}
	d.endReplacements(cells, always)
}

// renaming is a change of the identities of some cells.
type renaming struct {
	all    map[pws.Cell]pws.Cell
	usable map[pws.Cell]pws.Cell // those whose new identity the DU may use
	old    []pws.Cell
	taken  []pws.Cell // the new identities that none of the cells had before
}

// Rename follows cells to their new identities. What may be on air always does.
// What is wanted does only if the DU may use the new identity. A cancel for the
// old identity still reaches the cell, and one that is under way is sent again.
func (d *DU) Rename(renamed map[pws.Cell]pws.Cell, usable []pws.Cell) {
	r := &renaming{all: renamed, usable: map[pws.Cell]pws.Cell{}}
	for from, to := range renamed {
		r.old = append(r.old, from)
		if sorted.Has(usable, to) {
			r.usable[from] = to
		}
	}
	r.old = sorted.Set(r.old)
	r.taken = sorted.Minus(withNewIdentities(r.old, renamed), r.old)

	d.Doubt(r.old, pws.CellChanged)
	order := d.state.NextOrder()
	for _, e := range d.entries {
		// What was wanted under a new identity was meant for whichever cell had it before.
		d.withdraw(e, r.taken, because(pws.CellMoved))
		d.change(e, because(pws.CellMoved), func(e *entry) impact { return d.rename(e, r, order) })
	}
	d.replacements.rename(renamed)
}

// rename is a part of a change. The answer to no cancel from before the given order is about the new identities.
func (d *DU) rename(e *entry, r *renaming, order uint64) impact {
	affected := sorted.Intersect(r.old, e.cells())
	if len(affected) == 0 {
		return unchanged
	}
	e.sent.update(affected, (*transmission).owed, func(t *transmission) {
		t.cancel.order = order
		t.restartCancel()
	})
	e.wanted.rename(r.usable)
	e.sent.rename(r.all)
	d.tellRenamed(e, r)
	for i, name := range e.named {
		e.named[i].cells = sorted.Union(withNewIdentities(name.cells, r.usable), withNewIdentities(name.cells, r.all))
	}
	for _, from := range affected {
		e.named.add([]pws.Cell{r.all[from]}, pws.AreaEntry{Kind: pws.ByCell, Cell: from})
	}
	return savedSoon
}

// tellRenamed follows what has been told of cells to their new identities.
func (d *DU) tellRenamed(e *entry, r *renaming) {
	cells := sorted.Intersect(r.old, e.told.where(always))
	if len(cells) > 0 {
		event := d.emit(pws.Renamed, e.told[0].value.write, cells, &why{})
		for _, cell := range cells {
			event.Became = append(event.Became, r.all[cell])
		}
	}
	e.told.remove(r.taken, always)
	e.told.rename(r.all)
}

// HasFormerAreas reports whether any of the cells, which are ascending, got a
// warning through an area that it is no longer in, or under another identity.
func (d *DU) HasFormerAreas(cells []pws.ServedCell) bool {
	for _, e := range d.entries {
		for _, name := range e.named {
			if hasLeft(name, cells) {
				return true
			}
		}
	}
	return false
}

// hasLeft reports whether any of the served cells is among those of an area's entry, which no longer names it.
func hasLeft(name group[pws.AreaEntry], served []pws.ServedCell) bool {
	byIdentity := func(served pws.ServedCell, cell pws.Cell) int { return cmp.Compare(served.Cell, cell) }
	for _, cell := range name.cells {
		at, found := slices.BinarySearchFunc(served, cell, byIdentity)
		if found && !names(name.value, served[at]) {
			return true
		}
	}
	return false
}

// NamedBy visits the cells that got a warning through each entry of an area.
func (d *DU) NamedBy(id pws.WarningID, area Area, visit func(pws.AreaEntry, []pws.Cell)) {
	e := d.entries[pws.Key{ID: id}]
	if e == nil {
		return
	}
	for _, name := range e.named {
		if area.entries[name.value] {
			visit(name.value, name.cells)
		}
	}
}

// WithdrawNamed ends the warnings that cells got through an area, for a Cancel-all
// or a replacing write that does not reach those cells any more. It spares the
// cells that the request does reach, and those that want its own warning.
func (d *DU) WithdrawNamed(area Area, reached []pws.Cell, own pws.Key) {
	cause := pws.Replaced
	if own.CancelAll {
		cause = pws.Cancelled
	}
	spared := sorted.Union(reached, d.entries[own].wantedWhere(always))
	for key, e := range d.entries {
		if key != own {
			named := e.named.where(func(entry *pws.AreaEntry) bool { return area.entries[*entry] })
			d.withdraw(e, sorted.Minus(named, spared), because(cause))
		}
	}
}
