package limits

import (
	"bufio"
	"bytes"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// This file has the limits on queues and rates.

// flood sends requests from an AMF of its own as fast as they are taken, and waits for all answers.
func flood(amf *rig.Raw[ngap.Message], requests int, request func(i int) ngap.Message) {
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() {
		for i := 0; i < requests && amf.Write(transport.Message{Data: amf.Encode(request(i))}) == nil; i++ {
		}
	})
	for answered := 0; answered < requests; {
		switch rig.Next[ngap.Message](amf).(type) {
		case *ngap.WriteReplaceWarningResponse, *ngap.ErrorIndication:
			answered++
		}
	}
}

// numbered returns the ith of very many warnings.
func numbered(i int, cells ...pws.Cell) *ngap.WriteReplaceWarningRequest {
	alert := rig.Alert(uint16(i), pws.Area{Cells: cells, All: cells == nil})
	alert.Warning.ID.Identifier += uint16(i >> 16)
	return alert
}

// silence has a DU read all that it is sent, and answer nothing.
func silence(r *rig.Rig, du *sim.DU) {
	conn := r.RawDU(du)
	go func() {
		for _, err := conn.Read(); err == nil; _, err = conn.Read() {
		}
	}()
}

func TestRememberedWarnings(t *testing.T) {
	r := capped(t, usualCap)
	amf := r.StartWithRawAMF()
	flood(amf, 4096, func(i int) ngap.Message { return numbered(i, rig.C1) })
	rig.Same(t, "live", r.Status().Warnings, 4096)
	flood(amf, 9*4096, func(i int) ngap.Message { return numbered(4096+i, rig.C1) })
	r.Gateway.AwaitLine("past the limit of 4096")
	rig.Same(t, "a forgotten one is cancelled", r.Cancel(numbered(0).Warning.ID, rig.Everywhere()), []pws.Cell{rig.C1})
	stillWarns(r, rig.A1)
}

// The requests exceed those that may be open, those that may be queued, the replacements that may
// be under way, and the AMF's share of memory.
func TestRequestsForASilentDU(t *testing.T) {
	r := capped(t, usualCap)
	r.Config.PWS.ResponseTimeout = 3 * time.Second
	amf := r.StartWithRawAMF()
	silence(r, r.DUs[2])
	flood(amf, 130_000, func(i int) ngap.Message {
		alert := numbered(i, rig.C1)
		if i < 2560 {
			alert.Warning.Concurrent = false
			alert.Warning.Count = 100
		}
		return alert
	})
	r.Gateway.AwaitLine("cells_queue_full")
	stillWarns(r, rig.A1)
}

// The requests exceed the AMF's share of memory, and the answers to those that fit it come all at once.
func TestRequestsForEveryCell(t *testing.T) {
	r := capped(t, usualCap)
	r.Config.DUs = rig.LargeSite(32, 512)
	r.Config.PWS.ResponseTimeout = time.Second
	amf := r.StartWithRawAMF()
	silence(r, r.DUs[31])
	flood(amf, 2200, func(int) ngap.Message { return numbered(1) })
	stillWarns(r, r.DUs[0].Cells[0].Cell)
}

func TestMessagesThatAPeerLeavesUnread(t *testing.T) {
	r := capped(t, usualCap)
	r.Config.DUs = rig.LargeSite(4, 512)
	amf := r.StartWithRawAMF()
	const answerOctets = 8 * 4 * 512
	request := amf.Encode(numbered(1))
	sent := 0
	for ; sent < 14<<20/answerOctets; sent++ {
		amf.Send(request)
	}
	r.Gateway.AwaitLines(sent, "warning outcome")
	rig.Same(t, "lines", r.Gateway.Lines("the AMF is lost"), nil)
	for ; sent < 160<<20/answerOctets && amf.Write(transport.Message{Data: request}) == nil; sent++ {
	}
	r.Gateway.AwaitLine("the AMF is lost", "has left 16 MiB unread")
	stillWarns(r, r.DUs[0].Cells[0].Cell)
}

