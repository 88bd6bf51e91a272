package geo

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file makes shapes fit Warning Area Coordinates. The usual ways to simplify a line cut
// corners off, and the people in those would not be warned.

const (
	// A polygon is not given fewer corners than this. Shapes are joined instead.
	leastCorners = 12
	joinedShapes = 8

	// margin is in degrees, and is more than the coding moves a corner by.
	margin = 2 * lonStep
)

// Fit returns shapes that can be encoded and that contain s, and whether they differ from it.
func (s Shapes) Fit(effort *Effort) (fitted Shapes, simplified bool, err error) {
	effort.spend(stepsOfPoint * s.Points())
	if s.octets() <= pws.MaxCoordinates {
		return s, false, nil
	}
	most := pws.MaxCoordinates / 5
	for ; most >= leastCorners; most-- {
		octets := circleOctets * len(s.Circles)
		for _, p := range s.Polygons {
			octets += polygonOctets(min(len(p), most))
		}
		if octets <= pws.MaxCoordinates {
			break
		}
	}
	if most < leastCorners {
		fitted, err = s.joined(effort)
		return fitted, true, err
	}
	fitted.Circles = s.Circles
	for _, p := range s.Polygons {
		if len(p) > most {
			p = envelope([]orb.Ring{p.ring()}, most, effort)
		}
		fitted.Polygons = append(fitted.Polygons, p)
	}
	return fitted, true, nil
}

// joined puts the shapes into a few groups from west to east, and draws a polygon round each.
func (s Shapes) joined(effort *Effort) (fitted Shapes, err error) {
	var rings []orb.Ring
	for _, p := range s.Polygons {
		rings = append(rings, p.ring())
	}
	for _, c := range s.Circles {
		rings = append(rings, c.bound().ToRing())
	}
	for _, ring := range rings {
		shift := Near(ring[0].Lon(), rings[0][0].Lon()) - ring[0].Lon()
		for i := range ring {
			ring[i][0] += shift
		}
	}
	slices.SortStableFunc(rings, func(a, b orb.Ring) int { return cmp.Compare(a[0].Lon(), b[0].Lon()) })
	corners := 8 * (pws.MaxCoordinates/joinedShapes - headOctets) / (2 * degreeBits)
	for group := range slices.Chunk(rings, (len(rings)+joinedShapes-1)/joinedShapes) {
		bound := boundOf(group)
		if bound.Right()-bound.Left() >= 179 {
			return Shapes{}, errors.New("the shapes are too many to be broadcast, and too far apart to be joined")
		}
		fitted.Polygons = append(fitted.Polygons, envelope(group, corners, effort))
	}
	return fitted, nil
}

func boundOf(rings []orb.Ring) orb.Bound {
	bound := rings[0].Bound()
	for _, ring := range rings[1:] {
		bound = bound.Union(ring.Bound())
	}
	return bound
}

// envelope returns a polygon of at most so many corners that contains the rings.
func envelope(rings []orb.Ring, corners int, effort *Effort) (p Polygon) {
	ring := stripEnvelope(rings, 0, corners/2-1, effort)
	other := stripEnvelope(rings, 1, corners/2-1, effort)
	if math.Abs(planar.Area(other)) < math.Abs(planar.Area(ring)) {
		ring = other
	}
	for _, corner := range ring[1:] {
		p = append(p, Point{max(-90, min(90, corner.Lat())), Near(corner.Lon(), 0)})
	}
	return p
}

// stripEnvelope cuts the rings into strips along one axis, and finds how far they reach to either
// side in each. The corner between two strips lies beyond both, so no edge can cut into a ring.
func stripEnvelope(rings []orb.Ring, axis, strips int, effort *Effort) orb.Ring {
	bound := boundOf(rings).Pad(margin)
	across := 1 - axis
	start := bound.Min[axis]
	width := (bound.Max[axis] - bound.Min[axis]) / float64(strips)
	low := slices.Repeat([]float64{math.Inf(1)}, strips+1)
	high := slices.Repeat([]float64{math.Inf(-1)}, strips+1)
	stripAt := func(v float64) int { return max(0, min(strips-1, int((v-start)/width))) }
	for _, ring := range rings {
		for i := range len(ring) - 1 {
			a := ring[i]
			b := ring[i+1]
			if a[axis] > b[axis] {
				a, b = b, a
			}
			for strip := stripAt(a[axis] - margin); strip <= stripAt(b[axis]+margin); strip++ {
				effort.spend(stepsOfStrip)
				from := a[across]
				to := b[across]
				length := b[axis] - a[axis]
				if length > 0 {
					at := func(v float64) float64 {
						share := max(0, min(1, (v-a[axis])/length))
						return a[across] + (b[across]-a[across])*share
					}
					from = at(start + float64(strip)*width - margin)
					to = at(start + float64(strip+1)*width + margin)
				}
				for _, corner := range []int{strip, strip + 1} {
					low[corner] = min(low[corner], from-margin, to-margin)
					high[corner] = max(high[corner], from+margin, to+margin)
				}
			}
		}
	}
	var out, back orb.Ring
	for corner := range low {
		if low[corner] < high[corner] { // else no ring is near
			var near, far orb.Point
			near[axis] = start + float64(corner)*width
			far[axis] = start + float64(corner)*width
			near[across] = low[corner]
			far[across] = high[corner]
			out = append(out, near)
			back = append(back, far)
		}
	}
	slices.Reverse(back)
	return slices.Concat(out, back, out[:1])
}
