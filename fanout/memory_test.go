package fanout_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestDUsDoNotWaitForTheDiskAndTheAMFDoes(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		resume := w.store.hang()
		w.amf.send(alert(1, 11))
		same(w, w.one.serve(), "SIB8 1 [11]")
		w.amf.send(alert(1, 11))
		same(w, w.amf.told(), "")
		resume()
		same(w, w.amf.told(), "completed 1 [11]; completed 1 [11]")
		same(w, must(w.store.Load()).Records[0].Placements[0].State, pws.Confirmed)
	})
}

func TestBurstSharesItsSyncsAndWritesOnlyWhatChanged(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		resume := w.store.hang()
		w.store.with(func() { w.store.saves = nil })
		w.flood(200)
		w.serve()
		resume()
		same(w, len(w.amf.received()), 200)
		if n := len(w.store.saves); n > 2 {
			w.Errorf("%d saves", n)
		}

		w.store.with(func() { w.store.saves = nil })
		w.broadcast(alert(1))
		for _, change := range w.store.saves {
			same(w, len(change.Records)+len(change.DUs), 1)
		}
	})
}

func TestFailingDiskDegradesAndIsCaughtUpWith(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.store.with(func() { w.store.fault = syscall.ENOSPC })
		w.amf.send(alert(1, 11))
		w.serve()
		same(w, w.amf.told(), "completed 1 [11]")

		w.store.with(func() { w.store.fault = nil })
		time.Sleep(time.Second)
		same(w, eventsOf[fanout.StoreHealth](w), []fanout.StoreHealth{{Err: syscall.ENOSPC}, {}})
		same(w, w.store.warnings(), 1)
	})
}

func TestHangingDiskHoldsAnswersForThreeSecondsOnce(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		defer w.store.hang()()
		w.amf.send(alert(1, 11))
		w.serve()
		time.Sleep(3 * time.Second)
		same(w, w.amf.told(), "completed 1 [11]")
		w.amf.send(alert(2, 11))
		w.serve()
		same(w, w.amf.told(), "completed 2 [11]")
	})
}

func TestFinishedWarningsLeaveTheStore(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		counted := alert(2)
		counted.Warning.Count = 5
		w.broadcast(alert(1))
		w.broadcast(counted)
		time.Sleep(5 * time.Minute)
		same(w, w.store.warnings(), 2)
		time.Sleep(time.Minute)
		same(w, w.store.warnings(), 1)
	})
}

func TestMemoryOfOldWarningsRefusesNoNewOneAndKeepsOwedCancels(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 21))
		w.two.link.Detach()
		w.amf.send(cancel(1, 21))
		for serial := range uint16(5000) {
			w.amf.send(alert(2+serial, 22))
		}
		if n := w.store.warnings(); n > 4096 {
			w.Errorf("%d warnings are remembered", n)
		}
		w.amf.received()
		w.amf.send(alert(9999, 11))
		w.one.serve()
		same(w, w.amf.told(), "completed 9999 [11]")
		w.two.attach()
		same(w, w.two.ignore(), "cancel 1 [21]")
	})
}

func TestNoNumberOfTestsPushesARealWarningOut(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.two.link.Detach()
		w.amf.send(alert(1, 21))
		for serial := range uint16(5000) {
			test := alert(serial, 22)
			test.Warning.ID.Identifier = 4380
			w.amf.send(test)
		}
		w.two.attach()
		same(w, summary(w.two.received()[:1]), "SIB8 1 [21]")
	})
}

func TestFullQueueGivesUpATestBeforeARealWarning(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		const transactionIDs = 256
		for serial := range uint16(5000) {
			next := alert(serial, 11)
			if serial != transactionIDs {
				next.Warning.ID.Identifier = 4380
			}
			w.amf.send(next)
		}
		w.one.serve() // these had the Transaction IDs
		w.one.serve()
		same(w, w.onAir(transactionIDs), cells{11})
	})
}
