package interop

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const (
	duVariable = "OCUDU_DU_BIN"
	cuVariable = "OCUDU_CU_BIN"

	ocuduCell pws.Cell = 0x00f110_00066c000
	siPeriod           = 160 * time.Millisecond
)

// duConfig returns the tutorial's configuration of the DU, moved to a host.
func duConfig(r *rig.Rig, host string) string {
	tutorial, err := os.ReadFile("../../docs/ocudu.md")
	r.Check(err)
	_, config, _ := strings.Cut(string(tutorial), "`du.yml`:\n\n```yaml\n")
	config, _, _ = strings.Cut(config, "```")
	return strings.NewReplacer("127.0.0.1", host, "127.0.10.2", host, "du.log", "du.log, "+schedulerLog).Replace(config)
}

const cuConfig = `
cu_cp:
  amf:
    addrs: %[1]s
    port: %[2]d
    bind_addrs: %[3]s
    supported_tracking_areas: [{tac: 1, plmn_list: [{plmn: "00101", tai_slice_support_list: [{sst: 1}]}]}]
  e1ap: {bind_addrs: %[3]s}
  f1ap: {bind_addrs: %[3]s}
buffer_pool: {nof_segments: 16384}
expert_execution: {threads: {main_pool: {nof_threads: 1, backoff_period: 1000}}}
log: {filename: stdout, all_level: warning}
`

// ocudu is the gateway between a simulated AMF and OCUDU's DU.
type ocudu struct {
	*rig.Rig
	dir         string
	environment []string
	du          *rig.Process
	times       *cellTimes // nil before capture
}

// inBothModes runs a test in standalone mode, and in inline mode with OCUDU's CU-CP.
// The tests take turns, since the DU must keep up with real time.
func inBothModes(t *testing.T, test func(*ocudu)) {
	t.Run("standalone", func(t *testing.T) { test(startOCUDU(t, false, true)) })
	t.Run("inline", func(t *testing.T) { test(startOCUDU(t, true, true)) })
}

func startOCUDU(t *testing.T, inline, byGateway bool) *ocudu {
	if os.Getenv(duVariable) == "" || (inline && os.Getenv(cuVariable) == "") {
		t.Skipf("%s does not name OCUDU's odu, or %s its ocucp", duVariable, cuVariable)
	}
	o := &ocudu{Rig: rig.New(t).WithAdmin(), dir: t.TempDir()}
	c := &o.Config
	bridged := o.Config.Network.Kind == sctp.UDP
	c.DUs = nil
	c.F1.AcceptUnknown = true
	c.PWS.ResponseTimeout = 3 * time.Second
	c.PWS.Repetition.ByGateway = byGateway
	c.PWS.Repetition.SIPeriod = siPeriod

	// OCUDU's F1 port is fixed, so each listener has a host of its own.
	host := c.F1.Listen.Hosts[0]
	f1 := transport.Address{Hosts: []string{host}, Port: transport.F1Port}
	cuF1 := transport.Address{Hosts: []string{"127.2" + strings.TrimPrefix(host, "127.")}, Port: transport.F1Port}
	if bridged {
		o.environment = []string{preload(o.Rig)}
		bridgeFrom(o.Rig, f1, c.F1.Listen)
	} else {
		c.F1.Listen = f1
	}
	if !inline {
		o.Launch()
	} else {
		o.Inline(cuF1)
		ng := c.AMFs[0].Listen
		if bridged {
			ng = rig.FreeAddress()
			c.F1.CU = bridgeTo(o.Rig, cuF1)
			bridgeFrom(o.Rig, ng, c.AMFs[0].Listen)
		}
		o.Launch()
		o.launch(cuVariable, fmt.Sprintf(cuConfig, ng.Hosts[0], ng.Port, cuF1.Hosts[0])).AwaitLine("CU-CP started")
	}
	o.Accept(0)
	o.du = o.launch(duVariable, duConfig(o.Rig, host))
	o.du.AwaitLine("DU started")
	rig.Same(t, "restarted cells", rig.Expect[*ngap.PWSRestartIndication](o.Rig, o.GNBs[0].Association).Cells, []pws.Cell{ocuduCell})
	return o
}

