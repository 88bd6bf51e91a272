package fanout_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
)

func (w *world) flood(n uint16) {
	for serial := range n {
		w.amf.send(alert(1000+serial, 11))
	}
}

func TestSilentDUDelaysOnlyTheAnswersThatNeedIt(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1), alert(2, 21))
		w.two.serve()
		same(w, w.amf.told(), "completed 2 [21]")
		time.Sleep(timeout - time.Millisecond)
		same(w, w.amf.told(), "")
		time.Sleep(time.Millisecond)
		same(w, w.amf.told(), "completed 1 [21 22]")
	})
}

func TestRequestsPast256QueueInOrder(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.flood(258)
		answers := w.one.hold()
		same(w, len(answers), 256)
		w.one.send(answers[7], answers[3])
		same(w, w.one.ignore(), "SIB8 1256 [11]; SIB8 1257 [11]")
	})
}

func TestQueuedRequestIsAnsweredInTimeAndStillSent(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.flood(1000)
		time.Sleep(2 * timeout)
		same(w, len(w.amf.received()), 1000)
		time.Sleep(2 * timeout)
		same(w, len(w.one.received()), 1000)
	})
}

func TestFullQueueRefusesNoNewWarningAndLosesNoCancel(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.flood(256)
		w.amf.send(cancel(1, 11))
		for range 2100 {
			w.amf.send(cancel(2, 12), alert(2, 12))
		}
		w.serve()
		same(w, w.onAir(1), nil)
		same(w, w.onAir(2), cells{12})
		same(w, len(w.amf.received()), 256+1+4200)
	})
}

func TestCancelThatAFullQueueDropsPushesNothingElseOut(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.flood(256)
		w.amf.send(cancel(1, 11))
		for range 2048 {
			w.amf.send(cancel(2, 12), alert(2, 12))
		}
		droppedByQueue := func() (outcomes []string) {
			for _, o := range eventsOf[*fanout.Outcome](w) {
				if o.Results[0].Reason == fanout.QueueFull {
					outcomes = append(outcomes, fmt.Sprint(o.Action, " ", o.ID.Serial))
				}
			}
			return outcomes
		}
		w.amf.received()
		same(w, droppedByQueue(), []string{"cancel 1"})
		w.serve()
		same(w, w.onAir(1), nil)
	})
}

func TestIDThatTimedOutIsTheLastToBeUsedAgain(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1, 11))
		late := w.one.hold()
		time.Sleep(timeout)
		for serial := range uint16(600) {
			w.amf.send(alert(2+serial, 11))
			answer := w.one.hold()[0].(*f1ap.WriteReplaceWarningResponse)
			if answer.Transaction == 0 {
				w.Fatalf("request %d has the ID that timed out", serial)
			}
			w.one.send(answer)
		}
		w.amf.received()
		w.one.send(late...)
		same(w, w.amf.told(), "")
	})
}

func TestLateAnswerIsNotCreditedToTheNextHolderOfItsID(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.flood(256)
		late := w.one.hold()
		time.Sleep(timeout)
		w.amf.received()
		w.amf.send(alert(1, 11, 12))
		id := w.one.received()[0].(*f1ap.WriteReplaceWarningRequest).Transaction
		w.one.send(late...)
		same(w, w.amf.told(), "")
		w.one.send(&f1ap.WriteReplaceWarningResponse{Transaction: id, Completed: cells{12}})
		same(w, w.amf.told(), "completed 1 [12]")
	})
}

func TestDUThatNeverAnswersCancelsIsStillBelievedAboutWrites(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		for serial := range uint16(300) {
			w.amf.send(cancel(1000+serial, 11))
		}
		time.Sleep(time.Minute)
		w.one.ignore()
		w.amf.received()
		w.amf.send(alert(1, 11))
		w.serve()
		same(w, w.amf.told(), "completed 1 [11]")
	})
}

func TestDUThatDroppedAllItsIDsIsBelievedAgainInTheEnd(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.flood(256)
		time.Sleep(timeout)
		w.one.ignore()
		w.amf.received()
		for serial, want := range []string{"[]", "[11]", "[11]"} {
			w.amf.send(alert(uint16(serial), 11))
			w.serve()
			time.Sleep(10 * timeout)
			same(w, w.amf.told(), fmt.Sprintf("completed %d %s", serial, want))
		}
	})
}

func TestErrorIndicationIsTheDUsAnswer(t *testing.T) {
	named := ap.Request(ap.F1WriteReplaceWarning).Diagnostics()
	named.Transaction = new(uint8(1))
	for _, c := range []struct {
		indication f1ap.ErrorIndication
		taken      bool
		want       string
	}{
		{f1ap.ErrorIndication{Transaction: 0, Diagnostics: named}, true, "completed 2 []"},
		{f1ap.ErrorIndication{Transaction: 1}, false, "completed 2 []"},
		{f1ap.ErrorIndication{Transaction: 9}, false, ""},
		{f1ap.ErrorIndication{Transaction: 1, Diagnostics: ap.Request(ap.F1Reset).Diagnostics()}, false, ""},
	} {
		play(t, fanout.Settings{}, func(w *world) {
			w.amf.send(alert(1, 11), alert(2, 11))
			w.one.ignore()
			taken, _ := w.one.link.Handle(must(f1ap.Encode(&c.indication)))
			same(w, taken, c.taken)
			same(w, w.amf.told(), c.want)
			same(w, w.one.ignore(), "")
		})
	}
}

func TestFloodingAMFIsHeldBackAndNoOtherIs(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		done := make(chan time.Time, 1)
		start := time.Now()
		go func() {
			for range 20000 {
				w.amf.send(alert(1, 11))
			}
			done <- time.Now()
		}()
		other := w.newAMF()
		other.received()
		other.send(alert(2, 21))
		w.two.serve()
		same(w, other.told(), "completed 2 [21]")
		same(w, (<-done).Sub(start), timeout)
		time.Sleep(timeout)
		same(w, strings.Count(w.amf.told(), "completed 1 []"), 20000)
	})
}
