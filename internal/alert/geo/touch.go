package geo

import (
	"math"

	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/peterstace/simplefeatures/rtree"
)

// MetresPerDegree is the length of a degree of latitude.
const MetresPerDegree = orb.EarthRadius * math.Pi / 180

// slack widens a cell's footprint by more than the Earth differs from a sphere, so that no
// cell at the edge is missed.
const slack = 1.007

// Near returns the longitude that means the same as lon, and is within 180° of another.
func Near(lon, other float64) float64 { return lon - 360*math.Round((lon-other)/360) }

// ring returns the polygon closed, and with longitudes that run on past the date line.
func (p Polygon) ring() orb.Ring {
	ring := make(orb.Ring, 0, len(p)+1)
	lon := p[0][1]
	for i := range len(p) + 1 {
		point := p[i%len(p)]
		lon = Near(point[1], lon)
		ring = append(ring, orb.Point{lon, point[0]})
	}
	return ring
}

// bound returns a box round the circle. Its longitudes may lie past the date line.
func (c Circle) bound() orb.Bound {
	lat := slack * c.Radius / MetresPerDegree
	lon := 180.0
	poleward := math.Abs(c.Lat) + lat
	if poleward < 90 {
		lon = min(lon, lat/math.Cos(poleward*math.Pi/180))
	}
	return orb.Bound{Min: orb.Point{c.Lon - lon, max(-90, c.Lat-lat)}, Max: orb.Point{c.Lon + lon, min(90, c.Lat+lat)}}
}

// Index finds the cells that shapes touch. It is not safe for concurrent use.
type Index struct {
	tree    *rtree.RTree // of the pieces, and after them of the circles
	whole   orb.Bound    // of all shapes
	pieces  []piece
	bounds  []orb.Bound // of each polygon
	circles []Circle
	effort  *Effort

	winding []int // by polygon; zero between calls
	crossed []int // the polygons whose winding has been changed
}

// piece is a few edges in a row.
type piece struct {
	line    orb.Ring
	bound   orb.Bound
	polygon int
}

const edgesOfPiece = 32

// Index returns an index of the shapes, whose work counts against effort.
func (s Shapes) Index(effort *Effort) *Index {
	x := &Index{circles: s.Circles, effort: effort, winding: make([]int, len(s.Polygons))}
	effort.spend(stepsOfPoint * s.Points())
	var items []rtree.BulkItem
	for i, p := range s.Polygons {
		ring := p.ring()
		x.bounds = append(x.bounds, ring.Bound())
		for from := 0; from < len(ring)-1; from += edgesOfPiece {
			line := ring[from:min(from+edgesOfPiece+1, len(ring))]
			items = append(items, rtree.BulkItem{Box: boxOf(line.Bound()), RecordID: len(items)})
			x.pieces = append(x.pieces, piece{line, line.Bound(), i})
		}
	}
	for _, c := range s.Circles {
		items = append(items, rtree.BulkItem{Box: boxOf(c.bound()), RecordID: len(items)})
	}
	for i := range items {
		// Loading takes quadratic time for boxes with one centre, so each grows by a hair of its own.
		const hair = 1e-12
		items[i].Box.MaxX += hair * float64(i)
		items[i].Box.MaxY += hair * float64(i)
	}
	x.tree = rtree.BulkLoad(items)
	box, _ := x.tree.Extent() // without any, the tree finds nothing
	x.whole = orb.Bound{Min: orb.Point{box.MinX, box.MinY}, Max: orb.Point{box.MaxX, box.MaxY}}
	return x
}

func boxOf(b orb.Bound) rtree.Box {
	return rtree.Box{MinX: b.Left(), MinY: b.Bottom(), MaxX: b.Right(), MaxY: b.Top()}
}

// Footprint is a cell's coverage, made ready to be held against many shapes.
type Footprint struct {
	Circle
	box     orb.Bound
	degrees float64 // of latitude that it spans from its centre
	scale   float64 // of a degree of longitude at its centre
	least   float64 // the least that scale is anywhere in the box
}

// FootprintOf returns the footprint of a cell whose coverage is c.
func FootprintOf(c Circle) Footprint {
	box := c.bound()
	poleward := max(-box.Bottom(), box.Top())
	return Footprint{
		Circle:  c,
		box:     box,
		degrees: slack * c.Radius / MetresPerDegree,
		scale:   math.Cos(c.Lat * math.Pi / 180),
		least:   math.Cos(poleward * math.Pi / 180),
	}
}

// either reports whether a test holds for a footprint on either side of the date line.
func (x *Index) either(f *Footprint, test func(*Footprint) bool) bool {
	x.effort.spend(stepsOfGlance)
	if f.box.Top() < x.whole.Bottom() || f.box.Bottom() > x.whole.Top() {
		return false
	}
	for _, shift := range [...]float64{0, -360, 360} {
		if f.box.Right()+shift < x.whole.Left() || f.box.Left()+shift > x.whole.Right() {
			continue
		}
		shifted := *f
		shifted.Lon = f.Lon + shift
		shifted.box.Min[0] = f.box.Left() + shift
		shifted.box.Max[0] = f.box.Right() + shift
		if test(&shifted) {
			return true
		}
	}
	return false
}

