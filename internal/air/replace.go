package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// F1 has no Concurrent Warning Message Indicator, so a warning is replaced in two
// steps. Its want ends at once. It stays on air until the cell has confirmed the
// new warning, or that has ended, and is then owed a cancel.

// maxReplacements bounds those under way on one DU. The oldest end early.
const maxReplacements = 256

// replacement is a broadcast for which older ones are waiting. Its SIB is wholeWrite if its
// write replaces every other warning, and not just those of one SIB.
type replacement struct {
	Broadcast
	awaits sibSet // the SIBs of its write that are neither confirmed nor over
}

const wholeWrite pws.SIB = 0

var allSIBs = [...]pws.SIB{pws.SIB6, pws.SIB7, pws.SIB8}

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
	waiting := d.markReplaced(b, cells)
	d.endUnsentReplacements(b, cells)
	if b.Write.Warning.Concurrent {
		d.awaitOneSIB(b, cells, waiting)
	} else {
		d.awaitWholeWrite(b, waiting)
	}
}

// markReplaced ends the wants that b displaces in cells. It returns the cells in which something is left on air.
func (d *DU) markReplaced(b Broadcast, cells []pws.Cell) (waiting []pws.Cell) {
	displaced := func(t *transmission) bool { return t.notOwed() && b.displaces(&t.Broadcast) }
	displacedTurns := func(t *transmission) bool { return t.inTurns() && displaced(t) }
	d.changeAll(why{cause: pws.Replaced, by: b.Write.Warning.ID.String()}, func(e *entry) impact {
		removed := d.unwant(e, cells, b.displaces)
		marked := e.sent.update(cells, displaced, func(t *transmission) { t.replaced = true })
		if marked {
			d.oweUnasked(e, cells, displacedTurns) // turns end with the want, so they have nothing to wait for
			waiting = sorted.Union(waiting, sorted.Intersect(cells, e.sentWhere(displaced)))
		}
		return savedSoon.when(removed || marked)
	})
	return waiting
}

// awaitOneSIB has the waiting cells wait for a SIB6 or SIB7, which replaces only its like.
func (d *DU) awaitOneSIB(b Broadcast, cells, waiting []pws.Cell) {
	d.await(replacement{b, sibSetOf(b.SIB)}, waiting)
	// An earlier replacing warning that has lost this SIB will never have it confirmed.
	d.stopAwaiting(b.SIB, cells, func(other *replacement) bool {
		return other.SIB == wholeWrite && other.Order < b.Order && other.Key() != b.Key()
	})
}

// awaitWholeWrite has the waiting cells wait for every SIB of b's write. It is the same replacement for each of those.
func (d *DU) awaitWholeWrite(b Broadcast, waiting []pws.Cell) {
	sibs := translate.SIBs(&b.Write.Warning)
	whole := Broadcast{Write: b.Write, SIB: wholeWrite, Order: b.Order}
	d.await(replacement{whole, sibSetOf(b.SIB) | sibSetOf(sibs...)}, waiting)
	for _, sib := range sibs {
		having := d.entries[b.Key()].sentWhere(func(t *transmission) bool {
			return t.SIB == sib && t.current() && t.state == confirmed
		})
		d.credit(b.Key(), sib, having, func(other *replacement) bool { return other.Order == b.Order })
	}
}

// endUnsentReplacements is for the replacing warnings that b displaces before they
// were sent to a cell. They never will be, so nothing there waits for them any more.
func (d *DU) endUnsentReplacements(b Broadcast, cells []pws.Cell) {
	for _, g := range slices.Clone(d.replacements) {
		r := g.value
		if !b.displaces(&r.Broadcast) {
			continue
		}
		sent := d.entries[r.Key()].sentWhere(func(t *transmission) bool { return t.Write == r.Write })
		neverSent := sorted.Minus(sorted.Intersect(g.cells, cells), sent)
		d.endReplacements(neverSent, func(other *replacement) bool { return *other == r })
	}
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

// isAwaited reports whether older broadcasts are waiting for b's write in any cell.
func (d *DU) isAwaited(b *Broadcast) bool {
	return d.replacements.has(func(r *replacement) bool { return r.Order == b.Order })
}

// credit records that cells have confirmed a SIB of a warning, for those of its replacements that match.
func (d *DU) credit(key pws.Key, sib pws.SIB, cells []pws.Cell, match func(*replacement) bool) {
	if len(d.replacements) > 0 {
		d.stopAwaiting(sib, cells, func(r *replacement) bool { return r.Key() == key && match(r) })
	}
}

func (d *DU) stopAwaiting(sib pws.SIB, cells []pws.Cell, match func(*replacement) bool) {
	changed := d.replacements.update(cells, match, func(r *replacement) { r.awaits &^= sibSetOf(sib) })
	if changed {
		d.completeReplacements()
	}
}

// endReplacements stops waiting for the replacing warnings that match.
func (d *DU) endReplacements(cells []pws.Cell, match func(*replacement) bool) {
	changed := d.replacements.update(cells, match, func(r *replacement) { r.awaits = 0 })
	if changed {
		d.completeReplacements()
	}
}

// ExpireReplacements stops waiting for replacing warnings that have run out by now.
func (d *DU) ExpireReplacements(now time.Time) {
	d.replacements.updateAll(always, func(r *replacement) {
		for _, sib := range allSIBs {
			if !d.wantRuns(Broadcast{Write: r.Write, SIB: sib}, now) {
				r.awaits &^= sibSetOf(sib)
			}
		}
	})
	d.completeReplacements()
}

// completeReplacements makes cancels owed for the replacements that await nothing.
func (d *DU) completeReplacements() {
	isComplete := func(g group[replacement]) bool { return g.value.awaits == 0 }
	for _, g := range d.replacements {
		if !isComplete(g) {
			continue
		}
		waited := func(t *transmission) bool { return t.replaced && g.value.displaces(&t.Broadcast) }
		for _, e := range d.entries {
			d.oweUnwanted(e, g.cells, waited)
		}
	}
	d.replacements = slices.DeleteFunc(d.replacements, isComplete)
	if len(d.replacements) == 0 {
		delete(d.state.replacing, d)
	}
}
