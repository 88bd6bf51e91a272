package desk_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/translate"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// disk is a store that can hang.
type disk struct {
	mu sync.Mutex
	testenv.State
	hung chan struct{} // if set, Save waits until it is closed
}

func (d *disk) Load() (pws.Snapshot, error) { return d.Snapshot(), nil }

func (d *disk) Save(change pws.Snapshot) error {
	if d.hung != nil {
		<-d.hung
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.Apply(change)
	return nil
}

// office is a desk on an engine, with one DU that answers at once. It runs on a fake clock, from noon.
type office struct {
	*testing.T
	*desk.Desk
	engine *fanout.Engine
	disk   *disk
	du     *sim.DU
	link   *fanout.DU
	site   desk.Site
	ledger string

	// These hold from the next restart.
	repetition  fanout.Repetition
	duStaysAway bool

	mu      sync.Mutex
	started []*sim.Broadcast // in cell 1
}

func inOffice(t *testing.T, play func(*office)) {
	ledger := filepath.Join(t.TempDir(), "state.db.cap")
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(alerttest.Noon))
		o := &office{T: t, disk: &disk{State: testenv.NewState()}, du: sim.NewDU(alerttest.Site().DUs()[0]), site: alerttest.Site(), ledger: ledger}
		o.du.Watch = func(cell pws.Cell, b *sim.Broadcast, what sim.Happening) {
			o.mu.Lock()
			defer o.mu.Unlock()
			if cell.NCI() == 1 && what == sim.Started {
				o.started = append(o.started, b)
			}
		}
		o.open()
		defer o.close()
		play(o)
	})
}

func (o *office) open() {
	engine, err := fanout.New(fanout.Config{Settings: fanout.Settings{DUs: alerttest.Site().DUs(), RestartOnSetup: true, Repetition: o.repetition}, Store: o.disk})
	check(o, err)
	o.engine, o.Desk = engine, desk.Open(engine, desk.Options{
		Site: func() desk.Site { return o.site }, Ledger: o.ledger, SentByAMF: func(pws.WarningID) bool { return false },
		Ended: func(*alert.Alert) {}, Trouble: func(err error) { o.Error(err) },
	})
	if o.duStaysAway {
		return
	}
	requests := make(chan []byte, 8192)
	link, err := engine.AttachDU(fanout.DULink{DU: alerttest.Site().DUs()[0], Send: func(pdu []byte) { requests <- pdu }})
	check(o, err)
	o.link = link
	go func() {
		for {
			select {
			case pdu := <-requests:
				m, _, _ := f1ap.Decode(pdu)
				answer, _ := f1ap.Encode(o.du.Answer(m))
				_, _ = link.Handle(answer) // a request that is not understood goes unconfirmed
			case <-o.Context().Done():
				return
			}
		}
	}()
	synctest.Wait()
}

func (o *office) close() {
	o.Close()
	o.engine.Close()
}

// restart replaces the gateway. A kill loses all that has not reached the disk.
func (o *office) restart(kill bool) {
	synctest.Wait()
	left := o.disk
	if kill {
		o.disk.mu.Lock()
		left = &disk{State: o.disk.Clone()}
		o.disk.mu.Unlock()
	}
	o.close()
	o.disk = left
	o.open()
}

func (o *office) send(r alert.Request) *desk.Result {
	o.Helper()
	r.From = "operator"
	r.Real = true
	result, err := o.Do(o.Context(), r)
	check(o, err)
	return result
}

func (o *office) sendCAP(text string) *desk.Result {
	o.Helper()
	m, err := capxml.Read([]byte(text))
	check(o, err)
	return o.send(alert.Request{Message: m})
}

func (o *office) cancel(name string) {
	o.Helper()
	_, err := o.Do(o.Context(), alert.Request{From: "operator", Stop: &alert.Stopping{Alert: name}})
	check(o, err)
}

// expectOnAir holds that cell 1 has one broadcast for each of the parts, which it contains.
func (o *office) expectOnAir(parts ...string) {
	o.Helper()
	onAir := o.du.OnAir(pws.NewCell(alerttest.Home, 1))
	if len(onAir) != len(parts) {
		o.Fatalf("on air: %v, want %q", onAir, parts)
	}
	for i, b := range onAir {
		if !strings.Contains(b.String(), parts[i]) {
			o.Fatalf("on air: %v, want %q", onAir, parts)
		}
	}
}

