package model

import (
	"encoding/binary"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// journal is the history so far. It is formatted only for a failure.
type journal struct {
	t       *testing.T
	title   string
	began   time.Time
	lines   []func() string
	reached map[string]bool

	mu    sync.Mutex
	heard []func() // the engine's calls, to be looked at on the test's goroutine
}

func (j *journal) note(format string, args ...any) {
	at := time.Since(j.began)
	j.lines = append(j.lines, func() string { return fmt.Sprintf("%8.3f  %s\n", at.Seconds(), fmt.Sprintf(format, args...)) })
}

func (j *journal) fail(format string, args ...any) {
	var history strings.Builder
	for _, line := range j.lines {
		history.WriteString(line())
	}
	j.t.Fatalf("%s: %s\n%s", j.title, fmt.Sprintf(format, args...), &history)
}

func (j *journal) reach(situation string, met bool) {
	if met {
		j.reached[situation] = true
	}
}

func (j *journal) hear(f func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.heard = append(j.heard, f)
}

func (j *journal) collect() (heard []func()) {
	synctest.Wait()
	j.mu.Lock()
	defer j.mu.Unlock()
	heard, j.heard = j.heard, nil
	return heard
}

// checkInvariants holds the engine to what it says of its own state. That is all that is known here of its inside.
func (j *journal) checkInvariants(engine *fanout.Engine) {
	if err := bridge.Reveal(engine).Check(); err != nil {
		j.fail("an invariant of the engine does not hold: %v", err)
	}
}

// decode reads an F1 request, and traces a write back to its origin among requests.
func (j *journal) decode(pdu []byte, requests []*request) *transaction {
	m, _, err := f1ap.Decode(pdu)
	switch m := m.(type) {
	case *f1ap.WriteReplaceWarningRequest:
		content := must(sib.Decode(m.Information.SIB, m.Information.Segments))
		n := content.Type
		if content.SIB != pws.SIB6 {
			n = binary.BigEndian.Uint16(content.Contents)
		}
		return &transaction{
			number: m.Transaction, cells: m.Cells, id: *m.Information.Notification,
			write: m, origin: requests[n-1], overtaken: map[pws.Cell]int{},
		}
	case *f1ap.PWSCancelRequest:
		if m.CancelAll {
			return &transaction{number: m.Transaction, cells: m.Cells, id: cancelAllID, all: true}
		}
		return &transaction{number: m.Transaction, cells: m.Cells, id: *m.Notification}
	}
	j.fail("a DU was sent %+v (%v)", m, err)
	return nil
}
