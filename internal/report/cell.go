package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxGaps bounds those of one cell. The last then covers all that follow.
const maxGaps = 32

// cell is one use of a warning in one cell, as far as the journal has been read.
type cell struct {
	id               pws.Cell
	du               pws.DUID
	first, confirmed time.Time // the first confirmation, and the latest
	until            time.Time // when its count runs out; zero if only a cancel ends it
	gaps             []Gap
	ended            time.Time // when a request or its last turn put an end to it
	endedBy          string
	stopped          time.Time // when the cell was known to broadcast it no more
	broadcasts       *uint16

	name, duName string
	firstTaken   time.Time  // when the first write that it lacked arrived
	taken        time.Time  // when the latest write that it lacked arrived
	inTurns      bool       // the gateway repeats the warning in it
	unstopped    []pws.DUID // those that may still broadcast the warning in it, after its end
}

// wanted reports whether the cell should be broadcasting at a time.
func (c *cell) wanted(at time.Time) bool {
	return c.ended.IsZero() && (c.until.IsZero() || at.Before(c.until))
}

// owed reports whether the DU has yet to say that the warning has stopped.
func (c *cell) owed() bool { return !c.ended.IsZero() && c.stopped.IsZero() }

func (c *cell) inGap() bool { return len(c.gaps) > 0 && c.gaps[len(c.gaps)-1].To.IsZero() }

func (c *cell) onAir(at time.Time) bool { return c.wanted(at) && !c.first.IsZero() && !c.inGap() }

// want takes a write that asks for broadcasts until a time. The cell may have had an earlier one.
func (c *cell) want(at, until time.Time) {
	endsLater := !c.until.IsZero() && (until.IsZero() || until.After(c.until))
	switch {
	case !c.wanted(at):
		before := c.describe(at)
		c.gaps = before.Gaps
		if !c.first.IsZero() {
			from := cmp.Or(before.Stopped, c.ended)
			c.addGap(Gap{From: from, To: at, Reason: c.cause() + ", and then written again"})
		}
		c.until = until
		c.ended = time.Time{}
		c.endedBy = ""
		c.stopped = time.Time{}
		c.broadcasts = nil
	case endsLater && !c.onAir(at):
		c.until = until
	}
}

func (c *cell) confirm(at time.Time) {
	c.confirmed = at
	c.closeGap(at)
}

// interrupt begins a gap. It reports whether that concerns the warning.
func (c *cell) interrupt(at time.Time, reason string) bool {
	if !c.wanted(at) || at.Before(c.confirmed) {
		return false
	}
	if !c.inGap() {
		c.addGap(Gap{From: at, Reason: reason})
	}
	return true
}

// doubt is interrupt for what is known to have followed the latest confirmation, whatever its time says.
func (c *cell) doubt(at time.Time, reason string) { c.interrupt(latest(at, c.confirmed), reason) }

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// miss notes that a request did not reach the cell. Its reason follows any that there was.
func (c *cell) miss(at time.Time, reason string) {
	if c.inGap() && c.gaps[len(c.gaps)-1].Reason != reason && len(c.gaps) < maxGaps {
		c.closeGap(at)
	}
	if !c.inGap() {
		c.addGap(Gap{From: at, Reason: reason})
	}
}

func (c *cell) addGap(gap Gap) {
	if len(c.gaps) < maxGaps {
		c.gaps = append(c.gaps, gap)
	} else {
		c.gaps[maxGaps-1].To = gap.To
		c.gaps[maxGaps-1].Reason = "more gaps than are listed, with broadcasts between them"
	}
}

func (c *cell) closeGap(at time.Time) {
	if c.inGap() {
		gap := &c.gaps[len(c.gaps)-1]
		gap.To = at
		if at.Before(gap.From) {
			gap.To = gap.From
		}
	}
}

// end notes that the warning is no longer wanted, unless it is over already.
func (c *cell) end(at time.Time, by string) {
	if c.wanted(at) {
		c.ended = at
		c.endedBy = by
		c.closeGap(at)
	}
}

