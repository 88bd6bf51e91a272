// Package limits tries each limit of docs/limits.md at its value and at ten times that, on the
// built program under a cap on its memory. It runs only with -limits, as in `make soak`.
package limits

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

var enabled = flag.Bool("limits", false, "try the limits, which takes minutes")

func TestMain(m *testing.M) { rig.Main(m) }

// capped returns a rig with an admin server, whose processes die if they take more than so many MiB.
func capped(t *testing.T, mebibytes int) *rig.Rig {
	if !*enabled {
		t.Skip("run make soak")
	}
	wrapper := filepath.Join(t.TempDir(), "capped")
	r := rig.New(t).WithAdmin()
	r.Check(os.WriteFile(wrapper, fmt.Appendf(nil, "#!/bin/sh\nulimit -d %d && exec '%s' \"$@\"\n", mebibytes<<10, rig.Binary()), 0o700))
	t.Setenv("PWSGW_BIN", wrapper)
	return r
}

// usualCap is in MiB. It counts what the process has mapped, of which 40 are never touched.
const usualCap = 256

// stillWarns shows that the gateway serves one cell as ever, and logs the memory that it has needed.
func stillWarns(r *rig.Rig, cell pws.Cell) {
	r.T.Helper()
	alert := rig.Alert(1, pws.Area{Cells: []pws.Cell{cell}})
	alert.Warning.ID.Identifier = 4398
	rig.Same(r.T, "completed", r.Write(alert), []pws.Cell{cell})
	r.T.Logf("the gateway's peak is %d MB", r.Gateway.PeakMemory()/1e6)
}

// ask makes a request of the admin server. It fails the test unless the answer has a status and a text.
func ask(r *rig.Rig, method, path, body string, status int, text string) []byte {
	r.T.Helper()
	request, err := http.NewRequestWithContext(r.Ctx, method, r.AdminURL()+"/api/v1/"+path, strings.NewReader(body))
	r.Check(err)
	request.Header.Set("Authorization", "Bearer "+rig.Token)
	request.Header.Set("Expect", "100-continue")
	start := time.Now()
	response, err := (&http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: 1 << 20}).RoundTrip(request)
	r.Check(err)
	answer, _ := io.ReadAll(response.Body) // a refusal may end with a reset
	r.Check(response.Body.Close())
	if response.StatusCode != status || !strings.Contains(string(answer), text) {
		r.T.Errorf("%s %.60s: %d %.300s\nwant %d with %q", method, path, response.StatusCode, answer, status, text)
	} else if status != http.StatusOK {
		r.T.Logf("refused in %v: %.200s", time.Since(start).Round(time.Millisecond), answer)
	}
	return answer
}

// run fails the test unless a command ends with a status, and prints a text.
func run(r *rig.Rig, status int, text string, args ...string) {
	r.T.Helper()
	start := time.Now()
	p := rig.Command(r.T, args...)
	if code := p.Wait(); code != status || !strings.Contains(p.Output(), text) {
		r.T.Errorf("%v: status %d and %.300s\nwant %d with %q", args, code, p.Output(), status, text)
	} else if status != 0 {
		r.T.Logf("refused in %v: %.200s", time.Since(start).Round(time.Millisecond), p.Output())
	}
}

func TestTheCapEndsAProcessThatExceedsIt(t *testing.T) {
	r := capped(t, 80)
	r.Config.DUs = rig.LargeSite(320, pws.MaxCellsPerDU)
	r.Save()
	run(r, 2, "memory", "check", "--config", r.Path)
}
