package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the times of a DU for which the gateway repeats warnings.

// SecondWriteDelay is the time between the two writes of a turn.
const SecondWriteDelay = turn.SecondWriteDelay

// Timing is that of such a DU's radio.
type Timing struct{ PagingCycle, SIPeriod time.Duration }

// TurnLength returns how long a broadcast of so many segments has its slot.
func (t *Timing) TurnLength(segments int) time.Duration {
	return SecondWriteDelay + t.PagingCycle + time.Duration(segments+1)*t.SIPeriod
}

func (d *DU) turnLength(b Broadcast) time.Duration {
	w := &b.Write.Warning
	m := sib.Message{SIB: b.SIB, Contents: w.Contents, Coordinates: w.Coordinates}
	return d.timing.TurnLength(m.Segments(d.state.Options.MaxSegmentBytes))
}

// TakesTurns reports whether the gateway repeats warnings for the DU.
func (d *DU) TakesTurns() bool { return d.timing != nil }

// Timing returns that of a DU that takes turns, and otherwise nil.
func (d *DU) Timing() *Timing { return d.timing }

// SetTiming has the gateway repeat warnings for the DU, or with nil leaves that to the DU.
// If that changes who repeats, follow it with CatchUp.
func (d *DU) SetTiming(timing *Timing) {
	tookTurns := d.TakesTurns()
	d.timing = timing
	if d.TakesTurns() == tookTurns {
		return
	}
	d.changeAll(silently(), func(e *entry) impact {
		e.sent.updateAll((*transmission).inTurns, (*transmission).dropTurn)
		e.sent.updateAll((*transmission).owed, (*transmission).restartCancel)
		return notSaved
	})
}

// shift returns how long a turn must wait so that it begins at another point of the paging
// cycle than the last. A phone that is slower than the second write allows can miss a turn in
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
	began := t.turn().Began()
	wasNearlyOnTime := began.Sub(t.progress.due).Abs() <= d.timing.PagingCycle
	if !t.first() && wasNearlyOnTime {
		return t.progress.due.Add(t.period())
	}
	return began.Add(t.period())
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
		share := d.turnLength(c.Broadcast).Seconds() / c.period().Seconds()
		sameSlot := func(l *load) bool { return l.sib == c.SIB }
		unloaded := sorted.Minus(c.Cells, loads.where(sameSlot))
		loads.update(c.Cells, sameSlot, func(l *load) { l.share += share })
		loads.add(unloaded, load{c.SIB, share})
	}
	return loads.where(func(l *load) bool { return l.share > 1 })
}
