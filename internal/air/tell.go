package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says what has happened. After each change of an entry it works out from the two
// facts where the warning stands in each cell, and tells the difference from the time before.
// No transition words its own events, so the events cannot disagree with the facts.

// standing is where a warning stands in a cell. The zero standing is that of a cell which
// neither wants the warning nor may have it on air.
type standing struct {
	phase phase
	write *pws.Write // the one that is wanted, or else the last that was

	// stopping says that a write which is no longer wanted may be on air.
	stopping bool
}

type phase uint8

const (
	unwanted    phase = iota
	waiting           // it is wanted, and has not been on air
	onAir             // every SIB that is wanted is confirmed
	interrupted       // it is wanted, and has been on air
)

// why is what a transition knows of the steps that it causes.
type why struct {
	cause  pws.Cause
	by     string
	at     time.Time // zero for now
	counts []pws.CellCount
}

func because(cause pws.Cause) why { return why{cause: cause} }

// Event is a step of a write. Its time is zero if it has just been taken.
type Event struct {
	pws.Progress
	Write *pws.Write
}

// TakeEvents visits what has happened since it was last called, in order.
func (s *State) TakeEvents(visit func(*Event)) {
	for i := range s.events {
		visit(&s.events[i])
	}
	clear(s.events)
	s.events = s.events[:0]
	if cap(s.events) > maxSpareEvents {
		s.events = nil
	}
}

// maxSpareEvents is the most for which room is kept between two calls of TakeEvents.
const maxSpareEvents = 1024

// emit adds an event, and returns it for its details.
func (d *DU) emit(step pws.Step, write *pws.Write, cells []pws.Cell, w why) *Event {
	d.state.events = append(d.state.events, Event{Write: write, Progress: pws.Progress{
		Step: step, Cause: w.cause, By: w.by, ID: write.Warning.ID, Requested: write.At, At: w.at,
		DU: d.id, Cells: cells, InTurns: d.TakesTurns(), Counts: HighestCounts(cells, w.counts),
	}})
	return &d.state.events[len(d.state.events)-1]
}

// HighestCounts returns the highest count of each of the cells that has any, by cell.
func HighestCounts(cells []pws.Cell, counts []pws.CellCount) []pws.CellCount {
	var highest []pws.CellCount
	for _, count := range counts {
		if sorted.Has(cells, count.Cell) {
			highest = append(slices.Grow(highest, len(counts)-len(highest)), count)
		}
	}
	slices.SortFunc(highest, func(a, b pws.CellCount) int {
		return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(b.Broadcasts, a.Broadcasts))
	})
	return slices.CompactFunc(highest, func(a, b pws.CellCount) bool { return a.Cell == b.Cell })
}

// knownOnAir reports whether the DU's last word on a transmission is that it broadcasts it.
// Turns are on air only while the schedule goes by that word too.
func (t *transmission) knownOnAir() bool {
	return t.current() && (t.state == pws.Confirmed || (t.vouched && t.selfRepeating()))
}

// leftOnAir reports whether a request has put an end to the transmission, and it may be on air still.
func (t *transmission) leftOnAir() bool { return t.Write != nil && !t.current() }

// confirmedFor returns the cells of a want in which its broadcast is known to be on air.
func (e *entry) confirmedFor(want *group[Broadcast], known func(*transmission) bool) (cells []pws.Cell) {
	for i := range e.sent {
		if g := &e.sent[i]; g.value.Broadcast == want.value && known(&g.value) {
			cells = sorted.Union(cells, g.cells)
		}
	}
	return sorted.Intersect(cells, want.cells)
}

// standings appends to found the cells that want the warning, as waiting or on air. A group may be empty.
func (e *entry) standings(found groups[standing], known func(*transmission) bool) groups[standing] {
	if len(e.wanted) > 1 {
		return e.standingsOfSeveral(found, known)
	}
	for i := range e.wanted {
		want := &e.wanted[i]
		confirmed := e.confirmedFor(want, known)
		found = append(found,
			group[standing]{confirmed, standing{phase: onAir, write: want.value.Write}},
			group[standing]{sorted.Minus(want.cells, confirmed), standing{phase: waiting, write: want.value.Write}})
	}
	return found
}

