// Package geo has the shapes of a warning's area: their text, the cells that they touch, and
// their coding as Warning Area Coordinates.
//
// A polygon's edges are straight in latitude and longitude, as phones take them, and go the
// shorter way round the Earth. paulmach/orb does the geometry. Its quadtree holds only points,
// so the index of edges is the R-tree of peterstace/simplefeatures.
package geo

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// MaxPoints bounds the shapes of one warning, before they are simplified.
const MaxPoints = 200_000

// Point is in degrees north and east.
type Point [2]float64

// Circle is in degrees north and east, and its radius in metres.
type Circle struct {
	Lat    float64 `json:"lat"`
	Lon    float64 `json:"lon"`
	Radius float64 `json:"radius"`
}

// Polygon has at least three corners. Its last point may repeat its first.
type Polygon []Point

// Shapes together are one area.
type Shapes struct {
	Polygons []Polygon `json:"polygons,omitempty"`
	Circles  []Circle  `json:"circles,omitempty"`
}

// Empty reports whether there is no shape.
func (s Shapes) Empty() bool { return len(s.Polygons)+len(s.Circles) == 0 }

// Add adds other shapes.
func (s *Shapes) Add(other Shapes) {
	s.Polygons = append(s.Polygons, other.Polygons...)
	s.Circles = append(s.Circles, other.Circles...)
}

// Points returns the number of corners and centres.
func (s Shapes) Points() int {
	n := len(s.Circles)
	for _, p := range s.Polygons {
		n += len(p)
	}
	return n
}

// String reads like "polygon of 5 points from 48.1,11.5; circle of 2 km round 48.2,11.6".
func (s Shapes) String() string {
	const most = 3
	var parts []string
	for _, p := range s.Polygons {
		parts = append(parts, fmt.Sprintf("polygon of %d points from %.4f,%.4f", len(p), p[0][0], p[0][1]))
	}
	for _, c := range s.Circles {
		parts = append(parts, fmt.Sprintf("circle of %.4g km round %.4f,%.4f", c.Radius/1000, c.Lat, c.Lon))
	}
	if len(parts) > most {
		parts = append(parts[:most], fmt.Sprint(len(parts)-most, " more shapes"))
	}
	return strings.Join(parts, "; ")
}

// ErrNoInside is the fault of a polygon that has fewer than three different points.
var ErrNoInside = errors.New(`it needs three different points, as in "48.1,11.5 48.2,11.5 48.2,11.7"`)

var errTooMany = fmt.Errorf("the shapes have more than %d points", MaxPoints)

// Parser reads the shapes of one warning as CAP writes them, and stops at MaxPoints.
type Parser struct{ points int }

// Parse reads shapes with a Parser of their own.
func Parse(polygons, circles []string) (Shapes, error) {
	return new(Parser).Shapes(polygons, circles, nil)
}

// Shapes reads polygons, as "lat,lon lat,lon ...", and circles, as "lat,lon kilometres". It leaves
// out a polygon whose fault is ignore.
func (r *Parser) Shapes(polygons, circles []string, ignore error) (s Shapes, err error) {
	for i, text := range polygons {
		p, err := r.polygon(text)
		if err == nil {
			s.Polygons = append(s.Polygons, p)
		} else if !errors.Is(err, ignore) {
			return s, fmt.Errorf("polygon %d: %w", i+1, err)
		}
	}
	for i, text := range circles {
		c, err := parseCircle(text)
		err = cmp.Or(err, r.count())
		if err != nil {
			return s, fmt.Errorf("circle %d: %w", i+1, err)
		}
		s.Circles = append(s.Circles, c)
	}
	return s, nil
}

// Collapsed returns a circle of radius 0 for each corner of the polygons that have no inside.
func (r *Parser) Collapsed(polygons []string) (s Shapes) {
	for _, text := range polygons {
		corners, err := r.polygon(text)
		if !errors.Is(err, ErrNoInside) {
			continue
		}
		for _, corner := range corners {
			s.Circles = append(s.Circles, Circle{corner[0], corner[1], 0})
		}
	}
	return s
}

