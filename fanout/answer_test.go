package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestAllDUsAreAskedAtOnceAndTheAskerIsAnsweredOnce(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		other := w.newAMF()
		w.amf.send(alert(1))
		same(w, w.two.serve(), "SIB8 1 [21 22]")
		same(w, w.amf.told(), "")
		same(w, w.one.serve(), "SIB8 1 [11 12]")
		time.Sleep(2 * timeout)
		same(w, w.amf.told(), "completed 1 [11 12 21 22]")
		same(w, other.told(), "")
	})
}

func TestCellIsCompletedOnlyIfEverySIBWasConfirmed(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(quake(1, 11, 12))
		same(w, w.one.ignore(), "SIB6 1 [11 12]; SIB7 1 [11 12]")
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: 0, Completed: cells{12}},
			&f1ap.WriteReplaceWarningResponse{Transaction: 1, Completed: cells{11, 12}})
		same(w, w.amf.told(), "completed 1 [12]")
	})
}

func TestDUSpeaksOnlyForTheCellsItWasAskedAbout(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1, 11, 21), cancel(2, 11))
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: 0, Completed: cells{21, 12, 11, 11}},
			&f1ap.PWSCancelResponse{Transaction: 1, Cancelled: []pws.CellCount{{Cell: 21}, {Cell: 11}, {Cell: 11}, {Cell: 12}}})
		w.two.send(&f1ap.WriteReplaceWarningResponse{})
		same(w, w.amf.told(), "cancelled 2 [11]; completed 1 [11]")

		w.one.send(&f1ap.PWSRestartIndication{Cells: cells{21}}, &f1ap.PWSFailureIndication{Failed: []pws.CellCount{{Cell: 22}, {Cell: 12}}})
		same(w, w.amf.told(), "failure [12]")
	})
}

func TestNothingToBroadcastIsAnsweredAndReplacesNothing(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		never := replacing(2)
		never.Warning.Count = 0
		w.amf.send(never, alert(3, 99))
		same(w, w.amf.told(), "completed 2 []; completed 3 []")
		same(w, w.one.ignore(), "")
	})
}

func TestCancelReportsTheDUsCountsAndCancelAllReportsZero(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(cancel(1, 11), cancelAll(11))
		same(w, w.one.ignore(), "cancel 1 [11]; cancel all [11]")
		for id, want := range []uint16{7, 0} {
			w.one.send(&f1ap.PWSCancelResponse{Transaction: uint8(id), Cancelled: []pws.CellCount{{Cell: 11, Broadcasts: 7}}})
			same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.Cells, []pws.CellCount{{Cell: 11, Broadcasts: want}})
		}
	})
}

func TestFailureWithoutAListMeansEveryCellOfTheDU(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.two.send(&f1ap.PWSFailureIndication{})
		same(w, w.amf.told(), "failure [21 22]")
	})
}

func TestOutcomeGivesTheReasonForEachMissedCell(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.two.link.Detach()
		w.amf.send(alert(1))
		time.Sleep(time.Second)
		w.one.send(&f1ap.WriteReplaceWarningResponse{Completed: cells{12}})
		outcome := eventsOf[*fanout.Outcome](w)[0]
		same(w, outcome.Took, time.Second)
		same(w, outcome.Results, []fanout.Result{
			{DU: 1, Asked: cells{11, 12}, Confirmed: cells{12}, Reason: fanout.NotListed, Answered: time.Second},
			{DU: 2, Asked: cells{21, 22}, Reason: fanout.DUAway},
		})
	})
}

func TestEngineWithoutAStoreCanBeCalledAfterClose(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.engine.Close()
		var err error
		w.engine, err = fanout.New(fanout.Config{Settings: w.settings})
		same(w, err, nil)
		w.amf = w.newAMF()
		w.one.attach()
		w.broadcast(alert(1, 11))

		w.engine.Close()
		w.engine.Configure(w.settings)
		same(w, w.engine.StoreHealth(), nil)
	})
}

func TestCloseAnswersWithWhatIsConfirmedSoFar(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1))
		w.one.serve()
		w.engine.Close()
		same(w, w.amf.told(), "completed 1 [11 12]")
		same(w, w.store.warnings(), 1)
	})
}
