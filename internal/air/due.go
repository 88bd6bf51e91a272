package air

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file keeps the DUs for which something may have fallen due, so that the engine need not look at all of them.

// dueQueue has each DU at most once, in the order in which they have changed.
type dueQueue struct {
	dus  []*DU
	next int
}

// Wake has NextWoken return the DU. Each change of its facts does that. The engine does it when time has
// passed, or when something has changed that this package does not know of.
func (d *DU) Wake() {
	if !d.queued {
		d.queued = true
		d.state.due.dus = append(d.state.due.dus, d)
	}
}

// markDue follows a change of an entry.
func (d *DU) markDue(e *entry) {
	d.Wake()
	if e.sent.has((*transmission).cancelIsDue) {
		d.dueCancels = append(d.dueCancels, e.key)
	}
}

// ReviewCancels has every owed cancel looked at again, as when cells can be reached that could not be before.
func (d *DU) ReviewCancels() {
	for _, e := range d.entries {
		d.markDue(e)
	}
}

// NextWoken takes the next DU for which something may have fallen due. It reports whether there is one.
func (s *State) NextWoken() (id pws.DUID, found bool) {
	q := &s.due
	if q.next == len(q.dus) {
		clear(q.dus)
		*q = dueQueue{dus: q.dus[:0]}
		return 0, false
	}
	d := q.dus[q.next]
	q.next++
	d.queued = false
	return d.id, true
}

// TakeDueCancels returns the keys for which DueCancel may have any cells now, that of Cancel-all first.
func (d *DU) TakeDueCancels() []pws.Key {
	keys := d.dueCancels
	d.dueCancels = nil
	if d.entries[CancelAll()] != nil {
		keys = append(keys, CancelAll()) // it may have waited for a change of any other entry
	}
	slices.SortFunc(keys, compareKeys)
	return slices.Compact(keys)
}
