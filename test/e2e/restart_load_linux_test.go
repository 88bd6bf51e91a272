package e2e

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

var (
	restarts = flag.Int("restarts", 2, "how many times to restart the gateway under load")
	window   = flag.Int("window", 64, "how many relayed messages each peer may have under way")
)

// numberedSize returns the size of a flow's nth message: from 1 octet to 600 KB.
func numberedSize(n int) int {
	switch {
	case n%200 == 17:
		return 600_000
	case n%25 == 3:
		return 4000 + n*7919%60_000
	case n%10 == 0:
		return 1
	}
	return 5 + n*7919%300
}

// numbered returns that message. It is no PDU, and it has its number if there is room.
func numbered(n int) transport.Message {
	data := slices.Concat(binary.BigEndian.AppendUint32([]byte{0xff}, uint32(n)), bytes.Repeat([]byte{byte(n)}, numberedSize(n)))
	return transport.Message{Data: data[:numberedSize(n)], Stream: 1, PPID: uint32(n)}
}

// load is relayed traffic in all four directions, and warnings one after the other.
type load struct {
	rig      *rig.Rig
	wires    rig.Wires
	lossless bool

	mu             sync.Mutex
	changed        sync.Cond
	sent, received [4]int // by the receiving end; received is the number of the next message
	forgiven       [4]int // so many were sent before the latest crash, and may never come
	mostLost       int
	asked          uint16 // the serial number of the latest warning
	answered       uint16
	abandoned      uint16 // its answer may have been lost in a crash
	atDU           uint16
	stopped        bool
	failure        error
}

func (l *load) change(f func() error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failure = cmp.Or(l.failure, f())
	l.changed.Broadcast()
}

// await waits for a condition, and then has f change the state. It reports whether the load goes on.
func (l *load) await(condition func() bool, f func()) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for !condition() && l.failure == nil {
		l.changed.Wait()
	}
	f()
	return l.failure == nil
}

func (l *load) send(from *link.Link, to int) {
	for n, stopped := 0, false; l.await(
		func() bool { return l.stopped || n-max(l.received[to], l.forgiven[to]) < *window },
		func() {
			stopped = l.stopped
			l.sent[to] = n + 1
		},
	); n++ {
		from.Relay(numbered(n))
		if stopped {
			return
		}
	}
}

func (l *load) receive(end *link.Link, at int) {
	for {
		m, err := end.Read()
		l.change(func() error {
			if err != nil {
				return fmt.Errorf("an association has ended: %w", err)
			} else if m.Stream == 0 {
				return l.takePWS(end, m.Data)
			}
			n := int(m.PPID)
			if lost := n - l.received[at]; lost < 0 || (lost > 0 && l.lossless) || !bytes.Equal(m.Data, numbered(n).Data) {
				return fmt.Errorf("end %d expects message %d, and gets %d with %d of its %d octets", at, l.received[at], n, len(m.Data), numberedSize(n))
			}
			l.mostLost = max(l.mostLost, n-l.received[at])
			l.received[at] = n + 1
			return nil
		})
		if err != nil {
			return
		}
	}
}

// confirmedCell differs from one warning to the next, so that an answer which is credited
// to the wrong one shows.
func confirmedCell(serial uint16) []pws.Cell { return []pws.Cell{rig.A1 + pws.Cell(serial%2)} }

func (l *load) takePWS(end *link.Link, pdu []byte) error {
	if m, _, _ := f1ap.Decode(pdu); m != nil {
		request := m.(*f1ap.WriteReplaceWarningRequest)
		serial := request.Information.Notification.Serial
		if serial <= l.atDU || (l.lossless && serial != l.atDU+1) {
			return fmt.Errorf("the DU is sent warning %d after %d", serial, l.atDU)
		}
		l.atDU = serial
		answer, err := f1ap.Encode(&f1ap.WriteReplaceWarningResponse{Transaction: request.Transaction, Completed: confirmedCell(serial)})
		end.Send(answer)
		return err
	}
	m, _, err := ngap.Decode(pdu)
	response, ok := m.(*ngap.WriteReplaceWarningResponse)
	if !ok {
		return fmt.Errorf("a peer is sent %.40x: %w", pdu, err)
	}
	serial := response.ID.Serial
	cells := response.Completed.Cells
	if serial <= l.answered || (cells != nil && (serial > l.atDU || !slices.Equal(cells, confirmedCell(serial)))) {
		return fmt.Errorf("warning %d is reported in %v, after the answer to %d", serial, cells, l.answered)
	}
	l.answered = serial
	if cells == nil {
		l.rig.T.Logf("warning %d was answered before its DU had", serial)
	}
	return nil
}

func (l *load) warn(amf *link.Link) {
	for stopped := false; l.await(func() bool { return l.stopped || max(l.answered, l.abandoned) == l.asked }, func() {
		stopped = l.stopped
		if !stopped {
			l.asked++
			m := rig.Alert(l.asked, rig.Everywhere())
			m.Warning.Count = 1
			m.Warning.Period = 0
			amf.Send(l.wires.AMF.Encode(m))
		}
	}) && !stopped; {
		continue
	}
}

// awaitProgress waits until messages and a warning that are sent from now on have arrived.
func (l *load) awaitProgress() {
	var sent [4]int
	var asked uint16
	l.change(func() error {
		sent = l.sent
		asked = l.asked
		if !l.lossless {
			l.forgiven = l.sent
			l.abandoned = l.asked
		}
		return nil
	})
	l.await(func() bool {
		return l.answered > asked && l.received[0] > sent[0] && l.received[1] > sent[1] && l.received[2] > sent[2] && l.received[3] > sent[3]
	}, func() { l.rig.Check(l.failure) })
}

func TestRestartsUnderLoad(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			r := rig.New(t)
			ctx, cancel := context.WithTimeout(context.Background(), rig.Timeout+time.Duration(*restarts)*time.Minute)
			t.Cleanup(cancel)
			r.Ctx = ctx
			systemd := r.UnderSystemd()
			w := r.StartWired(2)
			systemd.AwaitStored(wiredSockets)
			l := &load{rig: r, wires: w, lossless: signal == syscall.SIGTERM}
			l.changed.L = &l.mu

			var running sync.WaitGroup
			defer running.Wait()
			for i, conn := range []transport.Conn{w.AMF, w.CUNG, w.DU, w.CUF1} {
				end := link.New(conn, link.Options{RelayBuffer: 1 << 16})
				defer end.Close()
				running.Go(func() { l.receive(end, i) })
				running.Go(func() { l.send(end, i^1) })
				if i == 0 {
					running.Go(func() { l.warn(end) })
				}
			}
			for range *restarts {
				l.awaitProgress()
				systemd.Restart(signal)
			}
			l.awaitProgress()
			l.change(func() error { l.stopped = true; return nil })
			l.await(func() bool { return l.received == l.sent && l.answered == l.asked }, func() {
				r.Check(l.failure)
				t.Logf("%d restarts, %d messages and %d warnings; at most %d messages of one direction were lost at once", *restarts, l.sent, l.asked, l.mostLost)
			})
		})
	}
}
