package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the transitions of what may be on air, as far as writes cause them.

// transmission is a broadcast that a DU was sent, and has not been seen to stop.
//
// While a cancel is owed, Order is that of the first cancel whose answer settles
// it, and Write is nil if the warning is not known to have been sent.
type transmission struct {
	Broadcast
	state      pws.State     // never pws.Unsent
	replaced   bool          // a later warning has ended its want
	precaution bool          // as in pws.Placement
	awaits     Ticket        // the write or cancel whose answer is outstanding
	cancels    int           // sent on this association
	progress   *progress     // nil unless it is sent in turns
	overrun    time.Duration // as in pws.Placement

	// vouched marks a transmission in doubt that the DU's last word confirms. That word came
	// too late, or went to an earlier engine.
	vouched bool
}

func (t *transmission) owed() bool    { return t.state == pws.CancelOwed }
func (t *transmission) notOwed() bool { return !t.owed() }

// current reports whether no request has put an end to the transmission.
func (t *transmission) current() bool { return !t.owed() && !t.replaced }

// believed reports whether the transmission is wanted and on air, or about to be.
func (t *transmission) believed(now time.Time) bool {
	return t.current() && (t.state == pws.Sending || (t.state == pws.Confirmed && t.runs(now)))
}

func (t *transmission) doubtable() bool { return t.state == pws.Confirmed || t.state == pws.Sending }

func (t *transmission) doubt() {
	t.state = pws.InDoubt
	t.awaits = 0
	t.vouched = false
}

// InFlight is cells to which an unanswered request is bringing a broadcast.
type InFlight struct {
	Ticket Ticket
	Cells  []pws.Cell
}

// Duplicates divides cells that are in service by what they have of one SIB of a
// warning. Fresh ones must be sent it, and the others have it or are getting it.
func (d *DU) Duplicates(id pws.WarningID, sib pws.SIB, cells []pws.Cell, now time.Time) (fresh []pws.Cell, inFlight []InFlight) {
	fresh = cells
	e := d.entries[pws.Key{ID: id}]
	if e == nil {
		return fresh, nil
	}
	for i := range e.sent {
		if g := &e.sent[i]; g.value.SIB == sib && g.value.believed(now) {
			var duplicates []pws.Cell
			duplicates, fresh = sorted.Split(fresh, g.cells)
			if len(duplicates) > 0 && g.value.state == pws.Sending {
				inFlight = append(inFlight, InFlight{g.value.awaits, duplicates})
			}
		}
	}
	return fresh, inFlight
}

// Send notes that cells are being sent a broadcast.
//
// A DU that still has an earlier write of the warning takes this one for a
// duplicate, and keeps the earlier end (TS 38.473 8.5.1.2). So an earlier write
// that runs for longer is remembered, and so are the warning's other SIBs. A cancel
// that they are owed waits until this broadcast is over, unless MakeWay says otherwise.
func (d *DU) Send(b Broadcast, cells []pws.Cell, ticket Ticket) {
	t := transmission{Broadcast: b, state: pws.Sending, awaits: ticket}
	e := d.entryFor(b.Key(), d.expiry(&t))
	e.sent.remove(cells, func(old *transmission) bool { return old.SIB == b.SIB && !old.outlasts(&b) && !old.blocks(&b) })
	e.sent.change(cells, func(old *transmission) bool {
		return old.SIB == b.SIB && (old.doubtable() || (old.vouched && !old.owed()))
	}, (*transmission).doubt)
	e.sent = append(e.sent, group[transmission]{cells, t})
}

// Written applies a DU's answer to a write: of the cells asked, it confirmed some and refused
// the others. An answer that comes after doubt was cast still replaces older warnings.
func (d *DU) Written(b Broadcast, ticket Ticket, asked, confirmed []pws.Cell, refusal pws.Cause) {
	d.state.markChanged(b.Key())
	d.written(b, ticket, asked, confirmed, refusal)
}

// Vouch notes that cells have confirmed a broadcast after it was put in doubt. They stay in
// doubt, and are told to be on air.
func (d *DU) Vouch(b Broadcast, cells []pws.Cell) {
	e := d.entries[b.Key()]
	if e == nil {
		return
	}
	e.sent.change(cells, func(t *transmission) bool { return t.Broadcast == b && t.state == pws.InDoubt }, func(t *transmission) { t.vouched = true })
	d.tell(b.Key(), e, why{})
}

