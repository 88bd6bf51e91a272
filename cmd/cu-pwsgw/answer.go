package main

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// showAnswer prints the gateway's answer as it came with --json, and otherwise for a person.
func (c *client) showAnswer(raw []byte, a *view.Answer, confirmedToo bool) error {
	if c.json {
		return c.printJSON(raw)
	}
	return printAnswer(c.cmd, a, confirmedToo)
}

// printAnswer prints a summary of each request and the cells that it missed, or all that a dry run has.
func printAnswer(cmd *cobra.Command, a *view.Answer, confirmedToo bool) error {
	err := printPlan(cmd, a, confirmedToo)
	if a.DryRun {
		cmd.Println("This was a dry run, and nothing was sent.")
	}
	return err
}

// printPlan is printAnswer without the closing line, which says that a dry run sent nothing.
func printPlan(cmd *cobra.Command, a *view.Answer, confirmedToo bool) error {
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
	if a.Change != nil {
		t.change(a.Change)
	}
	if err := t.Flush(); err != nil {
		return err
	}
	if len(a.Unplaced) > 0 {
		t.row("Not placed, for lack of a coverage: " + cellList(a.Unplaced, a.CellNames))
	}
	if a.Entry != nil && a.Content != nil {
		t.row(ending(a))
	} else if a.WasLive {
		t.row("The alert " + a.Alert + " has ended.")
	}
	for _, note := range a.Notes {
		t.row("Note: " + note)
	}
	return t.Flush()
}

// change prints where each part of an alert starts, stays and stops, and what becomes of other real warnings there.
func (t *table) change(c *view.Change) {
	row := func(what, warning string, cells view.Cells, remark string) {
		if cells.Count > 0 {
			t.row(what, warning, "in "+cells.String()+remark)
		}
	}
	for _, p := range c.Parts {
		name := view.Named(p.Name(), p.Language)
		remark := ""
		if c.Action != alert.New && p.Sounds {
			remark = ", and phones sound again"
		}
		row("Starts", name, p.Starts, outOfReach(p, p.Starts)+remark)
		row("Stays", name, p.Stays, outOfReach(p, p.Stays))
		row("Stops", name, p.Stops, "")
	}
	for _, other := range c.Others {
		name := withAlert(other.Alert, other.Name())
		row("Goes on", name, other.GoesOn, "")
		row("Stops", name, other.Stops, "")
	}
}

// outOfReach says how many of some cells a part could not be sent to, or returns "".
func outOfReach(p view.PartChange, cells view.Cells) string {
	missed := 0
	for _, runs := range p.Missed {
		missed += len(sorted.Intersect(runs, cells.Runs))
	}
	if missed == 0 {
		return ""
	}
	return fmt.Sprintf(", %d out of reach", missed)
}

// ending names the alert of an answer that has warnings, and says when it ends.
func ending(a *view.Answer) string {
	subject := strings.TrimSpace("The alert "+a.Alert) + " "
	if a.DryRun && a.Ends.IsZero() {
		return subject + "would go on until it is cancelled."
	} else if a.Ends.IsZero() {
		return subject + "goes on until it is cancelled: cu-pwsgw cancel " + a.Alert
	}
	verb := "ends"
	if a.DryRun {
		verb = "would end"
	}
	return fmt.Sprintf("%s%s at %s, after %s.", subject, verb, clock(a.Ends), max(0, a.Ends.Sub(a.Time).Round(time.Second)))
}

func (t *table) planned(e view.Entry) {
	defer t.row()
	if e.Content == nil {
		t.row("Cancel", e.Name()+", in "+e.Area.Describe(8))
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
	for _, du := range e.DUs {
		if len(du.Missed) > 0 {
			t.row("Would miss", view.DULabel(du.ID, du.Name)+", "+view.Words(du.Reason)+": "+cellList(du.Missed, du.CellNames))
		}
		if du.Unreliable {
			t.row("Cannot be trusted", du.Doubt())
		}
	}
	if e.Unmatched != nil {
		t.row("Matches no cell", e.Unmatched.Describe(math.MaxInt))
	}
	for i := range e.Stops {
		t.row("Stops", stopped(e, i))
	}
}
