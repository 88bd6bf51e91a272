package view_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func writeWith(t *testing.T, results ...fanout.Result) *fanout.Outcome {
	t.Helper()
	warning := written(t, "Leave", 0).Warning
	return &fanout.Outcome{Action: fanout.Write, ID: extreme, Warning: &warning, Results: results}
}

func TestEntrySumsAWriteUp(t *testing.T) {
	o := writeWith(t,
		fanout.Result{DU: 1, Asked: cells(1, 2, 3), Confirmed: cells(1, 3), Reason: fanout.NotListed},
		fanout.Result{DU: 2, Asked: cells(4, 5), Reason: fanout.Timeout},
		fanout.Result{DU: 3, Asked: cells(6), Reason: fanout.Timeout},
		fanout.Result{DU: 4, Asked: cells(7), Confirmed: cells(7), Duplicates: cells(7)},
	)
	o.Dispatched = 250 * time.Microsecond
	o.Took = 2 * time.Second
	o.Stops = []pws.WarningID{monthly}
	o.StopsIn = []fanout.Extent{{Stopped: 2, GoesOn: 1}}
	e := view.EntryOf(o)
	same(t, "totals", *e.Totals, view.Totals{
		Asked:        7,
		Confirmed:    3,
		Missed:       map[fanout.Reason]int{fanout.NotListed: 1, fanout.Timeout: 3},
		Duplicates:   1,
		DispatchedMS: 0.25,
		TookMS:       2000,
	})
	same(t, "the first DU", e.DUs[0], view.EntryOnDU{
		ID:        1,
		Confirmed: []string{"001-01/0x1", "001-01/0x3"},
		Missed:    []string{"001-01/0x2"},
		Reason:    fanout.NotListed,
	})
	same(t, "text", e.Text, "Leave")
	same(t, "stops", e.Stops, []string{"4380/0x4000"})
	same(t, "how far it stops", e.StopsIn, []view.Extent{{Stopped: 2, GoesOn: 1}})
}

func TestWriteIsADuplicateOnlyIfNoCellWasSentIt(t *testing.T) {
	had := fanout.Result{DU: 1, Asked: cells(1), Confirmed: cells(1), Duplicates: cells(1)}
	missed := func(reason fanout.Reason) fanout.Result {
		return fanout.Result{DU: 2, Asked: cells(2), Reason: reason}
	}
	partly := fanout.Result{DU: 2, Asked: cells(2, 3), Confirmed: cells(2), Reason: fanout.OutOfService}
	for _, c := range []struct {
		name    string
		results []fanout.Result
		want    string
	}{
		{"all cells had it", []fanout.Result{had}, "duplicate"},
		{"the other cell is away", []fanout.Result{had, missed(fanout.DUAway)}, "duplicate"},
		{"the other cell did not answer", []fanout.Result{had, missed(fanout.Timeout)}, "write"},
		{"one cell took it, beside one out of service", []fanout.Result{had, partly}, "write"},
		{"no cell had it", []fanout.Result{missed(fanout.DUAway)}, "write"},
	} {
		e := view.EntryOf(writeWith(t, c.results...))
		same(t, c.name, e.Label(), c.want)
	}
}

func TestCellThatAnAnswerLeavesOutFailsAWriteAndNoCancel(t *testing.T) {
	leftOut := fanout.Result{Asked: cells(1, 2), Confirmed: cells(1), Reason: fanout.NotListed}
	silent := fanout.Result{Asked: cells(1), Reason: fanout.Timeout}
	cancelWith := func(r fanout.Result) *fanout.Outcome {
		return &fanout.Outcome{Action: fanout.Cancel, Results: []fanout.Result{r}}
	}
	same(t, "write", view.Complete(writeWith(t, leftOut)), false)
	same(t, "cancel", view.Complete(cancelWith(leftOut)), true)
	same(t, "cancel with no answer", view.Complete(cancelWith(silent)), false)
}

func TestEntryOfACancelAllNamesNoWarning(t *testing.T) {
	name := func(action fanout.Action, id pws.WarningID) string {
		return view.EntryOf(&fanout.Outcome{Action: action, ID: id}).Name()
	}
	same(t, "Cancel-all", name(fanout.CancelAll, extreme), "All warnings")
	same(t, "owed Cancel-all", name(fanout.CancelAgain, pws.WarningID{}), "All warnings")
	same(t, "owed cancel", name(fanout.CancelAgain, monthly), "4380/0x4000 Monthly test")
}

func TestEntryKeepsTheStartOfAnAMFsLongArea(t *testing.T) {
	o := writeWith(t)
	for nci := range uint64(1030) {
		o.Area.Cells = append(o.Area.Cells, cells(1+nci)...)
	}
	area := view.EntryOf(o).Area
	same(t, "cells kept", len(area.Cells), 1024)
	same(t, "words", area.Describe(2), "cells 001-01/0x1, 001-01/0x2 and 1028 more")
}

func TestAreaInWords(t *testing.T) {
	for want, area := range map[string]*view.Area{
		"":                               nil,
		"every cell":                     {All: true},
		"cell a":                         {Cells: []string{"a"}},
		"cells a, b":                     {Cells: []string{"a", "b"}},
		"tracking areas a, b and 1 more": {TAIs: []string{"a", "b", "c"}},
		"emergency area 7":               {EmergencyAreas: []pws.EmergencyArea{7}},
		"Quay, Pier (cell a)":            {Cells: []string{"a"}, Names: []string{"Quay", "Pier"}},
	} {
		same(t, "words", area.Describe(2), want)
	}
}