func TestRelayedMessagesThatWait(t *testing.T) {
	r := capped(t, usualCap)
	w := r.StartWired(2)
	bulk := transport.Message{Data: bytes.Repeat([]byte{0xff}, 64<<10)}
	for _, c := range []struct {
		from, to transport.Conn
		buffer   int
	}{{w.AMF, w.CUNG, 16 << 20}, {w.DU, w.CUF1, 4 << 20}} {
		fit := c.buffer / len(bulk.Data)
		for range fit {
			r.Check(c.from.Write(bulk)) // nothing reads them yet
		}
		var sending sync.WaitGroup
		sending.Go(func() {
			for i := 0; i < 9*fit && c.from.Write(bulk) == nil; i++ {
			}
		})
		for range 10 * fit {
			relayed, err := c.to.Read()
			r.Check(err)
			rig.Same(t, "octets", len(relayed.Data), len(bulk.Data))
			time.Sleep(2 * time.Millisecond) // the reader is slower than the sender
		}
		sending.Wait()
	}
	rig.Same(t, "completed", w.Warn(numbered(1)), []pws.Cell{rig.A1, rig.A2})
	t.Logf("the gateway's peak is %d MB", r.Gateway.PeakMemory()/1e6)
}

func TestIndicationsOfOneDU(t *testing.T) {
	r := capped(t, usualCap).Start()
	start := time.Now()
	for range 6000 {
		r.Links[2].Tell(r.DUs[2].Restart(rig.C1))
	}
	for range 700 {
		rig.Expect[*ngap.PWSRestartIndication](r, r.GNBs[0].Association)
	}
	if took := time.Since(start); took < 1500*time.Millisecond {
		t.Errorf("100 more than the burst took only %v", took)
	}
	stillWarns(r, rig.A1)
}

func TestAssociationsThatHaveNotSetUp(t *testing.T) {
	r := capped(t, 2*usualCap).Start()
	for range 256 {
		r.DialF1()
	}
	rig.Same(t, "lines", r.Gateway.Lines("did not set up in time"), nil)
	for range 9 * 256 {
		r.DialF1()
	}
	start := time.Now()
	r.Connect(r.DUs[0])
	t.Logf("a DU has waited %v behind them", time.Since(start).Round(time.Millisecond))
	r.Gateway.AwaitLine("did not set up in time")
	stillWarns(r, rig.A1)
}

func TestLinesAndEntriesThatAPeerCauses(t *testing.T) {
	r := capped(t, usualCap)
	start := time.Now()
	amf := r.StartWithRawAMF()
	request := amf.Encode(numbered(1))
	for range 200 {
		amf.Send(request[:len(request)-1])
	}
	for i := range 10_000 / 500 { // each cell is a difference from the configuration
		du := r.DialF1()
		du.Tell(&f1ap.F1SetupRequest{DU: 3, Cells: served(500*i, 500)})
		rig.Next[*f1ap.F1SetupResponse](du)
	}
	flood(amf, 1, func(int) ngap.Message { return numbered(1, rig.A1) })
	rejected := bytes.Count(ask(r, http.MethodGet, "history?event=rejected", "", 200, ""), []byte(`"rejected"`))
	seconds := int(time.Since(start) / time.Second)
	for what, n := range map[string]struct{ got, burst, more int }{
		"lines about faults":       {len(r.Gateway.Lines("shows a fault")), 20, seconds / 10 * 20},
		"lines about differences":  {len(r.Gateway.Lines("DU 3: cell")), 900, 100 + seconds/10*1000},
		"entries about rejections": {rejected, 20, seconds + 1},
	} {
		if n.got < n.burst || n.got > n.burst+n.more {
			t.Errorf("%d %s in %d s", n.got, what, seconds)
		}
	}
	stillWarns(r, rig.A1)
}

func TestLogThatNobodyReads(t *testing.T) {
	r := capped(t, usualCap)
	reader, writer, err := os.Pipe()
	r.Check(err)
	listener := r.Listen()
	r.Config.AMFs = []config.AMF{{Address: transport.AddressOf(listener)}}
	r.AMFs = nil
	r.Save()
	cmd := exec.Command(rig.Binary(), "run", "--config", r.Path)
	cmd.Stderr = writer
	r.Gateway = rig.Launch(t, cmd)
	r.Check(writer.Close())
	amf := r.AcceptRawAMF(listener)
	flood(amf, 40<<20/200, func(i int) ngap.Message { return numbered(i, 1) }) // each has a line of more than 200 octets
	t.Logf("the gateway's peak is %d MB", r.Gateway.PeakMemory()/1e6)
	lines := bufio.NewScanner(reader)
	for lines.Scan() && !strings.Contains(lines.Text(), "log lines were dropped") {
	}
	t.Log(lines.Text())
	if lines.Text() == "" {
		t.Error("the log does not say that it lacks lines")
	}
}
