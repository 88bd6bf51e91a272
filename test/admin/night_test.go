package admin

import (
	"bufio"
	"errors"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// This file has the slips of a tired operator at a terminal, and the ways out of them.

func TestAlertIsFoundByItsPreparedName(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	command(r, 1, "cancel", "evacuate").AwaitLine(`no live alert was sent as "evacuate"`)
	command(r, 0, "warn", "evacuate", "--real", "--area", "Tank farm")
	command(r, 0, "warn", "--update", "Evacuate", "--real", "--text", "Use the north gate.")
	command(r, 0, "warn", "evacuate", "--real", "--area", "Quay")
	r.Gateway.Kill()
	r.Start()

	several := command(r, 1, "cancel", "evacuate")
	several.AwaitLine("A1 (evacuate), in Tank farm (2 cells)")
	several.AwaitLine("A2 (evacuate), in Quay (1 cell)")
	command(r, 0, "cancel", "evacuate", "--area", "quay").AwaitLine("A2 (evacuate) is stopped.")
	rig.Same(t, "the other", r.Phone(0, rig.A1), []string{`4371 "Use the north gate."`})
	command(r, 0, "cancel", "EVACUATE").AwaitLine("A1 (evacuate) is stopped.")
	rig.Same(t, "at the end", r.Phone(0, rig.A1), nil)
}

func TestAlertThatWasStoppedByMistakeIsResumedAsItWas(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	sent := decode[view.Answer](r, "POST /api/v1/alerts", `{"prepared": "evacuate", "areas": ["Tank farm", "Quay"], "real": true}`)
	command(r, 0, "cancel", "A1", "--area", "Quay")
	advice := command(r, 0, "cancel", "A1").AwaitLine("If that was a mistake")
	command(r, 1, "warn", "A1", "--real").AwaitLine("add --resume")
	command(r, 1, "warn", "evacuate", "--real", "--resume").AwaitLine("name the alert")
	rig.Same(t, "recent", decode[[]view.Alert](r, "GET /api/v1/alerts?recent=true", "")[0].Stopped, true)

	_, suggested, _ := strings.Cut(strings.TrimSpace(advice), "cu-pwsgw ")
	command(r, 0, strings.Fields(suggested)...).AwaitLine("A1 (evacuate) is started again.")
	rig.Same(t, "on air", r.Phone(0, rig.A1), []string{`4371 "Verlaat het terrein."`, `4384 "Leave the site."`})
	rig.Same(t, "where it had been stopped before", r.Phone(2, rig.C1), nil)
	resumed := decode[view.Alert](r, "GET /api/v1/alerts/A1", "")
	rig.Same(t, "end", resumed.Ends, sent.Ends)
	rig.Same(t, "area", resumed.Area, alert.Area{Areas: alert.List{"Tank farm"}})
	rig.Same(t, "phones sound again", resumed.Warnings[0].Serial != sent.Serial, true)
	command(r, 0, strings.Fields(suggested)...).AwaitLine("Sent to", "no cell")
}

func TestWordsWithoutQuotesGetAHintAndSendNothing(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	for _, c := range []struct{ line, hint string }{
		{"warn evacuate --real --area Tank farm", `--area "Tank farm"`},
		{"warn --area Tank farm evacuate --real", `--area "Tank farm evacuate"`},
		{"warn --area=Tank farm", `--area "Tank farm"`},
		{"warn --text Flood drill --tai 2", `--text "Flood drill"`},
		{"cancel --area Tank farm", `--area "Tank farm"`},
		{"sim amf --text Flood drill", `--text "Flood drill"`},
	} {
		command(r, 1, strings.Fields(c.line)...).AwaitLine("put them in quotes: " + c.hint)
	}
	rig.Same(t, "on air", r.Phone(0, rig.A1), nil)
	rig.Same(t, "hints for another mistake", command(r, 1, "warn", "--area", "Quay", "evacuate").Lines("quotes"), nil)
}

func TestWrongTokenIsCalledWrong(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	file := filepath.Join(t.TempDir(), "token")
	r.Check(os.WriteFile(file, []byte("not-the-token"), 0o600))
	for _, name := range []string{"status", "warn"} {
		command(r, 1, name, "--token-file", file).AwaitLine("the token is wrong", file)
	}
	r.Check(os.Remove(r.Config.Admin.TokenFile))
	command(r, 0, "status")
	command(r, 1, "warn").AwaitLine("this needs a token", "this user has none", r.Config.Admin.TokenFile)
}

// A simple client writes all of its body before it reads. The body is far larger than the buffers of a connection.
func TestClientThatIsStillSendingSeesItsRefusal(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	for authorization, want := range map[string]int{
		"Bearer " + rig.Token: http.StatusRequestEntityTooLarge,
		"Bearer wrong":        http.StatusUnauthorized,
	} {
		body := strings.NewReader("{}" + strings.Repeat(" ", 30<<20))
		request, err := http.NewRequest(http.MethodPost, "http://"+r.Config.Admin.Listen+"/api/v1/alerts", body)
		r.Check(err)
		request.Header.Set("Authorization", authorization)
		conn, err := net.Dial("tcp", r.Config.Admin.Listen)
		r.Check(err)
		r.Check(request.Write(conn))
		response, err := http.ReadResponse(bufio.NewReader(conn), request)
		r.Check(err)
		rig.Same(t, "status", response.StatusCode, want)
		r.Check(errors.Join(response.Body.Close(), conn.Close()))
	}
}

func TestPeopleGetTimesInTheirZoneAndProgramsInUTC(t *testing.T) {
	t.Parallel()
	r := plant(t).Start()
	inTokyo := func(args ...string) string {
		cmd := exec.Command(rig.Binary(), append(args, "--config", r.Path)...)
		cmd.Env = append(os.Environ(), "TZ=Asia/Tokyo")
		p := rig.Launch(t, cmd)
		p.Wait()
		return p.Output()
	}
	inUTC := regexp.MustCompile(`\d:\d\d(\.\d+)?(Z| UTC)`)
	for _, line := range []string{"warn", "warnings", "status", "cancel A1", "warn A1", "history", "report A1"} {
		output := inTokyo(strings.Fields(line)...)
		hasTime := line != "cancel A1"
		if inUTC.MatchString(output) || strings.Contains(output, "JST") != hasTime {
			t.Errorf("%s prints:\n%s", line, output)
		}
	}
	output := inTokyo("history", "--json")
	if !inUTC.MatchString(output) || strings.Contains(output, "+09:00") {
		t.Errorf("the JSON is:\n%s", output)
	}
}
