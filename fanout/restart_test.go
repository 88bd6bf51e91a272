package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

func TestLostDUEndsTheWaitAndIsAFailureOfItsCells(t *testing.T) {
	for restartOnSetup, want := range map[bool]string{true: "restart [11 12]", false: ""} {
		play(t, fanout.Settings{RestartOnSetup: restartOnSetup}, func(w *world) {
			w.amf.send(alert(1))
			w.two.serve()
			w.one.link.Detach()
			same(w, len(w.amf.received()), 2)
			w.one.attach()
			same(w, w.amf.told(), want)
		})
	}
}

func TestLatestIndicationOfEachCellIsHeldForEachAMFThatIsDown(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.Detach()
		w.one.send(&f1ap.PWSFailureIndication{}, w.one.Restart(12))
		w.two.send(w.two.Restart(21))
		w.two.link.Detach()
		same(w, w.newAMF().told(), "failure [11 21 22]; restart [12]")
		same(w, w.newAMF().told(), "") // it is the same AMF

		partner := w.namedAMF("partner")
		same(w, partner.told(), "failure [11 21 22]; restart [12]")
		partner.Detach()
		w.one.send(w.one.Restart(11))
		same(w, w.namedAMF("partner").told(), "restart [11]")
	})
}

func TestLocalRestoreReloadsWhatStillRunsWithItsRemainingCount(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		counted := alert(2)
		over := alert(3)
		counted.Warning.Count = 10
		over.Warning.Count = 2
		w.amf.send(alert(1), counted, over, alert(4), cancel(4), alert(5, 12))
		w.serve()
		time.Sleep(130 * time.Second)
		w.one.send(w.one.Restart(11))
		requests := w.one.received()
		same(w, summary(requests), "SIB8 1 [11]; SIB8 2 [11]")
		for i, want := range []uint16{0, 8} {
			same(w, requests[i].(*f1ap.WriteReplaceWarningRequest).Count, want)
		}
	})
}

func TestLocalRestoreBringsAReturningDUUpToDate(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.broadcast(alert(1))
		w.broadcast(alert(2))
		w.one.link.Detach()
		w.amf.send(cancel(2), replacing(3, 11), alert(4, 11))
		w.crash()
		w.one.attach()
		same(w, w.one.serve(), "cancel 2 [11 12]; SIB8 1 [12]; SIB8 3 [11]; SIB8 4 [11]")
		same(w, w.one.serve(), "cancel 1 [11]")
		same(w, w.amf.told(), "")
	})
}

func TestWithoutLocalRestoreReloadingIsLeftToTheCBC(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.one.send(w.one.Restart(11))
		same(w, w.one.ignore(), "")
		same(w, w.amf.told(), "restart [11]")
	})
}
