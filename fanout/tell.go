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
	var now time.Time
	e.air.TakeEvents(func(step *air.Event) {
		if e.closed {
			return
		}
		if step.At.IsZero() {
			if now.IsZero() {
				now = time.Now()
			}
			step.At = now
		}
		e.observe(Progress(step.Progress))
		if kind, why := asScheduleEvent(step); kind != "" {
			sibs := translate.SIBs(&step.Write.Warning)
			e.observe(ScheduleEvent{kind, step.DU, step.ID, step.Cells, step.Counts, fmt.Sprintf("SIB%d %s", sibs[len(sibs)-1], why)})
		}
	})
}

// asScheduleEvent words the steps that are also a ScheduleEvent. Of any other it returns no kind.
func asScheduleEvent(step *air.Event) (kind ScheduleEventKind, why string) {
	switch {
	case !step.InTurns:
	case step.Step == pws.Ended && step.Cause == pws.CountMade:
		return RepetitionEnd, "has had its last broadcast"
	case step.Step == pws.Resumed && step.Cause != pws.Unbroken:
		return RepetitionGap, "is on air again"
	case step.Step == pws.Interrupted && slices.Contains([]Reason{NotListed, ErrorIndicated, BadAnswer, Timeout, DULost, QueueFull}, Reason(step.Cause)):
		return RepetitionGap, "has missed a turn: " + string(step.Cause)
	}
	return "", ""
}

// tellTaken tells of a request that has arrived. lacking are the cells in which a write is no duplicate.
func (e *Engine) tellTaken(j *job, lacking []translate.Target, ends time.Time) {
	e.tell(&Taken{
		Action: j.Action, From: j.From, ID: j.ID, Warning: j.Warning, Area: j.Area, Arrived: j.Arrived,
		Alert: j.Alert, First: j.origin != nil && j.origin.batch.First,
		Lacking: lacking, Continues: j.continues, Duplicate: len(lacking) == 0 && len(j.parts) > 0, Ends: ends,
		hiddenOrigin: j.hiddenOrigin,
	})
}

func (e *Engine) notify(format string, args ...any) { // any is what package fmt takes
	e.tell(Notice{fmt.Sprintf(format, args...)})
}
