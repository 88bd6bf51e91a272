package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// printAnswer prints a summary of each request and the cells that it missed, or all that a dry run has.
func printAnswer(cmd *cobra.Command, a *view.Answer, confirmedToo bool) error {
	t := newTable(cmd.OutOrStdout())
	for i, e := range a.Entries() {
		if a.DryRun {
			t.planned(e)
			continue
		}
		if i == 0 {
			t.entryHeader()
		}
		t.entry(e)
		t.cellsOf(e, confirmedToo)
	}
	if err := t.Flush(); err != nil {
		return err
	}
	if len(a.Unplaced) > 0 {
		t.row("Not placed, for lack of a coverage: " + cellList(a.Unplaced, a.CellNames))
	}
	for _, note := range a.Notes {
		t.row("Note: " + note)
	}
	if a.DryRun {
		t.row("This was a dry run, and nothing was sent.")
	}
	return t.Flush()
}

func (t *table) planned(e view.Entry) {
	defer t.row()
	if e.Content == nil {
		t.row("Cancel", e.Name())
		return
	}
	t.row("Warning", e.Name())
	if e.Coding != nil {
		t.row("Coding", strings.TrimSuffix(fmt.Sprintf("0x%02x, language %s", *e.Coding, e.Language), ", language "))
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
	if len(e.DUs) == 0 {
		t.row("Cells", "none is known in its area")
	}
	for _, du := range e.DUs {
		t.row(view.DULabel(du.ID, du.Name), cellList(du.Cells, du.CellNames))
	}
	if e.Unmatched != nil {
		t.row("Matches no cell", e.Unmatched.Describe(math.MaxInt))
	}
	if len(e.Stops) > 0 {
		t.row("Stops", strings.Join(e.Stops, " "))
	}
}