func (r *Parser) count() error {
	r.points++
	if r.points > MaxPoints {
		return errTooMany
	}
	return nil
}

// words splits at spaces, except at one beside a comma.
func words(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		word := ""
		for field := range strings.FieldsSeq(text) {
			bringsComma := field[0] == ',' && !strings.Contains(word, ",")
			endsInItsComma := strings.IndexByte(word, ',') == len(word)-1
			if word == "" || bringsComma || endsInItsComma {
				word += field
				continue
			}
			if !yield(word) {
				return
			}
			word = field
		}
		if word != "" {
			yield(word)
		}
	}
}

func (r *Parser) polygon(text string) (p Polygon, err error) {
	for word := range words(text) {
		word = strings.Trim(word, ",") // some senders put a comma after each point
		if word == "" {
			continue
		}
		point, err := parsePoint(word)
		err = cmp.Or(err, r.count())
		if err != nil {
			return nil, err
		}
		p = append(p, point)
	}
	p = slices.Compact(p)
	if len(p) < 3 || (len(p) == 3 && p[0] == p[2]) {
		return p, ErrNoInside
	}
	bound := p.ring().Bound()
	if bound.Right()-bound.Left() >= 180 {
		return nil, errors.New("it spans half the Earth or encloses a pole, so its inside is in doubt")
	}
	return p, nil
}

// maxRadius is the largest that Warning Area Coordinates can hold.
const maxRadius = (1<<radiusBits - 1) * radiusStep

func parseCircle(text string) (c Circle, err error) {
	const longest = 1024
	isSeparator := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }
	parts := strings.FieldsFunc(text[:min(len(text), longest)], isSeparator)
	hasUnitApart := len(parts) == 4 && strings.HasSuffix(strings.ToLower(parts[3]), "m")
	isWellFormed := len(parts) == 3 || hasUnitApart
	if len(text) > longest || !isWellFormed {
		return c, fmt.Errorf(`%.60q is not a centre and a radius in kilometres, as in "48.1,11.5 2.5"`, text)
	}
	centre, err := parsePoint(parts[0] + "," + parts[1])
	if err != nil {
		return c, err
	}
	radius := strings.TrimSuffix(strings.ToLower(strings.Join(parts[2:], "")), "km")
	unit := 1000.0
	metres, inMetres := strings.CutSuffix(radius, "m")
	if inMetres {
		radius = metres
		unit = 1
	}
	r, err := strconv.ParseFloat(radius, 64)
	r *= unit
	if err != nil || math.IsNaN(r) || r < 0 || r > maxRadius {
		return c, fmt.Errorf("%.20q is not a radius from 0 to %.0f km", parts[2], math.Floor(maxRadius/1000))
	}
	return Circle{centre[0], centre[1], r}, nil
}

// maxLongitude lets an area that crosses the date line run on past it.
const maxLongitude = 190

func parsePoint(text string) (p Point, err error) {
	lat, lon, _ := strings.Cut(text, ",")
	for i, part := range []string{lat, lon} {
		p[i], err = strconv.ParseFloat(part, 64)
		if err != nil || math.IsNaN(p[i]) {
			const malformed = "%.40q is not a latitude and a longitude in decimal degrees, as in -33.87,151.21"
			return p, fmt.Errorf(malformed, text)
		}
	}
	if math.Abs(p[0]) > 90 || math.Abs(p[1]) > maxLongitude {
		return p, fmt.Errorf("%.40q is out of range: the latitude comes first, from -90 to 90, "+
			"and then the longitude, from -180 to 180", text)
	}
	if math.Abs(p[1]) > 180 {
		p[1] = Near(p[1], 0)
	}
	return p, nil
}
