package air

import (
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
	for key, e := range d.entries {
		for _, want := range e.wanted {
			if some := sorted.Intersect(want.cells, cells); len(some) > 0 && d.unsent(want.value).runs(now) {
				there := to.entryFor(key, to.LatestEnd(want.value))
				made := there.sent.where(func(t *transmission) bool { return turnsOf(want.value)(t) && t.finished() })
				there.wanted.add(sorted.Minus(some, made), want.value)
				for _, name := range e.named {
					there.named.add(sorted.Intersect(name.cells, some), name.value)
				}
				to.tell(key, there, because(pws.CellMoved))
				moved = sorted.Union(moved, some)
			}
		}
		removed := e.wanted.remove(cells, always)
		if removed {
			d.tidy(key, e, because(pws.CellMoved))
		}
	}
	to.displaceAll(moved)
}

// displaceAll lets each want in cells displace the earlier ones, after wants with
// different pasts have been put together.
func (d *DU) displaceAll(cells []pws.Cell) {
	var later groups[Broadcast]
	for _, e := range d.entries {
		for _, want := range e.wanted {
			if some := sorted.Intersect(want.cells, cells); len(some) > 0 && want.value.MayDisplace() {
				later = append(later, group[Broadcast]{some, want.value})
			}
		}
	}
	for _, want := range later {
		d.displace(want.value, want.cells)
	}
}

// StopUnwanted is for cells that this DU once had, and whose wants are now filed
// under their owner. What may still be on air here and is not wanted there is owed a cancel.
func (d *DU) StopUnwanted(cells []pws.Cell, owner *DU, now time.Time) {
	for key, e := range d.entries {
		for _, sib := range []pws.SIB{pws.SIB6, pws.SIB7, pws.SIB8} {
			var wanted []pws.Cell
			if there := owner.entries[key]; there != nil {
				wanted = there.wanted.where(func(b *Broadcast) bool { return b.SIB == sib })
			}
			d.owe(key, e, sorted.Minus(cells, wanted), func(t *transmission) bool { return t.SIB == sib && t.mayRun(now) })
		}
	}
	d.endReplacements(cells, always)
}

// Rename follows cells to their new identities. What may be on air always does.
// What is wanted does only if the DU may use the new identity. A cancel for the
// old identity still reaches the cell, and one that is under way is sent again.
func (d *DU) Rename(renamed map[pws.Cell]pws.Cell, usable []pws.Cell) {
	var old []pws.Cell
	kept := map[pws.Cell]pws.Cell{}
	for from, to := range renamed {
		old = append(old, from)
		if sorted.Has(usable, to) {
			kept[from] = to
		}
	}
	old = sorted.Set(old)
	d.Doubt(old, pws.CellChanged)
	order := d.state.NextOrder()
	for key, e := range d.entries {
		// What was wanted under a new identity was meant for whichever cell had it before.
		d.withdraw(key, e, sorted.Minus(withNewIdentities(old, renamed), old), because(pws.CellMoved))
		affected := sorted.Intersect(old, e.cells())
		if len(affected) == 0 {
			continue
		}
		e.sent.change(affected, (*transmission).owed, func(t *transmission) {
			t.Order = order
			t.awaits = 0
			t.cancels = 0
		})
		e.wanted.rename(kept)
		e.sent.rename(renamed)
		d.tellRenamed(e, old, renamed)
		for i, name := range e.named {
			e.named[i].cells = sorted.Union(withNewIdentities(name.cells, kept), withNewIdentities(name.cells, renamed))
		}
		for _, from := range affected {
			e.named.add([]pws.Cell{renamed[from]}, pws.AreaEntry{Kind: pws.ByCell, Cell: from})
		}
		d.review(key)
		d.tidy(key, e, because(pws.CellMoved))
	}
	d.replacements.rename(renamed)
}

// tellRenamed follows what has been told of cells to their new identities.
func (d *DU) tellRenamed(e *entry, old []pws.Cell, renamed map[pws.Cell]pws.Cell) {
	if cells := sorted.Intersect(old, e.told.where(always)); len(cells) > 0 {
		event := d.emit(pws.Renamed, e.told[0].value.write, cells, why{})
		for _, cell := range cells {
			event.Became = append(event.Became, renamed[cell])
		}
	}
	e.told.remove(sorted.Minus(withNewIdentities(old, renamed), old), always)
	e.told.rename(renamed)
}

// HasFormerAreas reports whether any of the cells, which are ascending, got a
// warning through an area that it is no longer in, or under another identity.
func (d *DU) HasFormerAreas(cells []pws.ServedCell) bool {
	for _, e := range d.entries {
		for _, name := range e.named {
			rest := cells
			for _, cell := range name.cells {
				for len(rest) > 0 && rest[0].Cell < cell {
					rest = rest[1:]
				}
				if len(rest) > 0 && rest[0].Cell == cell && !names(name.value, rest[0]) {
					return true
				}
			}
		}
	}
	return false
}

// NamedBy visits the cells that got a warning through each entry of an area.
func (d *DU) NamedBy(id pws.WarningID, area Area, visit func(pws.AreaEntry, []pws.Cell)) {
	if e := d.entries[pws.Key{ID: id}]; e != nil {
		for _, name := range slices.Clone(e.named) {
			if area.entries[name.value] {
				visit(name.value, name.cells)
			}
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
	if e := d.entries[own]; e != nil {
		reached = sorted.Union(reached, e.wanted.where(always))
	}
	for key, e := range d.entries {
		if key != own {
			named := e.named.where(func(entry *pws.AreaEntry) bool { return area.entries[*entry] })
			d.withdraw(key, e, sorted.Minus(named, reached), because(cause))
		}
	}
}
