package fanout_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

func TestReplacementCancelsOnlyWhereTheNewWarningWasConfirmed(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.broadcast(alert(2, 12))
		w.amf.send(replacing(3, 11, 12))
		same(w, w.one.ignore(), "SIB8 3 [11 12]")
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: 2, Completed: cells{12}})
		same(w, w.amf.told(), "completed 3 [12]") // without waiting for the cancels
		same(w, w.one.ignore(), "cancel 1 [12]; cancel 2 [12]")
		same(w, w.two.ignore(), "")
	})
}

func TestReplacementSparesWhatWasWrittenAfterIt(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1), replacing(2), alert(3), alert(1, 12))
		w.serve()
		same(w, w.onAir(1), cells{12})
		same(w, w.onAir(3), cells{11, 12, 21, 22})
	})
}

func TestWarningReplacesEvenIfItIsCancelledBeforeItsAnswer(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.amf.send(replacing(2), cancel(2))
		w.serve()
		same(w, append(w.onAir(1), w.onAir(2)...), nil)
	})
}

func TestLateConfirmationStillReplaces(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.amf.send(replacing(2, 11))
		late := w.one.hold()
		time.Sleep(timeout)
		same(w, w.amf.told(), "completed 2 []")
		w.one.send(late...)
		same(w, w.one.serve(), "cancel 1 [11]")
		same(w, w.amf.told(), "")
	})
}

func TestETWSReplacesCMASAndLeavesItsOwnKindToTheDU(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.broadcast(quake(2, 11))
		m := quake(3, 11)
		m.Warning.Concurrent = false
		w.amf.send(m)
		same(w, w.one.serve(), "SIB6 3 [11]; SIB7 3 [11]")
		same(w, w.one.serve(), "cancel 1 [11]")
	})
}

func TestReplacedAlarmIsNeverRestoredAndIsCancelledOnceItsReplacementHasEnded(t *testing.T) {
	for name, end := range map[string]func(*world){
		"runs out":     func(*world) { time.Sleep(10 * time.Second) },
		"is cancelled": func(w *world) { w.amf.send(cancel(2)) },
		"runs out while the gateway is down": func(w *world) {
			time.Sleep(saveDelay)
			w.engine.Close()
			time.Sleep(time.Minute)
			w.boot()
		},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
				w.broadcast(alert(1, 11))
				w.one.link.Detach()
				w.amf.send(once(replacing(2, 11)))
				end(w)
				w.one.attach()
				same(w, strings.TrimSuffix(w.one.serve(), "; cancel 2 [11 12]"), "cancel 1 [11]")
			})
		})
	}
}

func TestRestartDoesNotMakeAReplacedAlarmWaitForALongerWriteOfItsReplacement(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.one.link.Detach()
		w.amf.send(once(replacing(2, 11)))
		w.amf.send(replacing(2, 11))
		time.Sleep(saveDelay)
		w.engine.Close()
		w.boot()
		time.Sleep(11 * time.Second)
		w.one.attach()
		same(w, w.one.serve(), "cancel 1 [11]")
	})
}

func TestWarningStaysOnAirWhileACellRefusesItsReplacement(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.amf.send(once(replacing(2, 11)))
		w.one.ignore()
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: 1})
		time.Sleep(9 * time.Second)
		same(w, w.one.ignore(), "")
		time.Sleep(2 * time.Second)
		same(w, w.one.ignore(), "cancel 1 [11]")
	})
}

func TestCancelThatWaitsForOneSIBIsSentWhenTheDUHasReplacedThat(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		primary := func(serial uint16) *ngap.WriteReplaceWarningRequest {
			m := quake(serial, 11)
			m.Warning.Contents = nil
			return m
		}
		w.broadcast(quake(1, 11))
		w.amf.send(cancel(1, 11))
		w.one.ignore()
		w.broadcast(primary(1))
		time.Sleep(timeout)
		w.broadcast(primary(2))
		same(w, w.onAir(1), nil)
	})
}
