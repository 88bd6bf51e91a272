package output_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/client/output"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

var berlin = time.FixedZone("CET", 60*60)

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func printed(t *testing.T, print func(output.Printer) error) string {
	t.Helper()
	var screen strings.Builder
	if err := print(output.Printer{Out: &screen, Zone: berlin}); err != nil {
		t.Fatal(err)
	}
	return "\n" + screen.String()
}

func TestAnswerSaysWhatWhereAndUntilWhen(t *testing.T) {
	const write = `"time": "2026-03-11T02:00:00Z", "event": "write", "identifier": 4371, "serial": 16384, "kind": "Extreme alert"`
	for _, c := range []struct{ name, answer, want string }{
		{
			"a new alert with an end",
			`{` + write + `, "language": "en", "text": "Leave now.", "ends": "2026-03-11T04:00:00Z",
				"summary": {"headline": "A1 (evacuate) is sent", "lines": [{"label": "Starts in", "text": "Quay (15 cells)"}]}}`,
			`
A1 (evacuate) is sent.
  Warning      4371/0x4000 Extreme alert
  Text (en)    Leave now.
  Starts in    Quay (15 cells)
  Until        2026-03-11 05:00:00 CET, in 2h
`,
		},
		{
			"different texts in different places, with no end",
			`{` + write + `, "alert": "A2", "text": "Leave.", "area": {"names": ["Quay"]},
				"further": [{` + write + `, "text": "Stay.", "area": {"names": ["Gate"]}}], "summary": {"headline": "A2 is sent"}}`,
			`
A2 is sent.
  Warning      4371/0x4000 Extreme alert
  Text         Leave.
  For          Quay
  Warning      4371/0x4000 Extreme alert
  Text         Stay.
  For          Gate
  Until        it is cancelled: cu-pwsgw cancel A2
`,
		},
		{
			"a dry run beside another alert",
			`{` + write + `, "dry_run": true, "text": "Over.", "summary": {"headline": "It would be sent"},
				"notes": ["A1 goes on", "A0 ended at 2026-03-11T01:00:00Z"], "cautions": ["A1 goes on"],
				"change": {"action": "new", "others": [{"alert": "A1", "goes_on": {"count": 2}}]}}`,
			`
It would be sent.
  Warning      4371/0x4000 Extreme alert
  Text         Over.
  Until        it is cancelled
Caution: A1 goes on
Note: A0 ended at 2026-03-11 02:00:00 CET
To take the place of A1, add --update A1.
`,
		},
		{
			"a dry run in a part of another alert, which --update would take off air elsewhere",
			`{` + write + `, "dry_run": true, "text": "Over.", "summary": {"headline": "It would be sent"},
				"change": {"action": "new", "others": [{"alert": "A1", "goes_on": {"count": 2}, "elsewhere": 3}]}}`,
			`
It would be sent.
  Warning      4371/0x4000 Extreme alert
  Text         Over.
  Until        it is cancelled
To stop the others in just these cells, add --replace.
`,
		},
	} {
		answer := decode[view.Answer](t, c.answer)
		got := printed(t, func(p output.Printer) error { return p.Answer(&answer) })
		if got != c.want {
			t.Errorf("%s: got%swant%s", c.name, got, c.want)
		}
	}
}

func TestLongTextFitsAHundredColumnsAndLosesNothing(t *testing.T) {
	for _, c := range []struct {
		text         string
		mostInOneRow int // characters, after the 15 columns of the label
	}{
		{strings.Repeat("Leave the site now. ", 30) + "Go.", 85},
		{strings.Repeat("x", 300), 85},
		{strings.Repeat("津波警報", 50), 42},
	} {
		answer := &view.Answer{Summary: &view.Summary{Headline: "Sent", Lines: []view.Line{{Label: "Text", Text: c.text}}}}
		screen := printed(t, func(p output.Printer) error { return p.Answer(answer) })
		whole := ""
		longest := 0
		for row := range strings.Lines(strings.TrimPrefix(screen, "\nSent.\n")) {
			text := strings.TrimSuffix(row[15:], "\n")
			whole += text
			longest = max(longest, utf8.RuneCountInString(text))
		}
		fits := longest <= c.mostInOneRow && longest > c.mostInOneRow-10
		if !fits || strings.ReplaceAll(whole, " ", "") != strings.ReplaceAll(c.text, " ", "") {
			t.Errorf("the longest row has %d characters in%s", longest, screen)
		}
	}
}

func TestListPutsRealAlertsFirstAndEndsEachWithItsVerdict(t *testing.T) {
	live := decode[[]view.Warning](t, `[
		{"identifier": 4380, "serial": 1, "kind": "Monthly test", "test": true, "text": "Drill", "cells": {"confirmed": 5}},
		{"alert": "A1", "identifier": 4371, "serial": 2, "kind": "Extreme alert", "text": "Old", "cells": {"cancel_owed": 1},
			"dus": [{"id": 3, "name": "Pier", "cells": {"cancel_owed": ["001-01/0x31"]}, "cell_names": {"001-01/0x31": "Crane"}}]},
		{"alert": "A1", "identifier": 4371, "serial": 3, "kind": "Extreme alert", "text": "New", "cells": {"confirmed": 2},
			"dus": [{"id": 1, "cells": {"confirmed": ["001-01/0x11", "001-01/0x12"]}}]}]`)
	alerts := decode[[]view.Alert](t, `[{"alert": "A1", "title": "evacuate", "since": "2026-03-11T02:00:00Z",
		"cells": {"count": 2, "runs": ["001-01/0x11-0x12"], "places": ["Quay"]}, "verdict": {"text": "So it stands."}}]`)
	const want = `
A1 (evacuate), in Quay (2 cells)
  Warning      4371/0x0002 Extreme alert: 1 cancel owed
  Warning      4371/0x0003 Extreme alert: 2 confirmed
  Text         New
  Since        2026-03-11 03:00:00 CET
  Until        it is cancelled
  Cancel owed  DU 3 (Pier): Crane
  So it stands.

4380/0x0001 Monthly test
  Cells        5 confirmed
  Text         Drill
  Until        it is cancelled
`
	got := printed(t, func(p output.Printer) error { return p.Warnings(live, alerts) })
	if got != want {
		t.Errorf("got%swant%s", got, want)
	}
}

func TestOnlyTimesThatAreSpokenOfChangeTheirZone(t *testing.T) {
	for text, want := range map[string]string{
		"it has expired, at 2026-03-11T23:30:00-05:00":      "it has expired, at 2026-03-12 05:30:00 CET",
		"not until 2026-03-11T02:00:00Z: --now sends it":    "not until 2026-03-11 03:00:00 CET: --now sends it",
		"it refers to sender,17,2026-03-11T02:00:00Z":       "it refers to sender,17,2026-03-11T02:00:00Z",
		"write 2026-03-11T05:46:00Z, or 2h for so long ago": "write 2026-03-11T05:46:00Z, or 2h for so long ago",
	} {
		got := output.Printer{Zone: berlin}.Sentence(text)
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
