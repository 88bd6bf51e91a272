package admin

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func statesOf(r report.Report) (states []report.State) {
	for _, cell := range r.Cells {
		states = append(states, cell.State)
	}
	return states
}

func TestReportAgreesWithTheStatusAndNeedsNoGateway(t *testing.T) {
	t.Parallel()
	r := troubled(t)
	const on, gap, over = report.OnAir, report.Interrupted, report.Stopped
	rig.Same(t, "first", statesOf(decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "")), []report.State{on, on, gap, gap, gap})
	rig.Same(t, "second", statesOf(decode[report.Report](r, "GET /api/v1/warnings/4380/2/report", "")), []report.State{over, over, over, over, report.StopUnconfirmed})

	r.Gateway.Signal(syscall.SIGTERM)
	r.Gateway.Wait()
	text := command(r, 0, "report", "4380/0x0002")
	text.AwaitLine("journal's files are read")
	text.AwaitLine("Reached 5 of 5 cells (100%)")
	text.AwaitLine("stopped", "after 1 broadcast: cancelled by")
	command(r, 0, "report", "4380/0x0001", "--format", "csv").AwaitLine("001-01/0x66c031,", "interrupted", "the DU is gone")
	command(r, 0, "history", "4380/0x0002").AwaitLine("cancel", "4 of 5 stopped")
	command(r, 1, "report", "4380/0x0003").AwaitLine("no request to broadcast")
	rig.Same(t, "exit code", rig.Command(t, "report", "4380/1", "--journal", r.Config.JournalPath()).Wait(), 0)
}

func TestReportIsInTheReadersZone(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	command(r, 0, "warn")
	for path, want := range map[string]string{
		"alerts/A1/report?format=text":                 "200 Times are in UTC\n",
		"alerts/A1/report?format=html&tz=Asia/Kolkata": "200 IST. Times are in Asia/Kolkata",
		"alerts/A1/report?format=text&tz=%2B01:00":     "200 Times are in UTC+01:00",
		"alerts/A1/report?format=text&tz=+01:00":       "200 Times are in UTC+01:00",
		"alerts/A1/report?tz=Local":                    "400 is not a time zone",
		"warnings/4380/1/report?tz=Mars/Olympus":       "400 is not a time zone: write a name such as Europe/Berlin",
	} {
		status, body := call(r, "GET /api/v1/"+path, "")
		wantStatus, wantText, _ := strings.Cut(want, " ")
		if fmt.Sprint(status) != wantStatus || !strings.Contains(body, wantText) {
			t.Errorf("%s: got %d %s, want %s", path, status, body, want)
		}
	}
}

func TestConfirmationAfterTheTimeoutIsJournalled(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.PWS.ResponseTimeout = 50 * time.Millisecond
	r.Start()
	du := r.RawDU(r.DUs[2])
	rig.Same(t, "completed", r.Write(rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.C1}})), nil)
	rig.Same(t, "never reached", decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "").NeverReached, []string{rig.C1.String()})
	du.Tell(r.DUs[2].Answer(rig.Next[*f1ap.WriteReplaceWarningRequest](du)))
	r.Gateway.AwaitLine("has answered after")
	cell := decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "").Cells[0]
	rig.Same(t, "the cell", fmt.Sprint(cell.State, ": ", cell.Gaps[0].Reason), "on_air: the DU did not answer in time")
	rig.Same(t, "event", decode[[]view.Entry](r, "GET /api/v1/history?limit=1", "")[0].Event, "late_write")
}

func TestFirstTurnOfADUThatComesLaterIsJournalled(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.PWS.Repetition.ByGateway = true
	r.Start()
	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure")
	r.Write(rig.Alert(1, rig.Everywhere()))
	r.Connect(r.DUs[2])
	r.Gateway.AwaitLine("has answered after")
	rig.Same(t, "reached", decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "").Reached, 5)
}

func TestHistorySaysThatThereIsMoreAndPagesThroughIt(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.Journal.MaxSize = 256 << 10 // so that it has several files
	r.Start()
	for serial := range uint16(130) {
		r.Write(rig.Alert(serial, pws.Area{Cells: []pws.Cell{rig.All()[serial%5]}}))
	}
	first := command(r, 0, "history", "--event", "write")
	position := regexp.MustCompile(`--before (\S+)`).FindStringSubmatch(first.AwaitLine("more entries than these 100"))[1]
	r.Write(rig.Alert(200, pws.Area{Cells: []pws.Cell{rig.A1}}))
	second := command(r, 0, "history", "--event", "write", "--before", position)
	rig.Same(t, "rows", fmt.Sprint(len(first.Lines("4380/")), len(second.Lines("4380/")), len(second.Lines("more entries"))), "100 30 0")
	rig.Same(t, "the second page begins with", strings.Contains(second.Lines("4380/")[0], "4380/0x001d"), true)

	var entries []view.Entry
	r.Check(json.Unmarshal([]byte(command(r, 0, "history", "--event", "write", "--all", "--json").Output()), &entries))
	rig.Same(t, "all", len(entries), 131)
	rig.Same(t, "of one cell", len(decode[[]view.Entry](r, "GET /api/v1/history?cell=0x66c031", "")), 26+1) // and its restart
}

func TestReportFromACopyNamesItsGNBAndKeepsTheNamesOfItsTime(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.GNB.Name = "North"
	r.Config.DUs[0].Name = "Harbour"
	r.Config.DUs[0].Cells[0].Name = "Quay"
	r.Start()
	r.Write(rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.A1}}))
	r.Config.DUs[0].Cells[0].Name = "Marina"
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("the configuration is reloaded")
	rig.Same(t, "name", decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "").Cells[0].Name, "Quay")
	steps := decode[[]view.Entry](r, "GET /api/v1/history?event=taken,began&cell=0x66c011", "")
	rig.Same(t, "steps", steps[1].Event+" "+steps[0].Event, "taken began")

	copied := t.TempDir()
	r.Check(os.CopyFS(copied, os.DirFS(r.Config.JournalPath())))
	text := rig.Command(t, "report", "4380/1", "--journal", copied)
	text.AwaitLine("gNB", rig.Node().String()+", North")
	text.AwaitLine("DU 1 (Harbour): Quay")
}

func TestReportHasAWriteThatWaitedAtACrashAndTheTurnsThatStopped(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Config.PWS.Repetition.ByGateway = true
	r.Start()
	silent := r.RawDU(r.DUs[2])
	r.Write(rig.Alert(1, pws.Area{Cells: []pws.Cell{rig.A1}}))
	r.GNBs[0].Tell(rig.Alert(2, pws.Area{Cells: []pws.Cell{rig.C1}}))
	rig.Next[*f1ap.WriteReplaceWarningRequest](silent)
	rig.Same(t, "while it runs", statesOf(decode[report.Report](r, "GET /api/v1/warnings/4380/1/report", "")), []report.State{report.OnAir})
	r.Gateway.Signal(syscall.SIGKILL)
	r.Gateway.Wait()
	command(r, 0, "report", "4380/1").AwaitLine("gap", "no gateway is writing it")
	command(r, 0, "report", "4380/2").AwaitLine("Reached 0 of 1 cell")
}
