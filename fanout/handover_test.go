package fanout_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// handOver starts a new engine as the old one hands over, and resumes both DUs.
func (w *world) handOver(meanwhile func()) {
	w.handedOver = w.engine.HandOver()
	meanwhile()
	w.boot()
	w.one.resume()
	w.two.resume()
}

func (d *du) resume() {
	d.link = must(d.world.engine.AttachDU(fanout.DULink{DU: d.announced, Send: d.inbox.put, Resumed: true, Unanswered: &d.unanswered}))
}

func TestWhatWasConfirmedOrInDoubtStaysSoAfterAHandOver(t *testing.T) {
	play(t, fanout.Settings{RestartOnSetup: true}, func(w *world) {
		w.broadcast(alert(1))
		time.Sleep(saveDelay)
		w.one.send(&f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: 12}}})
		w.handOver(func() {})
		same(w, w.states(), "DU 1 confirmed [11]; DU 1 in_doubt [12]; DU 2 confirmed [21 22]")
		same(w, w.engine.DUs()[0].Failed, cells{12})
		same(w, w.amf.told(), "")
		same(w, w.namedAMF("partner").told(), "failure [12]; restart [11 21 22]")
		w.amf.send(alert(1))
		same(w, w.one.serve()+w.two.serve(), "SIB8 1 [12]")
	})
}

func TestHandOverWhoseStoreIsNotItsOwnLeavesWarningsInDoubt(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		earlier := w.store.copy()
		time.Sleep(time.Second)
		w.handOver(func() { w.store = earlier })
		same(w, w.states(), "DU 1 in_doubt [11]")
	})
}

func TestDUThatSetsUpAfterAHandOverHasRestarted(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.handedOver = w.engine.HandOver()
		w.boot()
		w.one.attach()
		same(w, w.states(), "DU 1 in_doubt [11]")
	})
}

func TestRequestsThatWaitedForATransactionIDAreSentAfterAHandOver(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		for serial := range uint16(257) {
			w.amf.send(alert(serial, 11))
		}
		late := w.one.hold()
		w.handOver(func() {})
		w.one.send(late...)
		w.serve()
		same(w, w.onAir(256), cells{11})
	})
}

func TestTurnsKeepTheirTimesAndTheirCountAcrossAHandOver(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(10, 3, alert(1, 11)))
		same(w, w.serveFor(4), "0: SIB8 1 [11]")
		w.handOver(func() {})
		same(w, w.serveFor(40), "6: SIB8 1 [11], 16: SIB8 1 [11]")
	})
}

func TestRealWarningIsSentAtOnceAfterAHandOver(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(5, 2, alert(1, 11)))
		w.serveFor(6)
		w.handOver(func() {})
		w.amf.send(once(alert(2, 11)))
		same(w, w.serveFor(20), "0: SIB8 2 [11], 2: SIB8 1 [11]")
	})
}

func TestFirstTurnsGoOnInOrderAfterAHandOver(t *testing.T) {
	playTurns(t, func(w *world) {
		for serial := range uint16(8) {
			w.amf.send(once(alert(serial, 11)))
		}
		w.serveFor(11)
		w.handOver(func() {})
		same(w, w.serveFor(20), "1: SIB8 6 [11], 3: SIB8 7 [11]")
	})
}

func TestCancelThatWaitsForATurnIsAnsweredWithItsCountsAtAStop(t *testing.T) {
	for _, stop := range []func(*fanout.Engine){(*fanout.Engine).Close, func(e *fanout.Engine) { e.HandOver() }} {
		playTurns(t, func(w *world) {
			w.amf.send(every(5, 0, alert(1, 11)))
			w.serveFor(6)
			w.amf.received()
			w.amf.send(cancel(1, 11))
			stop(w.engine)
			same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.Cells, []pws.CellCount{{Cell: 11, Broadcasts: 2}})
		})
	}
}

func TestWarningThatEndedDuringASlowHandOverIsNoDuplicate(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(once(alert(1, 11, 21)))
		w.handOver(func() { time.Sleep(21 * time.Second) })
		w.amf.send(once(alert(1, 11, 21)))
		same(w, w.serveFor(2)+"; "+w.two.serve(), "0: SIB8 1 [11]; SIB8 1 [21]")
	})
}

// steps sums up the steps that the engine has told, as in "began [11]; ended count_made [11]".
func (w *world) steps() string {
	var lines []string
	for _, p := range eventsOf[fanout.Progress](w) {
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprintf("%s %s %d", p.Step, p.Cause, p.Cells)), " "))
	}
	return strings.Join(lines, "; ")
}

func TestHandOverBreaksARepetitionOnlyIfATurnFallsDueInIt(t *testing.T) {
	for pause, want := range map[time.Duration]string{
		time.Second:     "interrupted gateway_stopped [11]; resumed unbroken [11]",
		8 * time.Second: "interrupted gateway_stopped [11]; resumed [11]",
	} {
		playTurns(t, func(w *world) {
			w.amf.send(every(5, 0, alert(1, 11, 21)))
			w.two.serve()
			w.serveFor(1)
			same(w, w.steps(), "began [21]; began [11]")
			w.handOver(func() {
				same(w, w.steps(), "interrupted gateway_stopped [11]")
				time.Sleep(pause)
			})
			w.serveFor(10)
			same(w, w.steps(), want)
		})
	}
}

func TestAwaitIdleEndsWithTheLastOutcome(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		start := time.Now()
		w.engine.AwaitIdle(w.Context())
		w.amf.send(alert(1, 11))
		w.engine.AwaitIdle(w.Context())
		same(w, time.Since(start), timeout)
	})
}

// This text stands for the hand-overs of released versions, and is never made anew.
func TestHandOverOfVersion1IsRead(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.handOver(func() {
			w.handedOver = []byte(`{"saved":"2000-01-01T00:00:00Z","indications":[{"kind":"failure","number":7,"cells":[12]}],"heard":{"amf":6},
				"dus":{"1":{"in_service":[11,12],"failed":[12],"answered_write":true,"ignored_cancel":true}}}`)
		})
		same(w, w.amf.told(), "failure [12]")
		status := w.engine.DUs()[0]
		same(w, status.Failed, cells{12})
		same(w, strings.HasPrefix(status.CannotCancel, "answers warnings but no cancel"), true)
	})
}