// standingsOfSeveral is standings for several SIBs or writes. A cell is on air if it has every SIB
// that it wants. It stands for a write that is on air, and else for the latest that would be sent.
func (e *entry) standingsOfSeveral(found groups[standing], known func(*transmission) bool) groups[standing] {
	var wanted, has [pws.SIB8 + 1][]pws.Cell
	for i := range e.wanted {
		want := &e.wanted[i]
		sib := want.value.SIB
		wanted[sib] = sorted.Union(wanted[sib], want.cells)
		has[sib] = sorted.Union(has[sib], e.confirmedFor(want, known))
	}
	var lacking, placed []pws.Cell
	for sib := pws.SIB6; sib <= pws.SIB8; sib++ {
		lacking = sorted.Union(lacking, sorted.Minus(wanted[sib], has[sib]))
	}
	var room [4]*group[Broadcast]
	latestFirst := room[:0]
	for i := range e.wanted {
		latestFirst = append(latestFirst, &e.wanted[i])
	}
	slices.SortFunc(latestFirst, func(a, b *group[Broadcast]) int { return cmp.Compare(b.value.Order, a.value.Order) })
	for _, phase := range [...]phase{onAir, waiting} {
		for _, want := range latestFirst {
			cells := sorted.Minus(want.cells, placed)
			if phase == onAir {
				cells = sorted.Minus(sorted.Intersect(cells, e.confirmedFor(want, known)), lacking)
			} else {
				cells = sorted.Minus(cells, e.preferredTo(&want.value))
			}
			if len(cells) > 0 {
				found = append(found, group[standing]{cells, standing{phase: phase, write: want.value.Write}})
				placed = sorted.Union(placed, cells)
			}
		}
	}
	return found
}

// tell emits the steps by which an entry has changed since it was last told.
func (d *DU) tell(key pws.Key, e *entry, w why) {
	if key.CancelAll || d.state.Untold {
		return
	}
	var room [2][2]group[standing] // most entries need no more, and so no allocation
	current := e.standings(room[0][:0], (*transmission).knownOnAir)
	before := append(room[1][:0], e.told...)
	clear(e.told)
	e.told = e.told[:0]
	for _, old := range before {
		rest := old.cells
		for i := range current {
			if len(current[i].cells) == 0 {
				continue
			}
			var cells []pws.Cell
			cells, rest = sorted.Split(rest, current[i].cells)
			current[i].cells = sorted.Minus(current[i].cells, cells)
			d.tellWanted(e, cells, old.value, current[i].value, w)
		}
		d.tellUnwanted(e, rest, old.value, w)
	}
	for _, g := range current {
		d.tellWanted(e, g.cells, standing{}, g.value, w)
	}
}

// tellWanted takes cells that want the warning from one standing to the next.
func (d *DU) tellWanted(e *entry, cells []pws.Cell, old, next standing, w why) {
	if len(cells) == 0 {
		return
	}
	otherContents := old.phase != unwanted && old.write != next.write && Differ(&old.write.Warning, &next.write.Warning)
	var unstopped []pws.Cell
	if old.stopping || otherContents {
		unstopped = sorted.Intersect(cells, e.sent.where((*transmission).leftOnAir))
	}
	stopped := sorted.Minus(cells, unstopped)
	if old.stopping && len(stopped) > 0 {
		d.emit(pws.OffAir, old.write, stopped, w)
	}
	if otherContents {
		d.tellOtherContents(e, cells, unstopped, old, w)
		old = standing{}
	}
	hasBegun := old.phase == onAir || old.phase == interrupted
	switch {
	case next.phase == old.phase && next.write == old.write:
	case next.phase == onAir && hasBegun:
		d.emit(pws.Resumed, next.write, cells, why{cause: w.unbroken()}).Ends = d.latestEnd(e)
	case next.phase == onAir:
		d.emit(pws.Began, next.write, cells, why{}).Ends = d.latestEnd(e)
	case old.phase == onAir:
		d.emit(pws.Interrupted, old.write, cells, why{cause: w.cause, at: w.at})
	}
	if next.phase == waiting && hasBegun {
		next.phase = interrupted
	}
	e.told.add(stopped, next)
	next.stopping = true
	e.told.add(unstopped, next)
}

// tellOtherContents is for cells that go over to a write which says something else. The earlier
// write ends, unless it is still wanted beside that one.
func (d *DU) tellOtherContents(e *entry, cells, unstopped []pws.Cell, old standing, w why) {
	kept, ended := sorted.Split(cells, e.wanted.where(func(b *Broadcast) bool { return b.Write == old.write }))
	if len(kept) > 0 && old.phase == onAir {
		d.emit(pws.Interrupted, old.write, kept, why{cause: cmp.Or(w.cause, pws.Rewritten), at: w.at})
	}
	w.cause = cmp.Or(w.ending(), pws.Rewritten)
	d.tellEnded(old.write, ended, unstopped, w)
}

