package output

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file prints entries of the journal, which are also the details of an answer.

// History prints one page of the journal. Only the first page has a header.
func (p Printer) History(entries []view.Entry, first bool) error {
	t := p.newTable()
	if first {
		t.entryHeader()
	}
	for _, e := range entries {
		t.entry(e)
		if p.Cells {
			t.cellsOf(e, true)
		}
	}
	return t.Flush()
}

func (t *table) entryHeader() { t.row("TIME", "EVENT", "FROM", "WARNING", "CELLS", "TEXT") }

func (t *table) entry(e view.Entry) {
	text := cmp.Or(t.Sentence(e.Note), e.Reading(), view.Words(e.Cause), view.Words(e.Action))
	t.row(t.Clock(e.Time), e.Label(), e.From, withAlert(e.Alert, e.Name()), cellsColumn(e), text)
	if e.Totals != nil && e.Duplicates > 0 && !e.Duplicate {
		t.detail("had it already", view.Count(e.Duplicates, "cell"))
	}
	if e.Area != nil && e.Area.Names != nil {
		t.detail("in", strings.Join(e.Area.Names, ", "))
	}
	if e.Unmatched != nil {
		t.detail("matched no cell", e.Unmatched.Describe(math.MaxInt))
	}
	for i := range e.Stops {
		t.detail("stopped", stopped(e, i))
	}
	if e.Content != nil && e.Shapes != nil {
		t.detail("shapes", e.Shapes.String())
	}
	if e.Content != nil {
		for _, remark := range e.Remarks {
			t.detail("remark", remark)
		}
	}
}

// withAlert puts the name of an alert, if there is one, before the name of its warning.
func withAlert(name, warning string) string { return strings.TrimSpace(name + " " + warning) }

// stopped names the ith of the warnings that a write replaces, and says in how many cells.
func stopped(e view.Entry, i int) string {
	id, _ := alert.ParseID(e.Stops[i]) // the gateway has printed it
	name := e.Stops[i] + " " + cbs.KindOf(id.Identifier).String()
	switch {
	case i >= len(e.StopsIn): // the entry is of an earlier release
		return name
	case e.StopsIn[i].GoesOn > 0:
		cells := view.Count(e.StopsIn[i].Stopped, "cell")
		return fmt.Sprintf("%s, in %s only: it goes on in %d more", name, cells, e.StopsIn[i].GoesOn)
	}
	return name + ", in " + view.Count(e.StopsIn[i].Stopped, "cell")
}

// cellsColumn sums up the cells of an entry.
func cellsColumn(e view.Entry) string {
	inSteps := 0
	for _, du := range e.DUs {
		inSteps += len(du.Runs)
	}
	switch {
	case e.Totals != nil:
		done := "confirmed"
		if e.Content == nil {
			done = "stopped"
		}
		sum := fmt.Sprintf("%d of %d %s, %s", e.Confirmed, e.Asked, done, view.Tally(e.Missed))
		return strings.TrimSuffix(sum, ", ")
	case inSteps > 0:
		return view.Count(inSteps, "cell")
	case len(e.DUs) > 0 && len(e.DUs[0].Cells) > 0:
		return view.Named(fmt.Sprintf("%d of DU %d", len(e.DUs[0].Cells), e.DUs[0].ID), e.DUs[0].Name)
	}
	return ""
}

// detail is a row under that of an entry.
func (t *table) detail(what, text string) { t.row(" ", " ", " ", " ", "  "+what, text) }

func (t *table) cellsOf(e view.Entry, confirmedToo bool) {
	for _, du := range e.DUs {
		list := func(what string, cells []string, broadcasts []uint16) {
			cells = slices.Clone(cells)
			for i, cell := range cells {
				cells[i] = view.Named(cell, du.CellNames[cell])
				if i < len(broadcasts) {
					cells[i] += " (" + view.Count(int(broadcasts[i]), "broadcast") + ")"
				}
			}
			if len(cells) > 0 {
				t.detail(view.DULabel(du.ID, du.Name)+" "+what, strings.Join(cells, " "))
			}
		}
		if confirmedToo {
			list("confirmed", du.Confirmed, du.Broadcasts)
		}
		hadNothingToStop := e.Content == nil && du.Reason == fanout.NotListed
		if confirmedToo || !hadNothingToStop {
			list(view.Words(du.Reason), du.Missed, nil)
		}
		list(view.Words(e.Event), append(du.Runs.Texts(), du.Cells...), du.Broadcasts)
		for _, ue := range du.UEs {
			list(fmt.Sprint("UE ", ue.ID), []string{ue.Cell}, nil)
		}
	}
}
