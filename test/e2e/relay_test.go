package e2e

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const relayStreams = 5

// traffic returns the nth message of a stream. Most are small and a few large.
// They begin like UE signalling, like a set-up that cannot be read, like an Error
// Indication, or like nothing at all.
func traffic(stream uint16, n int) transport.Message {
	random := rand.New(rand.NewPCG(uint64(stream), uint64(n)))
	size := 1 + random.IntN(300)
	switch {
	case n%1000 == 500:
		size = 20_000 + random.IntN(200_000)
	case n%50 == 0:
		size = 1000 + random.IntN(4000)
	}
	data := [][]byte{{0, 4, 0x40}, {0, 12, 0x40}, {0x20, 3, 0}, {0, 35, 0}, {0, 9, 0x40}, {0, 2, 0x40}, {0xff}}[random.IntN(7)]
	for len(data) < size {
		data = binary.BigEndian.AppendUint64(data, random.Uint64())
	}
	return transport.Message{Data: data[:size], Stream: stream, PPID: uint32(random.IntN(100))}
}

// receive checks n messages of traffic, and gives any PWS message to handlePWS.
func receive(l *link.Link, protocol *ap.Protocol, n int, done func(), handlePWS func([]byte)) error {
	var next [relayStreams]int
	for {
		m, err := l.Read()
		if err != nil {
			if n == 0 {
				return nil
			}
			return fmt.Errorf("%d messages are missing: %w", n, err)
		}
		if h, ok := protocol.Peek(m.Data); ok && protocol.IsPWS(h.Procedure) && handlePWS != nil {
			handlePWS(m.Data)
			continue
		}
		if want := traffic(m.Stream, next[m.Stream]); n == 0 || m.PPID != want.PPID || !bytes.Equal(m.Data, want.Data) {
			return fmt.Errorf("message %d of stream %d is %.20x with PPID %d", next[m.Stream], m.Stream, m.Data, m.PPID)
		}
		next[m.Stream]++
		n--
		if n == 0 {
			done()
		}
	}
}

func TestRelayLosesAndChangesNothingWhileWarningsComeAndGo(t *testing.T) {
	t.Parallel()
	const eachWay = 25_000
	r := rig.New(t)
	w := r.StartWired(relayStreams)
	var ends [4]*link.Link
	for i, conn := range []transport.Conn{w.AMF, w.CUNG, w.DU, w.CUF1} {
		ends[i] = link.New(conn, link.Options{RelayBuffer: 1 << 16})
	}
	amf := ends[0]
	du := ends[2]
	answers := make(chan []byte, 1)
	failed := make(chan error, len(ends))
	handlers := [4]func([]byte){0: func(pdu []byte) { answers <- pdu }, 2: func(pdu []byte) {
		m, _, _ := f1ap.Decode(pdu)
		answer, _ := f1ap.Encode(w.Cells.Answer(m))
		du.Send(answer)
	}}

	var running sync.WaitGroup
	var complete atomic.Int32
	defer running.Wait()
	for i, end := range ends {
		defer end.Close()
		running.Go(func() {
			failed <- receive(end, []*ap.Protocol{ap.NGAP, ap.F1AP}[i/2], eachWay, func() { complete.Add(1) }, handlers[i])
		})
		running.Go(func() {
			for n := range eachWay {
				end.Relay(traffic(uint16(n%relayStreams), n/relayStreams))
			}
		})
	}
	ask := func(request ngap.Message) ngap.Message {
		amf.Send(w.AMF.Encode(request))
		select {
		case pdu := <-answers:
			m, _, err := ngap.Decode(pdu)
			r.Check(err)
			return m
		case err := <-failed:
			t.Fatalf("an association has ended: %v", err)
			return nil
		}
	}
	for serial := uint16(0); serial == 0 || int(complete.Load()) < len(ends); serial++ {
		alert := rig.Alert(serial, rig.Everywhere())
		rig.Same(t, "completed", ask(alert).(*ngap.WriteReplaceWarningResponse).Completed.Cells, []pws.Cell{rig.A1, rig.A2})
		stopped := ask(&ngap.PWSCancelRequest{ID: alert.Warning.ID, Area: alert.Area}).(*ngap.PWSCancelResponse)
		rig.Same(t, "cancelled cells", len(sim.Cells(stopped.Cancelled)), 2)
	}
	amf.Finish()
	du.Finish()
	for range ends {
		r.Check(<-failed)
	}
}

