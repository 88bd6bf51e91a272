// Package bench measures the gateway beside what it is compared with.
// docs/dev/benchmarks.md has the method, and `make bench` runs it.
package bench

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	free5gc "github.com/free5gc/ngap"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// siteOf returns so many cells on as few DUs as have room for them.
func siteOf(cells, cellsPerDU int) []config.DU {
	site := rig.LargeSite((cells+cellsPerDU-1)/cellsPerDU, cellsPerDU)
	last := &site[len(site)-1]
	last.Cells = last.Cells[:cells-(len(site)-1)*cellsPerDU]
	return site
}

func cellsOf(dus ...pws.DU) (cells []pws.Cell) {
	for _, du := range dus {
		for _, served := range du.Cells {
			cells = append(cells, served.Cell)
		}
	}
	return cells
}

// numbered is a request whose serial number can be changed where it lies, so
// that making a new warning is no part of what is timed.
type numbered struct {
	pdu []byte
	at  int
}

func number(m ngap.Message) numbered {
	pdu := must(ngap.Encode(m))
	return numbered{pdu, bytes.Index(pdu, []byte{0, 95, 0, 2}) + 4}
}

func (n numbered) with(serial uint16) []byte {
	binary.BigEndian.PutUint16(n.pdu[n.at:], serial)
	return n.pdu
}

// canned is a DU that confirms all its cells with ready-made responses.
type canned struct{ written, cancelled []byte }

func newCanned(du pws.DU) canned {
	return canned{
		must(f1ap.Encode(&f1ap.WriteReplaceWarningResponse{Completed: cellsOf(du)})),
		must(f1ap.Encode(&f1ap.PWSCancelResponse{})),
	}
}

func (c canned) answer(request []byte) []byte {
	response := c.cancelled
	if request[1] == c.written[1] {
		response = c.written
	}
	transaction := func(pdu []byte) *byte { return &pdu[bytes.Index(pdu, []byte{0, 78, 0, 2})+5] }
	*transaction(response) = *transaction(request)
	return response
}

// newEngine returns an engine whose observer does nothing. The gateway always has an observer,
// and an engine without one would skip the work of telling it.
func newEngine(settings fanout.Settings, store fanout.Store) *fanout.Engine {
	return must(fanout.New(fanout.Config{Settings: settings, Store: store, Observe: func(fanout.Event) {}}))
}

// bench is the real engine without sockets or a disk.
type bench struct {
	engine        *fanout.Engine
	amf           *fanout.AMF
	dus           []*benchDU
	cells         []pws.Cell
	write, cancel numbered
	response      []byte
}

type benchDU struct {
	canned
	pws.DU
	link    *fanout.DU
	request []byte
}

func newBench(tb testing.TB, site []config.DU) *bench { return newBenchWith(tb, site, nil) }

func newBenchWith(tb testing.TB, site []config.DU, store fanout.Store) *bench {
	dus := (&config.Config{DUs: site}).Site(rig.Node().PLMN)
	engine := newEngine(fanout.Settings{DUs: dus, ResponseTimeout: rig.Timeout}, store)
	tb.Cleanup(engine.Close)
	x := &bench{engine: engine, cells: cellsOf(dus...)}
	x.amf = engine.AttachAMF(fanout.AMFLink{Send: func(pdu []byte) { x.response = pdu }})
	for _, du := range dus {
		x.dus = append(x.dus, &benchDU{canned: newCanned(du), DU: du})
	}
	x.attachDUs()
	alert := rig.Alert(0, pws.Area{Cells: x.cells})
	x.write = number(alert)
	x.cancel = number(&ngap.PWSCancelRequest{ID: alert.Warning.ID, Area: rig.Everywhere()})
	return x
}

func (x *bench) attachDUs() {
	for _, d := range x.dus {
		d.link = must(x.engine.AttachDU(fanout.DULink{DU: d.DU, Send: func(pdu []byte) { d.request = pdu }}))
	}
}

// carry takes one request all the way. It panics if a DU is not asked, as would
// happen if the engine took the request for a duplicate.
func (x *bench) carry(pdu []byte) {
	for _, d := range x.dus {
		d.request = nil
	}
	must(x.amf.Handle(pdu))
	for _, d := range x.dus {
		must(d.link.Handle(d.answer(d.request)))
	}
}

