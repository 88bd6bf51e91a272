package air

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file takes up the records that an earlier engine has stored.

// Loading says how records are taken up.
type Loading struct {
	DU    func(pws.DUID) *DU // returns the facts of a DU, with its timing
	Saved time.Time          // when the records were last saved
	Now   time.Time

	// HandedOver has what was confirmed vouched for, until Reinstate or Disconnect decides.
	HandedOver bool

	// Loaded is called after each record. It takes the events, which would otherwise pile up.
	Loaded func()
}

// Load takes up records. Nothing is known of what DUs did meanwhile, so all that they were sent is in doubt.
func (s *State) Load(records []pws.Record, how Loading) {
	loaded := map[*DU]struct{}{}
	for _, record := range records {
		writes := map[uint64]*pws.Write{} // a store need not keep them shared
		for _, p := range record.Placements {
			if p.State != pws.CancelOwed {
				if writes[p.Order] == nil {
					writes[p.Order] = p.Write
				}
				p.Write = writes[p.Order]
			}
			d := how.DU(p.DU)
			d.load(record.Key, p, &how)
			loaded[d] = struct{}{}
			s.order = max(s.order, p.Order)
		}
		for _, n := range record.Namings {
			how.DU(n.DU).Name(record.Key.ID, n.Entry, n.Cells)
		}
		if w := s.warnings[record.Key]; w != nil && !s.Untold {
			for d := range w.dus {
				e := d.entries[record.Key]
				e.recall(how.HandedOver)
				d.tell(record.Key, e, why{cause: pws.GatewayStopped, at: how.Saved})
			}
		}
		how.Loaded()
	}
	for d := range loaded {
		d.resumeReplacements()
		d.ReviewAll()
	}
}

func (d *DU) load(key pws.Key, p pws.Placement, how *Loading) {
	t := transmission{Broadcast: Broadcast{p.Write, p.SIB, p.Order}, state: p.State, replaced: p.Replaced, precaution: p.Precaution}
	if t.doubtable() {
		t.doubt()
	}
	t.vouched = how.HandedOver && p.State == pws.Confirmed
	if p.Turns != nil && p.Write != nil {
		d.loadTurns(&t, p.Turns, how.Saved, how.Now)
	} else {
		t.overrun = p.Overrun
	}
	if t.current() && !t.finished() {
		d.entryFor(key, d.LatestEnd(t.Broadcast)).wanted.add(p.Cells, t.Broadcast)
	}
	if p.State != pws.Unsent {
		d.entryFor(key, d.expiry(&t)).sent.add(p.Cells, t)
	}
}

// loadTurns gives a transmission its progress. A stored count includes the turn that was running
// when it was saved, and that is not known to have run whole. The earlier engine may also have
// begun a turn since. So the cell is given a spoiled turn, whose end a cancel waits for.
func (d *DU) loadTurns(t *transmission, stored *pws.Turns, saved, now time.Time) {
	p := &progress{began: stored.Made > 0, made: stored.Made, last: stored.Last}
	t.progress = p
	if !t.first() {
		p.due = stored.Last.Add(t.period())
	}
	if !d.TakesTurns() {
		return
	}
	length := d.timing.TurnLength(t.Broadcast)
	if p.made > 0 && saved.Before(stored.Last.Add(length)) {
		p.made--
		p.turn.confirmed, p.due, p.last = stored.Last, stored.Last, stored.Last.Add(-t.period())
		if p.made == 0 {
			p.last = time.Time{}
		}
	}
	switch {
	case !t.current():
		p.turn.until = saved.Add(length)
		p.turn.spoiled = true
	case !t.finished():
		p.turn.until = now.Add(length)
		p.turn.spoiled = true
	}
}

// Reinstate follows Load where the DU has been heard without a break since the given time of the
// hand-over. What it had confirmed is no longer in doubt, and its turns go on as they were. A
// warning that has missed a turn meanwhile stays in doubt until its next.
func (d *DU) Reinstate(secondWrites SlotCells, handedOver, now time.Time) {
	for key, e := range d.entries {
		if d.TakesTurns() {
			e.sent.changeAll((*transmission).inTurns, func(t *transmission) { d.reinstateTurn(key, t, handedOver, now) })
			d.inheritSecondWrites(key, e, secondWrites, now)
		}
		e.sent.changeAll(func(t *transmission) bool { return t.vouched && !t.owed() }, func(t *transmission) {
			t.state = pws.Confirmed
			t.vouched = false
			d.state.warnings[key].expireBy(d.expiry(t))
		})
		d.tell(key, e, because(pws.Unbroken))
	}
	d.EndTurns(now)
}

func (d *DU) reinstateTurn(key pws.Key, t *transmission, handedOver, now time.Time) {
	p := t.ownProgress()
	next := p.due
	switch {
	case t.current() && !t.vouched:
		return // it was in doubt, or the store is out of date, so its turn stays spoiled
	case !p.turn.confirmed.IsZero():
		p.turn = turn{confirmed: p.turn.confirmed, until: p.turn.confirmed.Add(d.timing.TurnLength(t.Broadcast))}
		next = latest(d.nextDue(t), p.turn.until)
		d.state.markChanged(key)
	case t.vouched:
		p.turn = turn{}
	}
	made, _ := p.confirmedTurns()
	toCome := t.turnCount() == 0 || made < t.turnCount()
	if toCome && min(now.Sub(next), now.Sub(handedOver)) > d.timing.PagingCycle {
		t.vouched = false
	}
}

// resumeReplacements works out from the order of the loaded wants which of them
// replace others. A replaced transmission that waits for none is owed its cancel.
func (d *DU) resumeReplacements() {
	var sent groups[Broadcast]
	for _, e := range d.entries {
		for _, g := range e.sent {
			if t := g.value; t.replaced && !t.owed() {
				sent = append(sent, group[Broadcast]{g.cells, t.Broadcast})
			}
		}
	}
	d.displaceAll(d.Cells())
	for _, g := range sent {
		d.displace(g.value, g.cells) // it may have replaced others before it was replaced itself
	}
	for key, e := range d.entries {
		for _, g := range slices.Clone(e.sent) {
			if t := g.value; t.replaced && !t.owed() {
				waiting := d.replacements.where(func(r *replacement) bool { return r.displaces(&t.Broadcast) })
				d.owe(key, e, sorted.Minus(g.cells, waiting), func(other *transmission) bool { return *other == t })
			}
		}
	}
}
