package bench

import (
	"sync"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkTurns has three warnings take turns without a pause in 16,384 cells of 512
// one-slot DUs. A turn's lateness is the time since the last one at the same DU, less
// the length of a turn.
func BenchmarkTurns(b *testing.B) {
	const dus, warnings, rounds = 512, 3, 4
	r := rig.New(b)
	r.Config.DUs = rig.LargeSite(dus, pws.MaxCells/dus)
	r.Config.PWS.Repetition.ByGateway = true
	timing := r.Config.PWS.Repetition
	turn := turnOf(timing)

	var mu sync.Mutex
	var late samples
	var done sync.WaitGroup
	for _, configured := range r.Config.Site(rig.Node().PLMN) {
		du := sim.NewDU(configured)
		turns := 0
		last := time.Time{}
		du.OneSlot = &sim.OneSlot{GrantBytes: sim.DefaultGrantBytes, PagingCycle: timing.PagingCycle, SIPeriod: timing.SIPeriod}
		du.Watch = func(cell pws.Cell, broadcast *sim.Broadcast, what sim.Happening) {
			if what == sim.Prolonged {
				return
			}
			if what != sim.Started {
				b.Errorf("%s in %s %s", broadcast.ID, cell, what)
			}
			if cell != du.Cells[0].Cell || turns > warnings*rounds {
				return
			}
			mu.Lock()
			defer mu.Unlock()
			turns++
			if turns > 1 {
				late = append(late, broadcast.Since.Sub(last)-turn)
				done.Done()
			}
			last = broadcast.Since
		}
		r.DUs = append(r.DUs, du)
		r.Links = append(r.Links, nil)
	}
	done.Add(dus * warnings * rounds)
	r.Start()

	start := time.Now()
	used := r.Gateway.ProcessorTime()
	for serial := range uint16(warnings) {
		alert := rig.Alert(serial, rig.Everywhere())
		alert.Warning.Period = 1
		r.GNBs[0].Tell(alert)
	}
	for range warnings {
		rig.Same(b, "completed cells", len(rig.Expect[*ngap.WriteReplaceWarningResponse](r, r.GNBs[0].Association).Completed.Cells), pws.MaxCells)
	}
	done.Wait()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(r.Gateway.ProcessorTime()-used)/float64(time.Since(start)), "cores")
	b.ReportMetric(late.quantile(0.5)/1000, "late-p50-ms")
	b.ReportMetric(late.quantile(0.99)/1000, "late-p99-ms")
}

// turnOf returns how long one turn of a short warning takes on a one-slot DU.
func turnOf(timing fanout.Repetition) time.Duration {
	return air.SecondWriteDelay + timing.PagingCycle + 2*timing.SIPeriod
}
