package report_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var noon = time.Date(2026, 3, 11, 12, 0, 0, 0, time.UTC)

// The parts of entries. A and B stand for two cells, and F for the warning that is reported on.
const (
	flood   = `F,"text":"Flood","period":10,"count":0,"concurrent":true,"coding":15,"contents":"AQ=="`
	fire    = `F,"text":"Fire","period":10,"count":0,"concurrent":true,"coding":15,"contents":"Ag=="`
	brief   = `F,"text":"Flood","period":10,"count":3,"concurrent":true,"coding":15,"contents":"AQ=="`
	both    = `"cells_confirmed":2,"took_ms":1000,"dus":[{"id":1,"confirmed":[A]},{"id":2,"confirmed":[B]}]`
	onlyA   = `"took_ms":3000,"dus":[{"id":1,"confirmed":[A],"answered_ms":1000},{"id":2,"missed":[B],"reason":"timeout"}]`
	onlyB   = `"took_ms":1000,"dus":[{"id":2,"confirmed":[B]}]`
	counted = `"took_ms":1000,"dus":[{"id":1,"confirmed":[A],"broadcasts":[6]},{"id":2,"confirmed":[B],"broadcasts":[4]}]`
	cellB   = `"dus":[{"id":2,"cells":[B]}]`
)

// at returns the line of an event so many seconds after noon.
func at(second int, event string, parts ...string) string {
	head := fmt.Sprintf(`{"time":%q,"event":%q`, noon.Add(time.Duration(second)*time.Second).Format(time.RFC3339), event)
	return strings.NewReplacer("[A", `["001-01/0xa"`, "[B", `["001-01/0xb"`, ",F,", `,"identifier":4370,"serial":1,`).Replace(strings.Join(append([]string{head}, parts...), ",") + "}")
}

func build(t *testing.T, use int, lines ...string) (*report.Report, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "0000000001.jsonl"), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return report.Build(t.Context(), journal.Directory(dir), pws.WarningID{Identifier: 4370, Serial: 1}, use, config.Details{}, noon.Add(time.Hour))
}

