package admin

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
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
		`owed_cancels 1`, `live_warnings 3`, `answer_seconds_count 4`, `dispatch_seconds_count 4`, `store_errors_total 0`,
	)

	names := regexp.MustCompile(`cu_pwsgw_\w+`)
	page, err := os.ReadFile("../../docs/operations.md")
	r.Check(err)
	for _, kind := range regexp.MustCompile(`# TYPE cu_pwsgw_(\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(string(page), "`"+kind[1]+"`") {
			t.Errorf("%s is not documented", kind[1])
		}
	}
	rules, err := os.ReadFile("../../docs/alerts.yaml")
	r.Check(err)
	for _, name := range names.FindAllString(string(rules), -1) {
		if !strings.Contains(text, "\n"+name) {
			t.Errorf("an alert rule uses %s", name)
		}
	}

	promtool := testenv.Tool(t, "promtool", "prometheus")
	for _, cmd := range []*exec.Cmd{exec.Command(promtool, "check", "metrics"), exec.Command(promtool, "check", "rules", "../../docs/alerts.yaml")} {
		cmd.Stdin = strings.NewReader(text)
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v: %v\n%s", cmd.Args, err, out)
		}
	}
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
