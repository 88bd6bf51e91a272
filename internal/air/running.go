package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
)

// This file has the one answer to whether a warning still runs in a cell.

// turnAllowance is how much longer than period × count a warning has for its turns.
const turnAllowance = 2 * time.Minute

// End returns when a DU that repeats the broadcast itself is done with it. It is zero if only a
// cancel ends the broadcast.
func (b *Broadcast) End() time.Time {
	if b.Write == nil {
		return time.Time{}
	}
	return b.endAfter(b.count())
}

func (b *Broadcast) endAfter(broadcasts uint16) time.Time {
	if broadcasts == 0 {
		return time.Time{}
	}
	length := max(bridge.LeastRun, b.period()*time.Duration(broadcasts))
	return earliest(b.Write.At.Add(length), b.Write.Until)
}

// deadline returns the time after which no turn of the broadcast begins, or zero if there is none.
func (b *Broadcast) deadline() time.Time {
	if b.count() == 0 || !b.Write.Until.IsZero() {
		return b.Write.Until
	}
	return b.Write.At.Add(b.period()*time.Duration(b.count()) + turnAllowance)
}

// end returns when a transmission stops running, or zero. One that has made its turns runs for
// as long as it would on any DU, so that AMFs see the same duplicates.
func (t *transmission) end() time.Time {
	if t.inTurns() && !t.finished() {
		return t.deadline()
	}
	return t.End()
}

// runs reports whether a transmission still runs. Only time and turns end that, and no request.
func (t *transmission) runs(now time.Time) bool {
	return !passed(t.end(), now) || t.holdsSlot(now)
}

// mayRun is runs for a clock that may have been set forward while no engine ran.
func (t *transmission) mayRun(now time.Time) bool { return t.runs(now.Add(-t.overrun)) }

// LatestEnd returns the time by which a broadcast ends on the DU, or zero if only a cancel ends it.
func (d *DU) LatestEnd(b Broadcast) time.Time {
	if d.TakesTurns() {
		return b.deadline()
	}
	return b.End()
}

// wantRuns reports whether a broadcast may still be sent to cells of the DU that want it.
func (d *DU) wantRuns(b Broadcast, now time.Time) bool { return !passed(d.LatestEnd(b), now) }

// passed reports whether a time has come. The zero time never does.
func passed(at, now time.Time) bool { return !at.IsZero() && !now.Before(at) }

// earliest returns the earlier of two times, of which zero is never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}

// latest returns the later of two times.
func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