// story reads like "stopped 1 [5-9] 61 x6": the state, the first confirmation, the gaps, the end and the count.
func story(c report.Cell) string {
	second := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return fmt.Sprint(t.Sub(noon).Seconds())
	}
	parts := []string{string(c.State), second(c.FirstConfirmed)}
	for _, gap := range c.Gaps {
		parts = append(parts, "["+second(gap.From)+"-"+second(gap.To)+"]")
	}
	parts = append(parts, second(c.Stopped))
	if c.Broadcasts != nil {
		parts = append(parts, fmt.Sprint("x", *c.Broadcasts))
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

func TestEachCellHasItsStory(t *testing.T) {
	const other = `"identifier":4371,"serial":9,"period":10,"count":5,"coding":15,"contents":"AQ==","stops":["4370/0x0001"]`
	for name, c := range map[string]struct {
		lines []string
		want  string
	}{
		"cancelled":     {[]string{at(0, "write", flood, both), at(60, "cancel", "F", counted)}, "stopped 1 61 x6; stopped 1 61 x4"},
		"never reached": {[]string{at(0, "write", flood, onlyA)}, "on_air 1; never_reached [0-]"},
		"late":          {[]string{at(0, "write", flood, onlyA), at(7, "late_write", "F", onlyB)}, "on_air 1; on_air 8 [0-8]"},
		"count runs out": {
			[]string{at(0, "write", brief, onlyA), at(40, "failure", `"dus":[{"id":1,"cells":[A]}]`)}, "stopped 1 30; never_reached [0-30]",
		},
		"lost and reloaded": {
			[]string{at(0, "write", flood, both), at(5, "failure", cellB), at(8, "restart", cellB), at(9, "reload", flood, onlyB)}, "on_air 1; on_air 1 [5-10]",
		},
		"restarted and not reloaded": {[]string{at(0, "write", flood, both), at(8, "restart", cellB)}, "on_air 1; interrupted 1 [8-]"},
		"failure of another DU's cell": {
			[]string{at(0, "write", flood, both), at(8, "failure", `"dus":[{"id":3,"cells":[B]}]`)}, "on_air 1; on_air 1",
		},
		"failure journalled before the write": {
			[]string{at(2, "failure", `"dus":[{"id":1,"cells":[A]}]`), at(0, "write", flood, onlyA)}, "interrupted 1 [2-]; never_reached [0-]",
		},
		"cancel journalled before the write": {
			[]string{at(2, "cancel", "F", `"took_ms":0,"dus":[{"id":1,"confirmed":[A],"broadcasts":[1]}]`), at(0, "write", flood, onlyA)}, "stopped 1 2 x1; never_reached [0-]",
		},
		"cancel unanswered": {[]string{at(0, "write", flood, both), at(60, "cancel", "F", onlyA)}, "stopped 1 61; stop_unconfirmed 1"},
		"Cancel-all repeated": {
			[]string{
				at(0, "write", flood, both), at(60, "cancel_all", `"identifier":0,"serial":0`, onlyA),
				at(90, "cancel_again", `"identifier":0,"serial":0,"took_ms":0,"dus":[{"id":2,"confirmed":[B],"broadcasts":[0]}]`),
			}, "stopped 1 61; stopped 1 90",
		},
		"replaced": {
			[]string{at(0, "write", flood, both), at(20, "write", other, onlyA), at(21, "replace", "F", `"took_ms":0,"dus":[{"id":1,"confirmed":[A],"broadcasts":[2]}]`)},
			"stopped 1 21 x2; stop_unconfirmed 1",
		},
		"turns": {
			[]string{
				at(0, "write", brief, both), at(10, "repetition_gap", "F", `"note":"SIB8 has missed a turn: timeout"`, cellB),
				at(20, "repetition_gap", "F", `"note":"SIB8 is on air again, 19s after its last known broadcast"`, cellB),
				at(35, "repetition_end", "F", `"note":"SIB8 has had its last broadcast","dus":[{"id":2,"broadcasts":[3],"cells":[B]}]`),
			}, "stopped 1 30; stopped 1 [10-20] 35 x3",
		},
		"handed over":                  {[]string{at(0, "write", flood, both), at(5, "stopped"), at(6, "started", `"handed_over":true`)}, "on_air 1; on_air 1"},
		"started afresh":               {[]string{at(0, "write", flood, both), at(5, "stopped"), at(6, "started"), at(7, "write", flood, onlyB)}, "interrupted 1 [5-]; on_air 1 [5-8]"},
		"correction that no cell took": {[]string{at(0, "write", flood, both), at(9, "write", fire, both)}, "on_air 1; on_air 1"},
		"spaces as other programs write them": {
			[]string{strings.ReplaceAll(at(0, "write", flood, both), `":`, `": `)}, "on_air 1; on_air 1",
		},
	} {
		r, err := build(t, 0, c.lines...)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := story(r.Cells[0]) + "; " + story(r.Cells[1]); got != c.want || r.UseCount != 1 {
			t.Errorf("%s: got %q in %d uses, want %q", name, got, r.UseCount, c.want)
		}
	}
}

func TestUsesOfOneSerialNumberAreToldApart(t *testing.T) {
	lines := []string{
		at(0, "write", brief, both), at(100, "write", flood, onlyA), at(110, "write", flood, onlyB), at(160, "cancel", "F", counted),
		at(200, "write", fire, onlyA),
	}
	for use, want := range []string{"3 of 3: Fire 1/2", "1 of 3: Flood 2/2", "2 of 3: Flood 2/2"} {
		r, err := build(t, use, lines...)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%d of %d: %s %d/%d", r.Number, r.UseCount, r.Reading, r.Reached, r.Asked); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if _, err := build(t, 4, lines...); !errors.As(err, new(report.NotFound)) {
		t.Errorf("a fourth use gives %v", err)
	}
}

func TestGapsOfTheJournalCountWhileTheWarningRuns(t *testing.T) {
	torn := at(30, "cancel", "F", counted)
	r, err := build(t, 0, at(0, "gap", `"note":"before"`), at(10, "write", flood, both), at(20, "gap", `"note":"3 entries were lost"`),
		torn[:len(torn)-9], at(40, "started"), at(50, "cancel", "F", counted), at(60, "stopped"), at(70, "started"))
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"3 entries were lost", "torn", "ended without a stop"}
	for i, gap := range r.JournalGaps {
		if i >= len(want) || !strings.Contains(gap.Reason, want[i]) {
			t.Errorf("gap %d is %v", i, gap)
		}
	}
	if len(r.JournalGaps) != len(want) {
		t.Errorf("got %v", r.JournalGaps)
	}
}

func TestTextFromOutsideIsInertInEveryFormat(t *testing.T) {
	r, err := build(t, 0, at(0, "write", `"from":"<script>\u001b[2J"`, flood, onlyA))
	if err != nil {
		t.Fatal(err)
	}
	r.Cells[0].Name = "=1+1"
	r.Cells[0].DUName = "x;@SUM(A1)"
	r.Cells[1].Name = " -2"
	texts := map[string]string{}
	for _, format := range report.Formats() {
		var out strings.Builder
		if err := format.Write(&out, r, time.UTC); err != nil || strings.Contains(out.String(), "\x1b") {
			t.Errorf("%s: %v, %q", format.Name, err, out.String())
		}
		texts[format.Name] = out.String()
	}
	if !strings.Contains(texts["html"], "&lt;script&gt;") || strings.Contains(texts["html"], "<script") {
		t.Error("the HTML has markup from outside")
	}
	rows, err := csv.NewReader(strings.NewReader(texts["csv"])).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(rows[1][:6], rows[2][:6]), "[001-01/0xa '=1+1 1 x;'@SUM(A1) on_air 2026-03-11T12:00:01.000Z] [001-01/0xb ' -2 2  never_reached ]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
