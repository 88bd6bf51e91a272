package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// The cells of BenchmarkShapes lie at random in a square of siteDegrees, north and east of 48°N 10°E.
const siteDegrees = 3

// polygon returns a CAP polygon whose corners are given in parts of the site's square.
func polygon(points int, corner func(i int) (north, east float64)) string {
	var text strings.Builder
	for i := range points {
		north, east := corner(i)
		fmt.Fprintf(&text, "%.6f,%.6f ", 48+siteDegrees*north, 10+siteDegrees*east)
	}
	return "<polygon>" + text.String() + "</polygon>"
}

// ragged returns a polygon whose distance from its centre jumps by up to a fifth.
func ragged(random *rand.Rand, points int, north, east, size float64) string {
	return polygon(points, func(i int) (float64, float64) {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(points))
		radius := size * (1 - random.Float64()/5)
		return north + radius*sin, east + radius*cos
	})
}

func islands(random *rand.Rand, count, points int) string {
	var text strings.Builder
	for range count {
		text.WriteString(ragged(random, points, random.Float64(), random.Float64(), 0.002))
	}
	return text.String()
}

// zigzag returns a polygon whose every edge crosses the whole site.
func zigzag(points int) string {
	return polygon(points, func(i int) (float64, float64) { return float64(i % 2), float64(i) / float64(points) })
}

// thinZigzag returns a polygon whose edges all lie on the site's diagonal, so that they pass nearly every cell and touch few.
func thinZigzag(points int) string {
	return polygon(points, func(i int) (float64, float64) {
		return float64(i % 2), float64(i%2) + float64(i)/float64(points)/100
	})
}

func inBlocks(areas ...string) string {
	text := `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>A</identifier><sender>s</sender><sent>2026-01-01T00:00:00-00:00</sent>` +
		`<status>Test</status><msgType>Alert</msgType><scope>Public</scope>`
	for i, area := range areas {
		text += fmt.Sprintf("<info><headline>Part %d</headline><area>%s</area></info>", i, area)
	}
	return text + "</alert>"
}

// BenchmarkShapes has a gateway make a dry run of a CAP message, on 16,384 cells with a radius of 1 km.
func BenchmarkShapes(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	var blocks, holed []string
	for range 32 {
		blocks = append(blocks, zigzag(10_000+len(blocks)))
	}
	for range 8000 {
		holed = append(holed, islands(random, 1, 3)+"<geocode><valueName>EXCLUDE_POLYGON</valueName><value>0,0 0,1 1,1</value></geocode>")
	}
	for _, c := range []struct {
		name, message string
		refused       bool
	}{
		{name: "border=100000", message: inBlocks(ragged(random, 100_000, 0.5, 0.5, 0.45))},
		{name: "islands=5000", message: inBlocks(islands(random, 5000, 20))},
		{name: "zigzag=2000", message: inBlocks(zigzag(2000))},
		{name: "thin=2000", message: inBlocks(thinZigzag(2000))},
		{name: "border=200000", message: inBlocks(ragged(random, geo.MaxPoints, 0.5, 0.5, 0.45))},
		{name: "zigzag=200000", message: inBlocks(zigzag(geo.MaxPoints)), refused: true},
		{name: "triangles=49000", message: inBlocks(islands(random, 49_000, 3))},
		{name: "circles=49000", message: inBlocks(strings.Repeat("<circle>46,7 300</circle>", 49_000)), refused: true},
		{name: "holes=8000", message: inBlocks(strings.Join(holed, "</area><area>"))},
		{name: "blocks=32", message: inBlocks(blocks...), refused: true},
		{name: "thin=200000", message: inBlocks(thinZigzag(geo.MaxPoints)), refused: true},
	} {
		b.Run(c.name, func(b *testing.B) {
			r := rig.New(b).WithAdmin()
			r.Config.DUs = rig.LargeSite(32, 512)
			for _, du := range r.Config.DUs {
				for i := range du.Cells {
					du.Cells[i].Coverage = &geo.Circle{Lat: 48 + siteDegrees*random.Float64(), Lon: 10 + siteDegrees*random.Float64(), Radius: 1000}
				}
			}
			r.Launch()
			path := filepath.Join(b.TempDir(), "alert.xml")
			r.Check(os.WriteFile(path, []byte(c.message), 0o600))
			r.Gateway.ForgetPeakMemory() // which is that of reading so large a file of YAML
			for b.Loop() {
				dry := rig.Command(b, "warn", "--cap", path, "--dry-run", "--admin", r.AdminURL(), "--token-file", r.Config.Admin.TokenFile)
				dry.Wait()
				planned := len(dry.Lines("Page 1")) > 0
				refused := len(dry.Lines("too intricate")) > 0
				if planned == c.refused || refused != c.refused {
					b.Errorf("planned: %t; refused: %t", planned, refused)
				}
			}
			b.ReportMetric(float64(r.Gateway.PeakMemory())/1e6, "peak-MB")
		})
	}
}
