package client

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

func TestExitStatusFollowsTheVerdict(t *testing.T) {
	for _, c := range []struct {
		state                     view.VerdictState
		dryRun                    bool
		warn, warnForAll, cancels bool // whether each fails
	}{
		{view.Done, false, false, false, false},
		{view.PartlyDone, false, false, true, true},
		{view.NotDone, false, true, true, true},
		{view.NothingToDo, false, false, false, true},
		{view.Done, true, false, false, false},
		{view.PartlyDone, true, false, true, true},
		{view.NotDone, true, false, true, true},
	} {
		a := &view.Answer{DryRun: c.dryRun, Verdict: &view.Verdict{State: c.state}}
		got := [3]bool{warnFails(a, false), warnFails(a, true), cancelFails(a)}
		want := [3]bool{c.warn, c.warnForAll, c.cancels}
		if got != want {
			t.Errorf("%s, dry run %t: warn, warn --require-all and cancel fail %v, want %v", c.state, c.dryRun, got, want)
		}
	}
}
