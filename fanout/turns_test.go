package fanout_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// turn is the length of one for a single segment, with the settings of byGateway.
const turn = 2 * time.Second

const tenth = 100 * time.Millisecond

var byGateway = fanout.Repetition{ByGateway: true, PagingCycle: 800 * time.Millisecond, SIPeriod: 500 * time.Millisecond}

// playTurns runs a test in which DU 1 has one slot and takes turns, beside a full DU 2.
func playTurns(t *testing.T, test func(*world)) {
	play(t, fanout.Settings{RepetitionOf: map[pws.DUID]fanout.Repetition{1: byGateway}}, func(w *world) {
		w.one.OneSlot = &sim.OneSlot{GrantBytes: 200, PagingCycle: byGateway.PagingCycle, SIPeriod: byGateway.SIPeriod}
		test(w)
	})
}

// every returns an alert with a period and a count.
func every(period uint32, count uint16, m *ngap.WriteReplaceWarningRequest) *ngap.WriteReplaceWarningRequest {
	m.Warning.Period = period
	m.Warning.Count = count
	return m
}

// writesFor has DU 1 answer within a tenth of a second for some time, and returns what it is
// sent in each tenth.
func (w *world) writesFor(length time.Duration) (tenths []string) {
	for range length / tenth {
		tenths = append(tenths, w.one.serve())
		time.Sleep(tenth)
	}
	return tenths
}

// serveFor has DU 1 answer at once for so many seconds, and sums up what it is sent
// in each. It leaves out the second write of each turn.
func (w *world) serveFor(seconds int) string {
	const lag = int(air.SecondWriteDelay / tenth)
	var lines []string
	tenths := w.writesFor(time.Duration(seconds) * time.Second)
	for i, requests := range tenths {
		if requests != "" && (i < lag || !strings.HasSuffix(tenths[i-lag], requests)) {
			lines = append(lines, fmt.Sprintf("%d: %s", i/10, requests))
		}
	}
	return strings.Join(lines, ", ")
}

func TestOneSlotDUGetsSingleBroadcastsBesideAFullDU(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(5, 2, alert(1, 11, 21)), every(5, 2, alert(2, 11, 21)))
		first := w.one.received()
		same(w, summary(first), "SIB8 1 [11]")
		same(w, first[0].(*f1ap.WriteReplaceWarningRequest).Count, 1)
		same(w, w.states(), "DU 1 sending [11]; DU 2 sending [21]")
		w.one.send(w.one.Answer(first[0]))
		same(w, w.two.serve(), "SIB8 1 [21]; SIB8 2 [21]")
		same(w, w.amf.told(), "completed 1 [11 21]")
		same(w, w.everyWrite(time.Second), "200ms: SIB8 1 [11]")
		same(w, w.serveFor(60), "1: SIB8 2 [11], 4: SIB8 1 [11], 6: SIB8 2 [11]")
		same(w, w.amf.told()+w.two.ignore(), "completed 2 [11 21]")
	})
}

func TestWaitingForATurnIsNotTheDUsSilenceAndADuplicateSharesIt(t *testing.T) {
	playTurns(t, func(w *world) {
		for _, serial := range []uint16{1, 2, 3, 4, 4} {
			w.amf.send(once(alert(serial, 11)))
		}
		same(w, w.serveFor(30), "0: SIB8 1 [11], 2: SIB8 2 [11], 4: SIB8 3 [11], 6: SIB8 4 [11]")
		same(w, w.amf.told(), "completed 1 [11]; completed 2 [11]; completed 3 [11]; completed 4 [11]; completed 4 [11]")
	})
}

func TestNextTurnHasTheSegmentSizeOfAReload(t *testing.T) {
	playTurns(t, func(w *world) {
		m := every(10, 0, alert(1, 11))
		m.Warning.Contents = make([]byte, 60)
		w.amf.send(m)
		w.serveFor(5)

		w.settings.MaxSegmentBytes = 50
		w.engine.Configure(w.settings)
		time.Sleep(6 * time.Second)
		next := w.one.received()[0].(*f1ap.WriteReplaceWarningRequest)
		same(w, len(next.Information.Segments), 2)
	})
}

