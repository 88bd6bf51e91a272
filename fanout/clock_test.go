package fanout_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// setClock makes the store read as it would if the clock had been set by so much.
func (s *memoryStore) setClock(by time.Duration) {
	*s.Saved = s.Saved.Add(-by)
	for key, record := range s.Records {
		record.Placements = slices.Clone(record.Placements)
		for i, p := range record.Placements {
			record.Placements[i].Write = &pws.Write{Warning: p.Write.Warning, At: p.Write.At.Add(-by)}
		}
		s.Records[key] = record
	}
}

func TestNothingIsRestoredFromAStoreThatMayHaveMissedACancel(t *testing.T) {
	for name, distrust := range map[string]func(*memoryStore){
		"stale":               func(s *memoryStore) { s.stale = true },
		"dated in the future": func(s *memoryStore) { s.setClock(-24 * time.Hour) },
	} {
		for _, repetition := range []fanout.Repetition{{}, byGateway} {
			t.Run(fmt.Sprint(name, repetition), func(t *testing.T) {
				play(t, fanout.Settings{RestoreLocal: true, Repetition: repetition}, func(w *world) {
					w.broadcast(every(5, 0, alert(1, 11)))
					w.crashAnd(func() { distrust(w.store) })
					same(w, len(eventsOf[fanout.Notice](w)), 1)
					w.crash() // the next store is sound, and must not make up for that
					w.one.attach()
					same(w, w.serveFor(20), "")
					same(w, w.states(), "DU 1 in_doubt [11]")

					w.broadcast(every(60, 100, alert(1, 11)))
					w.serveFor(2) // a turn may wait for its point of the paging cycle
					same(w, w.states(), "DU 1 confirmed [11]")
					time.Sleep(turn)
					w.one.attach()
					same(w, strings.HasSuffix(w.serveFor(2), "SIB8 1 [11]"), true)
				})
			})
		}
	}
}

func TestStaleWarningIsStillReplaced(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11))
		w.crashAnd(func() { w.store.stale = true })
		w.one.attach()
		w.broadcast(replacing(2, 11))
		same(w, w.onAir(1), nil)
	})
}

func TestWarningMayBeOnAirForAsLongAsItHadLeftWhateverTheClockSays(t *testing.T) {
	for _, by := range []time.Duration{365 * 24 * time.Hour, -24 * time.Hour} {
		play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
			w.broadcast(every(60, 10, alert(1, 11)))
			w.crashAnd(func() { w.store.setClock(by) })
			time.Sleep(4 * time.Minute)
			w.engine.Close() // which saves the time
			w.boot()
			w.one.attach()
			same(w, w.one.serve(), "")
			time.Sleep(6*time.Minute - time.Second)
			same(w, w.states(), "DU 1 in_doubt [11]")
			time.Sleep(2 * time.Second)
			same(w, w.states(), "")
		})
	}
}

func TestStoreThatIsLostIsWrittenWholeWithoutAnyRequest(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		w.store.with(func() {
			w.store.State = testenv.NewState()
			w.store.lost = true
		})
		time.Sleep(time.Second)
		same(w, w.store.warnings(), 1)
		same(w, len(w.store.copy().DUs), 2)
	})
}
