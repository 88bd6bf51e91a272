package admin

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// plant has the area "Tank farm" in A1 and B1, the DU "Harbour" with the cell "Quay", and a prepared alert.
func plant(t *testing.T) *rig.Rig {
	r := rig.New(t).WithAdmin()
	r.Config.DUs[0].Cells[0].Areas = []string{"Tank farm"}
	r.Config.DUs[1].Cells[0].Areas = []string{"Tank farm"}
	r.Config.DUs[2].Name = "Harbour"
	r.Config.DUs[2].Cells[0].Name = "Quay"
	texts := []alert.Text{{Language: "nl", Text: "Verlaat het terrein."}, {Language: "en", Text: "Leave the site."}}
	r.Config.Alerts = []alert.Prepared{{Name: "evacuate", Kind: "extreme", Duration: 2 * time.Hour, Texts: texts}}
	return r
}

func loseHarbour(r *rig.Rig) {
	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure", "Harbour")
}

func TestAlertIsSentCorrectedStoppedAndProvedByItsName(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 1, "warn", "evacuate", "--area", "Tankfarm", "--real").AwaitLine(`the nearest are "Tank farm"`)
	command(r, 1, "warn", "evacuate", "--area", "tank farm").AwaitLine("--real")
	command(r, 0, "warn", "evacuate", "--area", "tank farm", "--real").AwaitLine("Until", "in 2h")
	rig.Same(t, "inside", r.Phone(1, rig.B1), []string{`4371 "Verlaat het terrein."`, `4384 "Leave the site."`})
	rig.Same(t, "outside", r.Phone(1, rig.B2), nil)
	command(r, 0, "warn", "--text", "Drill", "--area", "quay", "--count", "0").AwaitLine("Until", "it is cancelled: cu-pwsgw cancel A2")
	rig.Same(t, "warnings of A1", len(command(r, 0, "warnings", "a1").Lines(": 2 confirmed")), 2)

	r.Gateway.Kill()
	r.Start()
	command(r, 1, "warn", "--update", "A1", "--kind", "test", "--text", "Drill").AwaitLine("would stop the real alert A1")
	command(r, 0, "warn", "--update", "A1", "--text", "Use the north gate.", "--real").AwaitLine("A1 (evacuate) is corrected.")
	rig.Same(t, "corrected", r.Phone(0, rig.A1), []string{`4371 "Use the north gate."`})
	command(r, 1, "cancel", "A1", "--area", "Quay").AwaitLine("no cell had it on air")
	command(r, 0, "cancel", "A1").AwaitLine("A1 (evacuate) is stopped.")
	rig.Same(t, "stopped", r.Phone(0, rig.A1), nil)
	command(r, 1, "cancel", "A1").AwaitLine("A1 was stopped at")
	command(r, 1, "cancel", "A9").AwaitLine("no alert is named A9")
	command(r, 1, "warn", "A1", "--real").AwaitLine("is not sent again")
	command(r, 0, "warnings", "A1").AwaitLine("A1 has ended")
	command(r, 0, "history", "A1").AwaitLine("alert ended", "A1 was stopped")
	proof := command(r, 0, "report", "A1")
	for _, text := range []string{"Verlaat het terrein.", "Leave the site.", "Use the north gate."} {
		proof.AwaitLine(text)
	}
}

func TestAPIHasAlertsAndTheirNames(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	catalogue := decode[view.Catalogue](r, "GET /api/v1/catalogue", "")
	rig.Same(t, "names", append(catalogue.Areas, catalogue.Prepared[0].Name), []string{"Tank farm", "Harbour", "Quay", "evacuate"})
	sent := decode[view.Answer](r, "POST /api/v1/alerts", `{"prepared": "evacuate", "real": true}`)
	rig.Same(t, "name and languages", []any{sent.Alert, len(sent.Entries())}, []any{"A1", 2})
	rig.Same(t, "cautions", sent.Cautions, []string{"this real alert names no area, so it goes to every cell"})
	rig.Same(t, "sent again", decode[view.Answer](r, "POST /api/v1/alerts", `{"prepared": "evacuate", "real": true}`).Serial, sent.Serial)
	rig.Same(t, "end", decode[[]view.Alert](r, "GET /api/v1/alerts", "")[0].Ends, sent.Ends)
	rig.Same(t, "was live", decode[view.Answer](r, "DELETE /api/v1/alerts/A1", "").WasLive, true)
	rig.Same(t, "stopped", decode[view.Alert](r, "GET /api/v1/alerts/A1", "").Stopped, true)
	rig.Same(t, "live ones", len(decode[[]view.Alert](r, "GET /api/v1/alerts", "")), 0)
	rig.Same(t, "warnings in the report", len(decode[report.AlertReport](r, "GET /api/v1/alerts/A1/report", "").Warnings), 2)
	status, _ := call(r, "GET /api/v1/alerts/A2/report", "")
	rig.Same(t, "report on no alert", status, http.StatusNotFound)
}

func TestReadinessFailsWhereAnAlertWould(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	rehearsal := []string{"warn", "evacuate", "--dry-run", "--require-all"}
	command(r, 0, rehearsal...).AwaitLine("Until", "in 2h")
	command(r, 0, "status", "--check")
	loseHarbour(r)
	command(r, 1, rehearsal...).AwaitLine("Missed", "no link to DU 3 (Harbour): Quay")
	command(r, 0, append(rehearsal, "--area", "Tank farm")...)
	command(r, 1, "status", "--check").AwaitLine("the gateway has 1 problem")
	r.Gateway.Kill()
	command(r, 1, rehearsal...).AwaitLine("the gateway cannot be asked, so no cell")
	command(r, 0, "warn", "evacuate", "--dry-run").AwaitLine("Leave the site.")
}

