package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file is the schedule of a DU that holds one broadcast per SIB, and is sent each
// broadcast singly. The schedule is not stored anywhere. It follows from what is
// wanted, so whatever ends or moves a want ends or moves its repetitions too.

// Timing is that of a DU for which the gateway repeats warnings.
type Timing struct {
	PagingCycle time.Duration
	TurnLength  func(Broadcast) time.Duration
}

// TakesTurns reports whether the gateway repeats warnings for the DU.
func (d *DU) TakesTurns() bool { return d.timing != nil }

// SetTiming has the gateway repeat warnings for the DU, or with nil leaves that to the DU.
// If that changes who repeats, follow it with Resume.
func (d *DU) SetTiming(timing *Timing, now time.Time) {
	before := d.TakesTurns()
	d.timing = timing
	if d.TakesTurns() == before {
		return
	}
	for key, e := range d.entries {
		d.state.warnings[key].expireBy(now)
		e.sent.changeAll((*transmission).inTurns, func(t *transmission) { t.ownProgress().turn = turn{} })
		e.sent.changeAll((*transmission).owed, func(t *transmission) {
			t.awaits = 0
			t.cancels = 0
		})
		d.review(key)
	}
}

// rank orders the turns that are due. The lowest goes first.
type rank int

const (
	firstOfNationalAlert rank = iota
	firstOfRealWarning
	repetitionOfRealWarning
	firstOfTest
	repetitionOfTest
)

func (r rank) repeats() bool { return r == repetitionOfRealWarning || r == repetitionOfTest }

func (r rank) isFirstOfReal() bool { return r == firstOfNationalAlert || r == firstOfRealWarning }

// The identifiers of TS 23.041 9.4.1.2.2 that no phone can opt out of.
const nationalAlert, nationalAlertInAdditionalLanguage = 4370, 4383

// rank returns that of the transmission's running turn, or else of its next. A turn that the
// DU has refused is tried again as a repetition, or it could cut others short for ever.
func (t *transmission) rank() rank {
	identifier := t.Write.Warning.ID.Identifier
	test := cbs.KindOf(identifier).Test
	repeats := !t.first() || t.state == pws.Refused
	switch {
	case test && repeats:
		return repetitionOfTest
	case test:
		return firstOfTest
	case repeats:
		return repetitionOfRealWarning
	case identifier == nationalAlert || identifier == nationalAlertInAdditionalLanguage:
		return firstOfNationalAlert
	}
	return firstOfRealWarning
}

// candidate is the next turn of a broadcast in some cells.
type candidate struct {
	Delivery
	rank      rank
	due, last time.Time // as in progress
}

func compareCandidates(a, b candidate) int {
	byDue := 0
	if a.rank.repeats() {
		byDue = a.due.Compare(b.due)
	}
	return cmp.Or(cmp.Compare(a.rank, b.rank), byDue, compareDeliveries(a.Delivery, b.Delivery))
}

// cuts reports whether the candidate takes the slot from the running turn of a transmission.
func (c *candidate) cuts(t *transmission) bool {
	switch {
	case t.progress.turn.lost:
		return true
	case c.rank.repeats() || (t.current() && t.Broadcast == c.Broadcast):
		return false
	case c.SIB != pws.SIB8:
		return true // a DU replaces a SIB6 or SIB7 by the next (TS 38.473 8.5.1.2)
	}
	return c.rank.isFirstOfReal() && (t.progress.turn.spoiled || !t.rank().isFirstOfReal())
}

