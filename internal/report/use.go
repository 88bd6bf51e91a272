package report

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

const (
	// maxEvents bounds a timeline. Past it, the last event is always the latest.
	maxEvents = 500

	// Events that are alike and begin within this time are listed as one.
	mergeWindow = 10 * time.Second

	maxJournalGaps = 100
)

// use applies entries to the cells of one use of a serial number.
type use struct {
	*Use
	first   view.Entry // the request that began it
	warning pws.Warning
	cells   map[pws.Cell]*cell

	timeline    []Event
	omitted     int
	journalGaps []Gap
}

func (u *use) anyCell(holds func(*cell) bool) bool {
	for _, c := range u.cells {
		if holds(c) {
			return true
		}
	}
	return false
}

func (u *use) running(at time.Time) bool {
	return u.anyCell(func(c *cell) bool { return c.wanted(at) })
}

// unsettled reports whether later entries can still change what is known of a cell.
func (u *use) unsettled(at time.Time) bool {
	return u.anyCell(func(c *cell) bool { return c.wanted(at) || c.owed() })
}

// endOf returns when a write's last SIB has had its count, or zero if only a cancel ends it.
func endOf(w *pws.Warning, at time.Time) time.Time {
	sibs := translate.SIBs(w)
	if len(sibs) == 0 {
		return at
	}
	return (&air.Broadcast{Write: &pws.Write{Warning: *w, At: at}, SIB: sibs[len(sibs)-1]}).End()
}

// write applies a write, a reload or a late confirmation, to the cells for which applies holds.
func (u *use) write(e *entry, applies func(pws.Cell) bool) {
	asks := e.Event == string(fanout.Write) || len(u.cells) == 0
	until := endOf(&u.warning, u.Requested)
	if asks {
		w := e.Warning(e.ID())
		until = endOf(&w, e.Time)
		if len(u.warning.Contents) == 0 && len(w.Contents) > 0 {
			// The text has followed a primary notification.
			w.Type = cmp.Or(w.Type, u.warning.Type)
			u.warning, u.first.Content = w, view.ContentOf(&w)
			u.Reading = u.first.Reading()
		}
	}
	find := func(id pws.Cell, du pws.DUID) *cell {
		c := u.cells[id]
		if c == nil {
			c = &cell{until: until}
			u.cells[id], u.Asked = c, u.Asked+1
		} else if asks && !e.Duplicate || asks && !c.onAir(e.Time) && c.wanted(e.Time) {
			c.want(e.Time, until)
		}
		c.du = du
		return c
	}
	event := Event{Confirmed: new(0)}
	for i := range e.DUs {
		du := &e.DUs[i]
		answered, reason, before := e.answered(du), explain(du.Reason), event.Cells
		for _, id := range du.Confirmed {
			if applies(id) {
				c := find(id, du.ID)
				if c.first.IsZero() {
					u.Reached++
				}
				c.confirm(answered)
				event.Cells, *event.Confirmed = event.Cells+1, *event.Confirmed+1
			}
		}
		for _, id := range du.Missed {
			if applies(id) {
				if c := find(id, du.ID); asks || c.wanted(e.Time) {
					c.miss(e.Time, reason)
				}
				event.Cells++
			}
		}
		event.countDU(du, before)
	}
	if asks && e.Area != nil && e.Note == "" {
		event.Note = "for " + e.Area.Describe(8)
	}
	u.note(e, event, asks)
}

// visit calls f for each of the use's cells that an entry lists, and notes the entry if f
// returns true for any. at is the cell's place in its list.
func (u *use) visit(e *entry, f func(c *cell, du *entryOnDU, confirmed bool, at int) bool) {
	var event Event
	if e.Totals != nil {
		event.Confirmed = new(0)
	}
	for i := range e.DUs {
		du, before := &e.DUs[i], event.Cells
		for k, list := range [...]cellList{du.Confirmed, du.Missed, du.Cells} {
			for at, id := range list {
				if c := u.cells[id]; c != nil && c.du == du.ID && f(c, du, k == 0, at) {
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

// cancel applies any entry about a cancel. One that only follows an earlier request up ends
// nothing itself.
func (u *use) cancel(e *entry, cause string) {
	counted := !strings.HasSuffix(e.Event, string(fanout.CancelAll)) && e.Identity != nil && e.ID() == u.warning.ID // TS 38.413 8.9.2.2
	u.visit(e, func(c *cell, du *entryOnDU, confirmed bool, at int) bool {
		if cause != "" {
			c.end(e.Time, cause)
		}
		concerned := c.owed() || confirmed && counted && !c.wanted(e.Time)
		if concerned && confirmed && counted {
			c.stop(e.answered(du), du.count(at))
		} else if concerned && (confirmed || du.Reason == fanout.NotListed) {
			c.stop(e.answered(du), nil)
		}
		return concerned
	})
}

// replace applies the write of another warning that stops this one.
func (u *use) replace(e *entry) {
	w := e.Warning(e.ID())
	own, others := translate.SIBs(&u.warning), translate.SIBs(&w)
	if len(own) == 0 {
		return
	}
	// A DU has room for one SIB6 and one SIB7, so it replaces those without a cancel.
	byItself := own[len(own)-1] != pws.SIB8 && slices.Contains(others, own[len(own)-1])
	if w.Concurrent && !byItself {
		return // only its primary notification is replaced
	}
	cause := "replaced by " + w.ID.String()
	e.Note, e.Event = cause, "replaced"
	u.visit(e, func(c *cell, du *entryOnDU, confirmed bool, _ int) bool {
		wanted := c.wanted(e.Time)
		c.end(e.Time, cause)
		if confirmed && byItself {
			c.stop(e.answered(du), nil)
		}
		return wanted
	})
}

// interrupt applies a failure or a restart of cells.
func (u *use) interrupt(e *entry) {
	reason := "cell " + e.Event + ": " + e.Note
	u.visit(e, func(c *cell, _ *entryOnDU, _ bool, _ int) bool { return c.interrupt(e.Time, reason) })
}

// turns applies an end of, or a gap in, the gateway's repetition. Its note names the SIB.
func (u *use) turns(e *entry) {
	if strings.HasPrefix(e.Note, "SIB6") && len(u.warning.Contents) > 0 {
		return // the text goes on
	}
	resumed := strings.Contains(e.Note, "is on air again")
	u.visit(e, func(c *cell, du *entryOnDU, _ bool, at int) bool {
		if c.ended.IsZero() && !c.wanted(e.Time) {
			c.until = e.Time.Add(time.Nanosecond) // turns that are late take longer than the clock says
		}
		switch {
		case e.Event == string(fanout.RepetitionEnd):
			c.end(e.Time, "its count ran out")
			c.stop(e.Time, du.count(at))
		case resumed:
			c.confirm(e.Time)
		default:
			c.interrupt(e.Time, e.Note)
		}
		return true
	})
}

// doubt applies a start of the gateway that knows nothing of what DUs are doing.
func (u *use) doubt(since time.Time) {
	for _, c := range u.cells {
		c.interrupt(since, "the gateway was restarted, so the broadcast is in doubt")
	}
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

func (u *use) noteJournalGap(gap Gap) {
	if len(u.journalGaps) < maxJournalGaps {
		u.journalGaps = append(u.journalGaps, gap)
	} else {
		u.journalGaps[maxJournalGaps-1].To, u.journalGaps[maxJournalGaps-1].Reason = gap.To, "more gaps than are listed"
	}
}