// The serial numbers with the scope of a whole PLMN are 1,024 codes times 16 updates (TS 23.041 9.4.1.2.1).
// In ETWS, two bits of the code are taken.
const cmasNumbers, etwsNumbers = 1024 * 16, 256 * 16

// expectRound holds that each number of a kind has rested for as long as it can.
func (o *office) expectRound(sent, numbers int) {
	o.Helper()
	last := map[pws.WarningID]int{}
	count := 0
	var previous *sim.Broadcast
	for _, b := range o.started {
		if previous != nil && b.ID == previous.ID && b.SIB != previous.SIB {
			continue // the text of the same earthquake
		}
		if at, used := last[b.ID]; used && count-at < numbers {
			o.Fatalf("%v carries alert %d, and again alert %d", b.ID, at, count)
		}
		last[b.ID] = count
		previous = b
		count++
	}
	if count != sent {
		o.Fatalf("%d alerts were broadcast, want %d", count, sent)
	}
}

var alerts = flag.Int("alerts", 1000, "number of alerts across restarts; 20000 go round all the numbers")

func TestNoNumberReturnsAcrossRestartsAndKillsWhileAnotherIsUnused(t *testing.T) {
	t.Parallel()
	inOffice(t, func(o *office) {
		const restarts = 100
		between := *alerts / restarts
		for restart := range restarts {
			for n := range between {
				o.cancel(o.send(alert.Request{Spec: alert.Spec{Kind: "extreme", Text: fmt.Sprint("Text ", restart, " ", n)}}).Alert.Name)
			}
			o.restart(restart%2 == 0)
		}
		const skipped = 100 * restarts / 2 // each kill passes over a hundred numbers
		o.expectRound(restarts*between, cmasNumbers-skipped)
	})
}

func TestDryRunsTakeNoNumber(t *testing.T) {
	inOffice(t, func(o *office) {
		quake := alert.Request{Spec: alert.Spec{Kind: "earthquake"}}
		o.send(quake)
		quake.DryRun = true
		for range etwsNumbers - 1 {
			o.send(quake)
		}
		quake.DryRun = false
		if name := o.send(quake).Alert.Name; name != "A2" {
			t.Errorf("the second alert is %s", name)
		}
		o.expectRound(2, etwsNumbers)
	})
}

func TestChainOfCAPUpdatesRepeatsNoNumber(t *testing.T) {
	inOffice(t, func(o *office) {
		o.sendCAP(alerttest.Edited(">A<", ">0<"))
		for n := 1; n <= 20; n++ {
			o.sendCAP(strings.Replace(alerttest.Following(fmt.Sprint(n), "Update", fmt.Sprint(n-1)), "River", fmt.Sprint("Level ", n), 1))
		}
		o.expectRound(21, cmasNumbers)
		o.expectOnAir("Level 20")
	})
}

func TestNumberGivenByHandDrawsANoteAndIsNotGivenOutNext(t *testing.T) {
	inOffice(t, func(o *office) {
		first := o.send(alert.Request{Spec: alert.Spec{Text: "One"}})
		o.cancel("a1")
		used := first.Parts[0].ID().Serial
		again := o.send(alert.Request{Spec: alert.Spec{Text: "Two", Serial: &used}})
		if notes := fmt.Sprint(again.AllNotes()); !strings.Contains(notes, "has lately carried another text, in A1") {
			t.Errorf("notes: %s", notes)
		}
		next := o.send(alert.Request{Spec: alert.Spec{Text: "Three"}, DryRun: true}).Parts[0].ID().Serial
		o.cancel(o.send(alert.Request{Spec: alert.Spec{Text: "Three", Serial: &next}}).Alert.Name)
		time.Sleep(time.Hour)
		if given := o.send(alert.Request{Spec: alert.Spec{Text: "Four"}}).Parts[0].ID().Serial; given == next {
			t.Errorf("%#x is given out after it was given by hand", given)
		}
	})
}

