package admin

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestCAPAlertIsSentUpdatedAndCancelledAcrossRestarts(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	first := r.CAPFile("A", "Actual", "Alert")
	command(r, 1, "warn", "--cap", first).AwaitLine("status is Actual", "--real")
	dry := command(r, 0, "warn", "--cap", first, "--dry-run", "--cells")
	dry.AwaitLine("Page 1", "Inundación A")
	dry.AwaitLine("Not placed", "001-01/0x66c031")
	rig.Same(t, "after a dry run", r.Phone(0, rig.A1), nil)

	command(r, 0, "warn", "--cap", first, "--real", "--cells").AwaitLine("4384/", "2 of 2 confirmed")
	rig.Same(t, "inside", r.Phone(1, rig.B1), []string{`4371 "Flood A"`, `4384 "Inundación A"`})
	rig.Same(t, "outside", append(r.Phone(0, rig.A2), r.Phone(2, rig.C1)...), nil)
	live := decode[[]view.Warning](r, "GET /api/v1/warnings", "")
	rig.Same(t, "language and corners", []any{live[1].Language, len(live[1].Shapes.Polygons[0])}, []any{"es", 5})
	command(r, 0, "report", live[0].ID().String()).AwaitLine("unplaced", "001-01/0x66c031")
	command(r, 0, "report", live[0].ID().String(), "--format", "html").AwaitLine(`<svg id="map"`)

	r.Gateway.Kill()
	r.Start()
	command(r, 0, "warn", "--cap", first, "--real").AwaitLine("has been sent before")
	command(r, 0, "warn", "--cap", r.CAPFile("B", "Actual", "Update", "A"), "--real")
	rig.Same(t, "live", len(decode[[]view.Warning](r, "GET /api/v1/warnings", "")), 2)
	rig.Same(t, "updated", r.Phone(1, rig.B1), []string{`4371 "Flood B"`, `4384 "Inundación B"`})

	cancel, err := os.ReadFile(r.CAPFile("C", "Actual", "Cancel", "A", "B"))
	r.Check(err)
	rig.Same(t, "cancels", len(decode[view.Answer](r, "POST /api/v1/cap", string(cancel)).Further), 1)
	rig.Same(t, "cancelled", r.Phone(1, rig.B1), nil)
	status, _ := call(r, "POST /api/v1/cap", string(cancel))
	rig.Same(t, "without the token", status, http.StatusUnauthorized)
}

func TestWarnTakesTwoLanguagesAFileAndShapes(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	file := filepath.Join(t.TempDir(), "text")
	r.Check(os.WriteFile(file, []byte("\ufeffDrill\r\n"), 0o600))
	both := []string{"warn", "--text-file", file, "--language", "en", "--second-language", "es", "--second-text", "Simulacro", "--serial", "1", "--replace"}
	command(r, 1, append(both, "--circle", "-49,11 5")...).AwaitLine("touch no cell")
	command(r, 1, append(both, "--circle", "49,11 5", "--require-all")...).AwaitLine("1 cell could not be placed")
	rig.Same(t, "inside", r.Phone(0, rig.A2), []string{`4380 "Drill"`, `4393 "Simulacro"`})
	rig.Same(t, "outside", r.Phone(0, rig.A1), nil)
	command(r, 0, "warnings").AwaitLine("circle of 5 km round 49.0000,11.0000")
	command(r, 0, "cancel", "4380/1").AwaitLine("4393/0x0001", "is still live")

	planned := decode[view.Answer](r, "POST /api/v1/warnings", `{"text": "x", "polygons": ["0,0 0,1 1,1"], "tais": [3], "dry_run": true}`)
	rig.Same(t, "a named area is used as it is", planned.DUs, []view.EntryOnDU{{ID: 3, Cells: []string{"001-01/0x66c031"}}})
	r.Gateway.Kill()
	command(r, 0, "warn", "--dry-run", "--cells", "--circle", "48,11 1").AwaitLine("DU 1", "001-01/0x66c011")
}

func TestSimulatedAMFSendsAndCancelsACAPAlert(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	r.AMFs[0].Close()
	message := r.CAPFile("A", "Test", "Alert")
	command(r, 1, "sim", "amf", "--cap", r.CAPFile("X", "Actual", "Alert")).AwaitLine("--real")
	command(r, 0, "sim", "amf", "--cap", message)
	rig.Same(t, "sent", r.Phone(0, rig.A1), []string{`4380 "Flood A"`, `4393 "Inundación A"`})
	command(r, 0, "sim", "amf", "--cap", message).AwaitLine("has been sent before")
	command(r, 0, "sim", "amf", "--cap", r.CAPFile("B", "Test", "Cancel", "A"))
	rig.Same(t, "cancelled", r.Phone(0, rig.A1), nil)
}

func TestCAPAreaThatIsNotPlacedFailsRequireAllAndNowSendsEarly(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage()
	r.Config.DUs[2].Cells[0].Areas = []string{"SAME=024031"}
	r.Start()
	r.Config.CAP.Kinds = []cap.Rule{{Severity: []string{"extreme"}, Kind: "local-test"}}
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("the configuration is reloaded")
	path := r.CAPFile("A", "Test", "Alert")
	text, err := os.ReadFile(path)
	r.Check(err)
	const areas = "<area><geocode><valueName>SAME</valueName><value>024031</value></geocode></area><area><areaDesc>Hills</areaDesc></area>"
	later := "<effective>" + time.Now().Add(30*time.Minute).Format(time.RFC3339) + "</effective>"
	r.Check(os.WriteFile(path, []byte(strings.ReplaceAll(string(text), "</info>", later+areas+"</info>")), 0o600))
	command(r, 1, "warn", "--cap", path).AwaitLine("not yet effective", "--now")
	sent := command(r, 1, "warn", "--cap", path, "--now", "--require-all")
	sent.AwaitLine("could place", "Hills")
	sent.AwaitLine("1 area of the message could not be placed")
	rig.Same(t, "by its geocode", r.Phone(2, rig.C1), []string{`4398 "Flood A"`, `4399 "Inundación A"`})
}
