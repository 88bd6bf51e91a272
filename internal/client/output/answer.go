package output

import (
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file prints what a request has changed, or would: what, where, until when, and what is missed.

// Answer prints all of an answer but its verdict. A gateway of an earlier release gives no summary,
// so the details stand in for that.
func (p Printer) Answer(a *view.Answer) error {
	if p.Cells || a.Summary == nil {
		if err := p.details(a); err != nil {
			return err
		}
	}
	var s sheet
	if a.Summary != nil {
		s.line(a.Summary.Headline + ".")
		s.texts(a)
		for _, line := range a.Summary.Lines {
			s.field(line.Label, line.Text)
		}
	}
	if len(a.Writes()) > 0 {
		s.field("Until", p.until(a))
	}
	p.notes(&s, a)
	for _, e := range a.Writes() {
		if e.Contradicts {
			s.line("Note: " + e.Note)
		}
	}
	s.line(adviceOnOthers(a))
	return p.print(&s)
}

func (p Printer) notes(s *sheet, a *view.Answer) {
	for _, note := range a.Notes {
		if slices.Contains(a.Cautions, note) {
			s.line("Caution: " + p.Sentence(note))
		} else {
			s.line("Note: " + p.Sentence(note))
		}
	}
}

// Notes prints the notes of an answer that has nothing else.
func (p Printer) Notes(a *view.Answer) error {
	var s sheet
	if len(a.Unplaced) > 0 {
		s.line("Not placed, for lack of a coverage: " + cellList(a.Unplaced, a.CellNames))
	}
	p.notes(&s, a)
	return p.print(&s)
}

// texts adds what phones are told. Where an alert says different things in different places, it names those.
func (s *sheet) texts(a *view.Answer) {
	writes := a.Writes()
	elsewhere := func(e view.Entry) bool { return e.Area.Describe(1) != writes[0].Area.Describe(1) }
	placesDiffer := slices.ContainsFunc(writes, elsewhere)
	for _, e := range writes {
		s.field("Warning", e.Name())
		s.content(e.Content)
		if placesDiffer {
			s.field("For", placeOf(e.Area))
		}
	}
}

func placeOf(area *view.Area) string {
	if area != nil && area.Names != nil {
		return strings.Join(area.Names, ", ")
	}
	return area.Describe(4)
}

// content adds what a warning says.
func (s *sheet) content(c *view.Content) {
	s.field(view.Named("Text", c.Language), c.Reading())
	if c.Shapes != nil {
		s.field("Shapes", c.Shapes.String())
	}
	for _, remark := range c.Remarks {
		s.field("Remark", remark)
	}
}

// until says when the alert of an answer ends.
func (p Printer) until(a *view.Answer) string {
	switch {
	case !a.Ends.IsZero():
		left := max(0, a.Ends.Sub(a.Time).Round(time.Second))
		return p.Clock(a.Ends) + ", in " + lasting(left)
	case a.DryRun:
		return "it is cancelled"
	}
	return "it is cancelled: cu-pwsgw cancel " + a.Alert
}

// lasting reads like "2h" or "4m30s".
func lasting(d time.Duration) string {
	text := d.String()
	if d >= time.Minute && d%time.Minute == 0 {
		text = strings.TrimSuffix(text, "0s")
	}
	if d >= time.Hour && d%time.Hour == 0 {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// adviceOnOthers says how a new real alert takes the place of one that goes on beside it, or returns "".
func adviceOnOthers(a *view.Answer) string {
	isNewAndReal := a.Change != nil && a.Change.Action == alert.New && a.Entry != nil && !a.Test
	if !isNewAndReal {
		return ""
	}
	at := slices.IndexFunc(a.Change.Others, func(o view.Other) bool { return o.Alert != "" && o.GoesOn.Count > 0 })
	if at < 0 {
		return ""
	}
	other := a.Change.Others[at]
	switch {
	case a.DryRun && other.Elsewhere > 0:
		return "To stop the others in just these cells, add --replace."
	case a.DryRun:
		return "To take the place of " + other.Alert + ", add --update " + other.Alert + "."
	case other.Elsewhere > 0:
		return "If " + other.Alert + " is outdated there, stop it with cu-pwsgw cancel " + other.Alert + " and --area."
	}
	return "If " + other.Alert + " is outdated, stop it with cu-pwsgw cancel " + other.Alert + "."
}
