package bench

import (
	"bytes"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// signalling is 100 octets that begin as a DL RRC Message Transfer does.
func signalling() transport.Message {
	return transport.Message{Data: append([]byte{0, 12, 0x40}, bytes.Repeat([]byte{7}, 97)...), Stream: 1, PPID: ap.F1AP.PPID}
}

// underWay bounds the messages in a relay. More would close the receive window of
// the copy loop, which reads nothing ahead, and its stall would flatter the gateway.
const underWay = 4096

// pipe is the two ends of a relay.
type pipe struct {
	r       *rig.Rig
	in, out transport.Conn
}

func startCopyLoop(r *rig.Rig, via func(transport.Address) transport.Address) pipe {
	var plan bare
	_, out := plan.start(r, via)
	return pipe{r, r.Own(r.Config.Network.Dial(r.Ctx, plan.Listen, transport.DialOptions{})), out}
}

// burst returns how long n messages take to get through.
func (p pipe) burst(n int) time.Duration {
	start := time.Now()
	m := signalling()
	window := make(chan struct{}, underWay)
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() {
		for i := 0; i < n && p.in.Write(m) == nil; i++ {
			window <- struct{}{}
		}
	})
	for range n - 1 {
		must(p.out.Read())
		<-window
	}
	last := must(p.out.Read())
	took := time.Since(start)
	rig.Same(p.r.T, "message", last, m)
	return took
}

func (p pipe) delay() time.Duration {
	time.Sleep(rest)
	start := time.Now()
	p.r.Check(p.in.Write(signalling()))
	must(p.out.Read())
	return time.Since(start)
}

// BenchmarkRelay has loopback, or a link with a delay each way, between the relay and the DU.
func BenchmarkRelay(b *testing.B) {
	b.Run("delay=0", func(b *testing.B) { relay(b, direct) })
	if rig.Network().Kind == sctp.UDP {
		b.Run("delay=10ms", func(b *testing.B) { relay(b, delayed(b, 10*time.Millisecond)) })
	}
}

// relay takes its samples from the gateway and the copy loop in turn.
func relay(b *testing.B, via func(transport.Address) transport.Address) {
	const burst, pings = 20_000, 20
	r := rig.New(b)
	w := r.StartWired(2)
	r.Config.F1.Listen = via(r.Config.F1.Listen)
	w = w.WithDU(pws.DU{ID: 2})
	pipes := map[string]pipe{"gateway": {r, w.CUF1, w.DU}, "bare": startCopyLoop(r, via)}
	bursts := map[string]samples{}
	delays := map[string]samples{}
	for b.Loop() {
		for name, p := range pipes {
			bursts[name] = append(bursts[name], p.burst(burst))
			for range pings {
				delays[name] = append(delays[name], p.delay())
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	for name := range pipes {
		b.ReportMetric(burst*1e6/bursts[name].quantile(0.5), name+"-msg/s")
		b.ReportMetric(delays[name].quantile(0.5), name+"-p50-us")
	}
}

// saturate sends as fast as a relay delivers, unless in is nil: it keeps a window
// of messages under way, and drain gives a place back for each. stop returns when
// the last has arrived.
func saturate(in transport.Conn, window chan struct{}) (stop func()) {
	var stopping atomic.Bool
	var sending sync.WaitGroup
	sending.Go(func() {
		for m := signalling(); in != nil && !stopping.Load(); {
			window <- struct{}{}
			must(0, in.Write(m))
		}
	})
	return func() {
		stopping.Store(true)
		for sending.Wait(); len(window) > 0; {
			time.Sleep(rest)
		}
	}
}

// drain reads a relay's far end, and gives what is not signalling to other.
func drain(out transport.Conn, window chan struct{}, other func(transport.Message)) {
	for m, err := out.Read(); err == nil; m, err = out.Read() {
		if m.Stream == 0 {
			other(m)
		} else {
			<-window
		}
	}
}

// BenchmarkSaturated times warnings to a DU: at rest, while the CU floods another
// DU through the gateway, and while it floods this one. Two controls send the
// flood through the copy loop. A warning through the idle gateway then shows what
// the busy processors cost, and a message through the loop what the transport does.
func BenchmarkSaturated(b *testing.B) {
	const each = 10
	r := rig.New(b)
	w := r.StartWired(2)
	copier := startCopyLoop(r, direct)
	du := newCanned(r.Config.Site(rig.Node().PLMN)[0])
	write, cancel := requests()

	window := make(chan struct{}, underWay)
	neighbour := w.WithDU(pws.DU{ID: 2})
	f := &fleet{r: r, amf: w.AMF, reached: make(chan time.Time, 1)}
	go drain(w.DU, window, func(m transport.Message) {
		f.reached <- time.Now()
		_ = w.DU.Write(transport.Message{Data: du.answer(m.Data)}) // the reader fails too
	})
	go drain(neighbour.DU, window, nil)
	go drain(copier.out, window, func(transport.Message) { f.reached <- time.Now() })

	_, _, response := f.ask(write.pdu)
	rig.Same(b, "completed", completed(response), []pws.Cell{rig.A1, rig.A2})
	serial := uint16(0)
	warn := func() time.Duration {
		serial++
		reached, _, _ := f.ask(write.with(serial))
		f.ask(cancel.with(serial))
		return reached
	}
	probe := func() time.Duration {
		start := time.Now()
		r.Check(copier.in.Write(transport.Message{Data: write.pdu}))
		return (<-f.reached).Sub(start)
	}
	latencies := map[string]samples{}
	for b.Loop() {
		for _, c := range []struct {
			name    string
			flooded transport.Conn
			measure func() time.Duration
		}{
			{"idle", nil, warn}, {"other-du", neighbour.CUF1, warn}, {"same-du", w.CUF1, warn},
			{"busy-machine", copier.in, warn}, {"copy-loop", copier.in, probe},
		} {
			stop := saturate(c.flooded, window)
			for range each {
				time.Sleep(rest)
				latencies[c.name] = append(latencies[c.name], c.measure())
			}
			stop()
		}
	}
	b.ReportMetric(0, "ns/op")
	for name, s := range latencies {
		b.ReportMetric(s.quantile(0.5), name+"-p50-us")
	}
}
