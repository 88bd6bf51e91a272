package bench

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkRestart kills a gateway with 100 live warnings on 16,384 cells. Its
// time is from the start of the next until every peer has set up and a new
// warning is confirmed everywhere.
func BenchmarkRestart(b *testing.B) {
	r := rig.New(b)
	r.Config.DUs = rig.LargeSite(32, pws.MaxCellsPerDU)
	r.Start()
	for serial := range uint16(100) {
		r.Write(rig.Alert(serial, rig.Everywhere()))
	}
	peak := r.Gateway.PeakMemory()
	var times samples
	for serial := uint16(100); b.Loop(); serial++ {
		r.Gateway.Kill()
		for _, link := range r.Links {
			link.Close()
		}
		r.GNBs[0].Close()

		start := time.Now()
		r.Gateway = rig.Command(b, "run", "--config", r.Path)
		r.Join()
		alert := rig.Alert(serial, rig.Everywhere())
		rig.Same(b, "completed cells", len(r.Write(alert)), pws.MaxCells)
		times = append(times, time.Since(start))

		r.Cancel(alert.Warning.ID, alert.Area)
		peak = max(peak, r.Gateway.PeakMemory())
	}
	r.Gateway.Kill()
	rig.Same(b, "stored warnings", len(r.Stored(r.Config.Store.Path).Records), 100)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times.quantile(0.5)/1000, "serving-ms")
	b.ReportMetric(float64(peak)/1e6, "peak-MB")
}
