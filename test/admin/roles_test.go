package admin

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func as(role config.Role) string { return "Authorization: Bearer " + rig.TokenOf(role) }

func reload(r *rig.Rig, nth int) {
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLines(nth, "the configuration is", "reloaded")
}

func TestEveryRouteWithEveryRole(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().WithRoles()
	port := 29900 + os.Getpid()%90 // as in the test of a listener beyond loopback
	r.Config.Admin.Listen = fmt.Sprint("0.0.0.0:", port)
	r.Start()
	r.Config.Admin.Listen = fmt.Sprint("127.0.0.1:", port)
	message := func(identifier, status, kind string, references ...string) string {
		text, err := os.ReadFile(r.CAPFile(identifier, status, kind, references...))
		r.Check(err)
		return string(text)
	}
	const nobody, alarm = config.Role(-1), `{"kind": "extreme", "text": "Gas", "serial": 1, "real": true}`
	routes := []struct {
		pattern, path, body string
		least               config.Role
	}{
		{pattern: "GET /healthz", least: nobody}, {pattern: "GET /readyz", least: nobody},
		{"POST /api/v1/alerts", "", alarm, config.MaySend},           // A1
		{"POST /api/v1/alerts", "", `{"serial": 1}`, config.MayTest}, // A2
		{"POST /api/v1/alerts", "", `{"kind": "extreme", "text": "Gas", "dry_run": true}`, config.MayTest},
		{"POST /api/v1/alerts", "", `{"update": "A2", "kind": "exercise", "text": "x", "real": true, "dry_run": true}`, config.MayTest},
		{"POST /api/v1/warnings", "", `{"kind": "exercise", "text": "x", "real": true}`, config.MaySend},
		{"POST /api/v1/warnings", "", `{"replace": true, "real": true, "tais": [3]}`, config.MaySend},
		{pattern: "GET /"}, {pattern: "GET /page/{file}", path: "/page/main.js"}, {pattern: "GET /metrics"}, {pattern: "GET /api/v1/openapi.yaml"},
		{pattern: "GET /api/v1/status"}, {pattern: "GET /api/v1/access"}, {pattern: "GET /api/v1/catalogue"}, {pattern: "GET /api/v1/history"},
		{pattern: "GET /api/v1/warnings"}, {pattern: "GET /api/v1/alerts"},
		{pattern: "GET /api/v1/warnings/{identifier}/{serial}", path: "/api/v1/warnings/4371/1"},
		{pattern: "GET /api/v1/warnings/{identifier}/{serial}/report", path: "/api/v1/warnings/4371/1/report"},
		{pattern: "GET /api/v1/alerts/{name}", path: "/api/v1/alerts/A1"},
		{pattern: "GET /api/v1/alerts/{name}/report", path: "/api/v1/alerts/A1/report"},
		{"POST /api/v1/cap", "", message("T", "Test", "Alert"), config.MayTest},
		{"POST /api/v1/cap", "/api/v1/cap?real=true", message("A", "Actual", "Alert"), config.MaySend},
		{"POST /api/v1/cap", "/api/v1/cap?real=true", message("B", "Test", "Cancel", "A"), config.MaySend},
		{"POST /api/v1/cap", "", message("C", "Actual", "Cancel", "yet-to-come"), config.MaySend},
		{"POST /api/v1/alerts", "", `{"update": "A1", "kind": "test", "text": "Drill", "real": true}`, config.MaySend},
		{"DELETE /api/v1/alerts/{name}", "/api/v1/alerts/A2", "", config.MayTest},
		{"DELETE /api/v1/alerts/{name}", "/api/v1/alerts/A3", "", config.MaySend},
		{"DELETE /api/v1/warnings/{identifier}/{serial}", "/api/v1/warnings/4380/1", "", config.MayTest},
		{"DELETE /api/v1/warnings/{identifier}/{serial}", "/api/v1/warnings/4371/1", "", config.MaySend},
		{"DELETE /api/v1/warnings", "/api/v1/warnings?all=true", "", config.MaySend},
	}
	var tried []string
	for _, route := range routes {
		method, path, _ := strings.Cut(route.pattern, " ")
		line := method + " " + cmp.Or(route.path, path)
		for role := nobody; role <= config.MaySend; role++ {
			var headers []string
			want := http.StatusUnauthorized
			if role != nobody {
				headers = []string{as(role)}
				want = http.StatusForbidden
			}
			if role >= route.least {
				want = http.StatusOK
			}
			if status, answer := call(r, line, route.body, headers...); status != want {
				t.Errorf("%s %.60s with the role %d: got %d %.100s, want %d", line, route.body, role, status, answer, want)
			}
		}
		tried = append(tried, route.pattern)
	}
	doc, err := readOpenAPI()
	r.Check(err)
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			if !slices.Contains(tried, method+" "+path) {
				t.Errorf("%s %s is not tried", method, path)
			}
		}
	}
	_, report := call(r, "GET /api/v1/warnings/4380/1/report?format=text", "", as(config.MayRead))
	rig.Same(t, "the report names the token", strings.Contains(report, "admin 127.0.0.1 (test)"), true)
}

