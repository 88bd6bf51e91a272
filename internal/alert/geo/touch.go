package geo

import (
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/clip"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/paulmach/orb/planar"
)

// MetresPerDegree is the length of a degree of latitude.
const MetresPerDegree = orb.EarthRadius * math.Pi / 180

// slack widens a cell's reach by more than the Earth differs from a sphere, so that no
// cell at the edge is missed.
const slack = 1.007

// Near returns the longitude that means the same as lon, and is within 180° of another.
func Near(lon, other float64) float64 { return lon - 360*math.Round((lon-other)/360) }

// ring returns the polygon closed, and with longitudes that run on past the date line.
func (p Polygon) ring() orb.Ring {
	ring, lon := make(orb.Ring, 0, len(p)+1), p[0][1]
	for i := range len(p) + 1 {
		point := p[i%len(p)]
		lon = Near(point[1], lon)
		ring = append(ring, orb.Point{lon, point[0]})
	}
	return ring
}

// bound returns a box round the circle. Its longitudes may lie past the date line.
func (c Circle) bound() orb.Bound {
	lat, lon := slack*c.Radius/MetresPerDegree, 180.0
	if poleward := math.Abs(c.Lat) + lat; poleward < 90 {
		lon = min(lon, lat/math.Cos(poleward*math.Pi/180))
	}
	return orb.Bound{Min: orb.Point{c.Lon - lon, max(-90, c.Lat-lat)}, Max: orb.Point{c.Lon + lon, min(90, c.Lat+lat)}}
}

// Touches returns a function that reports whether a circle has any place in common with the shapes.
func (s Shapes) Touches() func(Circle) bool {
	rings := make([]banded, len(s.Polygons))
	for i, p := range s.Polygons {
		ring := p.ring()
		rings[i] = banded{ring, ring.Bound(), map[[2]float64]orb.Ring{}}
	}
	return func(c Circle) bool {
		for _, other := range s.Circles {
			reach := slack * (c.Radius + other.Radius)
			if math.Abs(c.Lat-other.Lat)*MetresPerDegree <= reach && orbgeo.DistanceHaversine(orb.Point{c.Lon, c.Lat}, orb.Point{other.Lon, other.Lat}) <= reach {
				return true
			}
		}
		for _, ring := range rings {
			c.Lon = Near(c.Lon, ring.bound.Center().Lon())
			if box := c.bound(); ring.bound.Intersects(box) && ringTouches(ring.around(box), c) {
				return true
			}
		}
		return false
	}
}

// banded is a ring with its parts in bands of latitude, so that each of thousands of cells
// is held against only the edges near it.
type banded struct {
	ring  orb.Ring
	bound orb.Bound
	bands map[[2]float64]orb.Ring // by their height and their number
}

// around returns the ring's part in a band that reaches well past a box to the north and the south.
func (b banded) around(box orb.Bound) orb.Ring {
	const mostBands = 256
	height := math.Exp2(math.Ceil(math.Log2(max(box.Top()-box.Bottom(), (b.bound.Top()-b.bound.Bottom())/mostBands, latStep))))
	number := math.Floor(box.Bottom() / height)
	part, known := b.bands[[2]float64{height, number}]
	if !known {
		band := orb.Bound{Min: orb.Point{b.bound.Left() - 1, (number - 0.5) * height}, Max: orb.Point{b.bound.Right() + 1, (number + 2.5) * height}}
		part = clip.Ring(band, b.ring.Clone()).Clone() // the copy lets go of the whole
		b.bands[[2]float64{height, number}] = part
	}
	return part
}

// ringTouches finds the nearest point of each edge on a flat map that is true to scale at the
// circle's centre, and measures the way there on the globe.
func ringTouches(ring orb.Ring, c Circle) bool {
	centre, box := orb.Point{c.Lon, c.Lat}, c.bound()
	if len(ring) > 0 && planar.RingContains(ring, centre) {
		return true
	}
	scale := math.Cos(c.Lat * math.Pi / 180)
	for i := range len(ring) - 1 {
		a, b := ring[i], ring[i+1]
		if a == b || !a.Bound().Extend(b).Intersects(box) {
			continue
		}
		dx, dy := (b.Lon()-a.Lon())*scale, b.Lat()-a.Lat()
		along := max(0, min(1, ((c.Lon-a.Lon())*scale*dx+(c.Lat-a.Lat())*dy)/(dx*dx+dy*dy)))
		nearest := orb.Point{a.Lon() + along*(b.Lon()-a.Lon()), a.Lat() + along*dy}
		if orbgeo.DistanceHaversine(centre, nearest) <= slack*c.Radius {
			return true
		}
	}
	return false
}
