package fanout_test

import (
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func tac(code pws.TAC) pws.Area { return pws.Area{TAIs: []pws.TAI{{TAC: code}}} }

func alertIn(area pws.Area, m *ngap.WriteReplaceWarningRequest) *ngap.WriteReplaceWarningRequest {
	m.Area = area
	return m
}

func cancelIn(area pws.Area, m *ngap.PWSCancelRequest) *ngap.PWSCancelRequest {
	m.Area = area
	return m
}

// moveToTAC5 has DU 1 move cell 11.
func (w *world) moveToTAC5() {
	w.one.announced.Cells = append(served(12), pws.ServedCell{Cell: 11, TAIs: tac(5).TAIs})
	w.one.link.Update(w.one.announced.Cells, nil)
}

func TestCellThatLeavesServiceFailsAndIsWarnedAgainAfterItsRestart(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1, 11, 12))
		w.one.link.Change(pws.CellReport{Cells: served(11, 12), OutOfService: cells{11}}, nil)
		w.amf.send(alert(1, 11, 12))
		same(w, w.amf.told(), "failure [11]; completed 1 [12]")
		same(w, w.one.ignore(), "")
		outcomes := eventsOf[*fanout.Outcome](w)
		same(w, outcomes[len(outcomes)-1].Results[0].Reason, fanout.OutOfService)
		same(w, w.engine.DUs()[0].OutOfService, cells{11})

		w.one.link.Change(pws.CellReport{Cells: served(11, 12)}, nil)
		w.amf.send(alert(1, 11, 12))
		same(w, w.one.serve(), "SIB8 1 [11]")
		same(w, w.amf.told(), "restart [11]; completed 1 [11 12]")
	})
}

func TestCellThatLeavesServiceBeforeTheAnswerIsNotReported(t *testing.T) {
	for want, leave := range map[string]func(*fanout.DU){
		"failure [11]; completed 1 [12 21 22]": func(d *fanout.DU) { d.Change(pws.CellReport{Cells: served(11, 12), OutOfService: cells{11}}, nil) },
		"failure [12]; completed 1 [11 21 22]": func(d *fanout.DU) { d.Update(served(11), nil) },
		"failure [11 12]; completed 1 [21 22]": (*fanout.DU).Remove,
	} {
		play(t, fanout.Settings{}, func(w *world) {
			w.amf.send(alert(1))
			w.one.serve()
			leave(w.one.link)
			w.two.serve()
			same(w, w.amf.told(), want)
		})
	}
}

func TestCancelReachesACellThroughTheAreaThatItHasLeft(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alertIn(tac(1), alert(1)))
		w.broadcast(alert(2))
		w.moveToTAC5()
		same(w, w.amf.told(), "restart [11]")
		w.crash()
		w.one.attach()
		w.amf.send(cancelIn(tac(1), cancel(2)))
		same(w, w.one.serve()+w.amf.told(), "cancelled 2 []")
		w.amf.send(cancelIn(tac(1), cancel(1)))
		same(w, w.one.serve(), "cancel 1 [11]")
		same(w, w.amf.received()[0].(*ngap.PWSCancelResponse).Cancelled.TAIs, []ngap.Group[pws.TAI, pws.CellCount]{
			{Area: pws.TAI{TAC: 1}, Cells: []pws.CellCount{{Cell: 11, Broadcasts: 1}}},
		})
	})
}

func TestCancelAllAndReplacementEndOnlyWhatACellGotThroughTheAreaThatItHasLeft(t *testing.T) {
	for _, m := range []ngap.Message{cancelIn(tac(1), cancelAll()), alertIn(tac(1), replacing(3))} {
		play(t, fanout.Settings{}, func(w *world) {
			w.broadcast(alertIn(tac(1), alert(1)))
			w.moveToTAC5()
			w.broadcast(alertIn(tac(5), alert(2)))
			w.amf.send(m)
			same(w, w.one.serve(), "cancel 1 [11]")
		})
	}
}

func TestCellKeepsItsWarningsUnderANewIdentity(t *testing.T) {
	for _, c := range []struct {
		m    ngap.Message
		want string
	}{
		{cancel(1, 11), "cancel 1 [13]"},
		{cancel(1, 13), "cancel 1 [13]"},
		{replacing(2, 13), "SIB8 2 [13]; cancel 1 [13]"},
	} {
		play(t, fanout.Settings{}, func(w *world) {
			w.broadcast(alert(1, 11))
			w.one.DU = sim.NewDU(pws.DU{Cells: served(12, 13)})
			w.one.link.Change(pws.CellReport{Cells: served(12, 13), Renamed: map[pws.Cell]pws.Cell{11: 13}}, nil)
			same(w, w.amf.told()+w.states(), "DU 1 in_doubt [13]")
			w.amf.send(c.m)
			same(w, strings.TrimSuffix(w.one.serve()+"; "+w.one.serve(), "; "), c.want)
		})
	}
}

func TestWarningInACellThatIsGivenAwayIsShownCancelledAndReplaced(t *testing.T) {
	for _, m := range []ngap.Message{cancel(1, 12), replacing(2, 12)} {
		play(t, fanout.Settings{}, func(w *world) {
			w.broadcast(alert(1, 12))
			w.settings.DUs = []pws.DU{{ID: 1, Cells: served(11)}, {ID: 2, Cells: served(12, 21, 22)}}
			w.engine.Configure(w.settings)
			same(w, w.amf.told(), "failure [12]")
			same(w, w.states(), "DU 1 confirmed [12]; DU 2 unsent [12]") // DU 2 does not announce it
			w.amf.send(m)
			same(w, w.one.serve()+w.two.serve(), "cancel 1 [12]")
		})
	}
}