func TestReloadAppliesTokensAndAllowWarningsDespiteAMistake(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithRoles().Start()
	statusOf := func(header string) int { status, _ := call(r, write, "", header); return status }
	r.Config.Admin.Tokens = r.Config.Admin.Tokens[:config.MaySend]
	reload(r, 1)
	rig.Same(t, "removed and kept", []int{statusOf(as(config.MaySend)), statusOf(as(config.MayTest))}, []int{401, 200})

	const renewed = "a-new-token-that-is-long-enough"
	r.Check(os.WriteFile(r.Config.Admin.TokenFile, []byte(renewed), 0o600))
	r.Config.PWS.ResponseTimeout = -1
	reload(r, 2)
	r.Gateway.AwaitLine("the configuration is not reloaded")
	rig.Same(t, "old and new", []int{statusOf(bearer), statusOf("Authorization: Bearer " + renewed)}, []int{401, 200})

	r.Config.PWS.ResponseTimeout = time.Second
	r.Config.Admin.AllowWarnings = false
	reload(r, 3)
	rig.Same(t, "with warnings off", statusOf(as(config.MayTest)), 403)
}

func TestFaultOfTheAdminServerStopsNoWarningAndMendsItself(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	busy, err := net.Listen("tcp", r.Config.Admin.Listen)
	r.Check(err)
	r.Check(os.Remove(r.Config.Admin.TokenFile))
	r.Save()
	r.Gateway = rig.Command(t, "run", "--config", r.Path)
	r.Gateway.AwaitLine("the admin server needs attention", "admin.listen", "admin.token_file")
	r.Join()
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())

	r.Check(busy.Close())
	r.Gateway.AwaitLine("the admin server is up")
	status := r.Status()
	rig.Same(t, "health and problems", append(problemCodes(status), status.Health), []string{"admin", "degraded"})
	r.Check(os.WriteFile(r.Config.Admin.TokenFile+".new", []byte(rig.Token), 0o600))
	r.Check(os.Rename(r.Config.Admin.TokenFile+".new", r.Config.Admin.TokenFile))
	r.Gateway.AwaitLine("the admin server works again")
	command(r, 0, "cancel", "4380/1")
}

func TestClientsWithoutATokenMakeRoomForACancel(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	r.Write(rig.Alert(1, rig.Everywhere()))
	dial := func(request string) net.Conn {
		conn, err := net.Dial("tcp", r.Config.Admin.Listen)
		r.Check(err)
		t.Cleanup(func() { _ = conn.Close() })
		_, err = io.WriteString(conn, request)
		r.Check(err)
		return conn
	}
	// A write that is under way keeps its place, though it is the oldest.
	slow := dial("POST /api/v1/alerts HTTP/1.1\r\nHost: localhost\r\n" + bearer + "\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n")
	answers := bufio.NewReader(slow)
	_, err := http.ReadResponse(answers, nil) //nolint:bodyclose // It has none.
	r.Check(err)
	for range 600 {
		dial("GET /healthz HTTP/1.1\r\n")
	}
	_, err = io.WriteString(slow, "{}")
	r.Check(err)
	command(r, 0, "cancel", "4380/1")
	line, err := answers.ReadString('\n')
	r.Check(err)
	rig.Same(t, "answer to the slow write", line, "HTTP/1.1 200 OK\r\n")
}

