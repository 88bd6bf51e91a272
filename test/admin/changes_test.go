package admin

import (
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func lastLine(p *rig.Process) string {
	lines := strings.Split(strings.TrimSpace(p.Output()), "\n")
	return lines[len(lines)-1]
}

func TestCommandsSayWhatChangesAndEndWithTheVerdict(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	sent := command(r, 0, "warn", "evacuate", "--real", "--area", "tank FARM", "--area", "quay")
	sent.AwaitLine("Starts in", "Tank farm, Quay (3 cells)")
	rig.Same(t, "verdict", lastLine(sent), "Warned: 3 of 3 cells confirmed.")
	for _, name := range []string{"warnings", "history", "report"} {
		command(r, 0, name, "A1").AwaitLine("Tank farm, Quay")
	}
	narrowed := command(r, 0, "warn", "--update", "A1", "--area", "Quay", "--real", "--dry-run")
	narrowed.AwaitLine("Stops in", "Tank farm (2 cells)")
	rig.Same(t, "verdict", lastLine(narrowed), "Ready: 1 of 1 cell would get it.")
	command(r, 1, "warn", "--update", "A1", "--tai", "12", "--real").AwaitLine("A1 stays as it is", "tracking area 001-01/12")

	loseHarbour(r)
	corrected := command(r, 0, "warn", "--update", "A1", "--text", "Use the north gate.", "--real")
	corrected.AwaitLine("New text in", "Tank farm, Quay (3 cells), where phones sound again")
	corrected.AwaitLine("Not stopped", "Quay (1 cell), since there is no link to DU 3 (Harbour)")
	const outdated = "2 of 3 cells confirmed, and 1 may still broadcast the earlier text."
	rig.Same(t, "verdict", lastLine(corrected), "Partly warned: "+outdated)
	rig.Same(t, "standing", lastLine(command(r, 0, "warnings")), "  Partly on air: "+outdated)
	command(r, 1, "warn", "A1", "--real", "--require-all")
	command(r, 0, "cancel", "A1", "--area", "Tank farm").AwaitLine("Stays in", "Quay (1 cell)")
	rig.Same(t, "in the area", r.Phone(0, rig.A1), nil)
	for range 2 {
		stop := command(r, 1, "cancel", "A1")
		stop.AwaitLine("A1 (evacuate) is being stopped.")
		stop.AwaitLine("cu-pwsgw: It may still be on air")
	}
}

func TestAPIGivesTheChangeAndTheVerdict(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	decode[view.Answer](r, "POST /api/v1/alerts", `{"prepared": "evacuate", "areas": ["Tank farm"], "real": true}`)
	loseHarbour(r)
	const allClear = `{"kind": "public-safety", "text": "Over", "areas": ["Tank farm", "Quay"], "duration": "1h", "real": true`
	planned := decode[view.Answer](r, "POST /api/v1/alerts", allClear+`, "dry_run": true}`)
	rig.Same(t, "verdict", *planned.Verdict, view.Verdict{State: view.PartlyDone, Text: "Partly ready: 2 of 3 cells would get it."})
	for _, a := range []view.Answer{planned, decode[view.Answer](r, "POST /api/v1/alerts", allClear+"}")} {
		part := a.Change.Parts[0]
		rig.Same(t, "action", a.Change.Action, alert.New)
		rig.Same(t, "starts", part.Starts, view.Cells{Count: 3, Runs: view.Runs{rig.A1, rig.B1, rig.C1}, Places: []string{"Tank farm", "Quay"}})
		rig.Same(t, "missed", part.Missed["du_away"], view.Runs{rig.C1})
		rig.Same(t, "beside it", []string{a.Change.Others[0].Alert, a.Change.Others[0].GoesOn.String()}, []string{"A1", "Tank farm (2 cells)"})
	}
	stop := decode[view.Answer](r, "DELETE /api/v1/alerts/A1?dry_run=true", "")
	rig.Same(t, "leaves", stop.Change.Leaves.Runs, view.Runs{rig.A1, rig.B1})
	rig.Same(t, "place", decode[[]view.Alert](r, "GET /api/v1/alerts", "")[1].Place, []string{"Tank farm"})
}

func TestAlertFollowsItsAreaThroughAReload(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 0, "warn", "--text", "Drill", "--area", "Tank farm", "--count", "0", "--serial", "0x4000")
	drill := pws.WarningID{Identifier: 4380, Serial: 0x4000}
	r.Config.DUs[0].Cells[0].Areas = nil
	r.Config.DUs[2].Cells[0].Areas = []string{"Tank farm"}
	reload(r, 1)
	command(r, 0, "warn", "A1", "--require-all")
	rig.Same(t, "after it is sent again", r.OnAir(drill), []pws.Cell{rig.A1, rig.B1, rig.C1})
	command(r, 0, "cancel", "--cancel-all", "--area", "Tank farm")
	rig.Same(t, "after a cancel by that area", r.OnAir(drill), nil)
}

func TestInlineGatewayNamesNoCellOfAPLMNThatItDoesNotKnow(t *testing.T) {
	t.Parallel()
	r := plant(t)
	cu, err := sim.ListenCU(r.Config.Network, rig.AnyPort(), func(pws.DUID) bool { return true })
	r.Check(err)
	t.Cleanup(cu.Close)
	r.Inline(cu.Address())
	r.Config.PWS.RestartOnSetup = false // no AMF is there to hear of it
	r.Launch()
	for _, area := range [][]string{{"--area", "Tank farm"}, {"--tai", "1"}} {
		command(r, 1, append([]string{"warn"}, area...)...).AwaitLine("does not know its PLMN")
	}
	r.ConnectAll()
	command(r, 0, "warn", "--area", "Tank farm", "--count", "0", "--serial", "0x4000")
	r.Gateway.Kill()
	r.Launch()
	command(r, 1, "cancel", "4380/0x4000", "--area", "Tank farm").AwaitLine("Not stopped", "2 cells", "no link to DU 1, DU 2")
	r.ConnectAll()
	r.AwaitOnAir(pws.WarningID{Identifier: 4380, Serial: 0x4000})
}
