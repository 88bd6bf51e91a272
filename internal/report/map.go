package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/paulmach/orb"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
)

// The size of the map, in the units of its SVG.
const mapWidth, mapHeight, mapMargin = 700, 380, 24

// siteMap shows the warning's cells and shapes, with north at the top.
type siteMap struct {
	Layers     []mapLayer
	Shapes     string // a path
	ScaleWidth float64
	Scale      string
	Unplaced   int
}

// mapLayer is the cells that fared alike. Each has a circle for its coverage and a mark at its
// centre, whose form tells the layers apart in black and white.
type mapLayer struct {
	Label, Colour, Mark string
	Coverage, Marks     string // paths
	Cells               int
}

// projection is true to scale at the middle of what it shows.
type projection struct {
	centre                     geo.Point
	perDegreeLat, perDegreeLon float64
}

func (p projection) at(lat, lon float64) (x, y float64) {
	return mapWidth/2 + (geo.Near(lon, p.centre[1])-p.centre[1])*p.perDegreeLon, mapHeight/2 - (lat-p.centre[0])*p.perDegreeLat
}

func (p projection) circle(c geo.Circle) string {
	x, y := p.at(c.Lat, c.Lon)
	r := c.Radius / geo.MetresPerDegree * p.perDegreeLat
	return fmt.Sprintf("M%.1f %.1fa%.1f %.1[3]f 0 1 0 %.1f 0a%.1[3]f %.1[3]f 0 1 0 -%.1[4]f 0", x-r, y, r, 2*r)
}

// project fits circles into the map. There must be at least one.
func project(circles []geo.Circle) projection {
	bound := orb.Point{circles[0].Lon, circles[0].Lat}.Bound()
	for _, c := range circles {
		lon, lat := geo.Near(c.Lon, circles[0].Lon), c.Radius/geo.MetresPerDegree
		wide := lat / max(0.01, math.Cos(c.Lat*math.Pi/180))
		bound = bound.Extend(orb.Point{lon - wide, c.Lat - lat}).Extend(orb.Point{lon + wide, c.Lat + lat})
	}
	middle := bound.Center()
	narrowing := max(0.01, math.Cos(middle.Lat()*math.Pi/180))
	scale := min((mapWidth-2*mapMargin)/((bound.Right()-bound.Left())*narrowing), (mapHeight-2*mapMargin)/(bound.Top()-bound.Bottom()))
	return projection{geo.Point{middle.Lat(), middle.Lon()}, scale, scale * narrowing}
}

// siteMap returns nil if no cell has a coverage.
func (r *Report) siteMap() *siteMap {
	var shown []geo.Circle
	for _, c := range r.Cells {
		if c.Coverage != nil {
			shown = append(shown, *c.Coverage)
		}
	}
	if shown == nil {
		return nil
	}
	m := &siteMap{Unplaced: len(r.Cells) - len(shown)}
	shapes, _ := geo.Decode(r.Content.Coordinates) // a remark says if they cannot be read
	shown = append(shown, shapes.Circles...)
	for _, polygon := range shapes.Polygons {
		for _, corner := range polygon {
			shown = append(shown, geo.Circle{Lat: corner[0], Lon: corner[1]})
		}
	}
	p := project(shown)
	m.Layers, m.Shapes = r.layers(p), p.shapes(shapes)

	metres := mapWidth / 5 / p.perDegreeLat * geo.MetresPerDegree
	round := math.Pow(10, math.Floor(math.Log10(metres)))
	round *= math.Floor(metres / round)
	m.ScaleWidth, m.Scale = math.Round(round/geo.MetresPerDegree*p.perDegreeLat), fmt.Sprint(round, " m")
	if round >= 1000 {
		m.Scale = fmt.Sprint(round/1000, " km")
	}
	return m
}

func (p projection) shapes(shapes geo.Shapes) string {
	var path strings.Builder
	for _, polygon := range shapes.Polygons {
		path.WriteString("M")
		for _, corner := range polygon {
			x, y := p.at(corner[0], corner[1])
			fmt.Fprintf(&path, "%.1f %.1f ", x, y)
		}
		path.WriteString("Z")
	}
	for _, c := range shapes.Circles {
		path.WriteString(p.circle(c))
	}
	return path.String()
}

// layers has the worst last, so that it is drawn on top.
func (r *Report) layers(p projection) []mapLayer {
	layers := []mapLayer{
		{Label: "reached", Colour: "#1a7447", Mark: "h.01"},
		{Label: "reached with gaps, or not known to have stopped", Colour: "#c27a00", Mark: "m-2.5 2h5l-2.5-4.5z"},
		{Label: "never reached", Colour: "#bd2b26", Mark: "m-2.5-2.5l5 5m0-5l-5 5"},
	}
	var coverage, marks [3]strings.Builder
	for _, c := range r.Cells {
		if c.Coverage == nil {
			continue
		}
		i := 0
		if c.State == NeverReached {
			i = 2
		} else if c.troubled() {
			i = 1
		}
		x, y := p.at(c.Coverage.Lat, c.Coverage.Lon)
		coverage[i].WriteString(p.circle(*c.Coverage))
		fmt.Fprintf(&marks[i], "M%.1f %.1f%s", x, y, layers[i].Mark)
		layers[i].Cells++
	}
	for i := range layers {
		layers[i].Coverage, layers[i].Marks = coverage[i].String(), marks[i].String()
	}
	return layers
}
