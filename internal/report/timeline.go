package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

const (
	// maxEvents bounds a timeline. Past it, the last event is always the latest.
	maxEvents = 500

	// Events that are alike and begin within this time are listed as one.
	mergeWindow = 10 * time.Second
)

// visit calls f for each of the use's cells that an entry lists, and notes the entry if f
// returns true for any. An outcome speaks only for the cells that the use has on its DU.
// at is the cell's place in its list.
func (u *use) visit(e *entry, f func(c *cell, du *entryOnDU, confirmed bool, at int) bool) {
	var event Event
	if e.Totals != nil {
		event.Confirmed = new(0)
	}
	for i := range e.DUs {
		du, before := &e.DUs[i], event.Cells
		for k, list := range [...]cellList{du.Confirmed, du.Missed, du.Cells, cellList(du.Runs)} {
			for at, id := range list {
				if c := u.cells[id]; c != nil && (c.du == du.ID || du.Runs != nil) && f(c, du, k == 0, at) {
					event.Cells++
					if k == 0 && event.Confirmed != nil {
						*event.Confirmed++
					}
				}
			}
		}
		event.countDU(du, before)
	}
	u.note(e, event, false)
}

func (event *Event) countDU(du *entryOnDU, cellsBefore int) {
	if event.Cells > cellsBefore {
		event.DUs, event.du = event.DUs+1, du.ID
	}
}

// note puts an entry on the timeline, if it concerns any cell or is to be there always.
func (u *use) note(e *entry, event Event, always bool) {
	if event.Cells == 0 && !always {
		return
	}
	event.Time, event.Event, event.From, event.Note = e.Time, e.Label(), e.From, cmp.Or(event.Note, e.Note)
	for i := len(u.timeline) - 1; i >= 0 && event.From == "" && event.Time.Sub(u.timeline[i].Time).Abs() < mergeWindow; i-- {
		like := &u.timeline[i]
		if like.From != "" || like.DUs == 1 && like.du == event.du && like.Event != event.Event {
			break // what came between matters
		}
		if like.Event == event.Event && like.Note == event.Note && like.du != event.du {
			like.DUs, like.Cells, like.du = like.DUs+event.DUs, like.Cells+event.Cells, event.du
			if like.Confirmed != nil && event.Confirmed != nil {
				*like.Confirmed += *event.Confirmed
			}
			return
		}
	}
	if len(u.timeline) == maxEvents {
		u.timeline, u.omitted = u.timeline[:maxEvents-1], u.omitted+1
	}
	u.timeline = append(u.timeline, event)
}

// noteIgnored puts a write on the timeline that cells took for a duplicate of the use, although it differs.
func (u *use) noteIgnored(e *entry) {
	e.Duplicate, e.Note = true, "its contents differ, and were not broadcast: "+e.Reading()
	u.note(e, Event{}, true)
}

// complete gives the event of a write's arrival the numbers of its outcome.
func (u *use) complete(e *entry) {
	for i := range slices.Backward(u.timeline) {
		if event := &u.timeline[i]; event.Event == string(fanout.Write) && event.Time.Equal(e.Time) {
			event.Event, event.Note = e.Label(), cmp.Or(e.Note, event.Note)
			event.Cells, event.Confirmed, event.DUs = e.Asked, new(e.Confirmed), len(e.DUs)
			if len(e.DUs) > 0 {
				event.du = e.DUs[0].ID
			}
			return
		}
	}
}