// turnsToCome divides cells that want a broadcast by how far its turns have come there. Where
// they have not begun, the transmission is unsent.
func (d *DU) turnsToCome(e *entry, b Broadcast, cells []pws.Cell) (found groups[transmission]) {
	take := func(from []pws.Cell, t transmission) {
		var some []pws.Cell
		some, cells = sorted.Split(cells, from)
		if len(some) > 0 {
			found = append(found, group[transmission]{some, t})
		}
	}
	for i := range e.sent {
		if g := &e.sent[i]; turnsOf(b)(&g.value) {
			take(g.cells, g.value)
		}
	}
	if len(cells) == 0 {
		return found
	}
	// A CBC's reload is a repetition where the warning was on air before.
	for i := range e.sent {
		if t := &e.sent[i].value; t.inTurns() && t.current() && t.SIB == b.SIB && !Differ(&t.Write.Warning, &b.Write.Warning) {
			reload := d.unsent(b)
			reload.progress.last = t.progress.last
			reload.progress.due = b.Write.At
			take(e.sent[i].cells, *reload)
		}
	}
	take(cells, *d.unsent(b))
	return found
}

// candidates returns the next turn of each broadcast that is wanted in the serving cells.
func (d *DU) candidates(serving []pws.Cell, now time.Time) (found []candidate) {
	for _, e := range d.entries {
		for _, want := range e.wanted {
			b := want.value
			if b.Write.Stale || passed(b.deadline(), now) {
				continue
			}
			for _, g := range d.turnsToCome(e, b, sorted.Minus(sorted.Intersect(want.cells, serving), e.preferredTo(&b))) {
				found = append(found, candidate{Delivery{b, g.cells}, g.value.rank(), g.value.progress.due, g.value.progress.last})
			}
		}
	}
	return found
}

// runningTurns returns the transmissions that hold a slot.
func (d *DU) runningTurns(now time.Time) (running []*group[transmission]) {
	for _, e := range d.entries {
		for i := range e.sent {
			if g := &e.sent[i]; g.value.inTurns() && g.value.progress.turn.holdsSlot(now) {
				running = append(running, g)
			}
		}
	}
	return running
}

// DueTurns returns the turns that begin now in the serving cells, and when to ask again unless
// that is zero. Call EndTurns first.
func (d *DU) DueTurns(serving []pws.Cell, now time.Time) (due []Delivery, next time.Time) {
	running := d.runningTurns(now)
	for _, g := range running {
		next = earliest(next, g.value.progress.turn.until)
		if g.value.lacksSecondWrite() && g.value.progress.turn.secondWriteAt().After(now) {
			next = earliest(next, g.value.progress.turn.secondWriteAt())
		}
	}
	candidates := d.candidates(serving, now)
	slices.SortFunc(candidates, compareCandidates)
	var claimed [pws.SIB8 + 1][]pws.Cell
	for _, c := range candidates {
		if c.due.After(now) {
			next = earliest(next, c.due)
			continue
		}
		free := sorted.Minus(c.Cells, claimed[c.SIB])
		for _, g := range running {
			if g.value.SIB == c.SIB && !c.cuts(&g.value) {
				free = sorted.Minus(free, g.cells)
			}
		}
		if len(free) == 0 {
			continue
		}
		claimed[c.SIB] = sorted.Union(claimed[c.SIB], free)
		if wait := d.shift(c.last, now); wait > 0 {
			next = earliest(next, now.Add(wait))
		} else {
			due = addDelivery(due, Delivery{c.Broadcast, free})
		}
	}
	return due, next
}

// addDelivery adds to a list that has one delivery for each broadcast.
func addDelivery(list []Delivery, added Delivery) []Delivery {
	at := slices.IndexFunc(list, func(d Delivery) bool { return d.Broadcast == added.Broadcast })
	if at < 0 {
		return append(list, added)
	}
	list[at].Cells = sorted.Union(list[at].Cells, added.Cells)
	return list
}

// shift returns how long a turn must wait so that it begins at another point of the paging
// cycle than the last. A phone that is slower than SecondWriteDelay allows can miss a turn in
// which it is paged last, and the next must not leave the same phones for last. So two turns differ
// by a sixth of the cycle. The turn is moved a little further, so that it passes this test when
// its timer fires.
func (d *DU) shift(last, now time.Time) time.Duration {
	if last.IsZero() {
		return 0
	}
	cycle := d.timing.PagingCycle
	margin := cycle / 6
	goal := cycle / 5
	offset := (now.Sub(last)+margin)%cycle - margin // from the nearest whole cycle, if that is near
	if offset >= margin {
		return 0
	}
	return goal - offset
}

