package translate_test

import (
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

func TestTrackerFollowsCellsInAndOutOfService(t *testing.T) {
	type (
		cells  = []pws.Cell
		update = f1ap.GNBDUConfigurationUpdate
		ack    = f1ap.GNBDUConfigurationUpdateAcknowledge
	)
	on := func(cell pws.Cell) []f1ap.Activation { return []f1ap.Activation{{Cell: cell}} }
	status := func(cell pws.Cell, in bool) *update {
		return &update{Status: []f1ap.CellStatus{{Cell: cell, InService: in}}}
	}
	var tracker translate.CellTracker
	byCU := func(m f1ap.GNBCUConfigurationUpdate, failed ...pws.Cell) pws.CellReport {
		return tracker.CUUpdate(&m, &f1ap.GNBCUConfigurationUpdateAcknowledge{Failed: failed})
	}
	expect := func(step string, got pws.CellReport, out, restarted cells) {
		t.Helper()
		if !slices.Equal(sorted.Set(got.OutOfService), out) || !slices.Equal(got.Restarted, restarted) {
			t.Fatalf("%s: out of service %d, restarted %d", step, got.OutOfService, got.Restarted)
		}
	}
	setup := &f1ap.F1SetupRequest{Cells: []f1ap.ServedCell{{Cell: 1}, {Cell: 2}}}
	expect("setup", tracker.SetUp(setup, &f1ap.F1SetupResponse{Activate: on(1)}), cells{2}, nil)
	expect("status of an inactive cell", tracker.DUUpdate(status(2, true), &ack{}), cells{2}, nil)
	expect("failed activation", byCU(f1ap.GNBCUConfigurationUpdate{Activate: on(2)}, 2), cells{2}, nil)
	expect("the DU mends it", tracker.DUUpdate(status(2, true), &ack{}), nil, nil)
	expect("off air", tracker.DUUpdate(status(1, false), &ack{}), cells{1}, nil)
	expect("activation of an active cell", byCU(f1ap.GNBCUConfigurationUpdate{Activate: on(1)}), cells{1}, nil)

	renamed := tracker.DUUpdate(&update{Modify: []f1ap.Modification{{Old: 1, New: f1ap.ServedCell{Cell: 3}}}}, &ack{})
	same(t, renamed.Renamed, map[pws.Cell]pws.Cell{1: 3})
	expect("new identity", renamed, cells{3}, nil)
	expect("off and on", byCU(f1ap.GNBCUConfigurationUpdate{Activate: on(3), Deactivate: cells{3}}), nil, cells{3})
	expect("deleted and added", tracker.DUUpdate(&update{Delete: cells{2}, Add: setup.Cells[1:]}, &ack{Activate: on(2)}), nil, cells{2})
	expect("added, and another deactivated", tracker.DUUpdate(&update{Add: setup.Cells[:1]}, &ack{Deactivate: cells{3}}), cells{1, 3}, nil)
}
