package admin

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

var gasLeak = pws.WarningID{Identifier: 4371, Serial: 0x3000}

func warnOfGas(r *rig.Rig, wantCode int, text string) *rig.Process {
	return command(r, wantCode, "warn", "--kind", "extreme", "--real", "--count", "0", "--serial", "0x3000", "--text", text)
}

func TestCorrectionUnderALiveSerialNumberIsNeverCalledConfirmed(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	warnOfGas(r, 0, "Leave hall 4")
	warnOfGas(r, 1, "Leave hall 5").AwaitLine("4371/0x3000 is running with other contents")
	warnOfGas(r, 0, "Leave hall 4").AwaitLine("Sent to", "no cell")

	alert := rig.Alert(1, rig.Everywhere())
	r.Write(alert)
	r.Write(alert)
	r.Check(translate.SetText(&alert.Warning, "CORRECTION"))
	rig.Same(t, "completed", r.Write(alert), rig.All())
	r.Gateway.AwaitLine(`"level":"warn"`, "contents differ")
	var got []string
	for _, e := range decode[[]view.Entry](r, "GET /api/v1/history?event=write", "") {
		got = append(got, fmt.Sprint(e.Text, " ", e.Duplicate, " ", e.Contradicts))
	}
	rig.Same(t, "entries", got, []string{
		"CORRECTION true true", "Test: flood warning true false", "Test: flood warning false false", "Leave hall 4 true false", "Leave hall 4 false false",
	})
	command(r, 0, "report", "4380/1").AwaitLine("duplicate", "were not broadcast: CORRECTION")
}

func TestLiveWarningShowsTheTextThatIsOnAirAndNotACorrectionThatNoCellTook(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure")
	alert := rig.Alert(1, rig.Everywhere())
	r.Write(alert)
	r.Check(translate.SetText(&alert.Warning, "CORRECTION"))
	r.Write(alert)
	live := command(r, 0, "warnings")
	live.AwaitLine("Cells", "4 confirmed")
	live.AwaitLine("Text", "Test: flood warning")
	live.AwaitLine("Remark", "other contents")
}

func TestNoTestStopsARealWarningUnasked(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	quake := pws.WarningID{Identifier: 4352, Serial: 1}
	command(r, 0, "warn", "--kind", "earthquake", "--real", "--serial", "1", "--text", "Take cover", "--count", "0", "--tai", "2")
	command(r, 1, "warn", "--replace").AwaitLine("would stop the real warning 4352/0x0001")
	command(r, 1, "warn", "--identifier", "4355").AwaitLine("would stop the real warning 4352/0x0001") // a cell has one SIB6 and one SIB7
	command(r, 0, "warn", "--replace", "--tai", "3")
	rig.Same(t, "on air", r.OnAir(quake), []pws.Cell{rig.A2, rig.B1, rig.B2})
	command(r, 0, "warn", "--replace", "--real").AwaitLine("Stops", "A1 (Earthquake) in tracking area 001-01/2")
	r.AwaitOnAir(quake)
}

func TestWarnNamesWhatItMissedAndNoMore(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.DUs[2].Name = "Harbour"
	r.Config.DUs[2].Cells[0].Name = "Quay"
	r.Start()
	command(r, 0, "warn", "--tai", "2,99").AwaitLine("No cell in", "tracking area 001-01/99")
	rig.Same(t, "area", decode[[]view.Entry](r, "GET /api/v1/history?limit=1", "")[0].Area.TAIs, []string{"001-01/2", "001-01/99"})
	command(r, 1, "warn", "--emergency-area", "7,99", "--require-all").AwaitLine("no cell matched emergency area 99")
	command(r, 0, "warn", "--require-all")

	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure", "Harbour")
	partial := command(r, 0, "warn")
	partial.AwaitLine("Missed", "1 cell, since there is no link to DU 3 (Harbour): Quay")
	partial.AwaitLine("Until", "in 5m")
	partial.AwaitLine("A3 says the same")
	rig.Same(t, "lines", strings.Count(partial.Output(), "\n"), 9)
	command(r, 1, "warn", "--require-all").AwaitLine("Partly warned: 4 of 5 cells confirmed")
	for _, name := range []string{"status", "warnings", "history"} {
		command(r, 0, name, "--cells").AwaitLine("001-01/0x66c031 (Quay)")
		command(r, 0, name, "--json").AwaitLine("Harbour")
	}
}

