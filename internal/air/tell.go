package air

import (
	"cmp"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says what has happened. After each change of an entry it compares the stage of each cell with
// that which was told before. No change words its own events, so the events cannot disagree with the facts.

// tell emits the steps by which an entry has changed since it was last told.
func (d *DU) tell(e *entry, w *why) {
	if e.key.CancelAll || d.state.Untold {
		return
	}
	var room [2][2]group[stage] // most entries need no more, and so no allocation
	current := e.stages(room[0][:0], (*transmission).knownOnAir)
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
		d.tellWanted(e, g.cells, stage{}, g.value, w)
	}
}

// tellWanted takes cells that want the warning from one stage to the next.
func (d *DU) tellWanted(e *entry, cells []pws.Cell, old, next stage, w *why) {
	if len(cells) == 0 {
		return
	}
	isOtherWrite := old.phase != unwanted && old.write != next.write
	saysOtherwise := isOtherWrite && Differ(&old.write.Warning, &next.write.Warning)
	var unstopped []pws.Cell
	if old.stopping || saysOtherwise {
		unstopped = sorted.Intersect(cells, e.sentWhere((*transmission).leftOnAir))
	}
	stopped := sorted.Minus(cells, unstopped)
	if old.stopping && len(stopped) > 0 {
		d.emit(pws.OffAir, old.write, stopped, w)
	}
	if saysOtherwise {
		d.tellOtherContents(e, cells, unstopped, old, w)
		old = stage{}
	}
	hasBegun := old.phase == onAir || old.phase == interrupted
	switch {
	case next.phase == old.phase && next.write == old.write:
	case next.phase == onAir && hasBegun:
		resumed := d.emit(pws.Resumed, next.write, cells, &why{cause: w.causeOfResuming()})
		resumed.Ends = d.latestEnd(e)
	case next.phase == onAir:
		began := d.emit(pws.Began, next.write, cells, &why{})
		began.Ends = d.latestEnd(e)
	case old.phase == onAir:
		d.emit(pws.Interrupted, old.write, cells, &why{cause: w.cause, at: w.at})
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
func (d *DU) tellOtherContents(e *entry, cells, unstopped []pws.Cell, old stage, w *why) {
	stillWanting := e.wantedWhere(func(b *Broadcast) bool { return b.Write == old.write })
	kept, ended := sorted.Split(cells, stillWanting)
	if len(kept) > 0 && old.phase == onAir {
		d.emit(pws.Interrupted, old.write, kept, &why{cause: cmp.Or(w.cause, pws.Rewritten), at: w.at})
	}
	ending := *w
	if !w.timeIsUp() && w.cause != pws.Replaced {
		ending.cause = pws.Rewritten // nothing else ends one write while another stays wanted
	}
	d.tellEnded(old.write, ended, unstopped, &ending)
}

// tellEnded tells that cells no longer want a write. Those among unstopped may have it on air.
func (d *DU) tellEnded(write *pws.Write, cells, unstopped []pws.Cell, w *why) {
	unstopped, stopped := sorted.Split(cells, unstopped)
	if len(unstopped) > 0 {
		ended := d.emit(pws.Ended, write, unstopped, w)
		ended.MayBeOnAir = true
	}
	if len(stopped) > 0 {
		d.emit(pws.Ended, write, stopped, w)
	}
}

// tellUnwanted is tellWanted for cells that do not want the warning.
func (d *DU) tellUnwanted(e *entry, cells []pws.Cell, old stage, w *why) {
	if len(cells) == 0 {
		return
	}
	// A broadcast whose time is up goes off air by itself, though it is remembered a little longer.
	ranOut := !old.stopping && w.timeIsUp()
	mayBeOnAir := e.sentWhere(func(t *transmission) bool {
		goesOn := t.current() && !ranOut && !t.finished()
		return t.leftOnAir() || goesOn
	})
	unstopped, stopped := sorted.Split(cells, mayBeOnAir)
	e.told.add(unstopped, stage{write: old.write, stopping: true})
	if old.phase != unwanted {
		d.tellEnded(old.write, cells, unstopped, w)
	}
	if old.stopping && len(stopped) > 0 {
		d.emit(pws.OffAir, old.write, stopped, w)
	}
}

func (w *why) timeIsUp() bool { return w.cause == pws.CountMade || w.cause == pws.DeadlinePassed }

// causeOfResuming returns the cause if it is pws.Unbroken. A resumption can have no other.
func (w *why) causeOfResuming() pws.Cause {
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
