package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what writes, their answers and doubt do to what may be on air.

// InFlight is cells to which an unanswered request is bringing a broadcast.
type InFlight struct {
	Ticket Ticket
	Cells  []pws.Cell
}

// Duplicates divides cells that are in service by what they have of a broadcast's SIB and numbers.
// Fresh ones must be sent it, and the others have it or are getting it.
func (d *DU) Duplicates(b Broadcast, cells []pws.Cell) (fresh []pws.Cell, inFlight []InFlight) {
	fresh = cells
	e := d.entries[b.Key()]
	if e == nil {
		return fresh, nil
	}
	for i := range e.sent {
		t := &e.sent[i].value
		if t.SIB != b.SIB || !t.believed(b.Write.At) {
			continue
		}
		var duplicates []pws.Cell
		duplicates, fresh = sorted.Split(fresh, e.sent[i].cells)
		if len(duplicates) > 0 && t.state == sending {
			inFlight = append(inFlight, InFlight{t.awaits, duplicates})
		}
	}
	return fresh, inFlight
}

// Send records that cells are being sent a broadcast.
//
// A DU that still has an earlier write of the warning takes this one for a
// duplicate, and keeps the earlier end (TS 38.473 8.5.1.2). So an earlier write
// that runs for longer is remembered, and so are the warning's other SIBs. A cancel
// that they are owed waits until this broadcast is over, unless MakeWay says otherwise.
func (d *DU) Send(b Broadcast, cells []pws.Cell, ticket Ticket) {
	superseded := func(old *transmission) bool { return old.SIB == b.SIB && !old.outlasts(&b) && !old.blocks(&b) }
	remembered := func(old *transmission) bool { return old.SIB == b.SIB && old.notOwed() }
	d.change(d.entryFor(b.Key()), silently(), func(e *entry) impact {
		e.sent.remove(cells, superseded)
		e.sent.update(cells, remembered, (*transmission).doubt)
		e.sent = append(e.sent, group[transmission]{cells, transmission{Broadcast: b, state: sending, awaits: ticket}})
		return savedSoon
	})
}

// Answer is what a DU has said to a write.
type Answer struct {
	Delivery // the write, with the cells that were asked
	Ticket   Ticket

	Confirmed []pws.Cell
	Refusal   pws.Cause // why the other cells are not
}

// Written applies a DU's answer to a write. An answer that comes after doubt was cast still replaces older warnings.
func (d *DU) Written(a *Answer) { d.written(a, savedSoon) }

func (d *DU) written(a *Answer, result impact) {
	key := a.Key()
	awaited := awaiting(a.Ticket)
	inTime := a.Confirmed
	d.change(d.entries[key], because(a.Refusal), func(e *entry) impact {
		if len(d.replacements) > 0 {
			inTime = sorted.Intersect(a.Confirmed, e.sentWhere(awaited))
		}
		e.sent.update(a.Confirmed, awaited, (*transmission).confirm)
		e.sent.update(a.Cells, awaited, (*transmission).refuse)
		return result
	})
	if a.SIB != pws.SIB8 {
		d.dropOthersOfType(a.Broadcast, a.Confirmed)
	}
	d.credit(key, a.SIB, inTime, always)
	d.credit(key, a.SIB, a.Confirmed, func(r *replacement) bool { return r.Order <= a.Order })
}

// ConfirmLate records that cells have confirmed a broadcast after it was put in doubt. They stay in
// doubt, and are told to be on air.
func (d *DU) ConfirmLate(b Broadcast, cells []pws.Cell) {
	doubted := func(t *transmission) bool { return t.Broadcast == b && t.state == inDoubt }
	d.change(d.entries[b.Key()], why{}, func(e *entry) impact {
		return notSaved.when(e.sent.update(cells, doubted, (*transmission).confirmLate))
	})
}

// dropOthersOfType records that a DU has replaced its SIB6 or SIB7 by itself.
func (d *DU) dropOthersOfType(b Broadcast, cells []pws.Cell) {
	earlier := func(t *transmission) bool { return t.notOwed() && t.SIB == b.SIB && t.Order < b.Order }
	d.changeAll(because(pws.Replaced), func(e *entry) impact {
		if e.key == b.Key() {
			return unchanged
		}
		return savedSoon.when(e.sent.remove(cells, earlier))
	})
}

// WriteUnanswered records that nobody knows what a DU did with a write.
func (d *DU) WriteUnanswered(key pws.Key, ticket Ticket, cells []pws.Cell, cause pws.Cause) {
	d.change(d.entries[key], because(cause), func(e *entry) impact {
		e.sent.update(cells, awaiting(ticket), (*transmission).doubt)
		return notSaved
	})
}

// Doubt withdraws what was believed of cells, as after a restart or a failure.
func (d *DU) Doubt(cells []pws.Cell, cause pws.Cause) { d.doubt(cells, always, because(cause)) }

// DoubtUpTo withdraws what cells confirmed up to a request that went unanswered.
func (d *DU) DoubtUpTo(order uint64, cells []pws.Cell, cause pws.Cause) {
	confirmedBefore := func(t *transmission) bool {
		return (t.state == confirmed || t.state == confirmedLate) && t.Order <= order
	}
	d.doubt(cells, confirmedBefore, because(cause))
}

// doubt withdraws what was believed of the transmissions that match, and voids their turns.
func (d *DU) doubt(cells []pws.Cell, match func(*transmission) bool, w why) {
	if len(cells) == 0 {
		return
	}
	affected := func(t *transmission) bool {
		hasAnythingToLose := t.isTrusted() || t.state == confirmedLate || t.inTurns()
		return hasAnythingToLose && match(t)
	}
	d.changeAll(w, func(e *entry) (result impact) {
		e.sent.update(cells, affected, func(t *transmission) {
			result = max(result, t.voidTurn())
			t.doubt()
		})
		return result
	})
}

// Disconnect ends an association: all is in doubt, no answer will come, and the
// next association may be sent each cancel anew.
func (d *DU) Disconnect(cause pws.Cause, at time.Time) {
	d.doubt(d.Cells(), always, why{cause: cause, at: at})
	needsTheDU := func(t *transmission) bool { return t.owed() && t.awaits != heldForTurn }
	d.changeAll(silently(), func(e *entry) impact {
		return notSaved.when(e.sent.updateAll(needsTheDU, (*transmission).restartCancel))
	})
}

// MayBeOnAir returns the cells that are known to have been sent what a cancel of
// key stops, and have not been seen to stop it.
func (d *DU) MayBeOnAir(key pws.Key) (cells []pws.Cell) {
	wasSent := func(t *transmission) bool { return t.Write != nil }
	d.eachStoppedBy(key, func(e *entry) { cells = sorted.Union(cells, e.sentWhere(wasSent)) })
	return cells
}
