package view_test

import (
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// written returns a write of ten broadcasts in five minutes, which came so many minutes after noon.
func written(t *testing.T, text string, minutes int) *pws.Write {
	t.Helper()
	coding, contents, err := cbs.PackIn("en", text)
	check(t, err)
	w := pws.Warning{ID: extreme, Period: 30, Count: 10, Concurrent: true, Coding: &coding, Contents: contents}
	return &pws.Write{Warning: w, At: alerttest.Noon.Add(time.Duration(minutes) * time.Minute)}
}

func placed(w *pws.Write, state pws.State, ncis ...uint64) pws.Placement {
	p := in(state, ncis...)
	p.Write = w
	p.SIB = pws.SIB8
	return p
}

func TestWarningCountsEachCellOnceUnderItsWorstState(t *testing.T) {
	w := written(t, "Leave", 0)
	w.Alert = "A7"
	live := record(extreme, placed(w, pws.Confirmed, 1, 2), placed(w, pws.InDoubt, 2, 3))
	listed := view.WarningOf(live, true, harbour())
	same(t, "alert", listed.Alert, "A7")
	same(t, "counts", listed.Cells, map[pws.State]int{pws.Confirmed: 1, pws.InDoubt: 2})
	same(t, "DUs", listed.DUs, []view.WarningOnDU{{
		ID:        1,
		Cells:     map[pws.State][]string{pws.Confirmed: {"001-01/0x1"}, pws.InDoubt: {"001-01/0x2", "001-01/0x3"}},
		Name:      "Harbour",
		CellNames: map[string]string{"001-01/0x2": "Pier"},
	}})
	brief := view.WarningOf(live, false, harbour())
	same(t, "counts without the lists", brief.Cells, listed.Cells)
	same(t, "DUs without the lists", brief.DUs, nil)
}

func TestWarningShowsTheLatestTextThatACellWasSent(t *testing.T) {
	live := record(extreme,
		placed(written(t, "First", 0), pws.Confirmed, 1),
		placed(written(t, "Second", 1), pws.Confirmed, 2),
		placed(written(t, "Third", 2), pws.Unsent, 3),
		placed(written(t, "Cancelled", -1), pws.CancelOwed, 4),
	)
	w := view.WarningOf(live, false, harbour())
	same(t, "text", w.Text, "Second")
	same(t, "since", w.Since, alerttest.Noon.Add(-time.Minute))
	same(t, "ends", w.Ends, alerttest.Noon.Add(7*time.Minute))
	if !slices.Contains(w.Remarks, "some cells have, or are due, other contents under this serial number") {
		t.Errorf("the remarks %q do not say that the texts differ", w.Remarks)
	}
}

func TestWarningHasNoEndIfOneOfItsWritesHasNone(t *testing.T) {
	endless := written(t, "Leave", 0)
	endless.Warning.Count = 0
	counted := placed(written(t, "Leave", 1), pws.Confirmed, 1)
	running := view.WarningOf(record(extreme, counted, placed(endless, pws.Confirmed, 2)), false, harbour())
	same(t, "end", running.Ends, time.Time{})
	cancelled := view.WarningOf(record(extreme, counted, placed(endless, pws.CancelOwed, 2)), false, harbour())
	same(t, "end once that write is cancelled", cancelled.Ends, alerttest.Noon.Add(6*time.Minute))
}

func TestOwedCancelAllHasNoIdentityAndNoContent(t *testing.T) {
	live := pws.Record{Key: pws.Key{CancelAll: true}, Placements: []pws.Placement{in(pws.CancelOwed, 1)}}
	want := view.Warning{CancelAll: true, Cells: map[pws.State]int{pws.CancelOwed: 1}}
	same(t, "warning", view.WarningOf(live, false, harbour()), want)
}
