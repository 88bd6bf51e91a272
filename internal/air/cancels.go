package air

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says which owed cancels are due, and follows them to their answers.

// oweUnasked is a part of a change. It makes a cancel owed for the transmissions that match in cells, although
// nobody has asked for one. It reports whether there were any.
func (d *DU) oweUnasked(e *entry, cells []pws.Cell, match func(*transmission) bool) bool {
	notYetOwed := func(t *transmission) bool { return t.notOwed() && match(t) }
	return e.sent.update(cells, notYetOwed, func(t *transmission) {
		t.replaced = true
		t.owe(d.state.NextOrder())
	})
}

// oweUnwanted is oweUnasked as a change of its own, for transmissions whose want has ended before.
func (d *DU) oweUnwanted(e *entry, cells []pws.Cell, match func(*transmission) bool) {
	d.change(e, silently(), func(e *entry) impact { return savedSoon.when(d.oweUnasked(e, cells, match)) })
}

// DueCancel returns the cells that are due a cancel of key now, and whether that is the first to follow up
// a replacement. reachable are the cells that a message can name, and resendable those that can be sent
// a warning again (see Resends).
func (d *DU) DueCancel(key pws.Key, reachable, resendable []pws.Cell) (cells []pws.Cell, replacement bool) {
	e := d.entries[key]
	due := e.sentWhere((*transmission).cancelIsDue)
	if len(due) == 0 {
		return nil, false
	}
	byMessage := due
	if d.TakesTurns() {
		byMessage, cells = sorted.Split(due, d.SelfRepeating(key)) // to end turns needs none
	}
	byMessage = sorted.Intersect(byMessage, reachable)
	if key.CancelAll {
		return d.readyForCancelAll(sorted.Union(cells, byMessage), resendable), false
	}
	// A PWS Cancel stops every SIB of a warning, so it waits while the cell has any that is not to be stopped.
	byMessage = sorted.Minus(byMessage, e.sentWhere((*transmission).notOwed))
	cells = sorted.Union(cells, byMessage)
	justReplaced := e.sentWhere(func(t *transmission) bool {
		return t.cancelIsDue() && t.replaced && t.cancel.tries == 0
	})
	return cells, len(sorted.Minus(cells, justReplaced)) == 0
}

// readyForCancelAll returns the cells in which a Cancel-all does no lasting harm to later warnings. It cannot wait
// until those are over, since it may be all that stops a warning which a crash made us forget. So it is due
// once their writes are no longer in flight, where they can be sent again after it.
func (d *DU) readyForCancelAll(cells, resendable []pws.Cell) []pws.Cell {
	if len(cells) == 0 {
		return nil
	}
	for _, later := range d.entries {
		lostForGood := sorted.Minus(later.sentWhere((*transmission).current), resendable)
		cells = sorted.Minus(cells, later.sentWhere(inState(sending)))
		cells = sorted.Minus(cells, lostForGood)
	}
	return cells
}

// updateCancel applies f to the transmissions in cells that match, among those which a cancel of key stops.
func (d *DU) updateCancel(key pws.Key, cells []pws.Cell, match func(*transmission) bool, f func(*transmission)) {
	d.changeStoppedBy(key, silently(), func(e *entry) impact { return notSaved.when(e.sent.update(cells, match, f)) })
}

// SendCancel records that cells are being sent a cancel of key.
func (d *DU) SendCancel(key pws.Key, cells []pws.Cell, ticket Ticket) {
	d.updateCancel(key, cells, (*transmission).owed, func(t *transmission) { t.sendCancel(ticket) })
	if key.CancelAll && !d.TakesTurns() {
		d.doubt(cells, (*transmission).current, because(pws.Cancelled))
	}
}

// HoldCancel keeps the cancel of a corrected text from falling due, until SendCancel.
func (d *DU) HoldCancel(key pws.Key, cells []pws.Cell) {
	d.updateCancel(key, cells, (*transmission).owed, func(t *transmission) { t.awaits = heldForCorrection })
}

// Cancelled applies a DU's answer to a cancel that had the given order. A cell that
// the answer leaves out had nothing to stop (TS 38.473 8.5.2.2).
func (d *DU) Cancelled(key pws.Key, cells []pws.Cell, counts []pws.CellCount, order uint64) {
	if key.CancelAll {
		counts = nil // they are of no one warning
	}
	ended := func(t *transmission) bool { return t.endedBy(order) }
	d.changeStoppedBy(key, why{counts: counts}, func(e *entry) impact {
		return savedSoon.when(e.sent.remove(cells, ended))
	})
}

// CancelRefused leaves a cancel owed to the next association. On this one the DU would refuse it again.
// A refusal that comes late counts too, unless the cancel is under way again.
func (d *DU) CancelRefused(key pws.Key, cells []pws.Cell, ticket Ticket, order uint64) {
	concerned := func(t *transmission) bool { return t.endedBy(order) && (t.awaits == ticket || t.isIdle()) }
	d.updateCancel(key, cells, concerned, (*transmission).giveUpCancel)
}

// CancelUnanswered stops waiting for the answer to a cancel, which is then due again if it has tries left.
func (d *DU) CancelUnanswered(key pws.Key, cells []pws.Cell, ticket Ticket) {
	d.updateCancel(key, cells, awaiting(ticket), func(t *transmission) { t.awaits = 0 })
}

// CancelDropped records that a full queue has dropped a cancel. It is not due again before RetryDropped.
func (d *DU) CancelDropped(key pws.Key, cells []pws.Cell, ticket Ticket) {
	d.updateCancel(key, cells, awaiting(ticket), func(t *transmission) { t.awaits = dropped })
}

// RetryDropped is for a DU whose queue has emptied.
func (d *DU) RetryDropped() { d.CancelUnanswered(CancelAll(), d.Cells(), dropped) }