// launch starts one of OCUDU's programs. As root it would take real-time priority and
// starve the rest, so it is denied that.
func (o *ocudu) launch(variable, config string) *rig.Process {
	path := filepath.Join(o.dir, variable+".yml")
	o.Check(os.WriteFile(path, []byte(config), 0o600))
	words := slices.Concat([]string{"env", "TZ=UTC"}, o.environment, []string{"stdbuf", "-oL", os.Getenv(variable), "-c", path})
	if os.Geteuid() == 0 {
		words = append([]string{"setpriv", "--bounding-set", "-sys_nice"}, words...)
	}
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = o.dir
	_, err := cmd.StdinPipe() // its console spins on an input that has ended
	o.Check(err)
	return rig.Launch(o.T, cmd)
}

// capture stops the DU, and returns what it has transmitted.
func (o *ocudu) capture() []siMessage {
	o.du.Signal(os.Interrupt)
	o.du.Wait()
	o.times = o.schedule()
	return readCapture(o.Rig, filepath.Join(o.dir, "mac.pcap"), o.times)
}

// schedule returns when the DU has paged and sent SIB1 so far.
func (o *ocudu) schedule() *cellTimes { return readSchedulerLog(o.Rig, filepath.Join(o.dir, "du.log")) }

// warn has a warning completed.
func (o *ocudu) warn(w pws.Warning) {
	o.T.Helper()
	rig.Same(o.T, "completed cells", o.Write(&ngap.WriteReplaceWarningRequest{Warning: w, Area: rig.Everywhere()}), []pws.Cell{ocuduCell})
}

// expectWhole checks that a warning went out so many times, each time whole and to every phone.
func (o *ocudu) expectWhole(sent transmitted, w pws.Warning, times int) {
	o.T.Helper()
	rig.Same(o.T, "broadcasts of "+w.ID.String(), len(sent.broadcasts()), times)
	for _, one := range sent.broadcasts() {
		rig.Same(o.T, "phones that got "+w.ID.String(), o.times.reached(one), occasions)
		if one[0].sib != pws.SIB6 {
			text, _ := one.text()
			rig.Same(o.T, "text", text, w.Contents)
		}
	}
}

func warning(identifier uint16, period uint32, count uint16, text string) pws.Warning {
	w := rig.Alert(0x3000, rig.Everywhere()).Warning
	coding, contents, err := cbs.Pack(text)
	if err != nil {
		panic(err)
	}
	w.ID.Identifier = identifier
	w.Period = period
	w.Count = count
	w.Coding = &coding
	w.Contents = contents
	return w
}

// What is judged in these tests is the air over a stretch of time, so they let it pass.

func TestOCUDUTransmitsTwoLanguagesInTurnAndETWSBesideThem(t *testing.T) {
	inBothModes(t, func(o *ocudu) {
		english := warning(4380, 4, 2, "Flood drill")
		spanish := warning(4393, 4, 2, "Simulacro")
		quake := warning(4355, 0, 1, "Earthquake drill")
		quake.Type = new(uint16(0x0600))
		for _, w := range []pws.Warning{english, quake, spanish} {
			o.warn(w)
		}
		time.Sleep(10 * time.Second)
		all := o.capture()
		o.expectWhole(only(all, pws.SIB8, english.ID), english, 2)
		o.expectWhole(only(all, pws.SIB8, spanish.ID), spanish, 2)
		o.expectWhole(only(all, pws.SIB6, quake.ID), quake, 1)
		o.expectWhole(only(all, pws.SIB7, quake.ID), quake, 1)
	})
}

func TestOCUDUTransmitsFifteenPages(t *testing.T) {
	inBothModes(t, func(o *ocudu) {
		long := warning(4380, 0, 1, strings.Repeat("This is a drill. ", 82))
		rig.Same(o.T, "pages", long.Contents[0], 15)
		o.warn(long)
		time.Sleep(5 * time.Second)
		o.expectWhole(only(o.capture(), pws.SIB8, long.ID), long, 1)
	})
}

