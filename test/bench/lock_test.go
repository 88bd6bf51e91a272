package bench

import (
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// watchedStore keeps nothing. It asks for the whole state when it is told that it is lost.
type watchedStore struct {
	lost  chan struct{}
	whole chan int // the number of records in that
}

func (watchedStore) Load() (pws.Snapshot, error) { return pws.Snapshot{}, nil }

func (s watchedStore) Save(change pws.Snapshot) error {
	if change.Whole {
		// A warning that has just been cancelled may be among them, with no placements.
		s.whole <- len(slices.DeleteFunc(slices.Clone(change.Records), func(r pws.Record) bool { return len(r.Placements) == 0 }))
	}
	return nil
}

func (s watchedStore) Lost() bool {
	select {
	case <-s.lost:
		return true
	default:
		return false
	}
}

// longestWait returns the longest that a call which only takes the engine's lock has to wait during some work.
func longestWait(engine *fanout.Engine, work func()) (longest time.Duration) {
	done := make(chan struct{})
	go func() { defer close(done); work() }()
	for {
		select {
		case <-done:
			return longest
		case <-time.After(100 * time.Microsecond):
			start := time.Now()
			must(0, engine.StoreHealth())
			longest = max(longest, time.Since(start))
		}
	}
}

// BenchmarkLockWait has 100 live warnings on 4,096 DUs of four cells. A report reads only
// the journal's files, and takes no lock.
func BenchmarkLockWait(b *testing.B) {
	const live = 100
	site := rig.LargeSite(4096, 4)
	store := watchedStore{make(chan struct{}), make(chan int, 1)}
	for _, du := range site {
		for i := range du.Cells {
			du.Cells[i].TAC = pws.TAC(1 + i%2)
		}
	}
	x := newBenchWith(b, site, store)
	for serial := range uint16(live) {
		x.carry(x.write.with(serial))
	}
	var settings [2]fanout.Settings // every cell is in another emergency area in each
	for k := range settings {
		for _, du := range site {
			for i := range du.Cells {
				du.Cells[i].EmergencyAreas = []pws.EmergencyArea{pws.EmergencyArea(k)}
			}
		}
		settings[k] = fanout.Settings{DUs: (&config.Config{DUs: site}).Site(rig.Node().PLMN), ResponseTimeout: rig.Timeout}
	}
	times := map[string]samples{}
	for round := 0; b.Loop(); round++ {
		start := time.Now()
		x.carry(x.write.with(live))
		times["warning"] = append(times["warning"], time.Since(start))
		x.carry(x.cancel.with(live))
		for name, work := range map[string]func(){
			"reload": func() { x.engine.Configure(settings[round%2]) },
			"setup":  x.attachDUs,
			"pages":  func() { readAsPages(b, x.engine, live) },
			"save":   func() { store.lost <- struct{}{}; rig.Same(b, "saved warnings", <-store.whole, live) },
		} {
			times[name] = append(times[name], longestWait(x.engine, work))
		}
	}
	b.ReportMetric(0, "ns/op")
	for name, s := range times {
		b.ReportMetric(s.quantile(0.5)/1000, name+"-ms")
	}
}

// readAsPages reads what ten open pages do. The admin server lets them in one at a time.
func readAsPages(b *testing.B, engine *fanout.Engine, live int) {
	for range 10 {
		if len(engine.DUs()) == 0 || len(engine.Live()) != live {
			b.Error("the status is not whole")
		}
	}
}
