package bench

import (
	"fmt"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// eachSite runs a benchmark for DUs of four cells, two in each of two TAIs.
func eachSite(b *testing.B, run func(*testing.B, fanout.Settings)) {
	for _, dus := range []int{409, 4090} {
		site := rig.LargeSite(dus, 4)
		for _, du := range site {
			for i := range du.Cells {
				du.Cells[i].TAC = pws.TAC(1 + i%2)
			}
		}
		settings := fanout.Settings{DUs: (&config.Config{DUs: site}).Site(rig.Node().PLMN), RestartOnSetup: true}
		b.Run(fmt.Sprint("dus=", dus), func(b *testing.B) { run(b, settings) })
	}
}

// setUpAll attaches every DU, and checks that the AMF is told of each.
func setUpAll(b *testing.B, engine *fanout.Engine, dus []pws.DU) {
	indications := 0
	engine.AttachAMF(fanout.AMFLink{Node: rig.Node(), Send: func([]byte) { indications++ }})
	for _, du := range dus {
		must(engine.AttachDU(fanout.DULink{DU: du, Send: func([]byte) {}}))
	}
	rig.Same(b, "indications", indications, len(dus))
}

// BenchmarkSiteReload configures the engine with the settings that it has.
func BenchmarkSiteReload(b *testing.B) {
	eachSite(b, func(b *testing.B, settings fanout.Settings) {
		engine := newEngine(settings, nil)
		defer engine.Close()
		setUpAll(b, engine, settings.DUs)
		for b.Loop() {
			engine.Configure(settings)
		}
	})
}

// BenchmarkSiteSetup has every DU of a new engine set up.
func BenchmarkSiteSetup(b *testing.B) {
	eachSite(b, func(b *testing.B, settings fanout.Settings) {
		for b.Loop() {
			b.StopTimer()
			engine := newEngine(settings, nil)
			b.StartTimer()
			setUpAll(b, engine, settings.DUs)
			b.StopTimer()
			engine.Close()
			b.StartTimer()
		}
	})
}
