package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

var kills = flag.Int("kills", 5, "how often to kill the gateway")

// storedWarnings reads the store of a gateway that is not running.
func storedWarnings(r *rig.Rig, path string) map[pws.WarningID][]pws.Placement {
	r.T.Helper()
	warnings := map[pws.WarningID][]pws.Placement{}
	for _, record := range r.Stored(path).Records {
		warnings[record.Key.ID] = record.Placements
	}
	return warnings
}

func cellsInState(placements []pws.Placement, states ...pws.State) (cells []pws.Cell) {
	for _, p := range placements {
		if slices.Contains(states, p.State) {
			cells = append(cells, p.Cells...)
		}
	}
	slices.Sort(cells)
	return slices.Compact(cells)
}

// promise is what an AMF has sent and heard about one warning.
type promise struct {
	life                           int // of the gateway, when it was written
	written, cancelSent, cancelled bool
}

// crashLoad is an AMF's side of the test. A serial number indexes promises.
type crashLoad struct {
	*rig.Rig
	random   *rand.Rand
	promises []promise
	life     int
}

func TestWhatWasAnsweredSurvivesSIGKILL(t *testing.T) {
	t.Parallel()
	// A new store now and then keeps the warnings below the limit past which
	// the gateway may forget some.
	const killsPerStore = 10
	for first := 0; first < *kills; first += killsPerStore {
		t.Run(fmt.Sprint("seed ", first), func(t *testing.T) {
			l := &crashLoad{Rig: rig.New(t), random: rand.New(rand.NewPCG(uint64(first), 0))}
			for _, du := range l.Config.Site(rig.Node().PLMN)[:2] { // DU 3 stays away
				l.DUs = append(l.DUs, sim.NewDU(du))
				l.Links = append(l.Links, nil)
			}
			for l.life = range min(killsPerStore, *kills-first) {
				l.Start()
				l.runUntilKilled()
				l.audit()
			}
		})
	}
}

func (l *crashLoad) runUntilKilled() {
	const inFlight = 24
	for range inFlight {
		l.request()
	}
	for range 1 + l.random.IntN(150) {
		answer, err := l.GNBs[0].Take(l.Ctx, func(ngap.Message) bool { return true })
		l.Check(err)
		l.note(answer)
		l.request()
	}
	// An answer follows a sync, and without this so would every kill.
	time.Sleep(time.Duration(l.random.IntN(2000)) * time.Microsecond)
	l.Gateway.Kill()
	l.GNBs[0].Close()
	for _, answer := range l.GNBs[0].Drain() {
		l.note(answer)
	}
	for _, link := range l.Links {
		link.Close()
	}
}

func (l *crashLoad) request() {
	if serial := len(l.promises) - 1 - l.random.IntN(40); serial >= 0 && !l.promises[serial].cancelSent && l.random.IntN(3) > 0 {
		l.promises[serial].cancelSent = true
		l.GNBs[0].Tell(&ngap.PWSCancelRequest{ID: rig.Alert(uint16(serial), pws.Area{}).Warning.ID, Area: rig.Everywhere()})
		return
	}
	l.GNBs[0].Tell(rig.Alert(uint16(len(l.promises)), rig.Everywhere()))
	l.promises = append(l.promises, promise{life: l.life})
}

func (l *crashLoad) note(answer ngap.Message) {
	switch m := answer.(type) {
	case *ngap.WriteReplaceWarningResponse:
		l.promises[m.ID.Serial].written = true
	case *ngap.PWSCancelResponse:
		l.promises[m.ID.Serial].cancelled = true
	default:
		l.T.Fatalf("the AMF got %#v", m)
	}
}

// audit holds the store against the answers of this life and of earlier ones.
func (l *crashLoad) audit() {
	stored := storedWarnings(l.Rig, l.Config.Store.Path)
	writes := 0
	cancels := 0
	for serial, p := range l.promises {
		want := rig.Alert(uint16(serial), pws.Area{}).Warning
		placements := stored[want.ID]
		switch {
		case p.cancelled:
			cancels++
			notOwed := slices.ContainsFunc(placements, func(p pws.Placement) bool { return p.State != pws.CancelOwed })
			if notOwed || !slices.Contains(cellsInState(placements, pws.CancelOwed), rig.C1) {
				l.T.Fatalf("life %d: %s was cancelled, and is stored as %+v", l.life, want.ID, placements)
			}
		case p.written && !p.cancelSent:
			writes++
			states := []pws.State{pws.Confirmed}
			if p.life < l.life {
				states = append(states, pws.InDoubt)
			}
			rig.Same(l.T, fmt.Sprintf("life %d: cells of %s", l.life, want.ID), cellsInState(placements, states...), rig.All()[:4])
			rig.Same(l.T, "warning", placements[0].Write.Warning, want)
		}
	}
	l.T.Logf("kill %d: %d writes and %d cancels are as answered", l.life+1, writes, cancels)
}