func TestTurnRunsFromTheDUsAnswer(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(once(alert(1, 11)), once(alert(2, 11)))
		time.Sleep(turn + 500*time.Millisecond)
		same(w, w.serveFor(10), "0: SIB8 1 [11], 2: SIB8 2 [11]")
	})
}

func TestCancelIsAnsweredAfterTheRunningTurnWithTheConfirmedBroadcasts(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(3, 0, alert(1, 11, 12)))
		w.serveFor(7)
		w.amf.received()
		w.amf.send(cancel(1, 11))
		same(w, w.amf.told(), "")
		time.Sleep(time.Second)
		same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.Cells, []pws.CellCount{{Cell: 11, Broadcasts: 3}})
		same(w, w.onAir(1), nil)
		same(w, w.serveFor(3), "1: SIB8 1 [12]")
		same(w, w.states(), "DU 1 confirmed [12]")
	})
}

func TestWarningThatIsCancelledOrReplacedBeforeItsTurnIsNeverSent(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(3, 0, alert(1, 11)), alert(2, 11), alert(3, 11), cancel(2, 11), once(replacing(4, 11)))
		same(w, w.serveFor(60), "0: SIB8 1 [11], 2: SIB8 4 [11]")
		told := strings.Split(w.amf.told(), "; ")
		slices.Sort(told)
		same(w, told, []string{"cancelled 2 []", "completed 1 [11]", "completed 2 []", "completed 3 []", "completed 4 [11]"})
		same(w, w.store.warnings(), 0)
	})
}

func TestCancelDoesNotListACellWhoseTurnIsUnanswered(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(3, 0, alert(1, 11)))
		w.serveFor(3)
		w.amf.received()
		w.amf.send(cancel(1, 11))
		time.Sleep(timeout)
		same(w, w.amf.told(), "cancelled 1 []")
	})
}

func TestCellThatIsRenamedDuringAnUnansweredTurnGoesOn(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(every(5, 0, alert(1, 11)))
		held := w.one.hold()
		w.one.DU = sim.NewDU(pws.DU{ID: 1, Cells: served(12, 13)})
		w.one.link.Change(pws.CellReport{Cells: served(12, 13), Renamed: map[pws.Cell]pws.Cell{11: 13}}, nil)
		w.one.send(held...)
		w.amf.received()
		w.amf.send(once(alert(2, 13)))
		same(w, w.serveFor(6), "0: SIB8 1 [13], 2: SIB8 2 [13], 5: SIB8 1 [13]")
		same(w, w.amf.told(), "completed 2 [13]")
	})
}

func TestReloadDuringTheLastTurnIsAnswered(t *testing.T) {
	playTurns(t, func(w *world) {
		w.amf.send(once(alert(1, 11)))
		held := w.one.hold()
		w.one.send(&f1ap.PWSRestartIndication{Cells: cells{11}})
		w.amf.send(once(alert(1, 11)))
		w.one.send(held...)
		same(w, w.serveFor(10), "0: SIB8 1 [11]")
		same(w, w.amf.told(), "restart [11]; completed 1 [11]; completed 1 [11]")
	})
}

func TestWriteThatGetsNoTurnBeforeItsDeadlineIsAnsweredWithoutTheCell(t *testing.T) {
	playTurns(t, func(w *world) {
		for serial := range uint16(61) {
			w.amf.send(once(alert(serial, 11)))
		}
		same(w, strings.HasSuffix(w.serveFor(200), "118: SIB8 59 [11]"), true)
		for _, outcome := range eventsOf[*fanout.Outcome](w) {
			same(w, outcome.Results[0].Reason == fanout.NoTurn, outcome.ID.Serial == 60)
		}
		same(w, strings.Count(w.amf.told(), "completed"), 61)
	})
}

func TestNothingIsOwedToAnAbsentDUThatTakesTurns(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(alert(1, 11))
		w.one.link.Detach()
		w.amf.send(cancelAll(11))
		time.Sleep(turn)
		same(w, w.amf.told(), "failure [11 12]; cancelled 0 [11]")
		same(w, w.engine.Live(), nil)
		w.one.attach()
		same(w, w.serveFor(100), "")
	})
}

