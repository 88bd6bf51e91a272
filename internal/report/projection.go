package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/paulmach/orb"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
)

// These are in the units of the map's SVG.
const (
	mapWidth  = 700
	mapHeight = 190
	mapMargin = 20
)

// projection puts places on the map, with north at the top. It is true to scale at the middle of what it shows.
type projection struct {
	centre                     geo.Point
	perDegreeLat, perDegreeLon float64
}

// narrowing returns how long a degree of longitude is at a latitude, in degrees of latitude.
func narrowing(lat float64) float64 { return max(0.01, math.Cos(lat*math.Pi/180)) }

// project fits circles into the map. There must be at least one.
func project(circles []geo.Circle) projection {
	bound := orb.Point{circles[0].Lon, circles[0].Lat}.Bound()
	for _, c := range circles {
		lon := geo.Near(c.Lon, circles[0].Lon)
		high := c.Radius / geo.MetresPerDegree
		wide := high / narrowing(c.Lat)
		bound = bound.Extend(orb.Point{lon - wide, c.Lat - high})
		bound = bound.Extend(orb.Point{lon + wide, c.Lat + high})
	}
	middle := bound.Center()
	fitsWidth := (mapWidth - 2*mapMargin) / ((bound.Right() - bound.Left()) * narrowing(middle.Lat()))
	fitsHeight := (mapHeight - 2*mapMargin) / (bound.Top() - bound.Bottom())
	scale := min(fitsWidth, fitsHeight)
	return projection{geo.Point{middle.Lat(), middle.Lon()}, scale, scale * narrowing(middle.Lat())}
}

func (p projection) at(lat, lon float64) (x, y float64) {
	x = mapWidth/2 + (geo.Near(lon, p.centre[1])-p.centre[1])*p.perDegreeLon
	y = mapHeight/2 - (lat-p.centre[0])*p.perDegreeLat
	return x, y
}

func (p projection) length(metres float64) float64 {
	return metres / geo.MetresPerDegree * p.perDegreeLat
}

// circle returns a path.
func (p projection) circle(c geo.Circle) string {
	x, y := p.at(c.Lat, c.Lon)
	r := p.length(c.Radius)
	return fmt.Sprintf("M%.1f %.1fa%.1f %.1[3]f 0 1 0 %.1f 0a%.1[3]f %.1[3]f 0 1 0 -%.1[4]f 0", x-r, y, r, 2*r)
}

// shapes returns a path.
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

// scale returns a round distance that takes about an eighth of the map's width, and its length there.
func (p projection) scale() (distance string, length float64) {
	metres := mapWidth / 8 / p.length(1)
	round := math.Pow(10, math.Floor(math.Log10(metres)))
	round *= math.Floor(metres / round)
	length = math.Round(p.length(round))
	if round >= 1000 {
		return fmt.Sprint(round/1000, " km"), length
	}
	return fmt.Sprint(round, " m"), length
}
