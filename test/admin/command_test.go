package admin

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// command runs one to its end against a rig's gateway.
func command(r *rig.Rig, wantCode int, args ...string) *rig.Process {
	r.T.Helper()
	p := rig.Command(r.T, append(args, "--config", r.Path)...)
	rig.Same(r.T, "exit code of "+strings.Join(args, " "), p.Wait(), wantCode)
	return p
}

func TestCommandsPrintTablesOrJSON(t *testing.T) {
	t.Parallel()
	r := troubled(t)
	status := command(r, 0, "status", "--cells")
	status.AwaitLine("sim-du-2", "up", "1 failed, 1 in doubt")
	status.AwaitLine("001-01/0x66c021", "in doubt", "001-01/2", "7 8")
	warnings := command(r, 0, "warnings")
	warnings.AwaitLine("Cells", "2 confirmed, 3 in doubt")
	warnings.AwaitLine("Cancel owed", "001-01/0x66c031")
	command(r, 0, "history", "--since", "1h").AwaitLine("cancel", "4 of 5 stopped, 1 du away")

	var entries []view.Entry
	r.Check(json.Unmarshal([]byte(command(r, 0, "history", "--json", "--serial", "2").Output()), &entries))
	rig.Same(t, "entries", entries, decode[[]view.Entry](r, "GET /api/v1/history?serial=2", ""))
}

func TestWarnAndCancelSayByTheirExitCodeWhatHappened(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	command(r, 1, "warn", "--kind", "tsunami").AwaitLine("--real")
	command(r, 1, "warn", "--cell", "5").AwaitLine("Not warned: no cell matched cell 001-01/0x5")
	quake := []string{"--kind", "tsunami", "--real", "--text", "津波", "--count", "0", "--emergency-area", "8"}
	command(r, 0, append([]string{"warn", "--cells"}, quake...)...).AwaitLine("DU 3 confirmed", "001-01/0x66c031")
	rig.Same(t, "phone", r.DUs[2].OnAir(rig.C1)[0].String()[len("SIB6 4353/0x0000 "):], "Tsunami: primary notification (tsunami, sound, pop-up)")
	command(r, 1, "cancel").AwaitLine("0 live warnings fit")
	command(r, 0, append([]string{"cancel", "--cells"}, quake...)...).AwaitLine("2 of 2 stopped")
	command(r, 1, "cancel", "--cancel-all").AwaitLine("no cell had it")

	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure")
	command(r, 1, "cancel", "--identifier", "4370", "--serial", "1").AwaitLine("It may still be on air in 1 cell")
	r.Gateway.Kill()
	command(r, 1, "status").AwaitLine("check that the gateway runs")
}

func TestTextAndNamesFromOutsideCannotActOnATerminal(t *testing.T) {
	t.Parallel()
	const hostile = "<b>\x1b[2J\u009b31m\r\nforged\u202e"
	r := rig.New(t).WithAdmin().Start()
	// Our encoder refuses such a name, so it is put into the encoded request.
	du := r.DialF1()
	setup := du.Encode(&f1ap.F1SetupRequest{DU: 3, Name: strings.Repeat("n", len(hostile)), Cells: r.DUs[2].Cells})
	du.Send([]byte(strings.Replace(string(setup), strings.Repeat("n", len(hostile)), hostile, 1)))
	r.Gateway.AwaitLine("the DU is up", "forged")

	outputs := []string{command(r, 0, "warn", "--tai", "1", "--text", hostile).Output(), r.Gateway.Output()}
	for _, name := range []string{"status", "warnings", "history"} {
		outputs = append(outputs, command(r, 0, name).Output(), command(r, 0, name, "--json").Output())
	}
	for _, output := range outputs {
		if !strings.Contains(output, "forged") || strings.ContainsAny(output, "\x1b\u009b\r\u202e") || strings.Contains(output, "\nforged") {
			t.Errorf("got %q", output)
		}
	}
}

func TestDemoKeepsServing(t *testing.T) {
	t.Parallel()
	demo := rig.Command(t, "demo", "--serve")
	suggested := regexp.MustCompile(`warn --admin .*`).FindString(demo.AwaitLine("cu-pwsgw warn --admin"))
	rig.Same(t, "exit code", rig.Command(t, strings.Fields(suggested)...).Wait(), 0)
	demo.Signal(os.Interrupt)
	rig.Same(t, "exit code", demo.Wait(), 0)
}