func TestOCUDUTransmitsUntilTheCancelAndAsOftenAsThatReports(t *testing.T) {
	inBothModes(t, func(o *ocudu) {
		endless := warning(4380, 3, 0, "Flood drill")
		o.warn(endless)
		time.Sleep(6500 * time.Millisecond)
		response, err := o.GNBs[0].Cancel(o.Ctx, &ngap.PWSCancelRequest{ID: endless.ID, Area: rig.Everywhere()})
		answered := time.Now()
		o.Check(err)
		rig.Same(o.T, "cancelled", response.Cancelled.Cells, []pws.CellCount{{Cell: ocuduCell, Broadcasts: 3}})
		time.Sleep(4 * time.Second)
		sent := only(o.capture(), pws.SIB8, endless.ID)
		o.expectWhole(sent, endless, 3)
		if last := sent[len(sent)-1].at; last.After(answered) {
			o.T.Errorf("it was transmitted %v after the cancel was answered", last.Sub(answered))
		}
	})
}

func TestOCUDUGoesOnAfterItsCUHasSwitchedTheCellOffAndOn(t *testing.T) {
	o := startOCUDU(t, true, true)
	endless := warning(4380, 3, 0, "Flood drill")
	o.warn(endless)
	time.Sleep(2 * time.Second)
	o.GNBs[0].Close() // the CU deactivates its cells while it has no AMF
	o.Gateway.AwaitLine("PWS failure", "they are out of service")
	o.Accept(0)
	o.Gateway.AwaitLine("PWS restart", "they are back in service")
	back := time.Now()
	time.Sleep(2500 * time.Millisecond)
	o.expectWhole(only(o.capture(), pws.SIB8, endless.ID).since(back.Add(-siPeriod)), endless, 1)
}

func TestOCUDUGoesOnAfterARestartOfTheGateway(t *testing.T) {
	o := startOCUDU(t, false, true)
	endless := warning(4380, 3, 0, "Flood drill")
	o.warn(endless)
	time.Sleep(2 * time.Second)
	o.Gateway.Signal(syscall.SIGTERM)
	o.Gateway.Wait()
	o.Launch()
	o.Gateway.AwaitLine("is on air again")
	back := time.Now()
	time.Sleep(2500 * time.Millisecond)
	o.expectWhole(only(o.capture(), pws.SIB8, endless.ID).since(back.Add(-siPeriod)), endless, 1)
}

func TestOCUDUIsRecognisedBeforeTheFirstWarning(t *testing.T) {
	o := startOCUDU(t, false, false)
	o.Gateway.AwaitLine("DU 1 seems to hold one warning per SIB", "pws.repetition")
	rig.Command(t, "status", "--config", o.Path).AwaitLine("Problem", "pws.repetition")
}

func TestOCUDUTransmitsAnETWSWarningWithCoordinatesSoThatItDecodes(t *testing.T) {
	o := startOCUDU(t, false, true)
	quake := warning(4355, 0, 1, "Earthquake drill")
	quake.Type = new(uint16(0x0600))
	quake.Coordinates = make([]byte, 40)
	o.warn(quake)
	time.Sleep(3 * time.Second)
	all := o.capture()
	for _, sib := range []pws.SIB{pws.SIB6, pws.SIB7} {
		sent := only(all, sib, quake.ID)
		o.expectWhole(sent, quake, 1)
		rig.Same(t, "announces an extension", sent[0].extended, false)
	}
	o.Gateway.AwaitLine("DU 1 cannot transmit the coordinates")
}

func TestOCUDUTransmitsACAPAlertInBothLanguagesWithItsPolygon(t *testing.T) {
	o := startOCUDU(t, false, true)
	sending := rig.Command(t, "warn", "--config", o.Path, "--cap", o.CAPFile("A", "Test", "Alert"), "--tai", "1", "--period", "4", "--count", "2", "--json")
	rig.Same(t, "exit code", sending.Wait(), 0)
	var answer view.Answer
	o.Check(json.Unmarshal([]byte(sending.Output()), &answer))
	time.Sleep(10 * time.Second)
	all := o.capture()
	rig.Same(t, "texts", []string{answer.Text, answer.Further[0].Text}, []string{"Flood A", "Inundación A"})
	for _, e := range answer.Entries() {
		sent := only(all, pws.SIB8, e.ID())
		o.expectWhole(sent, e.Warning(e.ID()), 2)
		rig.Same(t, "coding scheme", sent[0].coding, *e.Coding)
		rig.Same(t, "coordinates", sent[0].coordinates, e.Coordinates)
		rig.Same(t, "corners", len(e.Shapes.Polygons[0]), 5)
	}
}
