package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
)

// This file has all that follows from a change of the facts.

// settleAndUnlock ends each operation that may have changed anything.
func (e *Engine) settleAndUnlock() {
	e.settle()
	e.mu.Unlock()
}

func (e *Engine) settle() {
	e.sendDue()
	if e.forgetExcess() {
		e.sendDue() // a cancel may have waited for a warning that is now forgotten
	}
	e.endDispatch()
	e.tellProgress()
	e.tellWithdrawals()
	e.saveSoon()
}

// sendDue sends each DU that has changed what has fallen due. That is a change too, so a DU may come up again.
func (e *Engine) sendDue() {
	for {
		id, found := e.air.NextWoken()
		if !found {
			break
		}
		d := e.dus[id]
		if d == nil {
			continue // it has been forgotten
		}
		e.sendDueCancels(d)
		e.sendHeldCancels(d)
		e.runTurns(d)
	}
}

// forgetExcess keeps the warnings within their limit, and reports whether there were too many.
func (e *Engine) forgetExcess() (forgot bool) {
	for e.air.IsOverLimit() {
		forgot = true
		harmful := e.air.ForgetSome(time.Now())
		if harmful > 0 {
			e.notify("past the limit of %d, %d warnings that were running or owed a cancel are forgotten; "+
				"a cancel still reaches them", air.MaxWarnings, harmful)
		}
	}
	return forgot
}

// endDispatch is for the jobs that have begun under this lock. All that can be sent of them has been.
func (e *Engine) endDispatch() {
	for _, j := range e.begun {
		j.Dispatched = time.Since(j.Arrived)
		e.release(j)
	}
	clear(e.begun)
	e.begun = e.begun[:0]
}