// nextDue returns when the turn after a confirmed one is due. A delay of up to a paging cycle
// is made up for, so that shifts do not add up and the period is kept on average.
func (d *DU) nextDue(t *transmission) time.Time {
	p := t.progress
	if !t.first() && p.turn.confirmed.Sub(p.due).Abs() <= d.timing.PagingCycle {
		return p.due.Add(t.period())
	}
	return p.turn.confirmed.Add(t.period())
}

// dueBy has the next turn of a transmission fall due no later than now.
func (t *transmission) dueBy(now time.Time) {
	if t.progress.due.After(now) {
		t.ownProgress().due = now
	}
}

// Join is for a write of a warning that cells have not confirmed. Where the warning has turns to
// come, the write is a duplicate and the next turn is due. Join returns the other cells, in which
// the write starts anew.
func (d *DU) Join(id pws.WarningID, sib pws.SIB, cells []pws.Cell, now time.Time) (fresh []pws.Cell) {
	key := pws.Key{ID: id}
	e := d.entries[key]
	if e == nil {
		return cells
	}
	joined, fresh := sorted.Split(cells, d.Awaiting(id, sib, now))
	e.sent.change(joined, func(t *transmission) bool { return t.inTurns() && t.current() && t.SIB == sib }, func(t *transmission) { t.dueBy(now) })
	// The write's own want follows, and saves and tells the change.
	e.wanted.remove(fresh, func(b *Broadcast) bool { return b.SIB == sib })
	return fresh
}

// Awaiting returns the cells in which one SIB of a warning may still be sent.
func (d *DU) Awaiting(id pws.WarningID, sib pws.SIB, now time.Time) []pws.Cell {
	e := d.entries[pws.Key{ID: id}]
	if e == nil {
		return nil
	}
	return e.wanted.where(func(b *Broadcast) bool { return b.SIB == sib && !b.Write.Stale && d.unsent(*b).runs(now) })
}

// Resume is for cells that have come into service or restarted, or whose DU has changed its way
// of repeating. Their next turns are due now, unless they are still confirmed. What they were
// sent in the other way is owed a cancel although it is still wanted, and Resume returns those cells.
func (d *DU) Resume(cells []pws.Cell, now time.Time) (changedOver []pws.Cell) {
	other := func(t *transmission) bool { return t.notOwed() && t.selfRepeating() == d.TakesTurns() }
	lacking := func(t *transmission) bool {
		return t.inTurns() && t.current() && (t.state == pws.InDoubt || t.state == pws.Refused)
	}
	for key, e := range d.entries {
		if some := sorted.Intersect(cells, e.sent.where(other)); len(some) > 0 {
			d.owe(key, e, some, other)
			d.tell(key, e, because(pws.RepetitionChanged))
			changedOver = sorted.Union(changedOver, some)
		}
		e.sent.change(cells, lacking, func(t *transmission) {
			t.state = pws.InDoubt
			t.dueBy(now)
			if t.progress.turn.spoiled {
				t.ownProgress().turn.lost = true
			}
		})
	}
	return changedOver
}

// Overloaded returns the serving cells in which some period cannot be kept, because the turns
// of one SIB need more than all the time there is.
func (d *DU) Overloaded(serving []pws.Cell, now time.Time) []pws.Cell {
	if !d.TakesTurns() {
		return nil
	}
	type load struct {
		sib   pws.SIB
		share float64
	}
	var loads groups[load]
	for _, c := range d.candidates(serving, now) {
		if c.count() == 1 {
			continue
		}
		share := d.timing.TurnLength(c.Broadcast).Seconds() / c.period().Seconds()
		same := func(l *load) bool { return l.sib == c.SIB }
		first := sorted.Minus(c.Cells, loads.where(same))
		loads.change(c.Cells, same, func(l *load) { l.share += share })
		loads.add(first, load{c.SIB, share})
	}
	return loads.where(func(l *load) bool { return l.share > 1 })
}
