package report_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
)

// written returns a document in a format, for a reader in a zone.
func written(t *testing.T, d report.Document, format, zoneName string) string {
	t.Helper()
	zone, err := report.ParseZone(zoneName)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	for _, f := range report.Formats() {
		if f.Name == format {
			err = f.Write(&out, d, zone)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func mustBuild(t *testing.T, lines ...string) *report.Report {
	t.Helper()
	r, err := build(t, 0, lines...)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func checkHas(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in\n%s", part, text)
		}
	}
}

func TestAlertOpensWithWhatWasSaidAndWhoMissedIt(t *testing.T) {
	const (
		sender     = `"from":"Ada","alert":"A1"`
		kind       = `"kind":"Extreme alert","language":"en"`
		quay       = `"area":{"cells":[A],"names":["Quay"]}`
		wide       = `"area":{"all":true,"names":["Quay","Docks"]}`
		correction = `"identifier":4370,"serial":2,"text":"Fire","period":10,"concurrent":true`
	)
	lines := []string{
		step(0, "taken", sender, flood, kind, quay, `"first":true,"action":"write"`, stepOfA),
		step(0, "began", ofWrite, stepOfA),
		step(0, "write", sender, flood, `"cells_asked":1,"cells_confirmed":1,"dus":[{"id":1,"confirmed":[A]}]`),
		step(20, "taken", sender, flood, wide, `"continues":"2026-03-11T12:00:00Z","action":"write"`, stepOfB),
		step(20, "began", ofWrite, stepOfB),
		step(20, "write", sender, flood, `"cells_asked":2`, both),
		step(60, "taken", sender, correction, kind, wide, arrival),
		step(60, "began", `"identifier":4370,"serial":2,"requested":"2026-03-11T12:01:00Z"`, stepOfA),
		step(60, "ended", ofWrite, `"cause":"replaced","by":"its correction","may_be_on_air":true`, stepOfBoth),
		step(61, "off_air", ofWrite, stepOfA),
		step(60, "write", sender, correction, `"cells_asked":2,"cells_confirmed":1`, onlyA),
		step(60, "cancel", sender, "F", onlyA),
	}
	dir := t.TempDir()
	err := os.WriteFile(filepath.Join(dir, "0000000001.jsonl"), []byte(strings.Join(lines, "\n")+"\n"), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	r, err := report.BuildAlert(t.Context(), journal.Directory(dir), "A1", config.Details{}, noon.Add(time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	const want = `Alert A1: Extreme alert
Reached 1 of 2 cells (50%)
! Missed a text or a language: 1 cell on DU 2.
! Not known to have stopped: 1 cell on DU 2.

Where        Quay, Docks
When         From 2026-03-11 13:00:00 CET. Cells now: 1 on air, 1 stop unconfirmed
Sent by      Ada
gNB          not recorded
Report made  2026-03-11 14:00:00 CET. Times are in Europe/Berlin (UTC+01:00)

WHAT WAS SAID
  Text 1  13:00:00 by Ada, for Quay, later also for Docks
    en    "Flood"
  Text 2  13:01:00 by Ada, for Quay, Docks, in place of text 1
    en    "Fire"

NEVER REACHED
  DU 2: missed only text 2: the DU did not answer in time
      001-01/0xb

TIMELINE
  13:00:00  Text 1 sent to Quay: 1 of 1 cell on DU 1 confirmed
  13:00:20  Text 1 widened to Quay, Docks: 2 of 2 cells confirmed
  13:01:00  Text 2 sent to Quay, Docks, in place of text 1: 1 of 2 cells confirmed

`
	checkHas(t, written(t, r, "text", "Europe/Berlin"), want)
}

func TestOnlyTimesForPeopleAreInTheReadersZone(t *testing.T) {
	const day = 24 * 60 * 60
	r := mustBuild(t, at(0, "write", flood, both), at(day, "restart", cellB), at(20*day, "cancel", "F", counted))
	for _, format := range []string{"text", "html"} {
		checkHas(t, written(t, r, format, "Europe/Berlin"), "2026-03-12 13:00:00", "until 2026-03-31 14:00:01 CEST")
		checkHas(t, written(t, r, format, "America/Sao_Paulo"), "From 2026-03-11 09:00:00 UTC-03:00")
	}
	for _, format := range []string{"json", "csv"} {
		if written(t, r, format, "Asia/Tokyo") != written(t, r, format, "UTC") {
			t.Errorf("the %s depends on the zone", format)
		}
	}
}

func TestChartShowsAGapThatHasNotEnded(t *testing.T) {
	r := mustBuild(t, at(0, "write", flood, both), at(1800, "restart", `"dus":[{"id":1,"cells":[A]},{"id":2,"cells":[B]}]`))
	checkHas(t, written(t, r, "html", "UTC"), `d="M0 40H0.2V0.0H330V40.0Z"`)
}

func TestWordOfAnUnreliableDUIsNoCleanSuccess(t *testing.T) {
	lines := []string{step(0, "taken", flood, arrival), step(1, "began", ofWrite, stepOfBoth)}
	checkHas(t, written(t, mustBuild(t, lines...), "html", "UTC"), `class="clean"`)

	r := mustBuild(t, append(lines, step(0, "write", flood, strings.Replace(both, "[B]", `[B],"unreliable":true`, 1)))...)
	checkHas(t, written(t, r, "text", "UTC"), ", but 1 in doubt\n", "may not transmit: 1 cell on DU 2.")
	checkHas(t, written(t, r, "csv", "UTC"), ",false\n001-01/0xb,", ",true\n")
	if strings.Contains(written(t, r, "html", "UTC"), `class="clean"`) {
		t.Error("the HTML shows a clean success")
	}
}

func TestTextStaysShortAndNarrowWhateverHappened(t *testing.T) {
	var dus, later []string
	for du := 1; du <= 2000; du++ {
		cell := fmt.Sprintf(`["001-01/%#x"]`, 2*du)
		if du%2 == 0 {
			dus = append(dus, fmt.Sprintf(`{"id":%d,"missed":%s,"reason":"reason_%d"}`, du, cell, du%20))
			continue
		}
		dus = append(dus, fmt.Sprintf(`{"id":%d,"confirmed":%s}`, du, cell))
		later = append(later, at(20*du, "restart", fmt.Sprintf(`"dus":[{"id":%d,"cells":%s}]`, du, cell)))
	}
	warning := strings.Replace(flood, "Flood", strings.Repeat("津波", 100), 1)
	write := at(0, "write", warning, `"dus":[`+strings.Join(dus, ",")+"]")
	text := written(t, mustBuild(t, append([]string{write}, later...)...), "text", "UTC")
	checkHas(t, text, "Never reached: 1000 cells on 1000 DUs", "400 more cells", "The CSV has 970 more cells")
	for line := range strings.Lines(text) {
		wide := strings.Count(line, "津") + strings.Count(line, "波")
		if utf8.RuneCountInString(line)+wide > 100+len("\n") {
			t.Errorf("too wide: %s", line)
		}
	}
	if lines := strings.Count(text, "\n"); lines > 500 {
		t.Errorf("the text has %d lines", lines)
	}
}
