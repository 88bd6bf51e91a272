package fanout_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestAnnouncementWinsAndEachDifferenceIsNoticedOnce(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		moved := pws.ServedCell{Cell: 11, TAIs: []pws.TAI{{TAC: 9}}}
		w.one.announced.Cells = append(served(13, 21), moved)
		w.one.attach()
		w.one.link.Detach()
		w.one.attach()
		same(w, eventsOf[fanout.Notice](w), []fanout.Notice{
			{Text: "DU 1: cell 000-000/0x15 is configured for DU 2, and is not used"},
			{Text: "DU 1: cell 000-000/0xb announces TAC 9, which is used, and is configured with 1"},
			{Text: "DU 1: cell 000-000/0xc is configured and not announced"},
			{Text: "DU 1: cell 000-000/0xd is not in the configuration, and is learned"},
			{Text: "DU 1 has set up with other cells than before, and without 1 such as 000-000/0xc: if two DUs have this ID, give each its own"},
		})
		m := alert(1)
		m.Area = pws.Area{TAIs: moved.TAIs}
		w.amf.send(m, alert(2))
		same(w, w.one.ignore(), "SIB8 1 [11]; SIB8 2 [11 13]")
	})
}

func TestLearnedCellMovesOnlyFromADUThatIsAway(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		first := w.newDU(pws.DU{ID: 8, Cells: served(81)})
		second := w.newDU(pws.DU{ID: 9, Cells: served(81, 91)})
		w.amf.send(alert(1))
		same(w, first.ignore()+" / "+second.ignore(), "SIB8 1 [81] / SIB8 1 [91]")

		first.link.Detach()
		second.attach()
		first.attach()
		w.amf.send(alert(2))
		same(w, first.ignore()+" / "+second.ignore(), " / SIB8 2 [81 91]")
	})
}

func TestNewSettingsMoveCellsAndAddEmergencyAreas(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		w.two.link.Update(served(12, 21), nil)
		dus := []pws.DU{{ID: 1, Cells: served(11)}, {ID: 2, Cells: served(12, 21)}}
		dus[1].Cells[0].EmergencyAreas = []pws.EmergencyArea{7}
		w.engine.Configure(fanout.Settings{DUs: dus})
		m := alert(1)
		m.Area = pws.Area{EmergencyAreas: []pws.EmergencyArea{7}}
		w.amf.send(m)
		same(w, w.one.ignore()+" / "+w.two.ignore(), " / SIB8 1 [12]")
	})
}

func TestEndOfASupersededAssociationMeansNothing(t *testing.T) {
	play(t, fanout.Settings{RestartOnSetup: true}, func(w *world) {
		old := w.one.link
		w.one.attach()
		old.Detach()
		w.amf.send(alert(1, 11))
		w.serve()
		same(w, w.amf.told(), "restart [11 12]; completed 1 [11]")
	})
}

func TestDUThatIsNotConfiguredIsForgottenUnlessItMayBeBroadcasting(t *testing.T) {
	play(t, fanout.Settings{}, func(w *world) {
		idle := w.newDU(pws.DU{ID: 8, Cells: served(81)})
		busy := w.newDU(pws.DU{ID: 9, Cells: served(91)})
		w.amf.send(alert(1, 91))
		busy.serve()
		idle.link.Detach()
		busy.link.Detach()
		time.Sleep(2 * time.Hour)
		w.events.take()
		w.amf.send(cancel(1, 81, 91))
		same(w, eventsOf[*fanout.Outcome](w)[0].Results, []fanout.Result{{DU: 9, Asked: cells{91}, Reason: fanout.DUAway}})
	})
}
