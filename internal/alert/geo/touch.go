package geo

import (
	"math"

	"github.com/paulmach/orb"
	orbgeo "github.com/paulmach/orb/geo"
	"github.com/peterstace/simplefeatures/rtree"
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
	extent  orb.Bound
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
	extent, _ := x.tree.Extent() // without any, the tree finds nothing
	x.extent = orb.Bound{Min: orb.Point{extent.MinX, extent.MinY}, Max: orb.Point{extent.MaxX, extent.MaxY}}
	return x
}

func boxOf(b orb.Bound) rtree.Box {
	return rtree.Box{MinX: b.Left(), MinY: b.Bottom(), MaxX: b.Right(), MaxY: b.Top()}
}

// Reach is a cell's coverage, made ready to be held against many shapes.
type Reach struct {
	Circle
	box     orb.Bound
	degrees float64 // of latitude that it spans from its centre
	scale   float64 // of a degree of longitude at its centre
	least   float64 // the least that scale is anywhere in the box
}

// ReachOf returns the reach of a cell whose coverage is c.
func ReachOf(c Circle) Reach {
	box := c.bound()
	poleward := max(-box.Bottom(), box.Top())
	return Reach{
		Circle:  c,
		box:     box,
		degrees: slack * c.Radius / MetresPerDegree,
		scale:   math.Cos(c.Lat * math.Pi / 180),
		least:   math.Cos(poleward * math.Pi / 180),
	}
}

// either reports whether a test holds for a reach on either side of the date line.
func (x *Index) either(r *Reach, test func(*Reach) bool) bool {
	x.effort.spend(stepsOfGlance)
	if r.box.Top() < x.extent.Bottom() || r.box.Bottom() > x.extent.Top() {
		return false
	}
	for _, shift := range [...]float64{0, -360, 360} {
		if r.box.Right()+shift < x.extent.Left() || r.box.Left()+shift > x.extent.Right() {
			continue
		}
		shifted := *r
		shifted.Lon = r.Lon + shift
		shifted.box.Min[0] = r.box.Left() + shift
		shifted.box.Max[0] = r.box.Right() + shift
		if test(&shifted) {
			return true
		}
	}
	return false
}

// Touches reports whether a reach has any place in common with the shapes.
func (x *Index) Touches(r *Reach) bool {
	return x.either(r, func(r *Reach) bool { return x.meets(r) || x.surrounds(r) })
}

// Encloses reports whether a reach lies inside the polygons, and meets none of their edges.
func (x *Index) Encloses(r *Reach) bool { return x.either(r, x.surrounds) && !x.either(r, x.meets) }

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

// meets reports whether an edge or a circle comes within a reach.
func (x *Index) meets(r *Reach) bool {
	return x.search(r.box, func(record int) bool {
		if record >= len(x.pieces) {
			c := &x.circles[record-len(x.pieces)]
			return x.within(r, orb.Point{c.Lon, c.Lat}, c.Radius)
		}
		p := &x.pieces[record]
		east := max(p.bound.Left()-r.Lon, 0, r.Lon-p.bound.Right())
		north := max(p.bound.Bottom()-r.Lat, 0, r.Lat-p.bound.Top())
		return !r.fallsShort(east, north) && x.lineMeets(p.line, r)
	})
}

// fallsShort is a quick test that a reach does not get so many degrees east and north of its centre.
func (r *Reach) fallsShort(east, north float64) bool {
	return east*east*r.least*r.least+north*north > r.degrees*r.degrees
}

// missesLine is a quick test that a reach does not get to the line through two points.
func (r *Reach) missesLine(a, b orb.Point) bool {
	dx := (b[0] - a[0]) * r.least
	dy := b[1] - a[1]
	across := dx*(r.Lat-a[1]) - dy*(r.Lon-a[0])*r.least
	return across*across > r.degrees*r.degrees*(dx*dx+dy*dy)
}

func (x *Index) within(r *Reach, p orb.Point, radius float64) bool {
	x.effort.spend(stepsOfDistance)
	return orbgeo.DistanceHaversine(orb.Point{r.Lon, r.Lat}, p) <= slack*(r.Radius+radius)
}

// lineMeets finds the nearest point of each edge on a flat map that is true to scale at the
// centre of the reach, and measures the way there on the globe.
func (x *Index) lineMeets(line orb.Ring, r *Reach) bool {
	x.effort.spend(stepsOfEdge * len(line))
	for i, a := range line[:len(line)-1] {
		b := line[i+1]
		if r.missesLine(a, b) {
			continue
		}
		x.effort.spend(stepsOfNearEdge)
		dx := (b.Lon() - a.Lon()) * r.scale
		dy := b.Lat() - a.Lat()
		along := ((r.Lon-a.Lon())*r.scale*dx + (r.Lat-a.Lat())*dy) / (dx*dx + dy*dy)
		nearest := a // also for an edge of no length
		if along >= 1 {
			nearest = b
		} else if along > 0 {
			nearest = orb.Point{a.Lon() + along*(b.Lon()-a.Lon()), a.Lat() + along*dy}
		}
		if !r.fallsShort(nearest.Lon()-r.Lon, nearest.Lat()-r.Lat) && x.within(r, nearest, 0) {
			return true
		}
	}
	return false
}

// surrounds reports whether any polygon winds round the centre of a reach, which is how a phone
// decides that it is inside. It adds up the edges that a line to the east crosses.
func (x *Index) surrounds(r *Reach) (inside bool) {
	eastward := orb.Bound{Min: orb.Point{r.Lon, r.Lat}, Max: orb.Point{x.extent.Right(), r.Lat}}
	x.search(eastward, func(record int) bool {
		if record < len(x.pieces) && x.bounds[x.pieces[record].polygon].Left() <= r.Lon {
			p := &x.pieces[record]
			line := p.line
			if p.bound.Left() > r.Lon { // all of it is to the east, so only its ends count
				line = orb.Ring{line[0], line[len(line)-1]}
			}
			x.effort.spend(stepsOfCrossing * len(line))
			x.winding[p.polygon] += crossings(line, r.Lon, r.Lat)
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
