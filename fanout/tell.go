package fanout

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file gives the observer its events, in order.

// tell gives the observer an event, after the steps that have led to it.
func (e *Engine) tell(event Event) {
	if e.observe != nil {
		e.tellProgress()
		e.observe(event)
	}
}

// tellProgress gives the observer the steps that warnings have taken since it was last called.
// What a closed engine does to let go of its DUs is no step of a warning.
func (e *Engine) tellProgress() {
	var now time.Time // is read only if a step needs it
	e.air.TakeEvents(func(step *air.Event) {
		if e.life != running {
			return
		}
		if step.At.IsZero() && now.IsZero() {
			now = time.Now()
		}
		if step.At.IsZero() {
			step.At = now
		}
		e.observe(Progress(step.Progress))
		if step.InTurns {
			e.tellSchedule(step)
		}
	})
}

// tellSchedule words the steps of a warning in turns that are also a ScheduleEvent.
func (e *Engine) tellSchedule(step *air.Event) {
	failures := []Reason{NotListed, ErrorIndicated, BadAnswer, Timeout, DULost, QueueFull}
	event := ScheduleEvent{Kind: RepetitionGap, DU: step.DU, ID: step.ID, Cells: step.Cells, Counts: step.Counts}
	var what string
	switch {
	case step.Step == pws.Ended && step.Cause == pws.CountMade:
		event.Kind = RepetitionEnd
		what = "has had its last broadcast"
	case step.Step == pws.Resumed && step.Cause != pws.Unbroken:
		what = "is on air again"
	case step.Step == pws.Interrupted && slices.Contains(failures, Reason(step.Cause)):
		what = "has missed a turn: " + string(step.Cause)
	default:
		return
	}
	sibs := translate.SIBs(&step.Write.Warning)
	event.Why = fmt.Sprintf("SIB%d %s", sibs[len(sibs)-1], what)
	e.observe(event)
}

// taken returns the event of a request's arrival.
func (j *job) taken() *Taken {
	return &Taken{
		Action:       j.Action,
		From:         j.From,
		ID:           j.ID,
		Warning:      j.Warning,
		Area:         j.Area,
		Arrived:      j.Arrived,
		Alert:        j.Alert,
		First:        j.batch != nil && j.batch.First,
		hiddenOrigin: j.hiddenOrigin,
	}
}

// tellWriteTaken tells of a write that has arrived. lacking are the cells in which it is no duplicate.
func (e *Engine) tellWriteTaken(w *writeJob, lacking []translate.Target, ends time.Time) {
	taken := w.taken()
	taken.Lacking = lacking
	taken.Continues = w.continues
	taken.Duplicate = len(lacking) == 0 && len(w.shares) > 0
	taken.Ends = ends
	e.tell(taken)
}

func (e *Engine) notify(format string, args ...any) { // any is what package fmt takes
	e.tell(Notice{fmt.Sprintf(format, args...)})
}