// stop notes that the cell is known to broadcast the warning no more.
func (c *cell) stop(at time.Time, broadcasts *uint16) {
	if c.owed() {
		c.stopped = at
	}
	if broadcasts != nil && (c.broadcasts == nil || *broadcasts > *c.broadcasts) {
		c.broadcasts = new(*broadcasts)
	}
}

func (c *cell) cause() string { return cmp.Or(c.endedBy, ranOutByTheClock) }

// describe returns what is known of the cell as of now.
func (c *cell) describe(now time.Time) Cell {
	d := Cell{
		Name:           c.name,
		DU:             c.du,
		DUName:         c.duName,
		State:          Stopped,
		FirstConfirmed: c.first,
		Gaps:           c.gaps,
		Stopped:        c.stopped,
		Broadcasts:     c.broadcasts,
		id:             c.id,
		confirmed:      c.confirmed,
		ended:          c.ended,
		firstAsked:     c.firstTaken,
	}
	if !c.wanted(now) {
		d.StoppedBy = c.cause()
	}
	ranOut := !c.until.IsZero() && !now.Before(c.until)
	if ranOut && c.stopped.IsZero() {
		d.Stopped = c.until
		c.closeGap(c.until)
	}
	switch {
	case c.first.IsZero():
		d.State = NeverReached
		d.Stopped = time.Time{}
		d.StoppedBy = ""
		if len(d.Gaps) == 0 {
			const reason = "the request has no outcome yet, or the gateway ended before it had one"
			d.Gaps = []Gap{{From: c.taken, To: c.ended, Reason: reason}}
		}
	case c.onAir(now):
		d.State = OnAir
	case c.wanted(now):
		d.State = Interrupted
	case d.Stopped.IsZero():
		d.State = StopUnconfirmed
	}
	return d
}

// place notes the cell's DU, and the names of both if the step has them. k is the cell's index in du.Runs.
func (c *cell) place(du *entryOnDU, k int) {
	if c.du != du.ID || c.duName == "" {
		c.du = du.ID
		c.duName = du.Name
	}
	if c.name == "" && k < len(du.Names) {
		c.name = du.Names[k]
	}
}

// take applies the arrival of a write that the cell lacks.
func (c *cell) take(at, until time.Time) {
	again := !c.wanted(at) && !c.first.IsZero()
	c.want(at, until)
	if c.firstTaken.IsZero() {
		c.firstTaken = at
	}
	c.taken = at
	if again {
		c.gaps[len(c.gaps)-1].To = time.Time{} // until it begins anew
	}
}

// goOnAir applies pws.Began or pws.Resumed.
func (c *cell) goOnAir(at time.Time, step *view.Step) {
	if step.Cause == pws.Unbroken && c.inGap() && len(c.gaps) < maxGaps {
		c.gaps = c.gaps[:len(c.gaps)-1]
	}
	if !c.ended.IsZero() {
		c.want(at, step.Ends)
	}
	c.settle(c.du)
	c.until = step.Ends
	c.inTurns = step.InTurns
	c.confirm(at)
}

// finish applies pws.Ended, as one DU has it.
func (c *cell) finish(at time.Time, step *view.Step, reason string, du pws.DUID, broadcasts *uint16) {
	if step.MayBeOnAir && !slices.Contains(c.unstopped, du) {
		c.unstopped = append(c.unstopped, du)
	}
	if step.Cause == pws.CellMoved || step.Cause == pws.Forgotten {
		if c.du == du {
			c.doubt(at, reason) // it is still asked for
		}
		return
	}
	if c.ended.IsZero() {
		c.ended = at
		c.endedBy = reason
		c.closeGap(at)
	}
	if len(c.unstopped) == 0 {
		c.stop(at, broadcasts)
	}
}

// settle notes that a DU no longer owes the cell a stop.
func (c *cell) settle(du pws.DUID) {
	at := slices.Index(c.unstopped, du)
	if at >= 0 {
		c.unstopped = slices.Delete(c.unstopped, at, at+1)
	}
}

// goOffAir applies pws.OffAir, as one DU has it.
func (c *cell) goOffAir(at time.Time, du pws.DUID, broadcasts *uint16) {
	c.settle(du)
	if c.owed() && len(c.unstopped) == 0 {
		c.stop(latest(at, c.ended), broadcasts)
	}
}