func TestMissingCellCountsEverywhere(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	short := r.Config.Site(rig.Node().PLMN)[0]
	short.Cells = short.Cells[:1]
	r.Connect(sim.NewDU(short))
	r.Gateway.AwaitLine("PWS failure")
	command(r, 1, "warn", "--dry-run", "--require-all").AwaitLine("Missed", "missing", rig.A2.String())
	sent := command(r, 1, "warn", "--require-all", "--cells")
	sent.AwaitLine("4 of 5 confirmed, 1 missing")
	sent.AwaitLine("DU 1 missing", rig.A2.String())
	command(r, 0, "warnings").AwaitLine("4 confirmed, 1 unsent")
	command(r, 0, "report", "A1").AwaitLine("4 of 5")
	command(r, 1, "status", "--check", "--cells").AwaitLine(rig.A2.String(), "  missing  ")
	_, metrics := call(r, "GET /metrics", "")
	rig.Same(t, "gauge", strings.Contains(metrics, "\ncu_pwsgw_cells_missing 1\n"), true)
}

func TestCancelCountsOnlyCellsThatMayHaveHadTheWarning(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	loseHarbour(r)
	command(r, 0, "warn", "--area", "Tank farm")
	command(r, 0, "cancel", "A1", "--cells").AwaitLine("2 of 2 stopped")
	command(r, 0, "warnings").AwaitLine("No warning is running or is owed a cancel")
}

func TestMissedAlertGoesBeforeAnOwedCancel(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 0, "warn", "--count", "0")
	loseHarbour(r)
	command(r, 1, "cancel", "A1").AwaitLine("It may still be on air in 1 cell")
	command(r, 0, "warn", "evacuate", "--real")
	status := decode[view.Status](r, "GET /api/v1/status", "")
	rig.Same(t, "problems", problemCodes(status), []string{"alert_missed", "du_down", "cancel_owed"})
	rig.Same(t, "state", status.DUs[2].Cells[0].State, "unsent")
	_, metrics := call(r, "GET /metrics", "")
	rig.Same(t, "gauge", strings.Contains(metrics, "\ncu_pwsgw_cells_lacking_alert 1\n"), true)
}

func TestOutputSaysWhatWasStoppedAndWhere(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 0, "warn", "--text", "Drill")
	command(r, 0, "warn", "--replace", "--area", "Tank farm").AwaitLine("Stops", "A1 (Monthly test) in 2 cells")
	command(r, 1, "warn", "--replace", "--count", "0").AwaitLine("cannot run until it is cancelled", "--duration")
	command(r, 0, "cancel", "--cancel-all", "--area", "Harbour", "--cells").AwaitLine("All warnings", "1 of 1 stopped")
}

func TestDUThatMayNotTransmitFailsRequireAll(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs = r.Config.DUs[2:]
	r.Launch()
	rig.Command(t, "sim", "du", "--config", r.Path, "--one-slot")
	r.Gateway.AwaitLine("the DU is up")
	endless := []string{"warn", "--count", "0", "--require-all"}
	command(r, 1, append(endless, "--dry-run")...).AwaitLine("cu-pwsgw: Partly", "DU 3 may not transmit")
	command(r, 1, endless...).AwaitLine("cu-pwsgw: Partly", "DU 3 may not transmit")
	command(r, 0, "report", "A1").AwaitLine("may not transmit")
}

func TestSlipsAreRefusedOrNoted(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	for _, twice := range [][]string{{"warn", "--text"}, {"warn", "--second-text"}, {"warn", "--update"}, {"report", "A1", "--admin"}} {
		flag := twice[len(twice)-1]
		command(r, 1, append(twice, "one", flag, "two")...).AwaitLine(flag, `has been given "one" already`)
	}
	command(r, 1, "warn", "").AwaitLine("is empty")
	command(r, 1, "warn", "--update", "").AwaitLine("is empty")
	rig.Same(t, "on air", r.Phone(0, rig.A1), nil)
	command(r, 0, "warn", "--real", "--text", "Evacuate").AwaitLine("Caution: no kind is given", "most phones hide")
}

func TestCheckVerifiesPreparedAlerts(t *testing.T) {
	t.Parallel()
	r := plant(t)
	r.Save()
	command(r, 0, "check").AwaitLine("# No mistakes: 1 AMF, 3 DUs, 5 cells, 1 named area, 1 prepared alert.")
	r.Config.Alerts[0].Areas = []string{"Tank form"}
	r.Config.Alerts = append(r.Config.Alerts, alert.Prepared{Name: "long", Kind: "test", Texts: []alert.Text{{Text: strings.Repeat("x", 1400)}}})
	r.Start()
	checked := command(r, 1, "check")
	checked.AwaitLine("evacuate", `the nearest are "Tank farm"`)
	checked.AwaitLine("long", "needs 16 pages")
	rig.Same(t, "problems", problemCodes(decode[view.Status](r, "GET /api/v1/status", "")), []string{"alert_unusable"})
}

func TestShellIsOfferedAreasAndAlerts(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 0, "warn")
	offers := func(name string, words ...string) (names []string) {
		p := rig.Command(t, append([]string{"__completeNoDesc", name, "--config", r.Path}, words...)...)
		p.Wait()
		offered, _, _ := strings.Cut(p.Output(), "\n:")
		return strings.Split(offered, "\n")
	}
	rig.Same(t, "warn", offers("warn", ""), []string{"evacuate", "A1"})
	rig.Same(t, "cancel", offers("cancel", ""), []string{"A1"})
	rig.Same(t, "update", offers("warn", "--update", "a"), []string{"A1"})
	r.Gateway.Kill()
	rig.Same(t, "areas, by the file", offers("warn", "--area", "ta"), []string{"Tank farm"})
}
