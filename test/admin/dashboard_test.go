package admin

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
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

	var series strings.Builder
	for _, m := range regexp.MustCompile(`(?m)^((cu_pwsgw_\w+)\{?(.*?)\}?) (\S+)$`).FindAllStringSubmatch(expectMetrics(r), -1) {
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

func TestDashboardShowsOneGatewayOrMany(t *testing.T) {
	t.Parallel()
	promtool := testenv.Tool(t, "promtool", "prometheus")
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	if err := json.Unmarshal([]byte(fileAt(t, "docs/dashboard.json")), &dashboard); err != nil {
		t.Fatal(err)
	}
	const warning = `{identifier="4370", serial="0x3000"}`
	const complete, partial = `{action="write", outcome="complete"}`, `{action="write", outcome="partial"}`
	// The first is for the gateway "sound" alone, and the second for all three.
	want := map[string][2]samples{
		"Gateways that do not answer":        {{"{}": 0}, {"{}": 1}},
		"Cells that may lack a real warning": {{"{}": 0}, {"{}": 1}},
		"Cancels that are owed":              {{"{}": 0}, {"{}": 0}},
		"Gateways with a live warning":       {{"{}": 1}, {"{}": 2}},
		"Problems": {{}, {
			`{instance="troubled", code="du_down"}`: 1, `{instance="troubled", code="alert_missed"}`: 1,
			`{instance="silent", code="does_not_answer"}`: 1,
		}},
		"Cells that have confirmed each live warning": {{warning: 1}, {warning: 0.9}},
		"Gateways that lack each live warning":        {{warning: 0}, {warning: 1}},
		"Peers that are down":                         {{`{kind="amf"}`: 0, `{kind="du"}`: 0}, {`{kind="amf"}`: 0, `{kind="du"}`: 1}},
		"Cells by state":                              {{`{state="confirmed"}`: 5}, {`{state="confirmed"}`: 9, `{state="failed"}`: 1}},
		"Requests in five minutes":                    {{complete: 1}, {complete: 1, partial: 1}},
		"Cells missed in five minutes":                {{}, {`{reason="du_away"}`: 1}},
		"Time to answer":                              {{"{}": 0.25}, {"{}": 0.25}},
	}
	rig.Same(t, "panels", len(dashboard.Panels), len(want))

	test := `tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="cu-pwsgw", instance="sound"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="troubled"}', values: 1x5}
      - {series: 'up{job="cu-pwsgw", instance="silent"}', values: 0x5}
      - {series: 'up{job="another", instance="silent"}', values: 0x5}
` + scrapes(t, "sound", false) + scrapes(t, "troubled", true) + "    promql_expr_test:\n"
	for _, panel := range dashboard.Panels {
		rig.Same(t, "queries of "+panel.Title, len(panel.Targets), 1)
		for i, instance := range []string{"sound", ".+"} {
			query := strings.NewReplacer("$job", "cu-pwsgw", "$instance", instance).Replace(panel.Targets[0].Expr)
			test += fmt.Sprintf("      - expr: %q\n        eval_time: 5m\n        exp_samples:\n", query)
			for labels, value := range want[panel.Title][i] {
				test += fmt.Sprintf("          - {labels: '%s', value: %v}\n", labels, value)
			}
		}
	}
	path := filepath.Join(t.TempDir(), "test.yaml")
	if err := os.WriteFile(path, []byte(test), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.Command(promtool, "test", "rules", path).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
