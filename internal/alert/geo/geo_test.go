package geo_test

import (
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func parse(t *testing.T, polygons, circles []string) geo.Shapes {
	t.Helper()
	s, err := geo.Parse(polygons, circles)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The octets are worked out from the formulas of ATIS-0700041 5.2.4 and 5.2.5. 45°S is 2^20 and
// 90°E is 3×2^20; 2 km are 128 steps.
func TestCoordinatesHaveTheLayoutThatPhonesRead(t *testing.T) {
	const want = "3028" + "40000300000" + "00080" + "204c" + "80000200000" + "c0000200000" + "80000100000" + "0"
	s := parse(t, []string{"0,0 45,0 0,-90"}, []string{"-45,90 2"})
	coordinates, err := s.Encode()
	if hex.EncodeToString(coordinates) != want || err != nil {
		t.Errorf("got %x, %v", coordinates, err)
	}
	if back, err := geo.Decode(append([]byte{0x10, 0x0c, 5}, coordinates...)); err != nil || fmt.Sprint(back.Polygons, back.Circles) != fmt.Sprint(s.Polygons, s.Circles) {
		t.Errorf("got %v, %v", back, err)
	}
	if _, err := geo.Decode(coordinates[:len(coordinates)-1]); err == nil {
		t.Error("coordinates that are cut short were read")
	}
}

func TestShapesTouchTheCellsThatReachThem(t *testing.T) {
	const (
		fiji   = "-16,179 -16,-179 -18,-179 -18,179"
		border = "49,-120 49,-100 45,-100 45,-120" // a great circle would bulge 48 km to the north
		bay    = "60,10 60,13 63,13 63,12 61,12 61,11 63,11 63,10"
	)
	for _, c := range []struct {
		polygon, circle string
		cell            geo.Circle
		want            bool
	}{
		{polygon: fiji, cell: geo.Circle{Lat: -17, Lon: 179.9, Radius: 100}, want: true},
		{polygon: fiji, cell: geo.Circle{Lat: -17, Lon: -179.5, Radius: 100}, want: true},
		{polygon: fiji, cell: geo.Circle{Lat: -17, Lon: 0, Radius: 100}},
		{polygon: fiji, cell: geo.Circle{Lat: 17, Lon: 179.9, Radius: 100}},
		{polygon: border, cell: geo.Circle{Lat: 49.1, Lon: -110, Radius: 10_900}}, // 0.1° are 11.1 km
		{polygon: border, cell: geo.Circle{Lat: 49.1, Lon: -110, Radius: 11_200}, want: true},
		{polygon: bay, cell: geo.Circle{Lat: 62, Lon: 11.5, Radius: 25_000}}, // 0.5° are 26.1 km there
		{polygon: bay, cell: geo.Circle{Lat: 62, Lon: 11.5, Radius: 26_200}, want: true},
		{polygon: "1,1 1,1.001 1.001,1", cell: geo.Circle{Lat: 1.01, Lon: 1, Radius: 5000}, want: true},
		{polygon: "1,0 -0.81,0.59 0.31,-0.95 0.31,0.95 -0.81,-0.59", cell: geo.Circle{Radius: 100}, want: true}, // a pentagram
		{polygon: "-16,-180.005 -16 , -179 -18, -179 -18 ,-180.005", cell: geo.Circle{Lat: -17, Lon: 179.999, Radius: 1}, want: true},
		{circle: "0,179.99 1", cell: geo.Circle{Lon: -179.99, Radius: 1300}, want: true}, // 2.2 km apart
		{circle: "0,179.99,1000m", cell: geo.Circle{Lon: -179.99, Radius: 1100}},
	} {
		polygons := []string{c.polygon}
		circles := []string(nil)
		if c.circle != "" {
			polygons = nil
			circles = []string{c.circle}
		}
		if got := parse(t, polygons, circles).Index(new(geo.Effort)).Touches(new(geo.FootprintOf(c.cell))); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

// inside counts crossings, which for a polygon that does not cross itself is what a phone finds.
func inside(p geo.Polygon, point geo.Point) (in bool) {
	for i, a := range p {
		b := p[(i+1)%len(p)]
		ax := math.Remainder(a[1]-point[1], 360)
		bx := math.Remainder(b[1]-point[1], 360)
		if a[0] > point[0] != (b[0] > point[0]) && ax+(bx-ax)*(point[0]-a[0])/(b[0]-a[0]) > 0 {
			in = !in
		}
	}
	return in
}

func TestSmallCellsTouchAJaggedPolygonWhereAPhoneIsInside(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var p geo.Polygon
	for i := range 500 {
		angle := 2 * math.Pi * float64(i) / 500
		radius := 0.3 + random.Float64()
		p = append(p, geo.Point{-30 + radius*math.Sin(angle), math.Remainder(180+radius*math.Cos(angle), 360)})
	}
	index := geo.Shapes{Polygons: []geo.Polygon{p}}.Index(new(geo.Effort))
	for range 5000 {
		point := geo.Point{-31.5 + 3*random.Float64(), math.Remainder(178.5+3*random.Float64(), 360)}
		if got := index.Touches(new(geo.FootprintOf(geo.Circle{Lat: point[0], Lon: point[1], Radius: 1e-6}))); got != inside(p, point) {
			t.Fatalf("%v: got %t", point, got)
		}
	}
}

func TestSimplifiedShapesFitAndContainTheOriginalAsPhonesDecodeThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 60 {
		count := []int{1, 3, 60}[round%3]
		corners := []int{2000, 300, 20}[round%3]
		size := []float64{0.002, 1}[round%2]
		lon := []float64{11, 180, -70, -179.5, 0}[round%5]
		var s geo.Shapes
		for range count {
			centre := geo.Point{-30 + 5*size*random.Float64(), lon + 5*size*random.Float64()}
			p := geo.Polygon{}
			for i := range corners {
				angle := 2 * math.Pi * float64(i) / float64(corners)
				radius := size * (0.3 + random.Float64())
				p = append(p, geo.Point{centre[0] + radius*math.Sin(angle), math.Remainder(centre[1]+radius*math.Cos(angle), 360)})
			}
			s.Polygons = append(s.Polygons, p)
		}
		fitted, simplified, err := s.Fit(new(geo.Effort))
		coordinates, _ := fitted.Encode()
		if err != nil || !simplified || len(coordinates) > pws.MaxCoordinates {
			t.Fatalf("round %d: %v, %t, %d octets", round, err, simplified, len(coordinates))
		}
		decoded, _ := geo.Decode(coordinates)
		for _, p := range s.Polygons {
			for i, a := range p {
				b := p[(i+1)%len(p)]
				along := float64(i%4) / 4
				point := geo.Point{a[0] + along*(b[0]-a[0]), a[1] + along*math.Remainder(b[1]-a[1], 360)}
				if !slices.ContainsFunc(decoded.Polygons, func(p geo.Polygon) bool { return inside(p, point) }) {
					t.Fatalf("round %d: %v is left out", round, point)
				}
			}
		}
	}
}

func FuzzCoordinates(f *testing.F) {
	f.Add([]byte{0x30, 0x28, 0x40, 0, 3, 0, 0, 0, 0, 0x80})
	f.Fuzz(func(t *testing.T, coordinates []byte) {
		s, err := geo.Decode(coordinates)
		if err != nil {
			return
		}
		again, _ := s.Encode()
		if back, err := geo.Decode(again); err != nil || fmt.Sprint(back.Polygons, back.Circles) != fmt.Sprint(s.Polygons, s.Circles) {
			t.Errorf("%v became %v, %v", s, back, err)
		}
	})
}