func TestCancelFindsAWarningOfAnyKindWhateverElseIsWrongWithTheFile(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	for _, naming := range [][]string{{"4371/0x3000"}, {"--serial", "0x3000"}, {"--text", "Gas"}} {
		warnOfGas(r, 0, "Gas")
		command(r, 0, append([]string{"cancel"}, naming...)...)
		rig.Same(t, "on air", r.OnAir(gasLeak), nil)
	}
	warnOfGas(r, 0, "Gas")
	command(r, 1, "cancel").AwaitLine("0 live warnings fit")
	r.Write(rig.Alert(0x3000, rig.Everywhere()))
	command(r, 1, "cancel", "--serial", "0x3000").AwaitLine("2 live warnings fit", "4371/0x3000", "4380/0x3000")

	r.Check(os.WriteFile(r.Path, append(r.Config.YAML(), "dus: [{id: \n"...), 0o600))
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("not reloaded")
	command(r, 0, "status").AwaitLine("Problem", "was not reloaded")
	command(r, 0, "cancel", "4371/0x3000")
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("the configuration is reloaded")
	rig.Same(t, "problem", r.Problem("reload_failed"), "")
}

func TestCheckRefusesTheFilesThatRunRefuses(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.Admin.TLSCert = r.Path
	r.Config.Admin.TLSKey = r.Path
	r.Save()
	command(r, 1, "check").AwaitLine("admin.tls_cert")
	r.Check(os.WriteFile(r.Config.Admin.TokenFile, []byte("two words"), 0o600))
	command(r, 1, "check").AwaitLine("must hold one word")
}

func TestAPITakesWhatPeopleWriteAndFailsInJSON(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	rig.Same(t, "serial", decode[view.Entry](r, "POST /api/v1/warnings", "\ufeff"+`{"serial": "0x3000", "count": "5"}`).Serial, 0x3000)
	rig.Same(t, "entries", len(decode[[]view.Entry](r, "GET /api/v1/history?since=1d&event=write", "")), 1)
	for _, c := range []struct {
		line, body string
		status     int
		want       string
	}{
		{"POST /api/v1/warnings", "{\"text\": \"\xe9vacuez\"}", http.StatusBadRequest, "not UTF-8"},
		{"POST /api/v1/warnings", `{"text": "\ud800"}`, http.StatusBadRequest, "replacement mark"},
		{"POST /api/v1/warnings", `{"text": " \n\u200b"}`, http.StatusBadRequest, "blank"},
		{"POST /api/v1/warnings", `{"text": 5}`, http.StatusBadRequest, "write a string"},
		{"POST /api/v1/warnings", `{"tais": 2}`, http.StatusBadRequest, "write a list"},
		{"POST /api/v1/warnings", `{"serial": 70000}`, http.StatusBadRequest, "from 0 to 65535"},
		{"GET /api/v1/history?since=yesterday", "", http.StatusBadRequest, "is not a time"},
		{"GET /api/v1/history?event=wrote", "", http.StatusBadRequest, "is not one of write"},
		{"GET /api/v1/warnings/4380/1/report", "", http.StatusNotFound, "no request to broadcast 4380/0x0001"},
		{"GET /api/v1/warning", "", http.StatusNotFound, "no such route"},
		{"GET /page/nothing.js", "", http.StatusNotFound, "no such file"},
		{"PUT /api/v1/warnings", "", http.StatusMethodNotAllowed, "DELETE, GET, HEAD, POST"},
	} {
		if status, answer := call(r, c.line, c.body, bearer); status != c.status || !strings.HasPrefix(answer, `{"error":`) || !strings.Contains(answer, c.want) {
			t.Errorf("%s %s: got %d %s", c.line, c.body, status, answer)
		}
	}
}

func TestNetworkWithoutAMFIsReadyAndRestoresItsOwnWarningsAfterARestart(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.AMFs = nil
	r.Launch()
	site := r.Config.Site(rig.Node().PLMN)
	r.Connect(sim.NewDU(site[0]))
	r.Gateway.AwaitLine("the DU is up")
	rig.Same(t, "ready", decode[view.Status](r, "GET /api/v1/status", "").Ready, true)
	warnOfGas(r, 0, "Gas")
	r.Gateway.Kill()
	r.Launch()
	r.DUs = []*sim.DU{sim.NewDU(site[1])}
	r.Connect(r.DUs[0])
	r.AwaitOnAir(gasLeak, rig.B1, rig.B2)
}
