package air

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says which owed cancels are due, and follows them to their answers.

// maxCancels is how often one cancel is sent on one association.
const maxCancels = 3

// owe makes a transmission one whose cancel has yet to be sent.
func (t *transmission) owe(order uint64) {
	if !t.owed() {
		t.state = pws.CancelOwed
		t.Order = order
	}
	t.awaits = 0
	t.cancels = 0
}

// owe makes a cancel owed for the transmissions that match in cells, although no
// AMF has sent one. The caller tells the change.
func (d *DU) owe(key pws.Key, e *entry, cells []pws.Cell, match func(*transmission) bool) {
	owed := e.sent.change(cells, func(t *transmission) bool { return !t.owed() && match(t) }, func(t *transmission) {
		t.replaced = true
		t.owe(d.state.NextOrder())
	})
	if owed {
		d.state.markChanged(key)
		d.review(key)
	}
}

// review notes that a cancel of key may have fallen due.
func (d *DU) review(key pws.Key) {
	if d.entries[key] == nil {
		return
	}
	if len(d.toReview) == 0 {
		d.state.toReview = append(d.state.toReview, d)
	}
	d.toReview = append(d.toReview, key)
}

// ReviewAll has every owed cancel looked at again, as when cells can be reached
// that could not be before.
func (d *DU) ReviewAll() {
	for key := range d.entries {
		d.review(key)
	}
}

// NextToReview returns a DU with the keys whose cancels may have fallen due, that
// of Cancel-all first. It returns no keys when there is no such DU.
func (s *State) NextToReview() (pws.DUID, []pws.Key) {
	last := len(s.toReview) - 1
	if last < 0 {
		return 0, nil
	}
	d := s.toReview[last]
	keys := d.toReview
	s.toReview = slices.Delete(s.toReview, last, last+1)
	d.toReview = nil
	slices.SortFunc(keys, compareKeys)
	return d.id, slices.Compact(keys)
}

// DueCancel returns those of the reachable cells that are to be sent a cancel of
// key now, and whether that is the first to follow up a replacement.
//
// A PWS Cancel stops every SIB of a warning, so it waits while the cell has any that
// is not to be stopped. A Cancel-all cannot wait for that, since it may be all
// that stops a warning which a crash made us forget. It is due in a cell with later
// warnings if the cell is among those that can be sent them again (see Resends),
// once their writes are no longer in flight.
func (d *DU) DueCancel(key pws.Key, reachable, resendable []pws.Cell) (cells []pws.Cell, replacement bool) {
	e := d.entries[key]
	if e == nil {
		return nil, false
	}
	due := func(t *transmission) bool { return t.owed() && t.awaits == 0 && t.cancels < maxCancels }
	if d.TakesTurns() {
		// Ending turns needs no message.
		reachable = sorted.Union(reachable, sorted.Minus(e.cells(), d.SelfRepeating(key)))
	}
	cells = sorted.Intersect(e.sent.where(due), reachable)
	if len(cells) == 0 {
		return nil, false
	}
	if !key.CancelAll {
		spared := e.sent.where((*transmission).notOwed)
		if d.TakesTurns() {
			spared = sorted.Intersect(spared, d.SelfRepeating(key))
		}
		cells = sorted.Minus(cells, spared)
		first := e.sent.where(func(t *transmission) bool { return due(t) && t.replaced && t.cancels == 0 })
		return cells, len(sorted.Minus(cells, first)) == 0
	}
	for _, later := range d.entries {
		cells = sorted.Minus(cells, later.sent.where(func(t *transmission) bool { return t.state == pws.Sending }))
		cells = sorted.Minus(cells, sorted.Minus(later.sent.where((*transmission).current), resendable))
	}
	return cells, false
}

// SendCancel notes that cells are being sent a cancel of key.
func (d *DU) SendCancel(key pws.Key, cells []pws.Cell, ticket Ticket) {
	d.each(key, func(_ pws.Key, e *entry) {
		e.sent.change(cells, (*transmission).owed, func(t *transmission) {
			t.awaits = ticket
			t.cancels++
		})
	})
	if key.CancelAll && !d.TakesTurns() {
		d.doubt(cells, (*transmission).current, because(pws.Cancelled))
	}
}

// Cancelled applies a DU's answer to a cancel that had the given order. A cell that
// the answer leaves out had nothing to stop (TS 38.473 8.5.2.2).
func (d *DU) Cancelled(key pws.Key, cells []pws.Cell, counts []pws.CellCount, order uint64) {
	if key.CancelAll {
		counts = nil // they are of no one warning
	}
	d.each(key, func(key pws.Key, e *entry) {
		removed := e.sent.remove(cells, func(t *transmission) bool { return t.owed() && t.Order <= order })
		if removed {
			d.tidy(key, e, why{counts: counts})
		}
	})
}

// CancelRefused leaves a cancel owed to the next association. On this one the DU
// would refuse it again.
func (d *DU) CancelRefused(key pws.Key, cells []pws.Cell, ticket Ticket, order uint64) {
	// A refusal that comes late counts too, unless the cancel is under way again.
	refused := func(t *transmission) bool {
		return t.owed() && t.Order <= order && (t.awaits == ticket || t.awaits == 0)
	}
	d.each(key, func(_ pws.Key, e *entry) {
		e.sent.change(cells, refused, func(t *transmission) {
			t.awaits = 0
			t.cancels = maxCancels
		})
	})
}

// CancelUnanswered stops waiting for the answer to a cancel. With retry it is due
// again at once, and otherwise at the next review.
func (d *DU) CancelUnanswered(key pws.Key, cells []pws.Cell, ticket Ticket, retry bool) {
	d.each(key, func(key pws.Key, e *entry) {
		awaited := e.sent.change(cells, func(t *transmission) bool { return t.awaits == ticket }, func(t *transmission) { t.awaits = 0 })
		if awaited && retry {
			d.review(key)
		}
	})
}
