package bench

import (
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// rest lets everything come to a stop between samples. Warnings are rare, so they
// find the processes asleep.
const rest = 5 * time.Millisecond

type samples []time.Duration

func (s samples) quantile(q float64) float64 {
	slices.Sort(s)
	return float64(s[int(q*float64(len(s)-1))]) / float64(time.Microsecond)
}

// fleet is an AMF and DUs on raw associations, which answer at once.
type fleet struct {
	r        *rig.Rig
	amf      transport.Conn
	size     int64
	received atomic.Int64
	reached  chan time.Time // the last DU has a request
	request  atomic.Pointer[[]byte]
}

func (f *fleet) addDU(conn transport.Conn, du pws.DU) {
	c := newCanned(du)
	go func() {
		for m, err := conn.Read(); err == nil; m, err = conn.Read() {
			if f.received.Add(1)%f.size == 0 {
				now := time.Now()
				f.request.Store(&m.Data)
				select {
				case f.reached <- now:
				default:
				}
			}
			_ = conn.Write(transport.Message{Data: c.answer(m.Data), PPID: ap.F1AP.PPID}) // the next Read fails too
		}
	}()
}

// ask returns the times to the last DU's receipt and to the AMF's answer.
func (f *fleet) ask(pdu []byte) (reached, answered time.Duration, response []byte) {
	start := time.Now()
	f.r.Check(f.amf.Write(transport.Message{Data: pdu, PPID: ap.NGAP.PPID}))
	response = must(f.amf.Read()).Data
	answered = time.Since(start)
	return (<-f.reached).Sub(start), answered, response
}

// startFleet runs the real gateway, with its store on disk, for DUs of three cells.
func startFleet(b *testing.B, size int) (*fleet, []pws.DU) {
	r := rig.New(b)
	r.AMFs = nil
	r.GNBs = nil
	r.Config.AMFs = nil
	r.Config.PWS.RestartOnSetup = false
	r.Config.DUs = rig.LargeSite(size, 3)
	dus := r.Config.Site(rig.Node().PLMN)
	f := &fleet{r: r, amf: r.StartWithRawAMF(), size: int64(size), reached: make(chan time.Time, 1)}
	for i, du := range dus {
		f.addDU(r.RawDU(r.DUs[i]), du)
	}
	r.Gateway.AwaitLines(size, "it has set up on another association")
	return f, dus
}

func requests() (write, cancel numbered) {
	alert := rig.Alert(0, rig.Everywhere())
	return number(alert), number(&ngap.PWSCancelRequest{ID: alert.Warning.ID, Area: alert.Area})
}

func completed(response []byte) []pws.Cell {
	m, _, _ := ngap.Decode(response)
	return sim.Cells(m.(*ngap.WriteReplaceWarningResponse).Completed)
}

func BenchmarkWire(b *testing.B) {
	for _, size := range []int{1, 32, 512} {
		b.Run(fmt.Sprint("dus=", size), func(b *testing.B) { wire(b, size) })
	}
}

// wire takes its samples from the gateway and the forwarder in turn.
func wire(b *testing.B, size int) {
	gateway, dus := startFleet(b, size)
	r := gateway.r
	write, cancel := requests()
	_, _, response := gateway.ask(write.pdu)
	request := *gateway.request.Load()
	rig.Same(b, "completed", completed(response), cellsOf(dus...))
	m, _, _ := f1ap.Decode(request)
	rig.Same(b, "cells of a request", len(m.(*f1ap.WriteReplaceWarningRequest).Cells), 3)

	plan := bare{DUs: size, Request: request, Response: response}
	process, amf := plan.start(r, direct)
	forwarder := &fleet{r: r, amf: amf, size: int64(size), reached: make(chan time.Time, 1)}
	for _, du := range dus {
		forwarder.addDU(r.Own(r.Config.Network.Dial(r.Ctx, plan.Listen, transport.DialOptions{})), du)
	}
	process.AwaitLine("ready")

	var ours, theirs, answers samples
	for serial := uint16(1); b.Loop(); serial++ {
		time.Sleep(rest)
		reached, answered, _ := gateway.ask(write.with(serial))
		ours = append(ours, reached)
		answers = append(answers, answered)
		gateway.ask(cancel.with(serial))
		time.Sleep(rest)
		reached, _, _ = forwarder.ask(write.pdu)
		theirs = append(theirs, reached)
		forwarder.ask(cancel.pdu) // so that both have as many packets to acknowledge
	}
	b.ReportMetric(0, "ns/op")
	for name, s := range map[string]samples{"gateway": ours, "bare": theirs, "answer": answers} {
		b.ReportMetric(s.quantile(0.5), name+"-p50-us")
		b.ReportMetric(s.quantile(0.99), name+"-p99-us")
	}
}

// BenchmarkSustained keeps 128 requests open, and cancels each warning in turn.
func BenchmarkSustained(b *testing.B) {
	for _, size := range []int{1, 32} {
		b.Run(fmt.Sprint("dus=", size), func(b *testing.B) {
			const open = 64
			f, dus := startFleet(b, size)
			write, cancel := requests()
			send := func(pdu []byte) { f.r.Check(f.amf.Write(transport.Message{Data: pdu})) }
			serial := uint16(0)
			for ; serial < open; serial++ {
				send(write.with(serial))
				send(cancel.with(serial - open))
			}
			var response []byte
			for ; b.Loop(); serial++ {
				for range 2 {
					if m := must(f.amf.Read()); m.Data[1] == ap.NGWriteReplaceWarning {
						response = m.Data
					}
				}
				send(write.with(serial))
				send(cancel.with(serial - open))
			}
			rig.Same(b, "completed", completed(response), cellsOf(dus...))
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "warnings/s")
		})
	}
}
