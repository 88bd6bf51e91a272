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
// one-slot DUs. A turn's pause is the time since the last one began at the same DU, less the
// length of a turn. Its lateness is that part of the pause which the schedule does not ask for.
func BenchmarkTurns(b *testing.B) {
	const dus, warnings, rounds = 512, 3, 4
	r := rig.New(b)
	r.Config.DUs = rig.LargeSite(dus, pws.MaxCells/dus)
	r.Config.PWS.Repetition.ByGateway = true
	timing := r.Config.PWS.Repetition

	var mu sync.Mutex
	var done sync.WaitGroup
	seen := make([][]seenTurn, dus)
	for i, configured := range r.Config.Site(rig.Node().PLMN) {
		du := sim.NewDU(configured)
		du.OneSlot = &sim.OneSlot{GrantBytes: sim.DefaultGrantBytes, PagingCycle: timing.PagingCycle, SIPeriod: timing.SIPeriod}
		du.Watch = func(cell pws.Cell, broadcast *sim.Broadcast, what sim.Happening) {
			if what == sim.Prolonged {
				return
			}
			if what != sim.Started {
				b.Errorf("%s in %s %s", broadcast.ID, cell, what)
			}
			if cell != du.Cells[0].Cell {
				return
			}
			mu.Lock()
			defer mu.Unlock()
			if len(seen[i]) <= warnings*rounds {
				seen[i] = append(seen[i], seenTurn{broadcast.ID, broadcast.Since})
				done.Done()
			}
		}
		r.DUs = append(r.DUs, du)
		r.Links = append(r.Links, nil)
	}
	done.Add(dus * (1 + warnings*rounds))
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

	var pauses, late samples
	for _, turns := range seen {
		for i := 1; i < len(turns); i++ {
			pause, lateness := delays(turns[:i], turns[i], timing)
			pauses = append(pauses, pause)
			late = append(late, lateness)
		}
	}
	b.ReportMetric(pauses.quantile(0.99)/1000, "pause-p99-ms")
	b.ReportMetric(late.quantile(0.5)/1000, "late-p50-ms")
	b.ReportMetric(late.quantile(0.99)/1000, "late-p99-ms")
}

// seenTurn is the beginning of a turn, as a DU saw it.
type seenTurn struct {
	id    pws.WarningID
	began time.Time
}

// delays returns how long the slot was free before a turn, and how much of that was lateness.
//
// A turn must not begin within a sixth of the paging cycle of the point at which its warning last
// began. It is then due a fifth of the cycle after that point. With the default timing, three turns
// are 40 ms short of five cycles, so every third turn has to wait for up to 296 ms.
func delays(earlier []seenTurn, turn seenTurn, timing fanout.Repetition) (pause, lateness time.Duration) {
	free := earlier[len(earlier)-1].began.Add(turnOf(timing))
	pause = turn.began.Sub(free)

	var last time.Time
	for _, other := range earlier {
		if other.id == turn.id {
			last = other.began
		}
	}
	if last.IsZero() {
		return pause, pause
	}
	cycle := timing.PagingCycle
	samePoint := last.Add(free.Sub(last).Round(cycle))
	mustWait := free.Sub(samePoint).Abs() < cycle/6
	due := samePoint.Add(cycle / 5)
	if mustWait && !turn.began.Before(due) {
		return pause, turn.began.Sub(due)
	}
	return pause, pause
}

// turnOf returns how long one turn of a short warning takes on a one-slot DU.
func turnOf(timing fanout.Repetition) time.Duration {
	return air.SecondWriteDelay + timing.PagingCycle + 2*timing.SIPeriod
}

func TestOnlyTheWaitThatTheScheduleAsksForIsNoLateness(t *testing.T) {
	// A turn lasts 2,120 ms. Five cycles are 6,400 ms, and a fifth of a cycle is 256 ms.
	timing := fanout.Repetition{PagingCycle: 1280 * time.Millisecond, SIPeriod: 320 * time.Millisecond}
	at := func(serial uint16, ms int64) seenTurn {
		return seenTurn{rig.Alert(serial, pws.Area{}).Warning.ID, time.UnixMilli(ms)}
	}
	for name, c := range map[string]struct {
		previous, turn  seenTurn
		pause, lateness int64
	}{
		"a first turn":           {at(2, 4240), at(3, 6660), 300, 300},
		"at the same point":      {at(2, 4240), at(1, 6660), 300, 4},
		"late after its wait":    {at(2, 4240), at(1, 6856), 496, 200},
		"without its wait":       {at(2, 4240), at(1, 6410), 50, 50},
		"well before that point": {at(2, 4000), at(1, 6660), 540, 540},
		"well after that point":  {at(2, 4500), at(1, 6700), 80, 80},
	} {
		pause, lateness := delays([]seenTurn{at(1, 0), c.previous}, c.turn, timing)
		rig.Same(t, name+": pause", pause.Milliseconds(), c.pause)
		rig.Same(t, name+": lateness", lateness.Milliseconds(), c.lateness)
	}
}
