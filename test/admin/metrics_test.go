package admin

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func expectMetrics(r *rig.Rig, samples ...string) (text string) {
	r.T.Helper()
	// A request is counted just after it is answered, under a lock that this takes.
	call(r, "GET /healthz", "")
	_, text = call(r, "GET /metrics", "")
	for _, sample := range samples {
		if !strings.Contains(text, "\ncu_pwsgw_"+sample+"\n") {
			r.T.Errorf("there is no %s", sample)
		}
	}
	return text
}

func TestMetricsCountWhatHappenedAndAreDocumented(t *testing.T) {
	t.Parallel()
	r := troubled(t)
	r.GNBs[0].Send([]byte{0, 24, 0x40, 3, 0, 0, 0}) // Paging
	r.Write(rig.Alert(3, pws.Area{Cells: []pws.Cell{rig.A1, rig.C1}}))
	text := expectMetrics(r,
		`peers{kind="du",state="down"} 1`, `peers{kind="amf",state="up"} 1`, `cells{state="failed"} 1`,
		`messages_total{direction="received",interface="ng",outcome="initiating",procedure="ue"} 1`,
		`messages_total{direction="received",interface="f1",outcome="successful",procedure="write_replace_warning"} 7`,
		`requests_total{action="write",outcome="complete"} 2`, `requests_total{action="write",outcome="partial"} 1`,
		`cells_asked_total{action="write"} 12`, `cells_confirmed_total{action="write"} 11`, `cells_missed_total{reason="du_away"} 1`,
		`problem{code="du_down"} 1`, `problem{code="amf_bypass"} 0`,
		`warning_cells{identifier="4380",serial="0x0003",state="confirmed"} 1`, `warning_cells{identifier="4380",serial="0x0003",state="unsent"} 1`,
		`owed_cancels 1`, `live_warnings 3`, `answer_seconds_count 4`, `dispatch_seconds_count 4`, `store_errors_total 0`,
	)

	names := regexp.MustCompile(`cu_pwsgw_\w+`)
	page := fileAt(t, "docs/monitoring.md")
	for _, kind := range regexp.MustCompile(`# TYPE cu_pwsgw_(\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(page, "`"+kind[1]+"`") {
			t.Errorf("%s is not documented", kind[1])
		}
	}
	rules := fileAt(t, "docs/alerts.yaml")
	for _, name := range names.FindAllString(rules, -1) {
		if !strings.Contains(text, "\n"+name) {
			t.Errorf("an alert rule uses %s", name)
		}
	}

	doc, err := readOpenAPI()
	r.Check(err)
	codes := doc.Components.Schemas["Status"].Value.Properties["problems"].Value.Items.Value.Properties["code"].Value.Enum
	rig.Same(t, "codes of problems", len(view.ProblemCodes()), len(codes))
	for _, code := range codes {
		sample := fmt.Sprintf("cu_pwsgw_problem{code=%q}", code)
		if !strings.Contains(text, sample) || !strings.Contains(rules, sample) || !strings.Contains(fileAt(t, "docs/problems.md"), fmt.Sprintf("### `%s`\n", code)) {
			t.Errorf("the problem %s lacks its metric, its rule or its remedy", code)
		}
	}

	promtool := testenv.Tool(t, "promtool", "prometheus")
	for _, cmd := range []*exec.Cmd{
		exec.Command(promtool, "check", "metrics"), exec.Command(promtool, "check", "rules", "../../docs/alerts.yaml"), exec.Command(promtool, "test", "rules", countryTest(t)),
	} {
		cmd.Stdin = strings.NewReader(text)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v: %v\n%s", cmd.Args, err, out)
		}
	}
}

// countryTest returns a test for promtool of the documented queries. Of four gateways, one has the warning
// everywhere, one in a part, one not at all, and one does not answer.
func countryTest(t *testing.T) string {
	queries := blocks("promql", fileAt(t, "docs/monitoring.md"))
	const ofWarning = `cu_pwsgw_warning_cells{job="cu-pwsgw", identifier="4370", serial="0x3000", `
	path := filepath.Join(t.TempDir(), "test.yaml")
	err := os.WriteFile(path, fmt.Appendf(nil, `tests:
  - interval: 1m
    input_series:
      - {series: '%[1]sinstance="whole", state="confirmed"}', values: "6"}
      - {series: '%[1]sinstance="whole", state="unsent"}', values: "0"}
      - {series: '%[1]sinstance="part", state="confirmed"}', values: "3"}
      - {series: '%[1]sinstance="part", state="unsent"}', values: "1"}
      - {series: 'up{job="cu-pwsgw", instance="whole"}', values: "1"}
      - {series: 'up{job="cu-pwsgw", instance="part"}', values: "1"}
      - {series: 'up{job="cu-pwsgw", instance="none"}', values: "1"}
      - {series: 'up{job="cu-pwsgw", instance="down"}', values: "0"}
    promql_expr_test:
      - {expr: %[2]q, eval_time: 0m, exp_samples: [{labels: '{}', value: 0.9}]}
      - expr: %[3]q
        eval_time: 0m
        exp_samples: [{labels: '{instance="part"}', value: 1}, {labels: '{instance="none"}', value: 1}, {labels: '{instance="down"}', value: 1}]
`, ofWarning, queries[0], queries[1]), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestWarningsThatHaveSeriesAreBoundedAndRealOnesGoFirst(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	alarm := rig.Alert(0, rig.Everywhere())
	alarm.Warning.ID.Identifier = 4370
	r.Write(alarm)
	for serial := range uint16(40) {
		r.Write(rig.Alert(serial, rig.Everywhere()))
	}
	text := expectMetrics(r, `warning_cells{identifier="4370",serial="0x0000",state="confirmed"} 5`)
	rig.Same(t, "series", strings.Count(text, "\ncu_pwsgw_warning_cells{"), 32*len(view.States()))
}

func TestSilentDUCountsAsATimeout(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.PWS.ResponseTimeout = time.Millisecond
	r.Start()
	r.RawDU(r.DUs[2])
	r.Write(rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.C1}}))
	expectMetrics(r, `timeouts_total 1`, `cells_missed_total{reason="timeout"} 1`, `requests_total{action="write",outcome="none"} 1`)
}
