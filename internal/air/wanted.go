package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the transitions of what is wanted.

// Want makes a broadcast wanted in cells where it is no duplicate, and ends the
// want of those that it displaces. An earlier write of the same warning that runs
// for longer stays wanted beside it, since no request has shortened that.
func (d *DU) Want(b Broadcast, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	e := d.entryFor(b.Key(), d.LatestEnd(b))
	e.wanted.remove(cells, func(old *Broadcast) bool {
		// One that replaced others is kept too, or a restart would not know what they wait for.
		replacing := (!old.Write.Warning.Concurrent && b.Write.Warning.Concurrent) || (b.outlasts(old) && d.awaited(old))
		return old.SIB == b.SIB && (old.Write.Stale || !old.outlasts(&b)) && !replacing
	})
	e.wanted.add(cells, b)
	d.tell(b.Key(), e, because(pws.Rewritten))
	d.displace(b, cells)
}

// Name notes that a warning is wanted in cells through an entry of its area.
func (d *DU) Name(id pws.WarningID, entry pws.AreaEntry, cells []pws.Cell) {
	key := pws.Key{ID: id}
	if e := d.entries[key]; e != nil && !slices.ContainsFunc(e.named, func(g group[pws.AreaEntry]) bool {
		return g.value == entry && len(sorted.Minus(cells, g.cells)) == 0
	}) {
		e.named.add(cells, entry)
		d.state.markChanged(key)
	}
}

// Cancelling is what is known of a cancel besides its warning and its cells.
type Cancelling struct {
	Order uint64
	Cause pws.Cause
	By    string // as in pws.Progress

	// Known says that the cells which may have the warning are known, so that its cancel is a precaution in the others.
	Known bool
}

// Cancel ends the want of a warning in cells, or with the key of Cancel-all that
// of every warning. Each of the cells is owed the cancel even if it is not known
// to have the warning, since that knowledge may have been lost, unless the DU takes
// turns and so repeats nothing. The answer to any cancel from this one's order on
// settles it.
func (d *DU) Cancel(key pws.Key, cells []pws.Cell, c Cancelling) {
	if len(cells) == 0 {
		return
	}
	if !d.TakesTurns() {
		own := d.entryFor(key, time.Time{})
		own.sent.add(sorted.Minus(cells, own.sent.where(always)), transmission{Broadcast: Broadcast{Order: c.Order}, state: pws.CancelOwed, precaution: c.Known})
	}
	d.each(key, func(key pws.Key, e *entry) {
		owed := e.sent.change(cells, always, func(t *transmission) {
			t.owe(c.Order)
			t.replaced = false
		})
		removed := e.wanted.remove(cells, always)
		if owed || removed {
			d.tidy(key, e, why{cause: c.Cause, by: c.By})
		}
	})
	d.review(key)
	d.endReplacements(cells, func(r *replacement) bool { return key.CancelAll || r.Key() == key })
}

// withdraw ends the want of a warning in cells that will get nothing in its place.
// What may be on air of it is owed a cancel.
func (d *DU) withdraw(key pws.Key, e *entry, cells []pws.Cell, w why) {
	if len(cells) == 0 {
		return
	}
	d.owe(key, e, cells, always)
	removed := d.unwant(e, cells, always)
	if removed {
		d.tidy(key, e, w)
	}
	d.endReplacements(cells, func(r *replacement) bool { return r.Key() == key })
}

// preferredTo returns the cells that want another write of the same SIB which runs for
// longer than b, or as long and is later. That is the one to send there.
func (e *entry) preferredTo(b *Broadcast) []pws.Cell {
	return e.wanted.where(func(other *Broadcast) bool {
		return other.SIB == b.SIB && !other.Write.Stale && (other.outlasts(b) || (other.Order > b.Order && !b.outlasts(other)))
	})
}

// Delivery is a broadcast with the cells that are to be sent it.
type Delivery struct {
	Broadcast
	Cells []pws.Cell
}

// Reloads returns what is due to be sent to cells again, oldest first.
func (d *DU) Reloads(cells []pws.Cell, now time.Time) []Delivery {
	return d.reloads(now, func(*entry) []pws.Cell { return cells })
}

// Resends is Reloads for just the warnings that the cells have been sent before.
func (d *DU) Resends(cells []pws.Cell, now time.Time) []Delivery {
	return d.reloads(now, func(e *entry) []pws.Cell { return sorted.Intersect(cells, e.sent.where((*transmission).current)) })
}

func (d *DU) reloads(now time.Time, within func(*entry) []pws.Cell) (due []Delivery) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			b := want.value
			if !d.unsent(b).runs(now) || b.Write.Stale {
				continue
			}
			has := e.sent.where(func(t *transmission) bool { return t.SIB == b.SIB && t.believed(now) })
			if cells := sorted.Minus(sorted.Intersect(want.cells, within(e)), sorted.Union(has, e.preferredTo(&b))); len(cells) > 0 {
				due = append(due, Delivery{b, cells})
			}
		}
	}
	slices.SortFunc(due, compareDeliveries)
	return due
}

// compareDeliveries orders deliveries as their requests arrived, and the SIBs of one request by number.
func compareDeliveries(a, b Delivery) int {
	return cmp.Or(cmp.Compare(a.Order, b.Order), cmp.Compare(a.SIB, b.SIB))
}
