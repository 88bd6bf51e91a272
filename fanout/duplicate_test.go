package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

func TestDuplicateIsJudgedPerCellAndSIB(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		primary := quake(1, 11)
		primary.Warning.Contents = nil
		w.broadcast(primary)
		w.amf.send(quake(1, 11, 12))
		same(w, w.one.serve(), "SIB6 1 [12]; SIB7 1 [11 12]")
		same(w, w.amf.told(), "completed 1 [11 12]")

		other := w.newAMF()
		other.send(quake(1, 11, 12))
		same(w, w.one.serve(), "")
		same(w, other.told(), "completed 1 [11 12]")
	})
}

func TestDuplicateInFlightSharesTheOutcome(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		other := w.newAMF()
		w.amf.send(alert(1, 11, 12))
		other.send(alert(1, 11, 12))
		same(w, w.one.ignore(), "SIB8 1 [11 12]")
		same(w, other.told(), "")
		w.one.send(&f1ap.WriteReplaceWarningResponse{Completed: cells{12}})
		same(w, w.amf.told()+" / "+other.told(), "completed 1 [12] / completed 1 [12]")

		other.send(alert(1, 11, 12))
		same(w, w.one.ignore(), "SIB8 1 [11]")
	})
}

func TestDuplicateReplacesNothing(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(replacing(1))
		w.broadcast(alert(2))
		w.broadcast(replacing(1))
		same(w, w.onAir(2), cells{11, 12, 21, 22})
	})
}

func TestBroadcastThatHasRunOutIsNoDuplicate(t *testing.T) {
	for _, c := range []struct {
		period uint32
		count  uint16
		runs   time.Duration
	}{{0, 1, 10 * time.Second}, {2, 3, 10 * time.Second}, {60, 5, 5 * time.Minute}} {
		play(t, fanout.Settings{}, func(w *world) {
			m := alert(1, 11)
			m.Warning.Period = c.period
			m.Warning.Count = c.count
			w.broadcast(m)
			time.Sleep(c.runs - time.Millisecond)
			w.amf.send(m)
			same(w, w.one.ignore(), "")
			time.Sleep(time.Millisecond)
			w.amf.send(m)
			same(w, w.one.ignore(), "SIB8 1 [11]")
		})
	}
}

func TestIndefiniteWarningIsInDoubtOnceTheCountGivenToTheDURunsOut(t *testing.T) {
	for avoid, want := range map[bool]string{false: "", true: "SIB8 1 [11]"} {
		var settings fanout.Settings
		settings.AvoidCountZero = avoid
		play(t, settings, func(w *world) {
			m := alert(1, 11)
			m.Warning.Period = 1
			w.broadcast(m)
			time.Sleep(65535 * time.Second)
			w.amf.send(m)
			same(w, w.one.ignore(), want)
		})
	}
}

func TestWarningInDoubtIsSentAgainAndStillReplaced(t *testing.T) {
	for name, upset := range map[string]func(*world){
		"restart":  func(w *world) { w.one.send(&f1ap.PWSRestartIndication{Cells: cells{11}}) },
		"failure":  func(w *world) { w.one.send(&f1ap.PWSFailureIndication{}) },
		"F1 Setup": func(w *world) { w.one.attach() },
		"crash":    func(w *world) { w.crash(); w.one.attach() },
		"timeout": func(w *world) {
			w.amf.send(alert(9, 11))
			time.Sleep(timeout)
			w.one.ignore()
		},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, fanout.Settings{}, func(w *world) {
				w.broadcast(alert(1, 11))
				w.broadcast(alert(2, 11))
				upset(w)
				w.amf.send(alert(1, 11))
				same(w, w.one.serve(), "SIB8 1 [11]")
				w.broadcast(replacing(3, 11))
				same(w, w.onAir(2), nil)
			})
		})
	}
}

func TestAnswerThatARestartHasOvertakenMakesNoDuplicate(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.amf.send(alert(1, 11))
		answers := w.one.hold()
		w.one.send(w.one.Restart(11))
		w.one.send(answers...)
		w.amf.send(alert(1, 11))
		same(w, w.one.ignore(), "SIB8 1 [11]")
	})
}

func TestWarningBeingCancelledOrReplacedIsNoDuplicate(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11, 21))
		w.amf.send(cancel(1, 11), replacing(2, 21), alert(1, 11, 21))
		same(w, w.one.serve(), "cancel 1 [11]; SIB8 1 [11]")
		same(w, w.two.serve(), "SIB8 2 [21]; SIB8 1 [21]")
		w.serve()
		same(w, w.onAir(1), cells{11, 21})
	})
}

func TestETWSWarningThatTheDUHasReplacedIsNoDuplicate(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(quake(1, 11))
		w.broadcast(quake(2, 11))
		w.amf.send(quake(1, 11), quake(2, 11))
		same(w, w.one.serve(), "SIB6 1 [11]; SIB7 1 [11]; SIB6 2 [11]; SIB7 2 [11]")
	})
}
