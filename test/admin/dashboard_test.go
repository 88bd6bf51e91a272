package admin

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// samples has the value of each set of labels.
type samples map[string]float64

// scrapes returns promtool's input series for a gateway that is scraped, is sent a real warning, and
// is scraped again for five minutes. If troubled, it loses its third DU before the warning.
func scrapes(t *testing.T, instance string, troubled bool) string {
	r := rig.New(t).WithAdmin().Start()
	before := expectMetrics(r)
	if troubled {
		r.Links[2].Close()
		r.Gateway.AwaitLine("PWS failure")
	}
	alarm := rig.Alert(0x3000, rig.Everywhere())
	alarm.Warning.ID.Identifier = 4370
	r.Write(alarm)
	return seriesOf(instance, before, expectMetrics(r))
}

// seriesOf returns promtool's input series for two scrapes of one text, and four of another.
func seriesOf(instance, before, after string) string {
	var series strings.Builder
	for _, m := range regexp.MustCompile(`(?m)^((cu_pwsgw_\w+)\{?(.*?)\}?) (\S+)$`).FindAllStringSubmatch(after, -1) {
		sample := m[1]
		name := m[2]
		labels := m[3]
		value := m[4]
		if name == "cu_pwsgw_answer_seconds_sum" {
			value = "0.25" // the real time differs from run to run
		}
		first := "_"
		if earlier := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(sample) + ` (\S+)$`).FindStringSubmatch(before); earlier != nil {
			first = earlier[1]
		}
		fmt.Fprintf(&series, "      - {series: '%s{job=\"cu-pwsgw\",instance=%q,%s}', values: '%s %s %sx3'}\n", name, instance, labels, first, first, value)
	}
	return series.String()
}

// dashboardQueries returns the query of each panel, by its title.
func dashboardQueries(t *testing.T) map[string]string {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	if err := json.Unmarshal([]byte(fileAt(t, "docs/dashboard.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	queries := map[string]string{}
	for _, panel := range dashboard.Panels {
		rig.Same(t, "queries of "+panel.Title, len(panel.Targets), 1)
		queries[panel.Title] = panel.Targets[0].Expr
	}
	return queries
}

// expectation returns promtool's test of a panel's query, for the gateways that match instance.
func expectation(query, instance string, want samples) string {
	query = strings.NewReplacer("$job", "cu-pwsgw", "$instance", instance).Replace(query)
	test := fmt.Sprintf("      - expr: %q\n        eval_time: 5m\n        exp_samples:\n", query)
	for labels, value := range want {
		test += fmt.Sprintf("          - {labels: '%s', value: %v}\n", labels, value)
	}
	return test
}

func TestDashboardShowsOneGatewayOrMany(t *testing.T) {
	t.Parallel()
	queries := dashboardQueries(t)
	const warning = `{identifier="4370", serial="0x3000"}`
	const complete, partial = `{action="write", outcome="complete"}`, `{action="write", outcome="partial"}`
	// The first is for the gateway "sound" alone, and the second for all four.
	want := map[string][2]samples{
		"Gateways that do not answer":        {{"{}": 0}, {"{}": 2}},
		"Cells that may lack a real warning": {{"{}": 0}, {"{}": 1}},
		"Cancels that are owed":              {{"{}": 0}, {"{}": 0}},
		"Gateways with a live warning":       {{"{}": 1}, {"{}": 2}},
		"Problems": {{}, {
			`{instance="troubled", code="du_down"}`: 1, `{instance="troubled", code="alert_missed"}`: 1,
			`{instance="silent", code="does_not_answer"}`: 1, `{instance="gone", code="left_discovery"}`: 1,
		}},
		"Cells that have confirmed each live warning": {{warning: 1}, {warning: 0.9}},
		"Gateways that lack each live warning":        {{warning: 0}, {warning: 2}},
		"Peers that are down":                         {{`{kind="amf"}`: 0, `{kind="du"}`: 0}, {`{kind="amf"}`: 0, `{kind="du"}`: 1}},
		"Cells by state":                              {{`{state="confirmed"}`: 5}, {`{state="confirmed"}`: 9, `{state="failed"}`: 1}},
		"Requests in five minutes":                    {{complete: 1}, {complete: 1, partial: 1}},
		"Cells missed in five minutes":                {{}, {`{reason="du_away"}`: 1}},
		"Time to answer":                              {{"{}": 0.25}, {"{}": 0.25}},
	}
	rig.Same(t, "panels", len(queries), len(want))

	test := `    input_series:
      - {series: 'up{job="cu-pwsgw", instance="sound"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="troubled"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="silent"}', values: 0x5}
      - {series: 'up{job="cu-pwsgw", instance="gone"}', values: 1 stale}
      - {series: 'up{job="another", instance="silent"}', values: 0x5}
` + scrapes(t, "sound", false) + scrapes(t, "troubled", true) + "    promql_expr_test:\n"
	for title, query := range queries {
		test += expectation(query, "sound", want[title][0])
		test += expectation(query, ".+", want[title][1])
	}
	evaluate(t, test)
}

// The message has two languages. One gateway has used its serial number already, and one never gets it.
func TestDashboardShowsOneCAPMessageAsOneWhateverItsNumbers(t *testing.T) {
	t.Parallel()
	first := rig.New(t).WithAdmin().WithCoverage().Start()
	file := first.CAPFile("A", "Test", "Alert")
	command(first, 0, "warn", "--cap", file)
	usual := decode[[]view.Warning](first, "GET /api/v1/warnings", "")[0].ID()

	second := rig.New(t).WithAdmin().WithCoverage().Start()
	command(second, 0, "warn", "--text", "Drill", "--serial", fmt.Sprint(usual.Serial))
	command(second, 0, "cancel", usual.String())
	command(second, 0, "warn", "--cap", file)
	if other := decode[[]view.Warning](second, "GET /api/v1/warnings", "")[0].ID(); other == usual {
		t.Fatalf("both gateways have the numbers %s", usual)
	}

	const message = `{cap_message="s,A,2026-01-01T00:00:00Z"}`
	queries := dashboardQueries(t)
	test := `    input_series:
      - {series: 'up{job="cu-pwsgw", instance="first"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="second"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="without"}', values: 1x5}
`
	test += seriesOf("first", "", expectMetrics(first))
	test += seriesOf("second", "", expectMetrics(second))
	test += "    promql_expr_test:\n"
	test += expectation(queries["Cells that have confirmed each live warning"], ".+", samples{message: 1})
	test += expectation(queries["Gateways that lack each live warning"], ".+", samples{message: 1})
	evaluate(t, test)
}
