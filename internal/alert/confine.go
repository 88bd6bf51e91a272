package alert

import (
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives the parts of an alert the cells and the ends that follow-ups leave them.

// span is the cells that a follow-up has until one end. Its JSON is stored.
type span struct {
	Cells Cells     `json:"cells,omitempty"`
	Until time.Time `json:"until,omitzero"`
}

// ownSpans returns the spans of the request's message.
func (c *work) ownSpans() (spans []span) {
	for _, block := range c.request.CAP.Continues {
		cells := sorted.Union(block.Place.joined(c.air).Cells(), block.Unplaced)
		at := slices.IndexFunc(spans, func(s span) bool { return s.Until.Equal(block.Until) })
		if at < 0 {
			spans = append(spans, span{cells, block.Until})
		} else {
			spans[at].Cells = sorted.Union(spans[at].Cells, cells)
		}
	}
	return spans
}

// continuing returns the parts of an alert that can go on. A follow-up may come just after the end that it moves.
func (c *work) continuing(a *Alert) (parts []Part) {
	for _, p := range a.Parts {
		lastedToTheEnd := a.Over(c.now) && p.End().Equal(a.End()) && !p.Place.whollyStopped()
		if !p.Forgotten && (p.runs(c.now) || lastedToTheEnd) {
			p.continued = true
			parts = append(parts, p)
		}
	}
	return parts
}

// continuedBeside returns the parts of an alert that go on where the request's Update has only barred blocks.
func (c *work) continuedBeside(a *Alert) []Part {
	own := c.request.CAP
	if own.Continues == nil || !a.yieldsTo(own.ID) {
		return nil
	}
	spans := c.ownSpans()
	retold := c.placeOfAll(own.Parts).Cells()
	for i := range spans {
		spans[i].Cells = sorted.Minus(spans[i].Cells, retold)
	}
	return c.confined(c.continuing(a), spans, false)
}

// confined returns those of some parts that have cells in any span, with just those cells and the latest end
// that they have there. With regain, a part has the cells back that the last follow-up has taken from it.
func (c *work) confined(parts []Part, spans []span, regain bool) (kept []Part) {
	for _, p := range parts {
		if !p.continued {
			p.Place = p.Place.joined(c.air)
		}
		had := p.Place.got()
		if regain {
			had = sorted.Union(had, p.Place.withheld())
		}
		// A sender that has no engine may not know the cells of an area.
		unknown := len(had) == 0 && !p.Place.ByShapes()
		var cells []pws.Cell
		var ends []time.Time
		for _, s := range spans {
			within := sorted.Intersect(had, s.Cells)
			if len(within) > 0 || unknown {
				cells = sorted.Union(cells, within)
				ends = append(ends, s.Until)
			}
		}
		if ends == nil {
			continue
		}
		if !unknown {
			p.Place = p.Place.confinedTo(cells, had)
		}
		p.Schedule = c.until(p.Schedule, slices.MaxFunc(ends, time.Time.Compare))
		if p.runs(c.now) {
			kept = append(kept, p)
		}
	}
	return kept
}

// until returns a schedule that ends with a follow-up, or with the sender's own duration or count if that is sooner.
func (c *work) until(old Schedule, end time.Time) Schedule {
	if end.IsZero() || old.Period == 0 {
		return old
	}
	next, _ := c.request.Scheduled(Schedule{Period: old.Period}, c.now) // package cap has refused flags that are wrong
	next, _ = next.Expiring(end, c.now)
	return next
}

// confinedTo returns a place of just some of the cells that it has had. No cell joins that, and its stops hold.
func (p Place) confinedTo(cells, had []pws.Cell) Place {
	n := Naming{
		Kind:   Confined,
		Name:   strings.Join(p.labelsOfCells(cells), ", "),
		Digest: digest(sorted.Pack(had)),
		List:   had,
		Except: sorted.Minus(had, cells),
		Got:    cells,
	}
	return Place{Namings: []Naming{n}, Stopped: p.Stopped}
}

// withheld returns the cells that the last follow-up has taken from a place.
func (p Place) withheld() (cells []pws.Cell) {
	for _, n := range p.Namings {
		if n.Kind == Confined {
			cells = sorted.Union(cells, n.Except)
		}
	}
	return cells
}
