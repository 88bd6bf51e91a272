package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file has the sentences that the text and the HTML share.

const caveat = "A cell counts as reached when its DU has confirmed the broadcast. In a gap it was not known to broadcast, and may have done so. Times are in UTC, by the gateway's clock."

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

// span returns a duration with about three digits.
func span(d time.Duration) string {
	for unit := 10 * time.Microsecond; unit < time.Second; unit *= 10 {
		if d < 1000*unit {
			return d.Round(unit).String()
		}
	}
	return d.Round(time.Second).String()
}

// headline gives the share of cells reached. It is rounded down, so that 100% means all.
func (r *Report) headline() string {
	if r.Asked == 0 {
		return "No cell of this gNB was in its area"
	}
	text := fmt.Sprintf("Reached %d of %s (%v%%)", r.Reached, view.Count(r.Asked, "cell"), math.Floor(1000*float64(r.Reached)/float64(r.Asked))/10)
	if r.Reached == 0 {
		return text
	}
	took, median := after(r.Requested, r.TookMS).Sub(r.Requested), after(r.Requested, r.MedianMS).Sub(r.Requested)
	text += " in " + span(took)
	if took > 2*median {
		text += ", half of them in " + span(median)
	}
	if r.Unreliable > 0 {
		text += fmt.Sprintf(", but %d only by the word of a DU that confirms what it may not transmit", r.Unreliable)
	}
	return text
}

// fact is a line of the report's head.
type fact struct{ Label, Text string }

func (r *Report) facts() []fact {
	c := r.Content
	shapes, _ := geo.Decode(c.Coordinates) // a remark says if they cannot be read
	states, withGaps := map[State]int{}, 0
	for _, cell := range r.Cells {
		states[cell.State]++
		if cell.State != NeverReached && len(cell.Gaps) > 0 {
			withGaps++
		}
	}
	facts := []fact{
		{"gNB", cmp.Or(r.GNB, "not recorded")},
		{"Alert", r.Alert},
		{"Requested", stamp(r.Requested) + " by " + cmp.Or(r.From, "a sender whose entry the journal has lost")},
		{"Text", r.Reading},
		{"Remarks", strings.Join(c.Remarks, "; ")},
		{"Language", c.Language},
		{"Schedule", c.Schedule()},
		{"Shapes", shapes.String()},
		{"Area", cmp.Or(r.Area.Describe(8), "not recorded")},
		{"Matched no cell", r.Unmatched.Describe(32)},
		{"Cells now", view.Tally(states)},
		{"Reached with gaps", view.Count(withGaps, "cell")},
		{"Journal", fmt.Sprintf("begins at %s, and has %s while this warning ran", stamp(r.JournalBegins), view.Count(len(r.JournalGaps), "gap"))},
		{"Report made", stamp(r.Generated)},
	}
	if r.UseCount > 1 {
		facts = slices.Insert(facts, 0, fact{"Use", fmt.Sprintf("%d of %d of this serial number", r.Number, r.UseCount)})
	}
	return slices.DeleteFunc(facts, func(f fact) bool { return f.Text == "" })
}

func (g Gap) String() string {
	if g.To.IsZero() {
		return fmt.Sprintf("since %s: %s", stamp(g.From), g.Reason)
	}
	return fmt.Sprintf("%s for %s: %s", stamp(g.From), span(g.To.Sub(g.From)), g.Reason)
}

// Summary says how many cells an event concerned, and what is noted of it.
func (e Event) Summary() string {
	var parts []string
	if e.Confirmed != nil {
		parts = append(parts, fmt.Sprintf("%d of %s confirmed", *e.Confirmed, view.Count(e.Cells, "cell")))
	} else if e.Cells > 0 {
		parts = append(parts, view.Count(e.Cells, "cell"))
	}
	if e.Cells > 0 {
		parts[0] += ", on " + cmp.Or(e.DU, view.Count(e.DUs, "DU"))
	}
	if e.Note != "" {
		parts = append(parts, e.Note)
	}
	return strings.Join(parts, "; ")
}

// group is cells of one DU to which the same happened.
type group struct {
	Cell
	members []*Cell
}

// groups returns the cells that were never reached, and the others with trouble first.
func (r *Report) groups() (never, reached []*group) {
	var ofDU []*group
	for i := range r.Cells {
		c := &r.Cells[i]
		if len(ofDU) > 0 && ofDU[0].DU != c.DU {
			ofDU = nil
		}
		if at := slices.IndexFunc(ofDU, func(g *group) bool { return g.sameAs(c) }); at >= 0 {
			ofDU[at].members = append(ofDU[at].members, c)
			continue
		}
		g := &group{*c, []*Cell{c}}
		ofDU = append(ofDU, g)
		if c.State == NeverReached {
			never = append(never, g)
		} else {
			reached = append(reached, g)
		}
	}
	calm := slices.DeleteFunc(slices.Clone(reached), (*group).troubled)
	return never, append(slices.DeleteFunc(reached, func(g *group) bool { return !g.troubled() }), calm...)
}

func (g *group) sameAs(c *Cell) bool {
	return g.State == c.State && g.FirstConfirmed.Equal(c.FirstConfirmed) && g.Stopped.Equal(c.Stopped) && g.StoppedBy == c.StoppedBy &&
		slices.Equal(g.Gaps, c.Gaps) && g.count() == c.count()
}

// count returns the broadcasts, or "" if they were not counted.
func (c *Cell) count() string {
	if c.Broadcasts == nil {
		return ""
	}
	return fmt.Sprint(*c.Broadcasts)
}

// why returns the latest reason for which the cell lacked the warning.
func (c *Cell) why() string {
	if len(c.Gaps) == 0 {
		return ""
	}
	return c.Gaps[len(c.Gaps)-1].Reason
}

// troubled reports whether the cell has had a gap, or may not have stopped.
func (c *Cell) troubled() bool { return len(c.Gaps) > 0 || c.State == StopUnconfirmed }

// Label names the DU.
func (g *group) Label() string { return view.DULabel(g.DU, g.DUName) }

// Members lists the cells. A run of identities that have no names is given by its ends.
func (g *group) Members() string {
	var parts []string
	for rest := g.members; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[0].Name == "" && rest[n].Name == "" && rest[n].id == rest[n-1].id+1 {
			n++
		}
		if n < 4 {
			parts, rest = append(parts, view.Named(rest[0].Cell, rest[0].Name)), rest[1:]
		} else {
			parts, rest = append(parts, fmt.Sprintf("%s to %#x (%d cells)", rest[0].Cell, rest[n-1].id.NCI(), n)), rest[n:]
		}
	}
	return strings.Join(parts, ", ")
}

// Ending says when and why the cells stopped, or that they have not.
func (g *group) Ending() string {
	switch {
	case g.State == StopUnconfirmed:
		return g.StoppedBy + ", but the DU has not confirmed that"
	case g.State != Stopped:
		return view.Words(g.State)
	case g.Broadcasts != nil:
		return fmt.Sprintf("%s after %s: %s", stamp(g.Stopped), view.Count(int(*g.Broadcasts), "broadcast"), g.StoppedBy)
	}
	return stamp(g.Stopped) + ": " + g.StoppedBy
}
