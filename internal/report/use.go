package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const maxJournalGaps = 100

// use applies entries to the cells of one use of a serial number.
type use struct {
	*Use
	first     view.Entry // the request that began it
	warning   pws.Warning
	cells     *cellTable
	displaced []Cell // those whose identity has gone to another cell

	writes     []int64           // when each of its writes arrived, in Unix nanoseconds
	headless   bool              // it continues a write that the journal has lost
	named      bool              // its cells have the names that the journal gave them
	unreliable map[pws.DUID]bool // as outcomes have it

	// over says that no cell was running or owed a cancel when the next use began, and none has had a step since.
	over bool

	places      []string
	timeline    []Event
	omitted     int
	journalGaps []Gap
}

func (u *use) running(at time.Time) bool {
	return slices.ContainsFunc(u.cells.all, func(c *cell) bool { return c.wanted(at) })
}

// unsettled reports whether later entries can still change what is known of a cell.
func (u *use) unsettled(at time.Time) bool {
	return slices.ContainsFunc(u.cells.all, func(c *cell) bool { return c.wanted(at) || c.owed() })
}

// addText takes the text of a write that has followed the warning's primary notification.
func (u *use) addText(w pws.Warning) {
	if len(u.warning.Contents) == 0 && len(w.Contents) > 0 {
		w.Type = cmp.Or(w.Type, u.warning.Type)
		u.warning = w
		u.first.Content = view.ContentOf(&w)
		u.Reading = u.first.Reading()
	}
}

// cell returns a cell of the use, and adds it if it is new.
func (u *use) cell(id pws.Cell, until time.Time) *cell {
	c := u.cells.find(id)
	if c != nil {
		return c
	}
	c = u.cells.add(id)
	c.until = until
	u.Asked++
	return c
}

// reach notes that a cell's DU has confirmed the warning.
func (u *use) reach(c *cell, at time.Time) {
	if c.first.IsZero() {
		c.first = at
		u.Reached++
	}
}

// doubt applies a start of the gateway that knows nothing of what DUs are doing.
func (u *use) doubt(since time.Time) {
	for _, c := range u.cells.all {
		c.doubt(since, "the gateway was restarted, so the broadcast is in doubt")
	}
}

func (u *use) noteJournalGap(gap Gap) {
	if len(u.journalGaps) < maxJournalGaps {
		u.journalGaps = append(u.journalGaps, gap)
	} else {
		u.journalGaps[maxJournalGaps-1].To = gap.To
		u.journalGaps[maxJournalGaps-1].Reason = "more gaps than are listed"
	}
}