// check carries a warning, and decodes all that came out.
func (x *bench) check(tb testing.TB, serial uint16) {
	x.carry(x.write.with(serial))
	for _, d := range x.dus {
		m, _, _ := f1ap.Decode(d.request)
		du := sim.NewDU(d.DU)
		rig.Same(tb, "cells of a DU", du.Answer(m).(*f1ap.WriteReplaceWarningResponse).Completed, cellsOf(d.DU))
		rig.Same(tb, "text", du.OnAir(d.Cells[0].Cell)[0].Contents, rig.Alert(0, pws.Area{}).Warning.Contents)
	}
	m, _, _ := ngap.Decode(x.response)
	rig.Same[ngap.Message](tb, "response", m, &ngap.WriteReplaceWarningResponse{
		ID: rig.Alert(serial, pws.Area{}).Warning.ID, Completed: ngap.AreaList[pws.Cell]{Cells: x.cells},
	})
	x.carry(x.cancel.with(serial))
}

// run times new warnings. They are cancelled in batches, off the clock, so that
// the number of live ones stays as the caller left it, plus at most a batch.
func (x *bench) run(b *testing.B) {
	const first, batch = 0x8000, 64
	x.check(b, first)
	b.ReportAllocs()
	for sent := uint16(0); b.Loop(); {
		x.carry(x.write.with(first + sent))
		sent++
		if sent == batch {
			b.StopTimer()
			for ; sent > 0; sent-- {
				x.carry(x.cancel.with(first + sent - 1))
			}
			b.StartTimer()
		}
	}
}

func eachSize(b *testing.B, run func(*testing.B, *bench)) {
	for _, cells := range []int{16, 1638, 16384} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) { run(b, newBench(b, siteOf(cells, pws.MaxCellsPerDU))) })
	}
}

func BenchmarkWarning(b *testing.B) { eachSize(b, func(b *testing.B, x *bench) { x.run(b) }) }

// BenchmarkShuffled has the longest list in no order.
func BenchmarkShuffled(b *testing.B) {
	x := newBench(b, siteOf(pws.MaxCells, pws.MaxCellsPerDU))
	cells := slices.Clone(x.cells)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(cells), func(i, j int) { cells[i], cells[j] = cells[j], cells[i] })
	x.write = number(rig.Alert(0, pws.Area{Cells: cells}))
	x.run(b)
}

// BenchmarkFree5GC only decodes the request and encodes the response.
func BenchmarkFree5GC(b *testing.B) {
	eachSize(b, func(b *testing.B, x *bench) {
		x.carry(x.write.pdu)
		response := must(free5gc.Decoder(x.response))
		rig.Same(b, "request", must(free5gc.Encoder(*must(free5gc.Decoder(x.write.pdu)))), x.write.pdu)
		rig.Same(b, "response", must(free5gc.Encoder(*response)), x.response)
		b.ReportAllocs()
		for b.Loop() {
			must(free5gc.Decoder(x.write.pdu))
			must(free5gc.Encoder(*response))
		}
	})
}

func BenchmarkDUs(b *testing.B) {
	for _, dus := range []int{100, 1000} {
		b.Run(fmt.Sprint("dus=", dus), func(b *testing.B) { newBench(b, rig.LargeSite(dus, 16)).run(b) })
	}
}

func BenchmarkLive(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	for _, live := range []uint16{100, 1000} {
		b.Run(fmt.Sprint("live=", live), func(b *testing.B) {
			x := newBench(b, siteOf(1638, pws.MaxCellsPerDU))
			held := -heap()
			for serial := range live {
				x.carry(x.write.with(serial))
			}
			held += heap()
			x.run(b)
			b.ReportMetric(held, "held-B")
		})
	}
}

func TestAllocationsDoNotDependOnTheNumberOfCells(t *testing.T) {
	allocations := func(cellsPerDU int) float64 {
		x := newBench(t, rig.LargeSite(4, cellsPerDU))
		x.check(t, 1)
		return testing.AllocsPerRun(20, func() {
			x.carry(x.write.with(1))
			x.carry(x.cancel.with(1))
		})
	}
	// A buffer may have to grow once or twice more.
	if few, many := allocations(16), allocations(512); many > few+20 {
		t.Errorf("%v allocations for 64 cells, and %v for 2,048", few, many)
	}
}
