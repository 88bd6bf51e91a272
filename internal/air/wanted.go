package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what requests do to what is wanted.

// Want makes a broadcast wanted in cells where it is no duplicate, and ends the
// want of those that it displaces. An earlier write of the same warning that runs
// for longer stays wanted beside it, since no request has shortened that.
func (d *DU) Want(b Broadcast, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	superseded := func(old *Broadcast) bool {
		addsNothing := old.Write.Stale || !old.outlasts(&b)
		return old.SIB == b.SIB && addsNothing && !d.stillReplaces(old, &b)
	}
	d.change(d.entryFor(b.Key()), because(pws.Rewritten), func(e *entry) impact {
		e.wanted.remove(cells, superseded)
		e.wanted.add(cells, b)
		return savedSoon
	})
	d.displace(b, cells)
}

// stillReplaces reports whether an old write must stay wanted beside a later one for the sake of what it has
// replaced. After a restart, the wants are all that says what those warnings wait for.
func (d *DU) stillReplaces(old, later *Broadcast) bool {
	replacesMore := !old.Write.Warning.Concurrent && later.Write.Warning.Concurrent
	return replacesMore || (later.outlasts(old) && d.isAwaited(old))
}

// Name records that a warning is wanted in cells through an entry of its area.
func (d *DU) Name(id pws.WarningID, area pws.AreaEntry, cells []pws.Cell) {
	hasThem := func(g group[pws.AreaEntry]) bool { return g.value == area && len(sorted.Minus(cells, g.cells)) == 0 }
	d.change(d.entries[pws.Key{ID: id}], silently(), func(e *entry) impact {
		if slices.ContainsFunc(e.named, hasThem) {
			return unchanged
		}
		e.named.add(cells, area)
		return savedSoon
	})
}

// Cancelling is what is known of a cancel besides its warning and its cells.
type Cancelling struct {
	Order uint64
	Cause pws.Cause
	By    string // as in pws.Progress

	// Known says that the cells which may have the warning are known. In the others, the cancel is a precaution.
	Known bool
}

// Cancel ends the want of a warning in cells, or with the key of Cancel-all that of every warning.
//
// Each of the cells is owed the cancel even if it is not known to have the warning, since that knowledge may
// have been lost. That is not so on a DU that takes turns, which repeats nothing by itself.
func (d *DU) Cancel(key pws.Key, cells []pws.Cell, c Cancelling) {
	if len(cells) == 0 {
		return
	}
	if !d.TakesTurns() {
		d.change(d.entryFor(key), silently(), func(e *entry) impact {
			strangers := sorted.Minus(cells, e.sentWhere(always))
			e.sent.add(strangers, owing(Broadcast{}, c.Order, c.Known))
			return savedSoon.when(len(strangers) > 0)
		})
	}
	d.changeStoppedBy(key, why{cause: c.Cause, by: c.By}, func(e *entry) impact {
		owed := e.sent.update(cells, always, func(t *transmission) {
			t.owe(c.Order)
			t.replaced = false
		})
		removed := e.wanted.remove(cells, always)
		return savedSoon.when(owed || removed)
	})
	d.endReplacements(cells, func(r *replacement) bool { return key.CancelAll || r.Key() == key })
}

// withdraw ends the want of a warning in cells that will get nothing in its place.
// What may be on air of it is owed a cancel.
func (d *DU) withdraw(e *entry, cells []pws.Cell, w why) {
	if len(cells) == 0 {
		return
	}
	d.change(e, w, func(e *entry) impact {
		owed := d.oweUnasked(e, cells, always)
		removed := d.unwant(e, cells, always)
		return savedSoon.when(owed || removed)
	})
	d.endReplacements(cells, func(r *replacement) bool { return r.Key() == e.key })
}

// preferredTo returns the cells that want another write of the same SIB which runs for
// longer than b, or as long and is later. That is the one to send there.
func (e *entry) preferredTo(b *Broadcast) []pws.Cell {
	return e.wantedWhere(func(other *Broadcast) bool {
		if other.SIB != b.SIB || other.Write.Stale {
			return false
		}
		return other.outlasts(b) || (other.Order > b.Order && !b.outlasts(other))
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
	sentBefore := func(e *entry) []pws.Cell { return sorted.Intersect(cells, e.sentWhere((*transmission).current)) }
	return d.reloads(now, sentBefore)
}

func (d *DU) reloads(now time.Time, within func(*entry) []pws.Cell) (due []Delivery) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			b := want.value
			if !d.wantRuns(b, now) || b.Write.Stale {
				continue
			}
			having := e.sentWhere(func(t *transmission) bool { return t.SIB == b.SIB && t.believed(now) })
			served := sorted.Union(having, e.preferredTo(&b))
			lacking := sorted.Minus(sorted.Intersect(want.cells, within(e)), served)
			if len(lacking) > 0 {
				due = append(due, Delivery{b, lacking})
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
