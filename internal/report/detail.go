package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file tells what happened cell by cell, for the pages after the first.

// A warning has at most so many rows, each of which names so many cells. The CSV has them all.
const (
	maxDetailRows  = 40
	maxDetailNames = 120
	maxCalmNames   = 32 // in a row of cells with which nothing was wrong
)

// detail is the warnings of a text that fared alike in every cell, as its languages mostly do.
type detail struct {
	Title    string
	Warnings []string // a line on each
	Rows     []detailRow
	LeftOut  string

	reports []*Report
}

// detailRow is cells to which the same happened, to the second.
type detailRow struct {
	Size, Cells string
	Story       string // in lines
	Troubled    bool
}

// Lines returns those of the story.
func (r detailRow) Lines() []string { return strings.Split(r.Story, "\n") }

func (a *account) details() (details []detail) {
	numbers := a.textNumbers()
	for _, t := range a.Texts {
		start := len(details)
		for _, r := range t.reports {
			own := a.detailOf(r, numbers)
			alike := func(d detail) bool { return slices.Equal(d.Rows, own.Rows) && d.LeftOut == own.LeftOut }
			at := slices.IndexFunc(details[start:], alike)
			if at < 0 {
				at = len(details) - start
				details = append(details, own)
			}
			d := &details[start+at]
			d.reports = append(d.reports, r)
			d.Warnings = append(d.Warnings, r.particulars())
			d.Title = capitalised(a.nameSome(d.reports)) + ", cell by cell"
		}
	}
	return details
}

// textNumbers puts "text 2" for the identity of each warning of that text, where no other text has that identity.
func (a *account) textNumbers() *strings.Replacer {
	var pairs []string
	for _, t := range a.Texts[1:] {
		for _, r := range t.reports {
			if r.UseCount == 1 {
				pairs = append(pairs, r.ID().String(), t.name())
			}
		}
	}
	return strings.NewReplacer(pairs...)
}

// particulars reads like "4371/0x4000 (en), every 30 s, 10 broadcasts. Reached 5 of 5 cells (100%) in 3ms."
func (r *Report) particulars() string {
	parts := []string{view.Named(r.ID().String(), r.Content.Language)}
	if r.UseCount > 1 {
		parts = append(parts, fmt.Sprintf("use %d of %d", r.Number, r.UseCount))
	}
	parts = append(parts, r.Content.Schedule())
	shapes, _ := geo.Decode(r.Content.Coordinates) // a remark says if they cannot be read
	if !shapes.Empty() {
		parts = append(parts, "within "+shapes.String())
	}
	return fmt.Sprintf("%s. %s.", strings.Join(parts, ", "), r.reach())
}

// detailOf has the cells that were never reached first, and then the others with trouble.
func (a *account) detailOf(r *Report, numbers *strings.Replacer) (d detail) {
	var byStory grouping[string]
	for i := range r.Cells {
		byStory.add(r.Cells[i].story(a.clock), &r.Cells[i])
	}
	rank := func(story string) int {
		c := byStory.groups[story][0]
		return slices.Index([]bool{c.State == NeverReached, c.troubled(), true}, true)
	}
	slices.SortStableFunc(byStory.keys, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	leftOut := 0
	for i, story := range byStory.keys {
		cells := byStory.groups[story]
		if i >= maxDetailRows {
			leftOut += len(cells)
			continue
		}
		most := maxCalmNames
		if cells[0].troubled() {
			most = maxDetailNames
		}
		d.Rows = append(d.Rows, detailRow{cells.size(), cells.names(most), numbers.Replace(story), cells[0].troubled()})
	}
	if leftOut > 0 {
		d.LeftOut = "The CSV has " + view.Count(leftOut, "more cell") + "."
	}
	return d
}

// story has a line for the cell's first confirmation, for each gap and for its end.
func (c *Cell) story(times clock) string {
	var lines []string
	switch {
	case c.State == NeverReached:
		lines = append(lines, "never reached")
	case c.Unreliable:
		lines = append(lines, "first confirmed "+times.brief(c.FirstConfirmed)+", "+onlyByItsWord)
	default:
		lines = append(lines, "first confirmed "+times.brief(c.FirstConfirmed))
	}
	for _, gap := range c.Gaps {
		lines = append(lines, "gap "+gap.describe(times.brief))
	}
	switch c.State {
	case OnAir, Interrupted:
		lines = append(lines, "now "+view.Words(c.State))
	case StopUnconfirmed:
		lines = append(lines, c.StoppedBy+", but the DU has not confirmed that")
	case Stopped:
		stop := "stopped " + times.brief(c.Stopped)
		if c.Broadcasts != nil {
			stop += " after " + view.Count(int(*c.Broadcasts), "broadcast")
		}
		lines = append(lines, stop+": "+c.StoppedBy)
	}
	return strings.Join(lines, "\n")
}
