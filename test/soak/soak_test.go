// Package soak checks that a gateway under a long, changing load stops growing.
//
// The long form is
//
//	go test ./test/soak -v -timeout 30m -requests 100000
package soak

import (
	"context"
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

var requests = flag.Int("requests", 2000, "how many warnings and cancels to send")

const (
	batch   = 50 // requests in flight
	samples = 10
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// load plays the peers. It keeps nothing that grows, as it shares the heap.
type load struct {
	*rig.Rig
	random  *rand.Rand
	written int
	running []pws.WarningID // until they are cancelled
}

func TestResourcesLevelOff(t *testing.T) {
	l := &load{Rig: rig.New(t), random: rand.New(rand.NewPCG(1, 1))}
	l.AddAMF()
	l.Config.DUs = rig.LargeSite(4, 4)
	gw, err := gateway.Start(&l.Config, zerolog.Nop(), false)
	l.Check(err)
	defer gw.Close()
	for i := range l.AMFs {
		l.Accept(i)
	}
	for i, du := range l.Config.Site(rig.Node().PLMN) {
		l.DUs = append(l.DUs, sim.NewDU(du))
		l.Links = append(l.Links, nil)
		l.connect(i)
	}
	defer func() {
		for _, link := range l.Links {
			link.Close()
		}
	}()

	var history []sample
	rounds := max(samples, *requests/batch)
	for round := 1; round <= rounds; round++ {
		var cancel context.CancelFunc
		l.Ctx, cancel = context.WithTimeout(t.Context(), rig.Timeout)
		l.round(round)
		if round*samples/rounds > len(history) {
			history = append(history, settle(l.Rig, history))
			t.Logf("%7d requests: %v", round*batch, history[len(history)-1])
		}
		cancel()
	}
	if *requests >= enoughToFill {
		expectLevel(t, history)
	}
}

// connect is not the rig's, which keeps every association until the test ends.
func (l *load) connect(i int) {
	link, err := l.DUs[i].Connect(l.Ctx, l.Config.Network, l.Config.F1.Listen)
	l.Check(err)
	l.Links[i] = link
}

// round has a batch of requests answered, and ends with every peer connected.
func (l *load) round(n int) {
	amf := l.random.IntN(len(l.GNBs))
	du := l.random.IntN(len(l.DUs))
	leaveAt := l.random.IntN(3 * batch) // so in one round of three
	for i := range batch {
		if i == leaveAt {
			l.Links[du].Close()
		}
		l.GNBs[amf].Tell(l.request())
	}
	for answers := 0; answers < batch; {
		switch m := rig.Expect[ngap.Message](l.Rig, l.GNBs[amf].Association).(type) {
		case *ngap.WriteReplaceWarningResponse, *ngap.PWSCancelResponse:
			answers++
		case *ngap.ErrorIndication:
			l.T.Fatalf("the gateway refused a request: %+v", m)
		}
	}
	if leaveAt < batch {
		l.connect(du)
	}
	if n%15 == 0 {
		l.GNBs[amf].Close()
		l.Accept(amf)
	}
	for _, gnb := range l.GNBs {
		gnb.Drain()
	}
}

func (l *load) request() ngap.Message {
	if l.random.IntN(100) < 2*len(l.running) {
		i := l.random.IntN(len(l.running))
		id := l.running[i]
		l.running = slices.Delete(l.running, i, i+1)
		return &ngap.PWSCancelRequest{ID: id, Area: rig.Everywhere()}
	}
	// No warning is like an earlier one, so that whatever is kept of it shows.
	l.written++
	m := rig.Alert(uint16(l.written), rig.Everywhere())
	m.Warning.ID.Identifier = 4370 + uint16(l.written>>16)
	switch kind := l.random.IntN(10); {
	case kind < 2: // it replaces, on a DU of its own so that the short ones are left to lapse
		m.Warning.Concurrent = false
		m.Area = pws.Area{TAIs: []pws.TAI{rig.TAI(4)}}
		m.Warning.Count = 100
	case kind < 5: // it is short, and never cancelled
		m.Warning.Period = 1
		m.Warning.Count = 1
		m.Area = pws.Area{TAIs: []pws.TAI{rig.TAI(pws.TAC(1 + l.random.IntN(3)))}}
	default:
		l.running = append(l.running, m.Warning.ID)
	}
	return m
}
