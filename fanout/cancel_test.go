package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestCancelGoesOutWhateverIsRememberedAndOnlyTheFirstHasStatistics(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.amf.send(cancel(1), cancel(1))
		same(w, w.two.serve(), "cancel 1 [21 22]; cancel 1 [21 22]")
		w.serve()
		same(w, w.amf.told(), "cancelled 1 [11]; cancelled 1 []")
		same(w, w.store.warnings(), 0)
	})
}

func TestUnansweredCancelIsSentThreeTimesOnEachAssociation(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(cancel(1, 11))
		for range 2 {
			time.Sleep(time.Minute)
			same(w, w.one.ignore(), "cancel 1 [11]; cancel 1 [11]; cancel 1 [11]")
			w.one.attach()
		}
		same(w, w.amf.told(), "cancelled 1 []")
		same(w, w.one.serve(), "cancel 1 [11]")
		w.one.attach()
		same(w, w.one.ignore(), "")
	})
}

func TestLateAnswerSettlesAnOwedCancel(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(cancel(1, 11))
		late := w.one.hold()
		time.Sleep(timeout)
		w.one.send(late...)
		same(w, w.store.warnings(), 0)
	})
}

func TestRefusedCancelIsOwedToTheNextAssociation(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(cancel(1, 11))
		w.one.ignore()
		w.one.send(&f1ap.ErrorIndication{Diagnostics: ap.Request(ap.F1PWSCancel).Diagnostics()})
		same(w, w.amf.told(), "cancelled 1 []")
		time.Sleep(time.Minute)
		same(w, w.one.ignore(), "")
		w.one.attach()
		same(w, w.one.ignore(), "cancel 1 [11]")
	})
}

func TestOwedCancelSurvivesACrashAndAWriteThatIsNotSent(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.one.link.Detach()
		w.amf.send(cancel(1), alert(1, 12))
		w.crash()
		w.one.attach()
		same(w, w.one.ignore(), "cancel 1 [11 12]")
	})
}

func TestWriteThatIsSentVoidsAnOwedCancel(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.amf.send(cancel(1, 11, 12))
		w.one.ignore()
		w.broadcast(alert(1, 12))
		w.one.attach()
		same(w, w.one.ignore(), "cancel 1 [11]")
	})
}

// The DU takes the second write for a duplicate of the first, which has no end.
func TestVoidedCancelIsDueAgainWhenAShorterWriteIsOver(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.amf.send(cancel(1, 11))
		w.one.ignore()
		w.broadcast(once(alert(1, 11)))
		same(w, w.states(), "DU 1 confirmed [11]")
		time.Sleep(30 * time.Second)
		same(w, w.one.ignore(), "")
		time.Sleep(11 * time.Second)
		w.serve()
		same(w, w.onAir(1), nil)
	})
}

func TestCancelStaysOwedAfterAnUnsentWriteHasRunOut(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.one.link.Detach()
		w.amf.send(cancel(1, 11), once(alert(1, 11)))
		time.Sleep(11 * time.Second)
		w.one.attach()
		same(w, w.one.serve(), "cancel 1 [11]")
	})
}

func TestCancelAllStopsWhatACrashForgotEvenAfterARefusalAndALaterWrite(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		time.Sleep(saveDelay)
		before := w.store.copy()
		w.broadcast(alert(1, 11))
		w.store = before
		w.crash()
		w.one.attach()
		w.amf.send(cancelAll(11))
		w.one.ignore()
		w.one.send(&f1ap.ErrorIndication{Diagnostics: ap.Request(ap.F1PWSCancel).Diagnostics()})
		w.broadcast(alert(2, 11))
		w.one.attach()
		same(w, w.one.serve(), "cancel all [11]; SIB8 2 [11]")
		same(w, w.onAir(1), nil)
		same(w, w.onAir(2), cells{11})
	})
}

func TestCancelByTAIFindsALearnedDUThatIsAwayAfterACrash(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		learned := w.newDU(pws.DU{ID: 9, Cells: served(91, 92)})
		w.crash()
		m := cancel(1)
		m.Area = pws.Area{TAIs: []pws.TAI{{TAC: 2}}}
		w.amf.send(m)
		learned.attach()
		same(w, learned.ignore(), "cancel 1 [92]")
	})
}

func TestOwedCancelAllIsFollowedByWhatWasWrittenSince(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11, 12))
		w.amf.send(cancelAll(11, 12))
		w.one.ignore()
		w.broadcast(alert(2, 12))
		time.Sleep(timeout)
		same(w, w.one.serve(), "cancel all [11 12]; SIB8 2 [12]")
		same(w, w.onAir(1), nil)
		same(w, w.onAir(2), cells{12})
	})
}

func TestOwedCancelWaitsForACellThatIsAnnouncedLater(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.one.link.Detach()
		w.amf.send(cancel(1, 11, 12))
		w.one.announced.Cells = served(11)
		w.one.attach()
		same(w, w.one.serve(), "cancel 1 [11]")
		w.one.link.Update(served(11, 12), nil)
		same(w, w.one.serve(), "cancel 1 [12]")
	})
}
