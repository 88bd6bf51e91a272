package fanout_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// everyWrite is serveFor with the second writes, and with the time of each write.
func (w *world) everyWrite(length time.Duration) string {
	var lines []string
	for i, requests := range w.writesFor(length) {
		if requests != "" {
			lines = append(lines, fmt.Sprintf("%v: %s", time.Duration(i)*tenth, requests))
		}
	}
	return strings.Join(lines, ", ")
}

func TestEachTurnIsWrittenTwiceAndAnsweredAfterTheFirst(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(5, 2, alert(1, 11)), once(quake(2, 11)))
		same(w, w.everyWrite(tenth), "0s: SIB8 1 [11]; SIB6 2 [11]; SIB7 2 [11]")
		same(w, w.amf.told(), "completed 1 [11]; completed 2 [11]")
		same(w, w.everyWrite(time.Minute), "100ms: SIB8 1 [11]; SIB6 2 [11]; SIB7 2 [11], 4.9s: SIB8 1 [11], 5.1s: SIB8 1 [11]")
	})
}

func TestTurnHoldsItsSlotFromTheAnswerToItsSecondWrite(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(once(alert(1, 11)), once(alert(2, 11)))
		w.one.serve()
		time.Sleep(2500 * time.Millisecond)
		same(w, w.everyWrite(time.Minute), "0s: SIB8 1 [11], 1.8s: SIB8 2 [11], 2s: SIB8 2 [11]")
	})
}

func TestCancelledWarningIsNotWrittenASecondTime(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(alert(1, 11, 12))
		w.amf.send(cancel(1, 11))
		same(w, w.everyWrite(3*time.Second), "200ms: SIB8 1 [12]")
		same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.Cells, []pws.CellCount{{Cell: 11, Broadcasts: 1}})
	})
}

func TestTurnThatIsCutShortIsNotWrittenASecondTime(t *testing.T) {
	playTurns(t, func(w *world) {
		test := once(alert(1, 11))
		test.Warning.ID.Identifier = 4380
		w.broadcast(test)
		w.amf.send(once(alert(2, 11)))
		same(w, w.everyWrite(time.Minute), "0s: SIB8 2 [11], 200ms: SIB8 2 [11], 2s: SIB8 1 [11], 2.2s: SIB8 1 [11]")
	})
}

func TestTurnWhoseSecondWriteIsRefusedIsMadeAgain(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(once(alert(1, 11)))
		time.Sleep(2 * tenth)
		second := w.one.received()[0].(*f1ap.WriteReplaceWarningRequest)
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: second.Transaction})
		same(w, w.everyWrite(time.Minute), "2s: SIB8 1 [11], 2.2s: SIB8 1 [11]")
	})
}

func TestSecondWriteSurvivesARestart(t *testing.T) {
	for name, c := range map[string]struct {
		restart func(*world)
		want    string
	}{
		"a quick hand-over":                  {func(w *world) { w.handOver(func() { time.Sleep(tenth) }) }, "100ms: SIB8 1 [11]"},
		"a hand-over that outlasts the turn": {func(w *world) { w.handOver(func() { time.Sleep(2 * turn) }) }, "0s: SIB8 1 [11], 200ms: SIB8 1 [11]"},
		"a crash": {func(w *world) {
			w.crash()
			w.one.attach()
		}, "0s: SIB8 1 [11], 200ms: SIB8 1 [11]"},
	} {
		t.Run(name, func(t *testing.T) {
			playTurns(t, func(w *world) {
				w.broadcast(once(alert(1, 11)))
				c.restart(w)
				same(w, w.everyWrite(time.Minute), c.want)
			})
		})
	}
}

func TestTurnThatIsCutShortWhileTheStoreFailsIsNotTakenUpAfterAHandOver(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(once(alert(1, 11)))
		time.Sleep(saveDelay)
		w.store.with(func() { w.store.fault = errors.New("the disk is full") })
		w.one.send(&f1ap.PWSRestartIndication{Cells: cells{11}})
		w.one.serve()
		w.handOver(func() { w.store.with(func() { w.store.fault = nil }) })
		same(w, w.everyWrite(time.Minute), "0s: SIB8 1 [11], 200ms: SIB8 1 [11]")
	})
}