func TestScheduleGoesOnAfterEitherRestartAndItsCountsAreNeverHigh(t *testing.T) {
	for name, c := range map[string]struct {
		restart func(*world)
		count   uint16
	}{
		"of the DU": {func(w *world) { w.one.link.Detach() }, 4},
		"of the gateway": {func(w *world) {
			w.engine.Close()
			w.boot()
		}, 4},
		"after a crash": {(*world).crash, 3},
	} {
		t.Run(name, func(t *testing.T) {
			playTurns(t, func(w *world) {
				w.amf.send(every(5, 0, alert(1, 11)))
				w.serveFor(11) // the third turn is running, and will not count
				c.restart(w)
				w.one.attach()
				same(w, w.serveFor(9), "0: SIB8 1 [11], 5: SIB8 1 [11]")
				w.amf.received()
				w.amf.send(cancel(1, 11))
				same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.Cells[0].Broadcasts, c.count)
			})
		})
	}
}

func TestTurnsAreNeitherSyncedNorReportedOneByOne(t *testing.T) {
	playTurns(t, func(w *world) {
		w.broadcast(every(2, 50, alert(1, 11)))
		w.events.take()
		w.store.with(func() { w.store.saves = nil })
		w.serveFor(10)
		missed := w.one.received()[0].(*f1ap.WriteReplaceWarningRequest)
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: missed.Transaction})
		w.serveFor(95)
		var events []string
		for _, e := range eventsOf[fanout.ScheduleEvent](w) {
			events = append(events, fmt.Sprintf("%s %d %s", e.Kind, e.Counts, e.Why))
		}
		same(w, events, []string{
			"repetition_gap [] SIB8 has missed a turn: not_listed",
			"repetition_gap [] SIB8 is on air again",
			"repetition_end [{11 50}] SIB8 has had its last broadcast",
		})
		w.store.with(func() {
			if n := len(w.store.saves); n > 6 {
				w.Errorf("%d saves for 50 turns", n)
			}
		})
	})
}

func TestRunningWarningChangesOverWhenTheSettingDoes(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(every(5, 0, alert(1, 11)))
		w.settings.Repetition = byGateway
		w.engine.Configure(w.settings)
		same(w, w.serveFor(6), "0: cancel 1 [11]; SIB8 1 [11], 5: SIB8 1 [11]")
		w.settings.Repetition = fanout.Repetition{}
		w.engine.Configure(w.settings)
		same(w, w.serveFor(60), "0: cancel 1 [11]; SIB8 1 [11]")
		same(w, w.onAir(1), cells{11})
		same(w, w.states(), "DU 1 confirmed [11]")
	})
}

func TestCancelThatAOneSlotDUIgnoredStaysOwedUntilItsSlotIsOverwritten(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.one.OneSlot = &sim.OneSlot{GrantBytes: 200, PagingCycle: time.Second}
		w.broadcast(every(5, 1000, alert(1, 11)))
		w.amf.send(cancel(1, 11, 12))
		w.serveFor(10)
		w.settings.Repetition = byGateway
		w.engine.Configure(w.settings)
		w.serveFor(10)
		same(w, w.states(), "DU 1 cancel_owed [11]")
		w.broadcast(alert(2, 11))
		same(w, w.states(), "")
		same(w, w.onAir(1), nil)
	})
}

func TestDUThatAnswersWritesAndNoCancelIsReportedOnce(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.one.OneSlot = &sim.OneSlot{GrantBytes: 200}
		w.broadcast(alert(1))
		w.amf.send(cancel(1), cancel(2))
		w.serve()
		time.Sleep(time.Minute)
		notices := eventsOf[fanout.Notice](w)
		same(w, len(notices), 1)
		same(w, notices[0].Text, "DU 1 "+w.engine.DUs()[0].CannotCancel)
		same(w, strings.Contains(notices[0].Text, "pws.repetition"), true)
		same(w, w.engine.DUs()[1].CannotCancel, "")

		w.one.OneSlot = nil
		w.one.serve()
		same(w, w.engine.DUs()[0].CannotCancel, "")
	})
}
