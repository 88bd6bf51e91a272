package alert_test

import (
	"testing"
	"time"
	"unsafe"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/alerttest"
)

// withWallClockSet returns a reading of time.Now as it would be had the wall clock been set. Package time
// has no way to move one of its two clocks, so this changes the seconds in the value's first word.
func withWallClockSet(t *testing.T, now time.Time, by time.Duration) time.Time {
	const secondsShift = 30
	set := now
	*(*int64)(unsafe.Pointer(&set)) += int64(by/time.Second) << secondsShift
	if machine.ClockJump(now, set) != by {
		t.Fatal("a time.Time is no longer laid out as this test assumes")
	}
	return set
}

func TestCorrectionHasTheTimeThatWasLeftWhateverTheWallClockSays(t *testing.T) {
	for _, jump := range []time.Duration{24 * time.Hour, -24 * time.Hour} {
		sender := desk.NewOffline()
		sent := time.Now()
		first, err := sender.Change(t.Context(), alert.Request{Spec: alert.Spec{Duration: "1h"}, AsOf: sent}, alerttest.Site())
		if err != nil {
			t.Fatal(err)
		}
		sender.Record(first)
		now := withWallClockSet(t, sent.Add(10*time.Minute), jump)
		second, err := sender.Change(t.Context(), alert.Request{Spec: alert.Spec{Update: "A1", Text: "Gate"}, AsOf: now}, alerttest.Site())
		if err != nil {
			t.Fatal(err)
		}
		if count := second.Batch.Writes[0].Request.Warning.Count; count != 100 {
			t.Errorf("after a jump of %v, 50 minutes are %d broadcasts", jump, count)
		}

		book := alert.NewBook()
		book.Apply(second.Entries)
		book.Apply(book.ClockSet(now))
		if left := book.Alerts()[0].End().Round(0).Sub(now.Round(0)); left != 50*time.Minute {
			t.Errorf("after a jump of %v, the wall clock leaves it %v", jump, left)
		}
	}
}
