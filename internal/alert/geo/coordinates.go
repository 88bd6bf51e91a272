package geo

import (
	"errors"
	"fmt"
	"math"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
)

// This file has Warning Area Coordinates (ATIS-0700041 5.2). They are elements in a row, each
// with a tag of 4 bits, a length of 10 bits that counts its own two octets, and 2 spare bits.

const (
	waitTag    = 1 // how long a phone may look for its position
	polygonTag = 2
	circleTag  = 3

	headOctets   = 2
	degreeBits   = 22
	radiusBits   = 20
	circleOctets = headOctets + (2*degreeBits+radiusBits)/8

	latStep    = 180.0 / (1 << degreeBits)
	lonStep    = 360.0 / (1 << degreeBits)
	radiusStep = 1000.0 / 64
)

func polygonOctets(points int) int { return headOctets + (2*degreeBits*points+7)/8 }

func (s Shapes) octets() int {
	n := circleOctets * len(s.Circles)
	for _, p := range s.Polygons {
		n += polygonOctets(len(p))
	}
	return n
}

// Encode returns the coordinates of shapes that Fit has returned. A radius is rounded up.
func (s Shapes) Encode() ([]byte, error) {
	var w per.Writer
	head := func(tag uint64, octets int) {
		w.Bits(tag, 4)
		w.Bits(uint64(octets), 10)
		w.Zeros(2)
	}
	point := func(lat, lon float64) {
		w.Bits(min(uint64((lat+90)/latStep), 1<<degreeBits-1), degreeBits)
		w.Bits(min(uint64((lon+180)/lonStep), 1<<degreeBits-1), degreeBits)
	}
	for _, c := range s.Circles {
		head(circleTag, circleOctets)
		point(c.Lat, c.Lon)
		w.Bits(uint64(math.Ceil(c.Radius/radiusStep)), radiusBits)
	}
	for _, p := range s.Polygons {
		head(polygonTag, polygonOctets(len(p)))
		for _, corner := range p {
			point(corner[0], corner[1])
		}
		w.Zeros(len(p) % 2 * 4)
	}
	return w.Bytes()
}

// Decode returns the shapes in coordinates. It refuses what Android does, which then shows
// the warning wherever the phone is.
func Decode(coordinates []byte) (s Shapes, err error) {
	for len(coordinates) > 0 {
		var r per.Reader
		r.Reset(coordinates)
		tag := r.Bits(4)
		octets := int(r.Bits(10))
		r.Bits(2)
		if octets <= headOctets || octets > len(coordinates) {
			return Shapes{}, errors.New("an element has a wrong length")
		}
		point := func() Point {
			return Point{float64(r.Bits(degreeBits))*latStep - 90, float64(r.Bits(degreeBits))*lonStep - 180}
		}
		corners := 8 * (octets - headOctets) / (2 * degreeBits)
		switch {
		case tag == waitTag:
		case tag == circleTag && octets == circleOctets:
			centre := point()
			s.Circles = append(s.Circles, Circle{centre[0], centre[1], float64(r.Bits(radiusBits)) * radiusStep})
		case tag == polygonTag && corners >= 3:
			p := make(Polygon, corners)
			for i := range p {
				p[i] = point()
			}
			s.Polygons = append(s.Polygons, p)
		default:
			return Shapes{}, fmt.Errorf("an element with tag %d and %d octets is no shape", tag, octets)
		}
		coordinates = coordinates[octets:]
	}
	return s, nil
}
