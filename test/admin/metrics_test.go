package admin

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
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
		`warning_cells{cap_message="",identifier="4380",serial="0x0003",state="confirmed"} 1`,
		`warning_cells{cap_message="",identifier="4380",serial="0x0003",state="unsent"} 1`,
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

	promtool(t, text, "check", "metrics")
	promtool(t, "", "check", "rules", "../../docs/alerts.yaml")
}

func promtool(t *testing.T, input string, args ...string) {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, "promtool", "prometheus"), args...)
	cmd.Stdin = strings.NewReader(input)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v: %v\n%s", cmd.Args, err, out)
	}
}

// evaluate has promtool run one test, in which the example rules are loaded and a series has a sample a minute.
func evaluate(t *testing.T, test string) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"alerts.yaml": fileAt(t, "docs/alerts.yaml"),
		"test.yaml":   "rule_files: [alerts.yaml]\ntests:\n  - interval: 1m\n" + test,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	promtool(t, "", "test", "rules", filepath.Join(dir, "test.yaml"))
}

// Of five gateways, one has the warning everywhere, one in a part, and one not at all. One does not
// answer, and one has left service discovery.
func TestQueriesForTheWholeCountryOmitNoGateway(t *testing.T) {
	t.Parallel()
	queries := blocks("promql", fileAt(t, "docs/monitoring.md"))
	const ofWarning = `cu_pwsgw_warning_cells{job="cu-pwsgw", identifier="4370", serial="0x3000", `
	evaluate(t, fmt.Sprintf(`    input_series:
      - {series: '%[1]sinstance="whole", state="confirmed"}', values: 6x30}
      - {series: '%[1]sinstance="whole", state="unsent"}', values: 0x30}
      - {series: '%[1]sinstance="part", state="confirmed"}', values: 3x30}
      - {series: '%[1]sinstance="part", state="unsent"}', values: 1x30}
      - {series: 'up{job="cu-pwsgw", instance="whole"}', values: 1x30}
      - {series: 'up{job="cu-pwsgw", instance="part"}', values: 1x30}
      - {series: 'up{job="cu-pwsgw", instance="none"}', values: 1x30}
      - {series: 'up{job="cu-pwsgw", instance="down"}', values: 0x30}
      - {series: 'up{job="cu-pwsgw", instance="gone"}', values: 1 stale}
    promql_expr_test:
      - {expr: %[2]q, eval_time: 30m, exp_samples: [{labels: '{}', value: 0.9}]}
      - expr: %[3]q
        eval_time: 30m
        exp_samples:
          - {labels: '{instance="part"}', value: 1}
          - {labels: '{instance="none"}', value: 1}
          - {labels: '{instance="down"}', value: 1}
          - {labels: '{instance="gone"}', value: 1}
`, ofWarning, queries[0], queries[1]))
}

// The gateway "moved" comes back under its name with another label, as a pod does on another node.
func TestRulesFireForGatewaysThatLeaveServiceDiscovery(t *testing.T) {
	t.Parallel()
	evaluate(t, `    input_series:
      - {series: 'up{job="cu-pwsgw", instance="gone"}', values: 1 1 stale}
      - {series: 'up{job="cu-pwsgw", instance="moved", node="a"}', values: 1 1 stale}
      - {series: 'up{job="cu-pwsgw", instance="moved", node="b"}', values: _ _ 1x30 stale}
      - {series: 'up{job="another", instance="gone"}', values: 1x40}
    alert_rule_test:
      - {alertname: PWSGatewayGone, eval_time: 1m, exp_alerts: []}
      - alertname: PWSGatewayGone
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: critical, job: cu-pwsgw, instance: gone}
            exp_annotations: {summary: gone has left service discovery}
      - {alertname: PWSNoGateways, eval_time: 30m, exp_alerts: []}
      - alertname: PWSNoGateways
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: critical, job: cu-pwsgw}
            exp_annotations: {summary: Prometheus knows of no gateway}
`)
}

// constantsOf returns the values of the string constants of one type in a Go file.
func constantsOf(t *testing.T, path, typeName string) (values []string) {
	declaration := regexp.MustCompile(`(?m)^\t\w+ +` + typeName + ` = "(\w+)"`)
	for _, match := range declaration.FindAllStringSubmatch(fileAt(t, path), -1) {
		values = append(values, match[1])
	}
	if values == nil {
		t.Fatalf("%s has no constant of the type %s", path, typeName)
	}
	return values
}

// Prometheus sees no increase in a series that begins at 1, and warnings are so rare that the first one matters.
func TestCountersOfRulesAndPanelsStartAtZero(t *testing.T) {
	t.Parallel()
	var zeros []string
	for _, reason := range constantsOf(t, "fanout/event.go", "Reason") {
		zeros = append(zeros, fmt.Sprintf("cells_missed_total{reason=%q} 0", reason))
	}
	for _, action := range constantsOf(t, "fanout/event.go", "Action") {
		for _, outcome := range []string{"complete", "partial", "none", "elsewhere"} {
			zeros = append(zeros, fmt.Sprintf("requests_total{action=%q,outcome=%q} 0", action, outcome))
		}
	}
	zeros = append(zeros,
		"wrong_tokens_total 0", `dispatch_seconds_bucket{le="+Inf"} 0`, "answer_seconds_sum 0", "answer_seconds_count 0")
	expectMetrics(rig.New(t).WithAdmin().Start(), zeros...)

	queries := fileAt(t, "docs/alerts.yaml") + fileAt(t, "docs/dashboard.json")
	for _, match := range regexp.MustCompile(`(?:increase|rate)\(cu_pwsgw_(\w+)`).FindAllStringSubmatch(queries, -1) {
		name := match[1]
		if !slices.ContainsFunc(zeros, func(sample string) bool { return strings.HasPrefix(sample, name) }) {
			t.Errorf("a query takes the increase of %s, which is not shown to start at zero", name)
		}
	}
}

func TestOnlyTheWarningsThatCarryACAPMessageAreLabelledWithIt(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	warningsOf := func(message string) int {
		return strings.Count(expectMetrics(r), fmt.Sprintf("{cap_message=%q,", message)) / len(view.States())
	}
	const first, update = "s,A,2026-01-01T00:00:00Z", "s,B,2026-01-01T00:00:00Z"
	command(r, 0, "warn", "--cap", r.CAPFile("A", "Test", "Alert"))
	rig.Same(t, "languages", warningsOf(first), 2)

	r.Links[1].Close()
	r.Gateway.AwaitLine("PWS failure")
	text, err := os.ReadFile(r.CAPFile("B", "Test", "Update", "A"))
	r.Check(err)
	decode[view.Answer](r, "POST /api/v1/cap", string(text))
	rig.Same(t, "of the update", warningsOf(update), 2)
	rig.Same(t, "earlier texts that are owed a cancel", warningsOf(""), 2)

	r.Gateway.Kill()
	r.Start()
	rig.Same(t, "after a restart", warningsOf(update), 2)
}

func TestAlertThatAPersonHasCorrectedIsNoLongerLabelledWithItsCAPMessage(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	command(r, 0, "warn", "--cap", r.CAPFile("A", "Test", "Alert"))
	name := decode[[]view.Warning](r, "GET /api/v1/warnings", "")[0].Alert
	command(r, 0, "warn", "--update", name, "--duration", "2h")
	text := expectMetrics(r, "live_warnings 2")
	rig.Same(t, "series without a message", strings.Count(text, `{cap_message="",`), 2*len(view.States()))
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
	text := expectMetrics(r, `warning_cells{cap_message="",identifier="4370",serial="0x0000",state="confirmed"} 5`)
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