func TestWrongTokensAreCountedAndJournalledAndLockNobodyOut(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	const guesses = 40
	for range guesses {
		status, _ := call(r, write, "", wrong)
		rig.Same(t, "status", status, http.StatusUnauthorized)
	}
	command(r, 0, "warn")
	expectMetrics(r, fmt.Sprint("wrong_tokens_total ", guesses))
	r.Gateway.Signal(os.Interrupt)
	r.Gateway.Wait()
	journalled := 0
	for _, line := range command(r, 0, "history", "--event", "wrong_token").Lines("admin 127.") {
		words := strings.Fields(line)
		n, err := strconv.Atoi(words[len(words)-3])
		r.Check(err)
		journalled += n
	}
	rig.Same(t, "journalled", journalled, guesses)
}

func TestWeakSettingsAreWarnedOf(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	r.Check(os.WriteFile(r.Config.Admin.TokenFile, []byte("a"), 0o600))
	r.Start()
	rig.Same(t, "problems", problemCodes(r.Status()), []string{"admin_insecure"})
	r.Config.Admin.Listen = "0.0.0.0:9472" // it is only checked
	r.Save()
	checked := command(r, 0, "check")
	checked.AwaitLine("warning:", "can be guessed")
	checked.AwaitLine("warning:", "without TLS")
}

func TestFieldThatIsGivenTwiceIsRefused(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	for _, body := range []string{`{"dry_run": true, "DRY_RUN": false}`, `{"real": true, "real": false}`, `{"texts": [{"text": "a", "Text": "b"}]}`, `{"kind": "test", "\u212aind": "test"}`} {
		if status, answer := call(r, "POST /api/v1/warnings", body, bearer); status != http.StatusBadRequest || !strings.Contains(answer, "twice") {
			t.Errorf("%s: got %d %s", body, status, answer)
		}
	}
	rig.Same(t, "on air", r.Phone(0, rig.A1), nil)
}

func TestRetrySendsOnceAcrossACrash(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().Start()
	const body = `{"text": "Drill", "request_id": "one"}`
	first := decode[view.Answer](r, "POST /api/v1/alerts", body)
	r.Gateway.Kill()
	r.Start()
	rig.Same(t, "retried", decode[view.Answer](r, "POST /api/v1/alerts", body).ID(), first.ID())
	other, _ := call(r, "POST /api/v1/alerts", strings.Replace(body, "Drill", "Other", 1), bearer)
	command(r, 0, "cancel", first.Alert)
	late, _ := call(r, "POST /api/v1/alerts", body, bearer)
	rig.Same(t, "another text, and a retry after the cancel", []int{other, late}, []int{409, 409})
	rig.Same(t, "on air", r.OnAir(first.ID()), []pws.Cell(nil))
}

func TestControlCharactersOfACAPMessageReachNoTerminal(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin().WithCoverage().Start()
	sent := command(r, 0, "warn", "--cap", r.CAPFile("A\u009b\u202e", "Test", "Alert"))
	_, history := call(r, "GET /api/v1/history", "")
	r.Gateway.AwaitLine(`\u009b`)
	files, _ := filepath.Glob(filepath.Join(r.Config.JournalPath(), "*.jsonl"))
	journal, err := os.ReadFile(files[0])
	r.Check(err)
	for name, text := range map[string]string{
		"output": sent.Output(), "log": r.Gateway.Output(), "API": history, "journal": string(journal),
		"history": command(r, 0, "history").Output(), "report": command(r, 0, "report", "A1").Output(),
	} {
		if strings.ContainsAny(text, "\u009b\u202e") || !strings.Contains(text, `\u202e`) {
			t.Errorf("the %s has them raw, or not at all", name)
		}
	}
}