// Touches reports whether a footprint has any place in common with the shapes.
func (x *Index) Touches(f *Footprint) bool {
	return x.either(f, func(f *Footprint) bool { return x.meets(f) || x.surrounds(f) })
}

// Encloses reports whether a footprint lies inside the polygons, and meets none of their edges.
func (x *Index) Encloses(f *Footprint) bool { return x.either(f, x.surrounds) && !x.either(f, x.meets) }

// search reports whether a test holds for any piece or circle whose bound meets a box.
func (x *Index) search(box orb.Bound, test func(record int) bool) (found bool) {
	x.effort.spend(stepsOfSearch)
	_ = x.tree.RangeSearch(boxOf(box), func(record int) error { // it returns no error but ours
		x.effort.spend(stepsOfRecord)
		found = test(record)
		if found {
			return rtree.Stop
		}
		return nil
	})
	return found
}

// meets reports whether an edge or a circle comes within a footprint.
func (x *Index) meets(f *Footprint) bool {
	return x.search(f.box, func(record int) bool {
		if record >= len(x.pieces) {
			c := &x.circles[record-len(x.pieces)]
			return x.within(f, orb.Point{c.Lon, c.Lat}, c.Radius)
		}
		p := &x.pieces[record]
		east := max(p.bound.Left()-f.Lon, 0, f.Lon-p.bound.Right())
		north := max(p.bound.Bottom()-f.Lat, 0, f.Lat-p.bound.Top())
		return !f.fallsShort(east, north) && x.lineMeets(p.line, f)
	})
}

// fallsShort is a quick test that a footprint does not get so many degrees east and north of its centre.
func (f *Footprint) fallsShort(east, north float64) bool {
	return east*east*f.least*f.least+north*north > f.degrees*f.degrees
}

// missesLine is a quick test that a footprint does not get to the line through two points.
func (f *Footprint) missesLine(a, b orb.Point) bool {
	dx := (b[0] - a[0]) * f.least
	dy := b[1] - a[1]
	across := dx*(f.Lat-a[1]) - dy*(f.Lon-a[0])*f.least
	return across*across > f.degrees*f.degrees*(dx*dx+dy*dy)
}

func (x *Index) within(f *Footprint, p orb.Point, radius float64) bool {
	x.effort.spend(stepsOfDistance)
	return orbgeo.DistanceHaversine(orb.Point{f.Lon, f.Lat}, p) <= slack*(f.Radius+radius)
}

// lineMeets finds the nearest point of each edge on a flat map that is true to scale at the
// centre of the footprint, and measures the way there on the globe.
func (x *Index) lineMeets(line orb.Ring, f *Footprint) bool {
	x.effort.spend(stepsOfEdge * len(line))
	for i, a := range line[:len(line)-1] {
		b := line[i+1]
		if f.missesLine(a, b) {
			continue
		}
		x.effort.spend(stepsOfNearEdge)
		dx := (b.Lon() - a.Lon()) * f.scale
		dy := b.Lat() - a.Lat()
		along := ((f.Lon-a.Lon())*f.scale*dx + (f.Lat-a.Lat())*dy) / (dx*dx + dy*dy)
		nearest := a // also for an edge of no length
		if along >= 1 {
			nearest = b
		} else if along > 0 {
			nearest = orb.Point{a.Lon() + along*(b.Lon()-a.Lon()), a.Lat() + along*dy}
		}
		if !f.fallsShort(nearest.Lon()-f.Lon, nearest.Lat()-f.Lat) && x.within(f, nearest, 0) {
			return true
		}
	}
	return false
}

// surrounds reports whether any polygon winds round the centre of a footprint, which is how a phone
// decides that it is inside. It adds up the edges that a line to the east crosses.
func (x *Index) surrounds(f *Footprint) (inside bool) {
	eastward := orb.Bound{Min: orb.Point{f.Lon, f.Lat}, Max: orb.Point{x.whole.Right(), f.Lat}}
	x.search(eastward, func(record int) bool {
		if record < len(x.pieces) && x.bounds[x.pieces[record].polygon].Left() <= f.Lon {
			p := &x.pieces[record]
			line := p.line
			if p.bound.Left() > f.Lon { // all of it is to the east, so only its ends count
				line = orb.Ring{line[0], line[len(line)-1]}
			}
			x.effort.spend(stepsOfCrossing * len(line))
			x.winding[p.polygon] += crossings(line, f.Lon, f.Lat)
			x.crossed = append(x.crossed, p.polygon)
		}
		return false
	})
	for _, polygon := range x.crossed {
		inside = inside || x.winding[polygon] != 0
		x.winding[polygon] = 0
	}
	x.crossed = x.crossed[:0]
	return inside
}

// crossings counts the edges that pass east of a point: 1 for each that goes north, and -1 for each that goes south.
func crossings(line orb.Ring, lon, lat float64) (n int) {
	for i, a := range line[:len(line)-1] {
		b := line[i+1]
		northward := a.Lat() <= lat
		if northward == (b.Lat() <= lat) {
			continue
		}
		side := (b.Lon()-a.Lon())*(lat-a.Lat()) - (lon-a.Lon())*(b.Lat()-a.Lat())
		if northward && side > 0 {
			n++
		} else if !northward && side < 0 {
			n--
		}
	}
	return n
}
