// Package interop runs the gateway against the AMF of free5GC, and against the DU and
// CU-CP of OCUDU.
//
// FREE5GC_AMF_BIN names a binary of github.com/free5gc/amf at commit e281341.
// OCUDU_DU_BIN and OCUDU_CU_BIN name odu and ocucp of github.com/ocudu/ocudu at commit
// 39bb8139. A test whose binary is not named is skipped.
package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

const amfVariable = "FREE5GC_AMF_BIN"

func TestMain(m *testing.M) {
	if os.Getenv(amfVariable)+os.Getenv(duVariable) == "" {
		m.Run() // every test skips, so none needs the gateway built
		return
	}
	rig.Main(m)
}

// amfConfig is the least that the AMF accepts. Nothing listens at the NRF's
// address: the AMF serves NGAP while it tries to register. Only at the trace
// level does it log the IEs that it has decoded.
const amfConfig = `info: {version: 1.0.9}
logger: {enable: true, level: trace}
configuration:
  amfName: interop-amf
  ngapIpList: [%[1]s]
  ngapPort: %[2]d
  sbi: {scheme: http, registerIPv4: %[3]s, bindingIPv4: %[3]s, port: %[4]d}
  nrfUri: http://%[5]s
  metrics: {enable: false, scheme: http, bindingIPv4: %[6]s, port: %[7]d}
  servedGuamiList: [{plmnId: &plmn {mcc: "001", mnc: "01"}, amfId: "010041"}]
  supportTaiList: [{plmnId: *plmn, tac: "%06[8]x"}]
  plmnSupportList: [{plmnId: *plmn, snssaiList: [{sst: 1, sd: "00a0ff"}]}]
  serviceNameList: [namf-comm]
  supportDnnList: [unused]
  security: {integrityOrder: [NIA2], cipheringOrder: [NEA2]}
  networkName: {full: interop}
  t3502Value: 600
  t3512Value: 600
  t3513: &timer {enable: true, expireTime: 10s, maxRetryTimes: 1}
  t3522: *timer
  t3550: *timer
  t3555: *timer
  t3560: *timer
  t3565: *timer
  t3570: *timer
`

// amf is free5GC's AMF, which keeps its address from one start to the next.
type amf struct {
	*rig.Process
	rig     *rig.Rig
	address transport.Address
}

// newSite prepares the usual site, with a running AMF that serves one TAC.
func newSite(t *testing.T, tac pws.TAC) (*rig.Rig, *amf) {
	t.Helper()
	if os.Getenv(amfVariable) == "" {
		t.Skipf("%s does not name a binary of free5GC's AMF", amfVariable)
	}
	if sctp.Available() != sctp.Kernel {
		t.Fatal("free5GC's AMF needs SCTP, which this kernel lacks: run the test under scripts/with-sctp")
	}
	r := rig.New(t)
	a := &amf{rig: r, address: rig.FreeAddress()}
	r.AMFs = nil
	r.GNBs = nil // not the rig's simulated one
	r.Config.Network.Kind = sctp.Kernel
	r.Config.AMFs = []config.AMF{{Address: a.address}}
	a.start(tac)
	return r, a
}

// start launches the AMF, and waits until it listens.
func (a *amf) start(tac pws.TAC) {
	t := a.rig.T
	t.Helper()
	dir := t.TempDir()
	sbi := rig.FreeAddress()
	nrf := rig.FreeAddress()
	metrics := rig.FreeAddress()
	path := filepath.Join(dir, "amf.yaml")
	a.rig.Check(os.WriteFile(path, fmt.Appendf(nil, amfConfig, a.address.Hosts[0], a.address.Port,
		sbi.Hosts[0], sbi.Port, nrf, metrics.Hosts[0], metrics.Port, uint32(tac)), 0o600))
	cmd := exec.Command(os.Getenv(amfVariable), "--config", path)
	cmd.Env = []string{} // it would take addresses from variables
	a.Process = rig.Launch(t, cmd)
	a.AwaitLine("Listen on")
}

// awaitDecoded waits until the AMF has found no fault in a PWS indication, which
// is when it says "not implemented", and returns the IEs that it decoded in the
// first one.
func (a *amf) awaitDecoded(indication string) (ies []string) {
	a.rig.T.Helper()
	a.AwaitLine("Handle " + indication + ": not implemented")
	handling := regexp.MustCompile(`(?s)Handle ` + indication + `.*?: not implemented`).FindString(a.Output())
	for _, found := range regexp.MustCompile(`Decode IE (\w+)`).FindAllStringSubmatch(handling, -1) {
		ies = append(ies, found[1])
	}
	return ies
}

// received returns the names of the messages that the AMF has handled.
func (a *amf) received() (messages []string) {
	handled := regexp.MustCompile(`Handle (\w+(?:Request|Indication|Update))\s*$`)
	for _, line := range a.Lines("Handle ") {
		if found := handled.FindStringSubmatch(line); found != nil {
			messages = append(messages, found[1])
		}
	}
	return messages
}