func TestCellThatIsGivenToADUIsRestoredOnceThatHasActivatedIt(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.broadcast(alert(1, 12))
		var asked cells
		report := pws.CellReport{Cells: served(12, 21), Restarted: cells{12}}
		link := must(w.engine.AttachDU(fanout.DULink{
			DU: pws.DU{ID: 2, Cells: report.Cells}, Send: w.two.inbox.put, Activate: func(given cells) cells { asked = given; return given },
		}))
		w.amf.received()
		w.settings.DUs = []pws.DU{{ID: 1, Cells: served(11)}, {ID: 2, Cells: report.Cells}}
		w.engine.Configure(w.settings)
		same(w, asked, cells{12})
		same(w, w.amf.told()+w.two.ignore(), "failure [12]")
		link.Change(report, nil)
		same(w, w.amf.told()+"; "+w.two.ignore(), "restart [12]; SIB8 1 [12]")
	})
}

func TestLearnedCellGoesToTheNextDUThatAnnouncesItWhenTheFirstDeletesIt(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		first := w.newDU(pws.DU{ID: 8, Cells: served(81)})
		second := w.newDU(pws.DU{ID: 9, Cells: served(81)})
		w.amf.send(alert(1, 81))
		first.serve()
		first.link.Update(nil, nil)
		same(w, second.ignore(), "SIB8 1 [81]")
	})
}

func TestSecondDUWithTheSameIDIsAClashAndTheFirstKeepsItsCancels(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.broadcast(alert(1))
		twin := w.newDU(pws.DU{ID: 1, Cells: served(31)})
		same(w, w.amf.told(), "failure [11 12]")
		same(w, w.engine.DUs()[0].Clash, cells{11, 12})
		w.amf.send(cancel(1))
		same(w, twin.serve()+"; "+w.two.serve(), "cancel 1 [31]; cancel 1 [21 22]")
		time.Sleep(3 * time.Hour)
		same(w, w.states(), "DU 1 cancel_owed [11 12]")
		w.one.attach()
		same(w, w.one.serve(), "cancel 1 [11 12]")

		w.newDU(pws.DU{ID: 3, Cells: served(31)})
		same(w, w.engine.DUs()[0].Clash, nil)
	})
}

func TestCellsThatADUAddsAfterItsSetupAreRestoredWithWhatIsWantedByThen(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		w.broadcast(alert(1, 11, 12))
		w.broadcast(alert(2, 12))
		w.one.announced.Cells = served(11)
		w.one.attach()
		same(w, w.one.serve(), "SIB8 1 [11]")
		w.amf.send(cancel(2, 12), alert(3, 12))
		w.one.link.Update(served(11, 12), nil)
		same(w, w.one.serve(), "cancel 2 [12]; SIB8 1 [12]; SIB8 3 [12]")
	})
}

func TestAbsentDUThatIsTakenOutOfTheSettingsIsNotMissedAndKeepsItsCancels(t *testing.T) {
	for name, remove := range map[string]func(*world){
		"while the engine runs": func(w *world) { w.engine.Configure(w.settings) },
		"while it is down":      (*world).crash,
	} {
		t.Run(name, func(t *testing.T) {
			play(t, fanout.Settings{}, func(w *world) {
				w.broadcast(alert(1, 21, 22))
				w.two.link.Detach()
				w.settings.DUs = site()[:1]
				remove(w)
				time.Sleep(3 * time.Hour)
				w.crash()
				w.one.attach()
				w.amf.send(cancelIn(tac(1), cancel(1)))
				w.one.serve()
				same(w, len(w.engine.DUs()), 1)
				same(w, len(eventsOf[*fanout.Outcome](w)[0].Results), 1)
				same(w, w.engine.Live(), nil)
				w.two.attach()
				same(w, w.two.serve(), "cancel 1 [21]")
			})
		})
	}
}

// olderStore keeps only the fields that a Snapshot had in the first release.
type olderStore struct{ *memoryStore }

func (s olderStore) Save(change pws.Snapshot) error {
	kept := pws.Snapshot{DUs: change.DUs}
	for _, record := range change.Records {
		copied := pws.Record{Key: record.Key}
		for _, p := range record.Placements {
			if p.Write != nil {
				p.Write = new(*p.Write)
			}
			copied.Placements = append(copied.Placements, pws.Placement{DU: p.DU, Cells: p.Cells, State: p.State, Order: p.Order, Write: p.Write, SIB: p.SIB})
		}
		kept.Records = append(kept.Records, copied)
	}
	return s.memoryStore.Save(kept)
}

func TestStoreWrittenForTheFirstReleaseKeepsBothFacts(t *testing.T) {
	play(t, fanout.Settings{RestoreLocal: true}, func(w *world) {
		restart := func() {
			w.engine.Close()
			w.engine = must(fanout.New(fanout.Config{Settings: w.settings, Store: olderStore{w.store}}))
			w.amf = w.newAMF()
		}
		restart()
		w.one.attach()
		w.broadcast(alert(1, 11, 12))
		w.broadcast(alert(2, 12))
		w.one.link.Detach()
		w.amf.send(once(replacing(3, 11)), cancel(2, 12), alert(2, 12))
		restart()
		time.Sleep(11 * time.Second)
		w.one.attach()
		same(w, w.one.serve(), "cancel 1 [11]; cancel 2 [12]; SIB8 1 [12]; SIB8 2 [12]")
	})
}
