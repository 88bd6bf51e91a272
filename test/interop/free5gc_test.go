package interop

import (
	"fmt"
	"os"
	"syscall"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// launch starts the gateway, and waits until free5GC's AMF has accepted it.
func launch(r *rig.Rig) {
	r.T.Helper()
	r.Launch()
	r.Gateway.AwaitLine("the AMF is up", "interop-amf")
}

// announce has DU 1 add a cell in a new tracking area, and waits until the AMF
// has read that TAC: in a RAN Configuration Update, or else in the next NG Setup.
func announce(r *rig.Rig, a *amf, tac pws.TAC) {
	r.T.Helper()
	cell := f1ap.ServedCell{Cell: rig.C1 + pws.Cell(tac), TAC: &tac, PLMNs: []pws.PLMN{rig.Node().PLMN}}
	r.Links[0].Tell(&f1ap.GNBDUConfigurationUpdate{Add: []f1ap.ServedCell{cell}})
	a.AwaitLine(fmt.Sprintf("PLMN_ID[MCC:001 MNC:01] TAC[%06x]", uint32(tac)))
}

// warn sends a warning to TAC 3 from the sim amf command, as the second AMF.
func warn(r *rig.Rig) {
	r.T.Helper()
	command := rig.Command(r.T, "sim", "amf", "--listen", r.Config.AMFs[1].Address.String(), "--transport", "sctp", "--tai", "3")
	rig.Same(r.T, "exit code", command.Wait(), 0)
	command.AwaitLine("completed in TAI 001-01/3: 001-01/0x66c031")
	rig.Same(r.T, "broadcasts", len(r.DUs[2].OnAir(rig.C1)), 1)
}

func TestNGSetupIsAcceptedForOneKnownTAIWithAnySlice(t *testing.T) {
	for name, slice := range map[string]ngap.Slice{
		"the AMF's SST and SD": {SST: 1, SD: 0x00a0ff, HasSD: true},
		"no SD":                {SST: 1},
		"unknown to the AMF":   {SST: 9, SD: 0x123456, HasSD: true},
	} {
		t.Run(name, func(t *testing.T) {
			r, a := newSite(t, 2)
			r.Config.GNB.Slices = []ngap.Slice{slice}
			launch(r)
			a.AwaitLine("Send NG-Setup response")
			a.AwaitLine("SERVED_TAI_INDEX[1]")
			rig.Same(t, "TAIs read", len(a.Lines("PLMN_ID[MCC:001 MNC:01] TAC[")), 3)
		})
	}
}

func TestIndicationsAreDecodedAndTheirErrorIndicationsGoUnanswered(t *testing.T) {
	r, a := newSite(t, 1)
	r.Config.PWS.RestartOnSetup = false
	launch(r)
	r.ConnectAll()
	r.Links[0].Tell(r.DUs[0].Restart(rig.A1, rig.A2))
	rig.Same(t, "IEs of the restart", a.awaitDecoded("PWSRestartIndication"),
		[]string{"CellIDListForRestart", "GlobalRANNodeID", "TAIListForRestart", "EmergencyAreaIDListForRestart"})
	r.Links[0].Tell(&f1ap.PWSFailureIndication{})
	rig.Same(t, "IEs of the failure", a.awaitDecoded("PWSFailureIndication"), []string{"PWSFailedCellIDList", "GlobalRANNodeID"})
	r.Gateway.AwaitLines(2, "Error Indication")

	// Any reaction would be ahead of this update, on the same stream.
	announce(r, a, 9)
	rig.Same(t, "messages", a.received(),
		[]string{"NGSetupRequest", "PWSRestartIndication", "PWSFailureIndication", "RANConfigurationUpdate"})
}

func TestNewTACIsAcknowledged(t *testing.T) {
	r, a := newSite(t, 1)
	launch(r)
	r.ConnectAll()
	announce(r, a, 0x0a0b)
	// The gateway sends a second update only when it has read the answer to the first.
	announce(r, a, 0x0a0c)
	a.AwaitLines(2, "Send Ran Configuration Update Acknowledge")
}

func TestGatewaySetsUpAgainAfterTheAMFRestarts(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			r, a := newSite(t, 1)
			r.Config.PWS.RestartOnSetup = false
			launch(r)
			r.ConnectAll()
			a.Signal(signal)
			r.Gateway.AwaitLine("the AMF is lost")
			a.Kill()
			r.Links[0].Tell(r.DUs[0].Restart(rig.A2))
			r.Gateway.AwaitLine("of a DU's cells")

			a.start(1)
			r.Gateway.AwaitLines(2, "the AMF is up", "interop-amf")
			rig.Same(t, "IEs of the held restart", a.awaitDecoded("PWSRestartIndication"),
				[]string{"CellIDListForRestart", "GlobalRANNodeID", "TAIListForRestart"})
		})
	}
}

func TestUnknownTAIIsRefusedAndExplained(t *testing.T) {
	r, a := newSite(t, 0x10)
	r.Config.AMFs = append(r.Config.AMFs, config.AMF{Address: rig.FreeAddress()})
	r.Launch()
	a.AwaitLine("Cannot find Served TAI")
	a.AwaitLine("Build NGSetupFailure failed") // so its refusal is silence
	r.Gateway.AwaitLine("does not answer NG Setup", "one of our TAIs [001-01/1 001-01/2 001-01/3]")
	r.ConnectAll()
	warn(r)

	announce(r, a, 0x10)
	r.Gateway.AwaitLine("the AMF is up", "interop-amf")
}

func TestSecondAMFSendsAWarningMeanwhile(t *testing.T) {
	r, a := newSite(t, 1)
	r.Config.AMFs = append(r.Config.AMFs, config.AMF{Address: rig.FreeAddress()})
	launch(r)
	r.ConnectAll()
	warn(r)
	announce(r, a, 9)
	rig.Same(t, "NG Setups", len(a.Lines("Handle NGSetupRequest")), 1)
	rig.Same(t, "responses sent to free5GC", a.Lines("WriteReplaceWarning"), nil)
}

func TestInlineRelaysNGSetupAndKeepsErrorIndicationsFromTheCU(t *testing.T) {
	r, a := newSite(t, 1)
	cu, err := sim.ListenCU(r.Config.Network, rig.FreeAddress(), func(pws.DUID) bool { return true })
	r.Check(err)
	t.Cleanup(cu.Close)
	r.Config.DUs = r.Config.DUs[:1]
	r.Inline(cu.Address())
	r.Launch()
	ng, err := sim.ConnectAMF(r.Ctx, r.Config.Network, r.Config.AMFs[0].Listen, rig.NGSetup())
	r.Check(err)
	t.Cleanup(ng.Close)
	a.AwaitLine("Send NG-Setup response")
	r.Gateway.AwaitLine("the AMF is up")
	r.ConnectAll()
	a.awaitDecoded("PWSRestartIndication")
	r.Gateway.AwaitLine("Error Indication")

	update, err := ngap.Encode(&ngap.RANConfigurationUpdate{Coverage: rig.NGSetup().Coverage})
	r.Check(err)
	ng.Tell(update)
	pdu, err := ng.Take(r.Ctx, func([]byte) bool { return true })
	r.Check(err)
	next, _, err := ngap.Decode(pdu)
	r.Check(err)
	rig.Same[ngap.Message](t, "the CU's next message", next, &ngap.RANConfigurationUpdateAcknowledge{})
}