func TestAlertsGoOutWithin200msOfAHungDisk(t *testing.T) {
	inOffice(t, func(o *office) {
		o.disk.hung = make(chan struct{})
		defer close(o.disk.hung)
		asked := time.Now()
		o.send(alert.Request{Spec: alert.Spec{Prepared: "evacuate"}})
		o.expectOnAir("Verlaat", "Leave", "verlassen")
		if took := o.started[2].Since.Sub(asked); took < 100*time.Millisecond || took > 200*time.Millisecond {
			t.Errorf("it went out after %v of the fake clock", took)
		}
	})
}

// A DU that returns just before a crash is sent the alert, and the store never learns of that.
func TestCellsThatLackedAnAlertAtACrashAreOwedItsCancel(t *testing.T) {
	for kill, want := range map[bool][]pws.State{true: {pws.CancelOwed}, false: nil} {
		inOffice(t, func(o *office) {
			o.link.Detach()
			o.send(alert.Request{Spec: alert.Spec{Prepared: "evacuate"}})
			time.Sleep(time.Second)
			o.duStaysAway = true
			o.restart(kill)
			o.cancel("A1")

			var states []pws.State
			for _, record := range o.engine.Live() {
				for _, p := range record.Placements {
					states = append(states, p.State)
				}
			}
			if states = slices.Compact(states); !slices.Equal(states, want) {
				t.Errorf("after a restart with kill=%t, the cells are %v, want %v", kill, states, want)
			}
		})
	}
}

func TestLedgerOfAnEarlierReleaseIsTakenIntoTheStore(t *testing.T) {
	inOffice(t, func(o *office) {
		// The earlier release has stored its warning with no alert.
		m := &ngap.WriteReplaceWarningRequest{Area: pws.Area{All: true}}
		m.Warning = pws.Warning{ID: pws.WarningID{Identifier: 4371, Serial: 16400}, Period: 30, Concurrent: true}
		check(o, translate.SetText(&m.Warning, "Flood"))
		_, err := o.engine.Originate(o.Context(), "operator", m, nil)
		check(o, err)
		check(o, os.WriteFile(o.ledger, []byte(ledgerOfVersion1), 0o600))
		o.restart(false)
		time.Sleep(time.Second)
		kept, err := os.ReadFile(o.ledger + ".migrated")
		if _, gone := os.Stat(o.ledger); !errors.Is(gone, os.ErrNotExist) || string(kept) != ledgerOfVersion1 {
			t.Fatalf("the ledger is not set aside whole: %v, %v", gone, err)
		}
		o.restart(true)
		o.expectOnAir("Flood")
		if stopped := o.sendCAP(alerttest.Following("C", "Cancel", "A")); !stopped.Ends {
			t.Error("the cancel has ended no alert")
		}
		o.expectOnAir()
	})
}

func TestFullBookForgetsTheOldestThatHasEnded(t *testing.T) {
	t.Parallel()
	inOffice(t, func(o *office) {
		o.sendCAP(alerttest.Edited(">A<", ">live<", "River", "Lasting"))
		const rounds = 2100 // of two messages each
		for n := range rounds {
			o.sendCAP(alerttest.Edited(">A<", fmt.Sprint(">", n, "<")))
			o.sendCAP(alerttest.Following(fmt.Sprint("cancel-", n), "Cancel", fmt.Sprint(n), fmt.Sprint("unseen-", n)))
		}
		o.sendCAP(alerttest.Edited(">A<", fmt.Sprint(">", rounds-1, "<")))
		o.sendCAP(alerttest.Edited(">A<", fmt.Sprint(">unseen-", rounds-1, "<")))
		o.expectOnAir("Lasting")
		o.sendCAP(alerttest.Following("cancel-live", "Cancel", "live"))
		o.expectOnAir()
		o.sendCAP(alerttest.Edited(">A<", ">0<", "River", "Forgotten"))
		o.expectOnAir("Forgotten")
	})
}