func (d *DU) written(b Broadcast, ticket Ticket, asked, confirmed []pws.Cell, refusal pws.Cause) {
	key := b.Key()
	inTime := confirmed
	if e := d.entries[key]; e != nil {
		awaited := func(t *transmission) bool { return t.awaits == ticket }
		if len(d.replacements) > 0 {
			inTime = sorted.Intersect(confirmed, e.sent.where(awaited))
		}
		e.sent.change(confirmed, awaited, func(t *transmission) {
			t.state = pws.Confirmed
			t.awaits = 0
		})
		e.sent.change(asked, awaited, func(t *transmission) {
			t.state = pws.Refused
			t.awaits = 0
		})
		d.tell(key, e, because(refusal))
	}
	if b.SIB != pws.SIB8 {
		d.dropOthersOfType(b, confirmed)
	}
	d.credit(key, b.SIB, inTime, func(*replacement) bool { return true })
	d.credit(key, b.SIB, confirmed, func(r *replacement) bool { return r.Order <= b.Order })
	d.review(CancelAll())
}

// dropOthersOfType notes that a DU has replaced its SIB6 or SIB7 by itself.
func (d *DU) dropOthersOfType(b Broadcast, cells []pws.Cell) {
	for key, e := range d.entries {
		if key == b.Key() {
			continue
		}
		replaced := func(t *transmission) bool { return t.SIB == b.SIB && t.Order < b.Order && !t.owed() }
		removed := e.sent.remove(cells, replaced)
		if removed {
			d.review(key)
			d.tidy(key, e, because(pws.Replaced))
		}
	}
}

// WriteUnanswered notes that nobody knows what a DU did with a write.
func (d *DU) WriteUnanswered(key pws.Key, ticket Ticket, cells []pws.Cell, cause pws.Cause) {
	if e := d.entries[key]; e != nil {
		e.sent.change(cells, func(t *transmission) bool { return t.awaits == ticket }, (*transmission).doubt)
		d.tell(key, e, because(cause))
	}
	d.review(CancelAll())
}

// Doubt withdraws what was believed of cells, as after a restart or a failure.
// That is no change to save, since all that is loaded is in doubt.
func (d *DU) Doubt(cells []pws.Cell, cause pws.Cause) {
	d.doubt(cells, always, because(cause))
	d.review(CancelAll())
}

// DoubtUpTo withdraws what cells confirmed up to a request that went unanswered.
func (d *DU) DoubtUpTo(order uint64, cells []pws.Cell, cause pws.Cause) {
	d.doubt(cells, func(t *transmission) bool { return (t.state == pws.Confirmed || t.vouched) && t.Order <= order }, because(cause))
	d.review(CancelAll())
}

// doubt withdraws what was believed of the transmissions that match, and spoils their turns.
func (d *DU) doubt(cells []pws.Cell, match func(*transmission) bool, w why) {
	if len(cells) == 0 {
		return
	}
	affected := func(t *transmission) bool { return (t.doubtable() || t.vouched || t.inTurns()) && match(t) }
	for key, e := range d.entries {
		doubted := e.sent.change(cells, affected, func(t *transmission) {
			d.spoil(key, t)
			t.vouched = false
			if t.doubtable() {
				t.doubt()
			}
		})
		if doubted {
			d.tell(key, e, w)
		}
	}
}

// Disconnect ends an association: all is in doubt, no answer will come, and the
// next association may be sent each cancel anew.
func (d *DU) Disconnect(cause pws.Cause, at time.Time) {
	d.doubt(d.Cells(), always, why{cause: cause, at: at})
	for _, e := range d.entries {
		e.sent.changeAll(always, func(t *transmission) {
			t.awaits = 0
			t.cancels = 0
		})
	}
}

// MayBeOnAir returns the cells that are known to have been sent what a cancel of
// key stops, and have not been seen to stop it.
func (d *DU) MayBeOnAir(key pws.Key) (cells []pws.Cell) {
	d.each(key, func(_ pws.Key, e *entry) {
		cells = sorted.Union(cells, e.sent.where(func(t *transmission) bool { return t.Write != nil }))
	})
	return cells
}