func TestRelayAsksForAsManyStreamsAsTheNearSideHas(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	w := r.StartWired(7)
	for _, far := range []transport.Conn{w.AMF, w.CUF1} {
		in, _ := far.Streams()
		rig.Same(t, "streams from the gateway", in, 7)
	}
	r.Check(w.CUNG.Write(traffic(6, 0)))
	m, err := w.AMF.Read()
	r.Check(err)
	rig.Same(t, "message", m, traffic(6, 0))
}

func TestRelayDeliversWhatIsQueuedBeforeAGracefulClose(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	w := r.StartWired(2)
	// This is more than the transports hold, so some waits in the gateway.
	const n = 80
	m := transport.Message{Data: bytes.Repeat([]byte{0xff}, 100_000), Stream: 1}
	for range n {
		r.Check(w.AMF.Write(m))
	}
	w.AMF.Shutdown()
	r.Gateway.AwaitLine("the AMF is lost")
	for range n {
		got, err := w.CUNG.Read()
		r.Check(err)
		rig.Same(t, "size", len(got.Data), len(m.Data))
	}
	if _, err := w.CUNG.Read(); !errors.Is(err, io.EOF) {
		t.Errorf("got %v", err)
	}
}

func TestWarningOvertakesRelayedTrafficThatWaits(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	w := r.StartWired(2)
	const n = 120
	for range n {
		r.Check(w.CUNG.Write(transport.Message{Data: bytes.Repeat([]byte{0xff}, 100_000)}))
	}
	// The gateway has queued all that for the AMF once it complains of what follows.
	w.CUNG.Tell(&ngap.PWSCancelResponse{})
	r.Gateway.AwaitLine("a PWS message of the CU is dropped")
	w.AMF.Tell(rig.Alert(1, rig.Everywhere()))
	w.DU.Tell(w.Cells.Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](w.DU)))
	r.Gateway.AwaitLine("warning outcome")
	for range n / 2 {
		m, err := w.AMF.Read()
		r.Check(err)
		if m.Data[0] != 0xff {
			return
		}
	}
	t.Error("the answer waits behind the relayed traffic")
}

func TestCUThatStopsReadingStopsNoWarningAndCostsBoundedMemory(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	w := r.StartWired(2)
	bulk := transport.Message{Data: bytes.Repeat([]byte{0xff}, 100_000)}

	// A second DU offers the CU a gigabyte, and is held back.
	flooder := r.DialF1()
	flooder.Tell(&f1ap.F1SetupRequest{DU: 9})
	var offered atomic.Int64
	var flooding sync.WaitGroup
	defer flooding.Wait()
	defer flooder.Close()
	underWay := make(chan struct{})
	flooding.Go(func() {
		for i := 0; i < 10_000 && flooder.Write(bulk) == nil; i++ {
			offered.Add(int64(len(bulk.Data)))
			if i == 50 {
				close(underWay)
			}
		}
	})
	select {
	case <-underWay:
	case <-r.Ctx.Done():
		t.Fatal("the gateway takes nothing")
	}

	for serial := range uint16(30) {
		r.Check(errors.Join(w.AMF.Write(bulk), w.AMF.Write(bulk), w.AMF.Write(bulk), w.DU.Write(bulk)))
		rig.Same(t, "completed", w.Warn(rig.Alert(serial, rig.Everywhere())), []pws.Cell{rig.A1, rig.A2})
	}
	// That is the relay's buffer, and those of two transports on each side.
	if n := offered.Load(); n > 20<<20 {
		t.Errorf("the gateway has taken %d bytes that the CU has not", n)
	}
}