func TestCorrectionKeepsTheKindTheAreaAndTheEnd(t *testing.T) {
	inOffice(t, func(o *office) {
		end := o.send(alert.Request{Spec: alert.Spec{Prepared: "evacuate"}}).Alert.End()
		time.Sleep(30 * time.Minute)
		o.restart(true)
		corrected := o.send(alert.Request{Spec: alert.Spec{Update: "A1", Text: "Use the north gate."}})
		o.expectOnAir("north gate")
		if got, want := alerttest.Summary(corrected.Change, nil), `4371 0x0f 30×180 "Use the north gate." [1] 0; A1 loses its text in de, en: give a text in each language that is to go on`; got != want || !corrected.Alert.End().Equal(end) {
			t.Errorf("got %s until %v, want %s until %v", got, corrected.Alert.End(), want, end)
		}
		allClear := o.send(alert.Request{Spec: alert.Spec{Update: "A1", Prepared: "all-clear"}})
		o.expectOnAir("All clear")
		if got, want := alerttest.Summary(allClear.Change, nil), `4396 0x01 30×20 "All clear." [1] 0`; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		time.Sleep(11 * time.Minute)
		if a, err := o.Alert("A1"); err != nil || a.Ending() != "A1 ended at 2026-03-11T12:40:00Z" {
			t.Errorf("got %+v, %v", a, err)
		}
	})
}

// refuseCAP holds that a message is refused. allowed is its sender's word that it is real.
func (o *office) refuseCAP(text, cause string, allowed bool) {
	o.Helper()
	m, err := capxml.Read([]byte(text))
	check(o, err)
	if _, err := o.Do(o.Context(), alert.Request{Message: m, Real: allowed}); err == nil || !strings.Contains(err.Error(), cause) {
		o.Fatalf("got %v, want %s", err, cause)
	}
}

func TestLaterMessageReachesPastUpdatesThatWereRefused(t *testing.T) {
	for _, last := range []string{alerttest.Following("E", "Cancel", "D"), strings.Replace(alerttest.Following("E", "Update", "D"), "Immediate", "Past", 1)} {
		inOffice(t, func(o *office) {
			o.sendCAP(alerttest.Flood)
			o.refuseCAP(strings.Replace(alerttest.Following("B", "Update", "A"), "Extreme", "Unknown", 1), "is not stopped: A1", true)
			o.refuseCAP(strings.Replace(alerttest.Following("C", "Update", "B"), "14:00:00+01:00", "", 1), "<expires>", true)
			o.refuseCAP(alerttest.Following("D", "Update", "C"), "--real", false)
			o.restart(true)
			o.expectOnAir("River flood")
			o.sendCAP(last)
			o.expectOnAir()
			o.sendCAP(alerttest.Following("D", "Update", "C"))
			o.expectOnAir()
		})
	}
}

func TestAllClearThatOvertakesItsAlertKeepsThatOffAir(t *testing.T) {
	inOffice(t, func(o *office) {
		o.refuseCAP(strings.Replace(alerttest.Following("B", "Update", "A"), "Immediate", "Past", 1), "has ended", true)
		o.sendCAP(alerttest.Flood)
		o.expectOnAir()
	})
}

func TestTestEndsNoActualAlertWhicheverComesFirst(t *testing.T) {
	for _, test := range []string{
		strings.Replace(alerttest.Following("T", "Cancel", "A"), "Actual", "Test", 1),
		strings.NewReplacer("<event>Flood", "<event>RMT", alerttest.Polygon, "<circle>49,11 1</circle>").Replace(alerttest.Following("T", "Update", "A")),
	} {
		inOffice(t, func(o *office) {
			m, err := capxml.Read([]byte(test))
			check(o, err)
			_, err = o.Do(o.Context(), alert.Request{Message: m})
			check(o, err)
			o.restart(true)
			o.sendCAP(alerttest.Flood)
			o.refuseCAP(strings.Replace(test, ">T<", ">U<", 1), "would stop the real warning", false)
			o.expectOnAir("River flood")
		})
	}
}

func TestUpdateOfTheEndAloneKeepsItsNumbers(t *testing.T) {
	for _, pause := range []time.Duration{30 * time.Minute, 61 * time.Minute} {
		inOffice(t, func(o *office) {
			first := o.sendCAP(alerttest.Flood).Parts[0].ID()
			time.Sleep(pause)
			o.sendCAP(strings.Replace(alerttest.Following("B", "Update", "A"), "14:00:00", "16:00:00", 1))
			time.Sleep(time.Until(alerttest.Noon.Add(179 * time.Minute)))
			o.expectOnAir(first.String())
			time.Sleep(2 * time.Minute)
			o.expectOnAir()
		})
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
