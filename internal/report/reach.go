package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file tells who was reached, and who was not.

const (
	// The first page has at most so many rows of missed cells, each of which names so many cells or DUs.
	maxMissedRows  = 6
	maxMissedNames = 12

	onlyByItsWord = "only by the word of a DU that confirms what it may not transmit"
)

// siteCell is one cell, in all the warnings that were asked of it.
type siteCell struct {
	rows    []*Cell // in the order of the warnings
	reached int     // how many of those it confirmed
	lacks   []*Report
}

// siteCellsOf returns the cells of some warnings, in the order of their DUs.
func siteCellsOf(reports []*Report) (cells []*siteCell) {
	// A warning lists an identity twice if that has gone from one cell to another.
	type key struct {
		id  pws.Cell
		nth int
	}
	known := map[key]*siteCell{}
	for _, r := range reports {
		listed := map[pws.Cell]int{}
		for i := range r.Cells {
			row := &r.Cells[i]
			k := key{row.id, listed[row.id]}
			listed[row.id]++
			c := known[k]
			if c == nil {
				c = new(siteCell)
				known[k] = c
				cells = append(cells, c)
			}
			c.rows = append(c.rows, row)
			if row.State == NeverReached {
				c.lacks = append(c.lacks, r)
			} else {
				c.reached++
			}
		}
	}
	slices.SortStableFunc(cells, func(a, b *siteCell) int { return compareCells(a.last(), b.last()) })
	return cells
}

func compareCells(a, b *Cell) int { return cmp.Or(cmp.Compare(a.DU, b.DU), cmp.Compare(a.id, b.id)) }

// last returns the cell as its latest warning has it.
func (c *siteCell) last() *Cell { return c.rows[len(c.rows)-1] }

func (c *siteCell) has(holds func(*Cell) bool) bool { return slices.ContainsFunc(c.rows, holds) }

// state returns the liveliest state that any warning has in the cell.
func (c *siteCell) state() State {
	for _, state := range []State{OnAir, Interrupted, StopUnconfirmed, Stopped} {
		if c.has(func(row *Cell) bool { return row.State == state }) {
			return state
		}
	}
	return NeverReached
}

// why returns the reasons for which the cell lacked warnings. Each is the latest that a warning has.
func (c *siteCell) why() string {
	var reasons []string
	for _, row := range c.rows {
		if row.State == NeverReached {
			reasons = appendNew(reasons, row.Gaps[len(row.Gaps)-1].Reason)
		}
	}
	return joinSome(reasons, 3)
}

func (c *Cell) isUnreliable() bool  { return c.Unreliable }
func (c *Cell) mayNotBeOff() bool   { return c.State == StopUnconfirmed }
func (c *Cell) reachedInPart() bool { return c.State != NeverReached && len(c.Gaps) > 0 }

// troubled reports whether anything was or is wrong with the cell.
func (c *Cell) troubled() bool { return len(c.Gaps) > 0 || c.mayNotBeOff() || c.Unreliable }

// reach is how far one warning or several have come.
type reach struct {
	asked, reached, unreliable int
	took, median               time.Duration // zero for several warnings
}

func (r *Report) reach() reach {
	took := after(r.Requested, r.TookMS).Sub(r.Requested)
	median := after(r.Requested, r.MedianMS).Sub(r.Requested)
	return reach{r.Asked, r.Reached, r.Unreliable, took, median}
}

// brief reads like "27 of 30 cells".
func (r reach) brief() string {
	return fmt.Sprintf("%d of %s%s", r.reached, view.Count(r.asked, "cell"), r.doubt())
}

func (r reach) doubt() string {
	if r.unreliable == 0 {
		return ""
	}
	return fmt.Sprintf(", but %d in doubt", r.unreliable)
}

// String gives the share of cells reached. It is rounded down, so that 100% means all.
func (r reach) String() string {
	if r.asked == 0 {
		return "No cell of this gNB was in its area"
	}
	share := math.Floor(1000*float64(r.reached)/float64(r.asked)) / 10
	line := fmt.Sprintf("Reached %d of %s (%v%%)", r.reached, view.Count(r.asked, "cell"), share)
	if r.took > 0 {
		line += " in " + span(r.took)
	}
	if r.took > 2*r.median {
		line += ", half of them in " + span(r.median)
	}
	return line + r.doubt()
}

// headline counts a cell as reached only if it has confirmed every warning that was asked of it.
func (a *account) headline() string {
	if len(a.reports) == 1 {
		return a.reports[0].reach().String()
	}
	whole := reach{asked: len(a.cells)}
	for _, c := range a.cells {
		if c.lacks != nil {
			continue
		}
		whole.reached++
		if c.has((*Cell).isUnreliable) {
			whole.unreliable++
		}
	}
	return whole.String()
}

// cellAlarms counts the cells with each kind of trouble, and names their DUs.
func (a *account) cellAlarms() (alarms []string) {
	for _, trouble := range []struct {
		label string
		holds func(*siteCell) bool
	}{
		{"Never reached", func(c *siteCell) bool { return c.reached == 0 }},
		{"Missed a text or a language", func(c *siteCell) bool { return c.reached > 0 && c.lacks != nil }},
		{"Reached " + onlyByItsWord, func(c *siteCell) bool { return c.has((*Cell).isUnreliable) }},
		{"Reached late, or with gaps", func(c *siteCell) bool { return c.has((*Cell).reachedInPart) }},
		{"Not known to have stopped", func(c *siteCell) bool { return c.has((*Cell).mayNotBeOff) }},
	} {
		var cells group
		for _, c := range a.cells {
			if trouble.holds(c) {
				cells = append(cells, c.last())
			}
		}
		if cells != nil {
			alarms = append(alarms, fmt.Sprintf("%s: %s.", trouble.label, cells.size()))
		}
	}
	return alarms
}

// missedRow is cells that lacked the same warnings for the same reason.
type missedRow struct{ Label, Members, Why string }

// missed has a row for each DU if those fit the first page, and else a row for each reason.
func (a *account) missed() (rows []missedRow) {
	type key struct {
		why string
		du  pws.DUID
	}
	var byDU grouping[key]
	var byReason grouping[key]
	for _, c := range a.cells {
		if c.lacks == nil {
			continue
		}
		why := c.why()
		if c.reached > 0 {
			why = "missed only " + a.nameSome(c.lacks) + ": " + why
		}
		byDU.add(key{why, c.last().DU}, c.last())
		byReason.add(key{why: why}, c.last())
	}
	chosen := byDU
	if len(byDU.keys) > maxMissedRows {
		chosen = byReason
	}
	var others group
	for i, k := range chosen.keys {
		cells := chosen.groups[k]
		dus := cells.duLabels()
		switch {
		case i >= maxMissedRows:
			others = append(others, cells...)
		case len(dus) == 1:
			rows = append(rows, missedRow{dus[0], cells.names(maxMissedNames), k.why})
		default:
			rows = append(rows, missedRow{cells.size(), joinSome(dus, maxMissedNames), k.why})
		}
	}
	if others != nil {
		why := "for other reasons, which are given cell by cell"
		rows = append(rows, missedRow{others.dus(), view.Count(len(others), "more cell"), why})
	}
	return rows
}
