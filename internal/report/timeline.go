package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

const (
	// maxEvents bounds a timeline. Past it, the last event is always the latest.
	maxEvents = 500

	// maxPlaces bounds those that the writes of a use have named.
	maxPlaces = 256

	// Events that are alike and begin within this time are listed as one.
	mergeWindow = 10 * time.Second
)

// mention is what an entry says of one cell.
type mention struct {
	cell       *cell
	du         *entryOnDU
	confirmed  bool      // the entry is an outcome, and the DU has confirmed the cell
	broadcasts *uint16   // nil unless they were counted
	stepped    time.Time // when the DU took the step, if the entry is one
}

// visit calls concerns for each of the use's cells that an entry lists, and notes the entry if that
// returns true for any. An outcome speaks only for the cells that the use has on its DU.
func (u *use) visit(e *entry, concerns func(mention) bool) {
	var event Event
	if e.Totals != nil {
		event.Confirmed = new(0)
	}
	for i := range e.DUs {
		du := &e.DUs[i]
		before := event.Cells
		m := mention{du: du, stepped: after(e.Time, du.AfterMS)}
		for k, list := range [...]cellList{du.Confirmed, du.Missed, du.Cells, cellList(du.Runs)} {
			m.confirmed = k == 0
			for at, id := range list {
				m.cell = u.cells.find(id)
				m.broadcasts = du.count(at)
				spokenFor := m.cell != nil && (m.cell.du == du.ID || du.Runs != nil)
				if !spokenFor || !concerns(m) {
					continue
				}
				event.Cells++
				if m.confirmed && event.Confirmed != nil {
					*event.Confirmed++
				}
			}
		}
		event.countDU(du, before)
	}
	u.note(e, event, false)
}

func (event *Event) countDU(du *entryOnDU, cellsBefore int) {
	if event.Cells > cellsBefore {
		event.DUs++
		event.du = du.ID
	}
}

// note puts an entry on the timeline, if it concerns any cell or is to be there always.
func (u *use) note(e *entry, event Event, always bool) {
	if event.Cells == 0 && !always {
		return
	}
	event.Time = e.Time
	event.Event = e.Label()
	event.From = e.From
	event.Note = cmp.Or(event.Note, e.Note)
	event.Places = placesOf(e.Area)
	event.named = e.Area != nil && e.Area.Names != nil
	event.remark = e.Note
	event.cause = e.Cause
	if event.isWrite() && len(u.places) < maxPlaces {
		u.places = appendNew(u.places, event.Places...)
	}
	if event.From == "" && u.merge(event) {
		return
	}
	if len(u.timeline) == maxEvents {
		u.timeline = u.timeline[:maxEvents-1]
		u.omitted++
	}
	u.timeline = append(u.timeline, event)
}

// placesOf returns what people called an area, or else a few of its entries.
func placesOf(area *view.Area) []string {
	const most = 4
	switch {
	case area == nil:
		return nil
	case area.Names != nil:
		return area.Names
	case len(area.Cells) > most:
		return []string{view.Count(len(area.Cells)+area.Omitted, "listed cell")}
	}
	return []string{area.Describe(most)}
}

// merge adds an event to a recent one that tells the same of another DU. It returns false if there is none.
func (u *use) merge(event Event) bool {
	for i := range slices.Backward(u.timeline) {
		like := &u.timeline[i]
		recent := event.Time.Sub(like.Time).Abs() < mergeWindow
		otherNewsOfDU := like.DUs == 1 && like.du == event.du && like.Event != event.Event
		if !recent || like.From != "" || otherNewsOfDU {
			return false
		}
		if like.Event == event.Event && like.Note == event.Note && like.du != event.du {
			like.DUs += event.DUs
			like.Cells += event.Cells
			like.du = event.du
			if like.Confirmed != nil && event.Confirmed != nil {
				*like.Confirmed += *event.Confirmed
			}
			return true
		}
	}
	return false
}

// noteIgnored puts a write on the timeline that cells took for a duplicate of the use, although it differs.
func (u *use) noteIgnored(e *entry) {
	e.Duplicate = true
	e.Note = "its contents differ, and were not broadcast: " + e.Reading()
	u.note(e, Event{ignored: e.Reading()}, true)
}

// complete gives the event of a write's arrival the numbers of its outcome.
func (u *use) complete(e *entry) {
	for i := range slices.Backward(u.timeline) {
		event := &u.timeline[i]
		if event.Event == string(fanout.Write) && event.Time.Equal(e.Time) {
			event.Event = e.Label()
			event.Note = cmp.Or(e.Note, event.Note)
			event.remark = e.Note
			event.Cells = e.Asked
			event.Confirmed = new(e.Confirmed)
			event.DUs = len(e.DUs)
			if len(e.DUs) > 0 {
				event.du = e.DUs[0].ID
			}
			return
		}
	}
}
