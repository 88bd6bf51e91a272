package report_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// The parts of entries of version 2. The write arrives at noon.
const (
	arrival    = `"action":"write","dus":[{"id":1,"runs":[A],"names":["Quay"],"name":"Harbour"},{"id":2,"runs":[B]}]`
	ofWrite    = `F,"requested":"2026-03-11T12:00:00Z"`
	stepOfA    = `"dus":[{"id":1,"runs":[A]}]`
	stepOfB    = `"dus":[{"id":2,"runs":[B]}]`
	stepOfBoth = `"dus":[{"id":1,"runs":[A]},{"id":2,"runs":[B],"after_ms":1000}]`
)

// step is at for an entry of version 2.
func step(second int, event string, parts ...string) string {
	return at(second, event, append([]string{`"format":2`}, parts...)...)
}

func TestStepsAreAddedUp(t *testing.T) {
	taken := step(0, "taken", flood, arrival)
	began := step(1, "began", ofWrite, stepOfBoth)
	paused := step(5, "interrupted", ofWrite, `"cause":"gateway_stopped"`, stepOfA)
	for name, c := range map[string]struct {
		lines []string
		want  string
	}{
		"crash while the write waits": {[]string{taken, step(1, "began", ofWrite, stepOfA), step(9, "started")}, "interrupted 1 [1-]; never_reached [1-]"},
		"missed":                      {[]string{taken, step(1, "began", ofWrite, stepOfA), step(0, "write", flood, onlyA)}, "on_air 1; never_reached [0-]"},
		"turns that are late": {
			[]string{
				step(0, "taken", brief, arrival), step(1, "began", ofWrite, `"ends":"2026-03-11T12:02:30Z"`, stepOfBoth),
				step(90, "ended", ofWrite, `"cause":"count_made","dus":[{"id":1,"runs":[A],"broadcasts":[3]}]`),
			}, "stopped 1 90 x3; stopped 2 150",
		},
		"cancelled": {
			[]string{
				taken, began, step(9, "ended", ofWrite, `"cause":"cancelled","may_be_on_air":true`, stepOfBoth),
				step(11, "off_air", ofWrite, `"dus":[{"id":1,"runs":[A],"broadcasts":[2]}]`),
			}, "stopped 1 11 x2; stop_unconfirmed 2",
		},
		"failed and resumed": {
			[]string{taken, began, step(5, "interrupted", ofWrite, stepOfB), step(8, "resumed", ofWrite, stepOfB)}, "on_air 1; on_air 2 [5-8]",
		},
		"gateway stopped":  {[]string{taken, began, paused, step(5, "stopped")}, "interrupted 1 [5-]; on_air 2"},
		"slow hand-over":   {[]string{taken, began, paused, step(30, "resumed", ofWrite, stepOfA)}, "on_air 1 [5-30]; on_air 2"},
		"prompt hand-over": {[]string{taken, began, paused, step(6, "resumed", ofWrite, `"cause":"unbroken"`, stepOfA)}, "on_air 1; on_air 2"},
		"turns, and no gateway": {
			[]string{taken, step(1, "began", ofWrite, `"in_turns":true`, stepOfA), step(2, "began", ofWrite, stepOfB)}, "interrupted 1 [2-]; on_air 2",
		},
		"crash that loses the cancel": {
			[]string{
				taken, began, step(9, "ended", ofWrite, `"cause":"cancelled"`, stepOfBoth), step(20, "started"),
				step(8, "interrupted", ofWrite, `"cause":"gateway_stopped"`, stepOfA),
			}, "interrupted 1 [9-]; stopped 2 10",
		},
		"crash that loses the write": {
			[]string{taken, began, step(20, "started"), step(30, "cancel", "F", onlyB)}, "interrupted 1 [1-]; stopped 2 [2-30] 31",
		},
		"begun by version 1": {
			[]string{at(0, "write", flood, both), step(9, "ended", ofWrite, `"cause":"cancelled"`, stepOfA)}, "stopped 1 9; on_air 1",
		},
		"renamed": {
			[]string{
				taken, began, step(5, "renamed", ofWrite, `"dus":[{"id":1,"runs":[A],"became":["001-01/0xc"]}]`),
				step(9, "ended", ofWrite, `"cause":"cancelled","dus":[{"id":1,"runs":["001-01/0xc"]}]`),
			}, "stopped 1 9; on_air 2",
		},
	} {
		r, err := build(t, 0, c.lines...)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := story(r.Cells[0]) + "; " + story(r.Cells[1]); got != c.want || r.UseCount != 1 || r.Asked != 2 {
			t.Errorf("%s: got %q in %d uses of %d cells, want %q", name, got, r.UseCount, r.Asked, c.want)
		}
	}
}

func TestNoUseInheritsTheCellsOfAnother(t *testing.T) {
	const uses = 12
	var lines []string
	for use := 1; use <= uses; use++ {
		second := 10 * use
		cells := fmt.Sprintf(`"dus":[{"id":1,"runs":["001-01/%#x-0x20"]}]`, use)
		write := fmt.Sprintf(`F,"requested":%q`, noon.Add(time.Duration(second)*time.Second).Format(time.RFC3339))
		lines = append(lines,
			step(second, "taken", flood, `"action":"write"`, cells),
			step(second+1, "began", write, cells),
			step(second+2, "ended", write, `"cause":"count_made"`, cells),
		)
	}
	for use := 1; use <= uses; use++ {
		r, err := build(t, use, lines...)
		if err != nil {
			t.Fatal(err)
		}
		want := fmt.Sprintf("stopped %d %d", 10*use+1, 10*use+2)
		if len(r.Cells) != 0x21-use || slices.ContainsFunc(r.Cells, func(c report.Cell) bool { return story(c) != want }) {
			t.Errorf("use %d has %v", use, r.Cells)
		}
		for _, listed := range r.Uses {
			if listed.Asked != 0x21-listed.Number || listed.Reached != listed.Asked {
				t.Errorf("use %d lists %v", use, listed)
			}
		}
	}
}

func TestRunsOfCellsAreReadBack(t *testing.T) {
	const text = `["001-01/0x1-0x3","001-01/0x5","001-02/0x6-0x7"]`
	var runs view.Runs
	err := json.Unmarshal([]byte(text), &runs)
	again, _ := json.Marshal(runs)
	if err != nil || fmt.Sprint(runs) != "[001-01/0x1 001-01/0x2 001-01/0x3 001-01/0x5 001-02/0x6 001-02/0x7]" || string(again) != text {
		t.Errorf("got %v and %s (%v)", runs, again, err)
	}
	for _, damaged := range []string{`["001-01/0x3-0x1"]`, `["001-01/0x1-0xfffffffff"]`, `["0x1"]`} {
		if json.Unmarshal([]byte(damaged), &runs) == nil {
			t.Errorf("%s is read", damaged)
		}
	}
}
