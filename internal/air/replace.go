package air

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// F1 has no Concurrent Warning Message Indicator, so a warning is replaced in two
// steps. Its want ends at once. It stays on air until the cell has confirmed the
// new warning, or that has ended, and is then owed a cancel.

// maxReplacements bounds those under way on one DU. The oldest end early.
const maxReplacements = 256

// replacement is a broadcast for which older ones are waiting.
type replacement struct {
	Broadcast
	awaits sibSet // the SIBs of its write that are neither confirmed nor over
}

type sibSet uint16

func sibSetOf(sibs ...pws.SIB) (set sibSet) {
	for _, sib := range sibs {
		set |= 1 << sib
	}
	return set
}

// displace ends the want of what b displaces in cells.
func (d *DU) displace(b Broadcast, cells []pws.Cell) {
	if !b.MayDisplace() {
		return
	}
	var waiting []pws.Cell
	displaced := func(t *transmission) bool { return !t.owed() && b.displaces(&t.Broadcast) }
	for key, e := range d.entries {
		removed := d.unwant(e, cells, b.displaces)
		marked := e.sent.change(cells, displaced, func(t *transmission) { t.replaced = true })
		if marked {
			// Turns end with the want, so they have nothing to wait for.
			d.owe(key, e, cells, func(t *transmission) bool { return t.inTurns() && displaced(t) })
			waiting = sorted.Union(waiting, sorted.Intersect(cells, e.sent.where(displaced)))
		}
		if removed || marked {
			d.tidy(key, e, why{cause: pws.Replaced, by: b.Write.Warning.ID.String()})
		}
	}
	d.endUnsentReplacements(b, cells)
	r := replacement{b, sibSetOf(b.SIB)}
	if !b.Write.Warning.Concurrent {
		// It is the same replacement for each SIB of the write.
		sibs := translate.SIBs(&b.Write.Warning)
		r.SIB = 0
		r.awaits = sibSetOf(sibs...) | r.awaits
		d.await(r, waiting)
		for _, sib := range sibs {
			confirmed := d.confirmed(b.Key(), sib)
			d.credit(b.Key(), sib, confirmed, func(other *replacement) bool { return other.Order == b.Order })
		}
		return
	}
	d.await(r, waiting)
	// A replacing warning that has lost this SIB will never have it confirmed.
	d.stopAwaiting(b.SIB, cells, func(other *replacement) bool {
		return other.SIB == 0 && other.Order < b.Order && other.Key() != b.Key()
	})
}

// endUnsentReplacements is for the replacing warnings that b displaces before they
// were sent to a cell. They never will be, so nothing there waits for them any more.
func (d *DU) endUnsentReplacements(b Broadcast, cells []pws.Cell) {
	for _, g := range slices.Clone(d.replacements) {
		if r := g.value; b.displaces(&r.Broadcast) {
			unsent := sorted.Intersect(g.cells, cells)
			if e := d.entries[r.Key()]; e != nil {
				unsent = sorted.Minus(unsent, e.sent.where(func(t *transmission) bool { return t.Write == r.Write }))
			}
			d.endReplacements(unsent, func(other *replacement) bool { return *other == r })
		}
	}
}

func (d *DU) confirmed(key pws.Key, sib pws.SIB) []pws.Cell {
	e := d.entries[key]
	if e == nil {
		return nil
	}
	return e.sent.where(func(t *transmission) bool { return t.SIB == sib && t.current() && t.state == pws.Confirmed })
}

func (d *DU) await(r replacement, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	d.replacements.add(cells, r)
	d.state.replacing[d] = struct{}{}
	oldest := d.replacements[0]
	if len(d.replacements) > maxReplacements {
		d.endReplacements(oldest.cells, func(other *replacement) bool { return other.Order == oldest.value.Order })
	}
}

// awaited reports whether older broadcasts are waiting for b's write in any cell.
func (d *DU) awaited(b *Broadcast) bool {
	return slices.ContainsFunc(d.replacements, func(g group[replacement]) bool { return g.value.Order == b.Order })
}

// credit notes that cells have confirmed a SIB of a warning, for those of its
// replacements that match.
func (d *DU) credit(key pws.Key, sib pws.SIB, cells []pws.Cell, match func(*replacement) bool) {
	if len(d.replacements) > 0 {
		d.stopAwaiting(sib, cells, func(r *replacement) bool { return r.Key() == key && match(r) })
	}
}

func (d *DU) stopAwaiting(sib pws.SIB, cells []pws.Cell, match func(*replacement) bool) {
	changed := d.replacements.change(cells, match, func(r *replacement) { r.awaits &^= sibSetOf(sib) })
	if changed {
		d.completeReplacements()
	}
}

// endReplacements stops waiting for the replacing warnings that match.
func (d *DU) endReplacements(cells []pws.Cell, match func(*replacement) bool) {
	changed := d.replacements.change(cells, match, func(r *replacement) { r.awaits = 0 })
	if changed {
		d.completeReplacements()
	}
}

// completeReplacements makes cancels owed for the replacements that await nothing.
func (d *DU) completeReplacements() {
	d.replacements = slices.DeleteFunc(d.replacements, func(g group[replacement]) bool {
		if g.value.awaits != 0 {
			return false
		}
		for key, e := range d.entries {
			d.owe(key, e, g.cells, func(t *transmission) bool { return t.replaced && g.value.displaces(&t.Broadcast) })
		}
		return true
	})
	if len(d.replacements) == 0 {
		delete(d.state.replacing, d)
	}
}
