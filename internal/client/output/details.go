package output

import (
	"fmt"
	"math"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file prints an answer request by request, with every page and every cell.

func (p Printer) details(a *view.Answer) error {
	t := p.newTable()
	for i, e := range a.Entries() {
		if a.DryRun {
			t.planned(e)
			t.row()
			continue
		}
		if i == 0 {
			t.entryHeader()
		}
		t.entry(e)
		t.cellsOf(e, p.Cells)
	}
	if err := t.Flush(); err != nil {
		return err
	}
	if a.Change != nil {
		t.change(a.Change)
	}
	if len(a.Unplaced) > 0 {
		t.row("Not placed, for lack of a coverage: " + cellList(a.Unplaced, a.CellNames))
	}
	t.row()
	return t.Flush()
}

// change prints where each part of an alert starts, stays and stops.
func (t *table) change(c *view.Change) {
	for _, p := range c.Parts {
		row := func(what string, cells view.Cells) {
			if cells.Count > 0 {
				t.row(what, view.Named(p.Name(), p.Language), "in "+cells.String())
			}
		}
		row("Starts", p.Starts)
		row("Stays", p.Stays)
		row("Stops", p.Stops)
	}
}

// planned prints a request of a dry run.
func (t *table) planned(e view.Entry) {
	if e.Content == nil {
		t.row("Cancel", e.Name()+", in "+e.Area.Describe(8))
		return
	}
	t.row("Warning", e.Name())
	switch {
	case e.Coding != nil && e.Language != "":
		t.row("Coding", fmt.Sprintf("0x%02x, language %s", *e.Coding, e.Language))
	case e.Coding != nil:
		t.row("Coding", fmt.Sprintf("0x%02x", *e.Coding))
	}
	if e.Primary != "" {
		t.row("Primary", e.Primary)
	}
	for i, page := range e.Pages {
		t.row(fmt.Sprint("Page ", i+1), page)
	}
	t.row("Schedule", e.Schedule())
	if e.Shapes != nil {
		t.row("Shapes", e.Shapes.String())
	}
	t.plannedCells(e.DUs)
	if e.Unmatched != nil {
		t.row("Matches no cell", e.Unmatched.Describe(math.MaxInt))
	}
	for i := range e.Stops {
		t.row("Stops", stopped(e, i))
	}
}

func (t *table) plannedCells(dus []view.EntryOnDU) {
	if len(dus) == 0 {
		t.row("Cells", "none is known in its area")
	}
	for _, du := range dus {
		t.row(view.DULabel(du.ID, du.Name), cellList(du.Cells, du.CellNames))
	}
	for _, du := range dus {
		if len(du.Missed) > 0 {
			why := view.DULabel(du.ID, du.Name) + ", " + view.Words(du.Reason)
			t.row("Would miss", why+": "+cellList(du.Missed, du.CellNames))
		}
		if du.Unreliable {
			t.row("Cannot be trusted", du.Doubt())
		}
	}
}
