package bench

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// BenchmarkUrgent times a real alert from the AMF to the last of 512 one-slot DUs. In the busy
// site, long tests and a repeated warning keep every slot taken, and more of them are waiting.
func BenchmarkUrgent(b *testing.B) {
	b.Run("idle", func(b *testing.B) { timeUrgent(b, false) })
	b.Run("busy", func(b *testing.B) { timeUrgent(b, true) })
}

func timeUrgent(b *testing.B, busy bool) {
	const dus, extreme, severe = 512, 4371, 4375
	r := rig.New(b)
	r.Config.DUs = rig.LargeSite(dus, pws.MaxCells/dus)
	r.Config.PWS.Repetition.ByGateway = true
	timing := r.Config.PWS.Repetition
	turn := turnOf(timing)

	arrived := make(chan time.Time, dus)
	var cut atomic.Int64
	for _, configured := range r.Config.Site(rig.Node().PLMN) {
		du := sim.NewDU(configured)
		du.OneSlot = &sim.OneSlot{GrantBytes: sim.DefaultGrantBytes, PagingCycle: timing.PagingCycle, SIPeriod: timing.SIPeriod}
		du.Watch = func(cell pws.Cell, broadcast *sim.Broadcast, what sim.Happening) {
			switch {
			case cell != du.Cells[0].Cell:
			case what == sim.Displaced:
				cut.Add(1)
			case what == sim.Started && broadcast.ID.Identifier == extreme:
				arrived <- time.Now()
			}
		}
		r.DUs = append(r.DUs, du)
		r.Links = append(r.Links, nil)
	}
	r.Start()
	if busy {
		repeated := rig.Alert(0, rig.Everywhere())
		repeated.Warning.ID.Identifier = severe
		repeated.Warning.Period = 1
		r.Write(repeated)
		time.Sleep(turn)
	}

	var took samples
	for serial := uint16(1); b.Loop(); serial++ {
		if busy && serial%2 == 0 { // every other alert meets a test, and the rest a repetition
			test := rig.Alert(serial, rig.Everywhere())
			test.Warning.Period = 1
			test.Warning.Count = 2
			r.GNBs[0].Tell(test)
		}
		time.Sleep(turn / 2)
		alert := rig.Alert(serial, rig.Everywhere())
		alert.Warning.ID.Identifier = extreme
		alert.Warning.Period = 0
		alert.Warning.Count = 1
		sent := time.Now()
		last := time.Time{}
		r.GNBs[0].Tell(alert)
		for range dus {
			last = slices.MaxFunc([]time.Time{last, <-arrived}, time.Time.Compare)
		}
		took = append(took, last.Sub(sent))
		time.Sleep(turn) // a real alert waits for the first turn of another
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(took.quantile(0.5)/1000, "p50-ms")
	b.ReportMetric(float64(cut.Load())/float64(dus*len(took)), "cut-share")
}
