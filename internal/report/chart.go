package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// These are in the units of the chart's SVG.
const (
	chartWidth  = 660
	chartHeight = 40
	numberWidth = 14 // the room that a mark's number takes
)

// chart shows how many cells were known to broadcast any of the warnings, over time.
type chart struct {
	Path       string // of the area under the curve
	Cells      int    // at the top of the scale
	Start, End string
	Marks      []chartMark
}

// chartMark is a moment of the timeline. Its Number is 0 if there is no room for one.
type chartMark struct {
	X      float64
	Number int
}

// change is a rise or a fall of a count.
type change struct {
	at time.Time
	by int
}

func sortChanges(changes []change) {
	slices.SortFunc(changes, func(a, b change) int { return cmp.Or(a.at.Compare(b.at), b.by-a.by) })
}

// changes returns when a warning came and went in the cell, as far as that is known now.
func (c *Cell) changes(now time.Time) []change {
	if c.State == NeverReached || c.Unreliable {
		return nil
	}
	changes := []change{{c.FirstConfirmed, 1}}
	for _, gap := range c.Gaps {
		if gap.From.Before(c.FirstConfirmed) {
			continue
		}
		changes = append(changes, change{gap.From, -1})
		neverCameBack := gap.To.IsZero() || gap.To.After(c.confirmed)
		if neverCameBack {
			return changes
		}
		changes = append(changes, change{gap.To, 1})
	}
	return append(changes, change{cmp.Or(c.Stopped, c.ended, now), -1})
}

// changes returns when the cell began to broadcast any warning, and when it had none left.
func (c *siteCell) changes(now time.Time) (changes []change) {
	var ofWarnings []change
	for _, row := range c.rows {
		ofWarnings = append(ofWarnings, row.changes(now)...)
	}
	sortChanges(ofWarnings)
	onAir := 0
	for _, next := range ofWarnings {
		wasOn := onAir > 0
		onAir += next.by
		if wasOn != (onAir > 0) {
			changes = append(changes, next)
		}
	}
	return changes
}

// chart returns nil if no cell is known to have broadcast.
func (a *account) chart() *chart {
	var changes []change
	for _, c := range a.cells {
		changes = append(changes, c.changes(a.reports[0].Generated)...)
	}
	if changes == nil {
		return nil
	}
	sortChanges(changes)
	start := a.clock.start
	end := latest(changes[len(changes)-1].at, start.Add(time.Millisecond))
	// A gap that is still open is drawn up to the present.
	if slices.ContainsFunc(a.cells, func(c *siteCell) bool { return c.state() == Interrupted }) {
		end = latest(end, a.reports[0].Generated)
	}
	x := func(t time.Time) float64 {
		share := float64(t.Sub(start)) / float64(end.Sub(start))
		return math.Round(10*chartWidth*max(0, min(1, share))) / 10
	}
	var path strings.Builder
	fmt.Fprintf(&path, "M0 %d", chartHeight)
	onAir := 0
	for i, next := range changes {
		onAir += next.by
		lastAtItsPlace := i == len(changes)-1 || x(changes[i+1].at) != x(next.at)
		if lastAtItsPlace {
			fmt.Fprintf(&path, "H%vV%.1f", x(next.at), chartHeight*(1-float64(onAir)/float64(len(a.cells))))
		}
	}
	c := &chart{Path: path.String() + "Z", Cells: len(a.cells), Start: a.clock.brief(start), End: a.clock.brief(end)}
	numbered := math.Inf(-1)
	for _, m := range a.Timeline {
		if m.Number == 0 || m.at.After(end) {
			continue
		}
		mark := chartMark{X: x(m.at)}
		if mark.X-numbered >= numberWidth {
			mark.Number = m.Number
			numbered = mark.X
		}
		c.Marks = append(c.Marks, mark)
	}
	return c
}
