package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file takes up the records that an earlier engine has stored.

// Loading says how records are taken up.
type Loading struct {
	DU    func(pws.DUID) *DU // returns the facts of a DU, with its timing
	Saved time.Time          // when the records were last saved
	Now   time.Time

	// HandedOver has what was confirmed taken as confirmed late, until Continue or Disconnect decides.
	HandedOver bool

	// Loaded is called after each record. It takes the events, which would otherwise pile up.
	Loaded func()
}

// Load takes up records. Nothing is known of what DUs did meanwhile, so all that they were sent is in doubt.
func (s *State) Load(records []pws.Record, how Loading) {
	loaded := map[*DU]struct{}{}
	for _, record := range records {
		s.loadRecord(record, &how)
		for d, e := range s.entriesOf(record.Key) {
			loaded[d] = struct{}{}
			d.tellLoaded(e, &how)
		}
		how.Loaded()
	}
	for d := range loaded {
		d.loadReplacements()
	}
}

func (s *State) loadRecord(record pws.Record, how *Loading) {
	writes := map[uint64]*pws.Write{} // a store need not keep them shared
	for _, p := range record.Placements {
		if p.State != pws.CancelOwed {
			writes[p.Order] = cmp.Or(writes[p.Order], p.Write)
			p.Write = writes[p.Order]
		}
		how.DU(p.DU).loadPlacement(record.Key, p, how)
		s.order = max(s.order, p.Order)
	}
	for _, n := range record.Namings {
		how.DU(n.DU).Name(record.Key.ID, n.Entry, n.Cells)
	}
}

func (d *DU) loadPlacement(key pws.Key, p pws.Placement, how *Loading) {
	t := transmission{Broadcast: Broadcast{p.Write, p.SIB, p.Order}, state: inDoubt}
	switch {
	case p.State == pws.CancelOwed:
		t = owing(t.Broadcast, p.Order, p.Precaution)
	case p.State == pws.Refused:
		t.refuse()
	case p.State == pws.Confirmed && how.HandedOver:
		t.confirmLate()
	}
	t.replaced = p.Replaced
	if p.Turns != nil && p.Write != nil {
		d.loadTurns(&t, p.Turns, how)
	} else {
		t.overrun = p.Overrun
	}
	isWanted := t.current() && !t.finished()
	wasSent := p.State != pws.Unsent
	if !isWanted && !wasSent {
		return
	}
	d.change(d.entryFor(key), silently(), func(e *entry) impact {
		if isWanted {
			e.wanted.add(p.Cells, t.Broadcast)
		}
		if wasSent {
			e.sent.add(p.Cells, t)
		}
		return notSaved
	})
}

// loadTurns gives a transmission its progress. A stored count includes the turn that was running
// when it was saved, and that is not known to have run whole. The earlier engine may also have
// begun a turn since. So the cell is given a void turn, whose end a cancel waits for.
func (d *DU) loadTurns(t *transmission, stored *pws.Turns, how *Loading) {
	p := &progress{everConfirmed: stored.Made > 0, made: stored.Made, last: stored.Last}
	t.progress = p
	if !t.first() {
		p.due = stored.Last.Add(t.period())
	}
	if !d.TakesTurns() {
		return
	}
	length := d.turnLength(t.Broadcast)
	var began time.Time
	wasRunning := p.made > 0 && how.Saved.Before(stored.Last.Add(length))
	if wasRunning {
		began = stored.Last
		p.uncount(t.period())
	}
	switch {
	case !t.current():
		p.turn = turn.Inherited(began, how.Saved.Add(length))
	case !t.finished():
		p.turn = turn.Inherited(began, how.Now.Add(length))
	}
}

// uncount takes the last turn back, which is then due again.
func (p *progress) uncount(period time.Duration) {
	p.made--
	p.due = p.last
	p.last = p.last.Add(-period)
	if p.made == 0 {
		p.last = time.Time{}
	}
}

// tellLoaded sets what is taken to have been told of a loaded entry, and tells what the stop has changed. After
// a hand-over, what was stored has been told. Otherwise the journal may be ahead of the store or behind it,
// so all that was sent is taken to be on air, and is then told to be interrupted.
func (d *DU) tellLoaded(e *entry, how *Loading) {
	if d.state.Untold {
		return
	}
	toldOnAir := func(t *transmission) bool { return t.current() && (t.state == confirmedLate || !how.HandedOver) }
	isWaiting := func(s *stage) bool { return s.phase == waiting }
	d.change(e, why{cause: pws.GatewayStopped, at: how.Saved}, func(e *entry) impact {
		for _, g := range e.stages(nil, toldOnAir) {
			e.told.add(g.cells, g.value)
		}
		e.told.update(e.sentWhere((*transmission).current), isWaiting, func(s *stage) { s.phase = interrupted })
		for _, g := range e.sent {
			if g.value.leftOnAir() {
				e.told.add(sorted.Minus(g.cells, e.told.where(always)), stage{write: g.value.Write})
				e.told.update(g.cells, always, func(s *stage) { s.stopping = true })
			}
		}
		return notSaved
	})
}

// loadReplacements works out from the order of the loaded wants which of them
// replace others. A replaced transmission that waits for none is owed its cancel.
func (d *DU) loadReplacements() {
	var replaced []Delivery
	for _, e := range d.entries {
		for _, g := range e.sent {
			if g.value.awaitsReplacement() {
				replaced = append(replaced, Delivery{g.value.Broadcast, g.cells})
			}
		}
	}
	d.displaceAll(d.Cells())
	for _, r := range replaced {
		d.displace(r.Broadcast, r.Cells) // it may have replaced others before it was replaced itself
	}
	for _, e := range d.entries {
		for _, g := range slices.Clone(e.sent) {
			t := g.value
			if !t.awaitsReplacement() {
				continue
			}
			waiting := d.replacements.where(func(r *replacement) bool { return r.displaces(&t.Broadcast) })
			d.oweUnwanted(e, sorted.Minus(g.cells, waiting), func(other *transmission) bool { return *other == t })
		}
	}
}