// tellEnded tells that cells no longer want a write. Those among unstopped may have it on air.
func (d *DU) tellEnded(write *pws.Write, cells, unstopped []pws.Cell, w why) {
	unstopped, stopped := sorted.Split(cells, unstopped)
	if len(unstopped) > 0 {
		d.emit(pws.Ended, write, unstopped, w).MayBeOnAir = true
	}
	if len(stopped) > 0 {
		d.emit(pws.Ended, write, stopped, w)
	}
}

// tellUnwanted is tellWanted for cells that do not want the warning.
func (d *DU) tellUnwanted(e *entry, cells []pws.Cell, old standing, w why) {
	if len(cells) == 0 {
		return
	}
	// A broadcast whose time is up goes off air by itself, though it is remembered a little longer.
	ranOut := !old.stopping && (w.cause == pws.CountMade || w.cause == pws.DeadlinePassed)
	unstopped, stopped := sorted.Split(cells, e.sent.where(func(t *transmission) bool { return t.leftOnAir() || (t.current() && !ranOut && !t.finished()) }))
	e.told.add(unstopped, standing{write: old.write, stopping: true})
	if old.phase != unwanted {
		d.tellEnded(old.write, cells, unstopped, w)
	}
	if old.stopping && len(stopped) > 0 {
		d.emit(pws.OffAir, old.write, stopped, w)
	}
}

// ending returns the cause if it is one that ends a write while another stays wanted.
func (w why) ending() pws.Cause {
	if w.cause == pws.CountMade || w.cause == pws.DeadlinePassed || w.cause == pws.Replaced {
		return w.cause
	}
	return ""
}

// unbroken returns the cause if it is pws.Unbroken. A resumption can have no other cause.
func (w why) unbroken() pws.Cause {
	if w.cause == pws.Unbroken {
		return w.cause
	}
	return ""
}

// latestEnd returns the time by which all that an entry wants will have ended, or zero.
func (d *DU) latestEnd(e *entry) (last time.Time) {
	for _, want := range e.wanted {
		end := d.LatestEnd(want.value)
		if end.IsZero() {
			return end
		}
		last = latest(last, end)
	}
	return last
}

// recall sets what is taken to have been told of a loaded entry. After a hand-over that is what
// was stored. Otherwise the journal may be ahead of the store or behind it, so all that was sent
// is taken to be on air, and is then told to be interrupted.
func (e *entry) recall(handedOver bool) {
	for _, g := range e.standings(nil, func(t *transmission) bool { return t.current() && (t.vouched || !handedOver) }) {
		e.told.add(g.cells, g.value)
	}
	e.told.change(e.sent.where((*transmission).current), func(s *standing) bool { return s.phase == waiting }, func(s *standing) { s.phase = interrupted })
	for _, g := range e.sent {
		if t := &g.value; t.leftOnAir() {
			e.told.add(sorted.Minus(g.cells, e.told.where(always)), standing{write: t.Write})
			e.told.change(g.cells, always, func(s *standing) { s.stopping = true })
		}
	}
}

// Pause tells that the engine stops. What is only vouched for is not stored as such, so that
// is interrupted. Where the gateway repeats, so is all that is wanted, and the rest goes off
// air when its turn is over. It changes neither fact, since the next engine may go on in time.
func (d *DU) Pause(now time.Time) {
	d.doubt(d.Cells(), func(t *transmission) bool { return t.vouched && t.selfRepeating() }, because(pws.GatewayStopped))
	if !d.TakesTurns() {
		return
	}
	for _, e := range d.entries {
		unsure := e.sent.where(func(t *transmission) bool { return !t.inTurns() || t.progress.turn.open })
		over := now
		for _, g := range e.sent {
			if t := &g.value; t.inTurns() {
				over = latest(over, t.progress.turn.until)
			}
		}
		for _, g := range e.told {
			if g.value.phase == onAir {
				d.emit(pws.Interrupted, g.value.write, g.cells, because(pws.GatewayStopped))
			}
			if cells := sorted.Minus(g.cells, unsure); g.value.stopping && len(cells) > 0 {
				d.emit(pws.OffAir, g.value.write, cells, why{at: over, counts: e.broadcasts(cells, always)})
			}
		}
	}
}
