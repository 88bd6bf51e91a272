package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// siteMap shows the cells and the shapes of all the warnings.
type siteMap struct {
	Layers     []mapLayer
	Shapes     string // a path
	Labels     []mapLabel
	Scale      string
	ScaleWidth float64
	Unplaced   int
}

// mapLayer is the cells that fared alike. Each has a circle for its coverage and a mark at its
// centre, whose form tells the layers apart in black and white.
type mapLayer struct {
	Label, Colour, Mark string
	Coverage, Marks     string // paths
	Cells               int

	holds func(*siteCell) bool
}

// mapLabel is a name, centred on a place.
type mapLabel struct {
	X, Y   float64
	Text   string
	Missed bool
}

// siteMap returns nil if no cell has a coverage.
func (a *account) siteMap() *siteMap {
	placed := slices.DeleteFunc(slices.Clone(a.cells), func(c *siteCell) bool { return c.last().Coverage == nil })
	if len(placed) == 0 {
		return nil
	}
	shapes := a.shapes()
	shown := slices.Clone(shapes.Circles)
	for _, c := range placed {
		shown = append(shown, *c.last().Coverage)
	}
	for _, corner := range slices.Concat(shapes.Polygons...) {
		shown = append(shown, geo.Circle{Lat: corner[0], Lon: corner[1]})
	}
	p := project(shown)
	m := &siteMap{Layers: layersOf(placed, p), Shapes: p.shapes(shapes), Unplaced: len(a.cells) - len(placed)}
	m.Scale, m.ScaleWidth = p.scale()
	m.labelMissed(placed, p)
	m.labelPlaces(placed, p, a.newPlaces())
	return m
}

// shapes returns those of all the warnings. Languages and corrections mostly share theirs.
func (a *account) shapes() (all geo.Shapes) {
	var distinct []string
	for _, r := range a.reports {
		distinct = appendNew(distinct, string(r.Content.Coordinates))
	}
	for _, coordinates := range distinct {
		shapes, _ := geo.Decode([]byte(coordinates)) // a remark says if they cannot be read
		all.Circles = append(all.Circles, shapes.Circles...)
		all.Polygons = append(all.Polygons, shapes.Polygons...)
	}
	return all
}

// layersOf returns those that have cells. The worst is last, so that it is drawn on top.
func layersOf(cells []*siteCell, p projection) (layers []mapLayer) {
	calm := func(c *siteCell) bool { return !c.has((*Cell).troubled) }
	never := func(c *siteCell) bool { return c.reached == 0 }
	between := func(c *siteCell) bool { return !calm(c) && !never(c) }
	for _, layer := range []mapLayer{
		{Label: "reached", Colour: "#1a7447", Mark: "m-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0", holds: calm},
		{Label: "reached in part, or in doubt", Colour: "#b06a00", Mark: "m-2.5 2h5l-2.5-4.5z", holds: between},
		{Label: "never reached", Colour: "#bd2b26", Mark: "m-2.5-2.5l5 5m0-5l-5 5", holds: never},
	} {
		var coverage, marks strings.Builder
		for _, c := range cells {
			if layer.holds(c) {
				circle := *c.last().Coverage
				x, y := p.at(circle.Lat, circle.Lon)
				coverage.WriteString(p.circle(circle))
				fmt.Fprintf(&marks, "M%.1f %.1f%s", x, y, layer.Mark)
				layer.Cells++
			}
		}
		layer.Coverage = coverage.String()
		layer.Marks = marks.String()
		if layer.Cells > 0 {
			layers = append(layers, layer)
		}
	}
	return layers
}

// newPlaces returns the names of the places that each write was the first to name, by its arrival.
func (a *account) newPlaces() map[time.Time][]string {
	var writes []Event
	for _, r := range a.reports {
		for _, e := range r.Timeline {
			if e.isWrite() && e.named {
				writes = append(writes, e)
			}
		}
	}
	slices.SortStableFunc(writes, func(a, b Event) int { return a.Time.Compare(b.Time) })
	places := map[time.Time][]string{}
	var known []string
	for _, e := range writes {
		before := len(known)
		known = appendNew(known, e.Places...)
		places[e.Time] = append(places[e.Time], known[before:]...)
	}
	return places
}

// labelPlaces writes the names that a write brought above the cells that it brought.
func (m *siteMap) labelPlaces(cells []*siteCell, p projection, places map[time.Time][]string) {
	var byWrite grouping[time.Time]
	for _, c := range cells {
		byWrite.add(c.rows[0].firstAsked, c.last())
	}
	for _, arrived := range byWrite.keys {
		if len(places[arrived]) > 0 {
			x, top, _ := extent(byWrite.groups[arrived], p)
			m.label(mapLabel{X: x, Y: top - 4, Text: joinSome(places[arrived], 4)})
		}
	}
}

// labelMissed names the DUs of the cells that were never reached below those, if they are few.
func (m *siteMap) labelMissed(cells []*siteCell, p projection) {
	var byDU grouping[string]
	for _, c := range cells {
		if c.reached == 0 {
			byDU.add(view.DULabel(c.last().DU, c.last().DUName), c.last())
		}
	}
	if len(byDU.keys) > maxMissedRows {
		return
	}
	for _, du := range byDU.keys {
		x, _, bottom := extent(byDU.groups[du], p)
		m.label(mapLabel{X: x, Y: bottom + 11, Text: du, Missed: true})
	}
}

// label adds a label, unless it would cover another.
func (m *siteMap) label(l mapLabel) {
	const letterWidth, lineHeight = 6, 12
	covered := func(other mapLabel) bool {
		room := float64(len(l.Text)+len(other.Text)) * letterWidth / 2
		return math.Abs(l.X-other.X) < room && math.Abs(l.Y-other.Y) < lineHeight
	}
	if !slices.ContainsFunc(m.Labels, covered) {
		m.Labels = append(m.Labels, l)
	}
}

// extent returns the middle, the top and the bottom of some cells' coverage on the map.
func extent(cells group, p projection) (middle, top, bottom float64) {
	top = mapHeight
	for _, c := range cells {
		x, y := p.at(c.Coverage.Lat, c.Coverage.Lon)
		radius := p.length(c.Coverage.Radius)
		middle += x / float64(len(cells))
		top = min(top, y-radius)
		bottom = max(bottom, y+radius)
	}
	return math.Round(middle), math.Round(top), math.Round(bottom)
}
