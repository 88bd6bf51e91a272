package view_test

import (
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func served(ncis ...uint64) (list []pws.ServedCell) {
	for _, cell := range cells(ncis...) {
		list = append(list, pws.ServedCell{Cell: cell})
	}
	return list
}

func attached(id pws.DUID, ncis ...uint64) fanout.DUStatus {
	return fanout.DUStatus{DU: pws.DU{ID: id, Cells: served(ncis...)}, Attached: true}
}

// in places a warning in cells of DU 1.
func in(state pws.State, ncis ...uint64) pws.Placement {
	return pws.Placement{DU: 1, Cells: cells(ncis...), State: state}
}

func record(id pws.WarningID, placements ...pws.Placement) pws.Record {
	return pws.Record{Key: pws.Key{ID: id}, Placements: placements}
}

// harbour names DU 1 and its cell 2.
func harbour() config.Details {
	c := config.Config{DUs: []config.DU{{ID: 1, Name: "Harbour", Cells: []config.Cell{{NCI: 2, Name: "Pier"}}}}}
	return c.Details()
}

func TestCellShowsItsWorstState(t *testing.T) {
	for _, c := range []struct {
		name       string
		real, test pws.State // of a warning each, or "" for none
		failed     bool
		want       pws.State
	}{
		{"no warning", "", "", false, view.Idle},
		{"confirmed", pws.Confirmed, "", false, pws.Confirmed},
		{"one of two is on its way", pws.Confirmed, pws.Sending, false, pws.Sending},
		{"doubt outranks a refusal", pws.Refused, pws.InDoubt, false, pws.InDoubt},
		{"failed with no warning", "", "", true, view.Failed},
		{"failure outranks doubt", pws.InDoubt, "", true, view.Failed},
		{"an owed cancel outranks failure", pws.CancelOwed, "", true, pws.CancelOwed},
		{"an owed cancel outranks the lack of a test", pws.CancelOwed, pws.Unsent, false, pws.CancelOwed},
		{"the lack of a real warning outranks an owed cancel", pws.Unsent, pws.CancelOwed, false, pws.Unsent},
	} {
		du := attached(1, 1, 2)
		if c.failed {
			du.Failed = cells(1)
		}
		var live []pws.Record
		if c.real != "" {
			live = append(live, record(extreme, in(c.real, 1)))
		}
		if c.test != "" {
			live = append(live, record(monthly, in(c.test, 1)))
		}
		var s view.Status
		s.AddSite([]fanout.DUStatus{du}, live, config.Details{})
		same(t, c.name, s.DUs[0].Cells[0].State, c.want)
		same(t, c.name+", the other cell", s.DUs[0].Cells[1].State, view.Idle)
	}
}

func TestStatusDescribesADU(t *testing.T) {
	du := attached(1, 1)
	du.Failed = cells(1)
	du.OutOfService = cells(1)
	du.Missing = served(2)
	du.ByGateway = true
	var s view.Status
	s.AddSite([]fanout.DUStatus{du, attached(2, 3)}, nil, harbour())
	none := []string{}
	same(t, "cells", s.DUs[0].Cells, []view.Cell{
		{Cell: "001-01/0x1", TAIs: none, Networks: none, Failed: true, OutOfService: true, State: view.Failed},
		{Cell: "001-01/0x2", Name: "Pier", TAIs: none, Networks: none, Failed: true, Missing: true, State: view.Failed},
	})
	same(t, "name", s.DUs[0].ConfiguredName, "Harbour")
	same(t, "repetition", []string{s.DUs[0].Repetition, s.DUs[1].Repetition}, []string{"gateway", "du"})
}

// site is what a status is made of.
type site struct {
	amfs []view.AMF
	dus  []fanout.DUStatus
	live []pws.Record
}

func TestProblems(t *testing.T) {
	replaced := in(pws.InDoubt, 1)
	replaced.Replaced = true
	stale := in(pws.Confirmed, 1)
	stale.Write = &pws.Write{Stale: true}
	for _, c := range []struct {
		name string
		harm func(*site)
		want []string // the code and the text of each problem
	}{
		{"all is well", func(s *site) { s.live = []pws.Record{record(extreme, in(pws.Confirmed, 1, 2))} }, nil},
		{"no DU", func(s *site) { s.dus = nil }, []string{"du_down: No DU is known"}},
		{
			"the cells of a DU that is away are no further problem",
			func(s *site) { s.dus[0].Attached, s.dus[0].Failed = false, cells(1, 2, 3) },
			[]string{"du_down: DUs that are down: 1 of 2"},
		},
		{
			"a cell that is out of service does not count as failed too",
			func(s *site) { s.dus[0].Failed, s.dus[0].OutOfService = cells(1, 2, 3), cells(3) },
			[]string{
				"cells_failed: Cells that their DU reports as failed: 2",
				"cells_out_of_service: Cells that are out of service: 1",
			},
		},
		{
			"missing cells",
			func(s *site) { s.dus[0].Cells, s.dus[0].Missing = served(1), served(2, 3) },
			[]string{"cells_missing: Cells that are configured, and that their DU does not announce: 2, " +
				"such as 001-01/0x2 (Pier)"},
		},
		{
			"a real warning that is lacking comes first",
			func(s *site) {
				s.amfs[0].Up = false
				s.live = []pws.Record{record(extreme, in(pws.Unsent, 1), in(pws.InDoubt, 2), in(pws.Sending, 3))}
			},
			[]string{
				"alert_missed: Cells that may lack a REAL warning: 2, such as 001-01/0x2 (Pier)",
				"amf_down: AMFs that are down: 1 of 1",
				"cells_unconfirmed: Cells in service that may lack a warning: 2",
			},
		},
		{
			"a test that is lacking is no missed alert",
			func(s *site) { s.live = []pws.Record{record(monthly, in(pws.Refused, 1))} },
			[]string{"cells_unconfirmed: Cells in service that may lack a warning: 1"},
		},
		{
			"nor is a warning that has been replaced",
			func(s *site) { s.live = []pws.Record{record(extreme, replaced)} },
			[]string{"cells_unconfirmed: Cells in service that may lack a warning: 1"},
		},
		{
			"a failed cell that shows its lack of a real warning is still not in service",
			func(s *site) {
				s.dus[0].Failed = cells(1)
				s.live = []pws.Record{record(extreme, in(pws.Unsent, 1)), record(monthly, in(pws.CancelOwed, 1))}
			},
			[]string{
				"alert_missed: Cells that may lack a REAL warning: 1, such as 001-01/0x1",
				"cells_failed: Cells that their DU reports as failed: 1",
				"cancel_owed: Cells that have not confirmed a cancel: 1",
			},
		},
		{
			"a stale warning",
			func(s *site) { s.live = []pws.Record{record(extreme, stale)} },
			[]string{"warnings_stale: Warnings that are not sent again, " +
				"because the store may have missed their cancels: 1"},
		},
		{
			"DUs that misbehave",
			func(s *site) {
				s.dus[0].Deaf = true
				s.dus[1].Clash = cells(8, 9)
				s.dus[1].CannotCancel = "ignores cancels"
				s.dus[1].Overloaded = cells(4)
			},
			[]string{
				"du_id_clash: Two DUs may have the ID 2: it has set up with other cells in place of 2, " +
					"such as 001-01/0x8",
				"du_deaf: DUs that have never answered a warning: 1, such as DU 1 (Harbour). " +
					"It probably does not support public warning, so its cells warn nobody",
				"du_cannot_cancel: DUs that cannot be left to repeat warnings: 1. DU 2 ignores cancels",
				"period_not_kept: Cells whose warnings are repeated late, " +
					"because their turns take longer than their periods: 1",
			},
		},
		{
			"an AMF that misbehaves",
			func(s *site) { s.amfs[0].UpdateRefused, s.amfs[0].Bypass = "no answer", []string{"b", "c"} },
			[]string{
				"amf_refuses_update: AMF a may not send us the warnings for new TAIs: no answer",
				"amf_bypass: AMF a has asked the CU to dial it at b, c, " +
					"and warnings sent there would pass the gateway by",
			},
		},
	} {
		s := site{
			amfs: []view.AMF{{Address: "a", Up: true}},
			dus:  []fanout.DUStatus{attached(1, 1, 2, 3), attached(2, 4)},
		}
		c.harm(&s)
		status := view.Status{AMFs: s.amfs}
		status.AddSite(s.dus, s.live, harbour())
		var got []string
		for _, p := range status.Problems {
			got = append(got, p.Code+": "+p.Text)
			if !slices.Contains(view.ProblemCodes(), p.Code) {
				t.Errorf("%s: the code %s has no metric", c.name, p.Code)
			}
		}
		same(t, c.name, got, c.want)
	}
}

func TestOwedCancelsCountByWarningAndTheirProblemByCell(t *testing.T) {
	live := []pws.Record{record(extreme, in(pws.CancelOwed, 1, 2)), record(monthly, in(pws.CancelOwed, 2))}
	var s view.Status
	s.AddSite([]fanout.DUStatus{attached(1, 1, 2, 3)}, live, config.Details{})
	same(t, "warnings", s.Warnings, 2)
	same(t, "owed cancels", s.OwedCancels, 3)
	same(t, "problems", s.Problems, []view.Problem{
		{Code: "cancel_owed", Text: "Cells that have not confirmed a cancel: 2"},
	})
}
