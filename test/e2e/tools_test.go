package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestCheckPrintsTheResolvedFileOrEveryMistake(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Check(os.WriteFile(r.Path, []byte("GNB: {plmn: 00101, id: 0x19b}\namfs: {address: 127.0.0.18}\nf1: {listen: '::1'}\n"), 0o600))
	check := rig.Command(t, "check", "--config", r.Path)
	rig.Same(t, "exit code", check.Wait(), 0)
	check.AwaitLine("127.0.0.18:38412")
	check.AwaitLine("response_timeout: 3s")

	r.Check(os.WriteFile(r.Path, []byte("gnb: {plmn: 00101, id: 411}\namfs: {adress: a}\nf1: {listen: b}\npws: {response_timeout: 3}\n"), 0o600))
	check = rig.Command(t, "check", "--config", r.Path)
	rig.Same(t, "exit code", check.Wait(), 1)
	check.AwaitLine("config.yaml:2:", "did you mean address")
	check.AwaitLine("config.yaml:4:", "no unit")
}

func TestSIGHUPReloadsWithoutDroppingAnAssociation(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	inArea9 := pws.Area{EmergencyAreas: []pws.EmergencyArea{9}}
	r.Config.DUs[0].Cells[1].EmergencyAreas = inArea9.EmergencyAreas
	r.Config.DUs = append(r.Config.DUs, config.DU{ID: 4, Cells: []config.Cell{{NCI: rig.C1.NCI() + 1, TAC: 4}}})
	r.Config.PWS.AvoidCountZero = true
	r.Config.Log.Level = zerolog.DebugLevel

	r.Check(os.WriteFile(r.Path, append(r.Config.YAML(), "mistake: 1\n"...), 0o600))
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("not reloaded", "mistake")
	rig.Same(t, "completed after a bad file", r.Write(rig.Alert(1, inArea9)), nil)

	r.Config.GNB.Name = "renamed"
	r.Save()
	r.Gateway.Signal(syscall.SIGHUP)
	r.Gateway.AwaitLine("restart", "gnb.name")
	r.Gateway.AwaitLine("the configuration is reloaded")
	rig.Same(t, "TAIs", rig.Expect[*ngap.RANConfigurationUpdate](r, r.GNBs[0].Association).TAIs,
		[]pws.TAI{rig.TAI(1), rig.TAI(2), rig.TAI(3), rig.TAI(4)})
	rig.Same(t, "completed", r.Write(rig.Alert(1, inArea9)), []pws.Cell{rig.A2})
	rig.Same(t, "count", r.DUs[0].OnAir(rig.A2)[0].Count, 65535)
	r.Connect(newDU(4, 4, rig.C1+1))

	replacing := rig.Alert(2, inArea9)
	replacing.Warning.Concurrent = false
	replacing.Warning.Count = 1
	r.Write(replacing)
	r.Gateway.AwaitLine(`"level":"debug"`, `"action":"replace"`)
	rig.Same(t, "lines about ended associations", len(r.Gateway.Lines("has ended"))+len(r.Gateway.Lines("is lost")), 0)
}

func TestSimulatorsCarryAWarningThroughTheGateway(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.AMFs[0].Address = rig.FreeAddress()
	r.Launch()
	dus := rig.Command(t, "sim", "du", "--config", r.Path)
	dus.AwaitLines(3, "has set up")
	amf := func(wantCode int, args ...string) *rig.Process {
		p := rig.Command(t, append([]string{"sim", "amf", "--config", r.Path, "--text", "Наводнение \x1b[2J"}, args...)...)
		rig.Same(t, "exit code", p.Wait(), wantCode)
		return p
	}
	amf(0, "--tai", "3").AwaitLine("4380/", "completed in TAI 001-01/3: 001-01/0x66c031")
	dus.AwaitLine("DU 3 cell 0x66c031 SIB8", `"Наводнение \x1b[2J"`)
	amf(0, "--cancel").AwaitLine("cancelled in 001-01/0x66c031 (")
	dus.AwaitLine("DU 3 cell 0x66c031", "is cancelled")
	amf(1, "--cell", "5").AwaitLine("no cell confirmed")
	amf(1, "--cell", "").AwaitLine("is not a cell")
	rig.Same(t, "broadcasts", len(dus.Lines("Monthly test")), 1)

	dus.Signal(os.Interrupt)
	rig.Same(t, "exit code", dus.Wait(), 0)
}

func TestSystemdIsToldOfReadinessAndFedItsWatchdog(t *testing.T) {
	t.Parallel()
	t.Run("at once", func(t *testing.T) { expectWatchdogFed(t, time.Hour, 1) })
	t.Run("again and again", func(t *testing.T) { expectWatchdogFed(t, 300*time.Millisecond, 3) })
}

func expectWatchdogFed(t *testing.T, timeout time.Duration, times int) {
	r := rig.New(t)
	r.Save()
	dir, err := os.MkdirTemp("", "notify") // a socket's path must be short
	r.Check(err)
	defer func() { r.Check(os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "socket")
	socket, err := net.ListenPacket("unixgram", path)
	r.Check(err)
	defer func() { r.Check(socket.Close()) }()
	r.Check(socket.SetDeadline(time.Now().Add(rig.Timeout)))
	next := func() string {
		buffer := make([]byte, 1024)
		n, _, err := socket.ReadFrom(buffer)
		r.Check(err)
		return string(buffer[:n])
	}

	cmd := exec.Command(rig.Binary(), "run", "--config", r.Path)
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+path, fmt.Sprint("WATCHDOG_USEC=", timeout.Microseconds()))
	gateway := rig.Launch(t, cmd)
	rig.Same(t, "first state", next(), "READY=1")
	for range times {
		rig.Same(t, "next state", next(), "WATCHDOG=1\nSTATUS=health: ok")
	}
	gateway.Signal(syscall.SIGTERM)
	state := next()
	for strings.HasPrefix(state, "WATCHDOG") {
		state = next()
	}
	rig.Same(t, "last state", state, "STOPPING=1")
}

func TestEveryCommandHasAnExampleAndShellsCompleteKinds(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"", "run", "check", "demo", "sim", "sim amf", "sim du", "version", "status", "warnings", "history", "report", "warn", "cancel", "health"} {
		rig.Command(t, append(strings.Fields(command), "--help")...).AwaitLine("Examples:")
	}
	rig.Command(t, "__complete", "sim", "amf", "--kind", "").AwaitLine("tsunami")
}
