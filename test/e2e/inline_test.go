package e2e

import (
	"net/netip"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// refusedDU is the one DU that the CU of these tests does not admit.
const refusedDU = 66

func inlineRig(t *testing.T, amfs int) (*rig.Rig, *sim.CU) {
	r := rig.New(t)
	for range amfs - 1 {
		r.AddAMF()
	}
	cu, err := sim.ListenCU(r.Config.Network, rig.FreeAddress(), func(id pws.DUID) bool { return id != refusedDU })
	r.Check(err)
	t.Cleanup(cu.Close)
	r.Inline(cu.Address())
	return r, cu
}

func TestInlineServesSeveralAMFsAndManyDUs(t *testing.T) {
	t.Parallel()
	r, _ := inlineRig(t, 2)
	r.Config.DUs = rig.LargeSite(40, 3)
	r.Config.DUs[39].Cells[2].EmergencyAreas = []pws.EmergencyArea{7}
	r.Launch()
	r.ConnectCU(0)
	r.ConnectCU(1)
	r.ConnectAll()
	rig.Same(t, "completed cells", len(r.Write(rig.Alert(1, rig.Everywhere()))), 120)
	response, err := r.GNBs[1].Write(r.Ctx, rig.Alert(2, pws.Area{EmergencyAreas: []pws.EmergencyArea{7}}))
	r.Check(err)
	rig.Same(t, "completed", sim.Cells(response.Completed), []pws.Cell{r.DUs[39].Cells[2].Cell})
}

func TestInlineLeavesAdmissionToTheCUButAppliesFrom(t *testing.T) {
	t.Parallel()
	r, _ := inlineRig(t, 2)
	elsewhere := []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	r.Config.DUs[0].From = elsewhere
	r.Config.AMFs[1].From = elsewhere
	r.Launch()
	r.ConnectCU(0)
	if _, err := sim.ConnectAMF(r.Ctx, r.Config.Network, r.Config.AMFs[1].Listen, rig.NGSetup()); err == nil {
		t.Error("a CU from outside the from list has set up")
	}
	r.Gateway.AwaitLine("a CU is refused")
	for _, du := range []*sim.DU{newDU(1, 1, rig.A1), newDU(refusedDU, 1, rig.C1+1)} {
		if _, err := du.Connect(r.Ctx, r.Config.Network, r.Config.F1.Listen); err == nil {
			t.Errorf("DU %d has set up", du.ID)
		}
	}
	r.Connect(newDU(77, 1, rig.C1+2))
	rig.Same(t, "restarted", rig.Expect[*ngap.PWSRestartIndication](r, r.GNBs[0].Association).Cells, []pws.Cell{rig.C1 + 2})
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.C1 + 2})
	r.Gateway.AwaitLine("warning outcome", `"cells_asked":6`) // the five configured ones too
}

func TestInlineBelievesUpdatesOnlyOnceTheyAreAccepted(t *testing.T) {
	t.Parallel()
	w := rig.New(t).StartWired(2)
	for serial, answer := range []f1ap.Message{
		&f1ap.GNBDUConfigurationUpdateFailure{Transaction: 5, Cause: ap.Intervention},
		&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: 5},
	} {
		w.DU.Tell(&f1ap.GNBDUConfigurationUpdate{Transaction: 5, Delete: []pws.Cell{rig.A2}})
		rig.Next[*f1ap.GNBDUConfigurationUpdate](w.CUF1)
		rig.Same(t, "completed before the answer", w.Warn(rig.Alert(uint16(serial), rig.Everywhere())), []pws.Cell{rig.A1, rig.A2})
		w.CUF1.Tell(answer)
		rig.Same(t, "answer", rig.Next[f1ap.Message](w.DU), answer)
	}
	rig.Same(t, "failed", rig.Next[*ngap.PWSFailureIndication](w.AMF).Cells, []pws.Cell{rig.A2})
	rig.Same(t, "completed", w.Warn(rig.Alert(9, rig.Everywhere())), []pws.Cell{rig.A1})

	renamed := pws.GNB{PLMN: rig.Node().PLMN, ID: 7, Bits: 32}
	for i, answer := range []ngap.Message{&ngap.RANConfigurationUpdateFailure{Cause: ap.Intervention}, &ngap.RANConfigurationUpdateAcknowledge{}} {
		w.CUNG.Tell(&ngap.RANConfigurationUpdate{Node: &renamed})
		rig.Next[*ngap.RANConfigurationUpdate](w.AMF)
		w.AMF.Tell(answer)
		rig.Next[ngap.Message](w.CUNG)
		w.DU.Tell(&f1ap.PWSFailureIndication{})
		rig.Same(t, "node", rig.Next[*ngap.PWSFailureIndication](w.AMF).Node, []pws.GNB{rig.Node(), renamed}[i])
	}
}

func TestInlineEndsPWSAndErrorsAboutItAndPassesOtherErrors(t *testing.T) {
	t.Parallel()
	w := rig.New(t).StartWired(2)
	aboutPWS := ap.Indication(ap.NGPWSRestart).Diagnostics()
	aboutReset := ap.Request(ap.NGReset).Diagnostics()
	w.CUNG.Tell(&ngap.PWSFailureIndication{Cells: []pws.Cell{rig.A1}, Node: rig.Node()})
	for _, way := range [][2]*rig.Raw[ngap.Message]{{w.AMF, w.CUNG}, {w.CUNG, w.AMF}} {
		way[0].Tell(&ngap.ErrorIndication{Diagnostics: aboutPWS})
		way[0].Tell(&ngap.ErrorIndication{Diagnostics: aboutReset})
		rig.Same(t, "diagnostics", rig.Next[*ngap.ErrorIndication](way[1]).Diagnostics, aboutReset)
	}
	aboutPWS = ap.Request(ap.F1PWSCancel).Diagnostics()
	aboutReset = ap.Request(ap.F1Reset).Diagnostics()
	w.CUF1.Tell(&f1ap.PWSCancelRequest{CancelAll: true})
	for _, way := range [][2]*rig.Raw[f1ap.Message]{{w.DU, w.CUF1}, {w.CUF1, w.DU}} {
		way[0].Tell(&f1ap.ErrorIndication{Diagnostics: aboutPWS})
		way[0].Tell(&f1ap.ErrorIndication{Diagnostics: aboutReset})
		rig.Same(t, "diagnostics", rig.Next[*f1ap.ErrorIndication](way[1]).Diagnostics, aboutReset)
	}
}

func TestInlineClosesTheNearSideIfTheFarOneCannotBeReached(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.AMFs[0].Address = rig.FreeAddress()
	r.Inline(rig.FreeAddress())
	r.Launch()
	for _, near := range []transport.Address{r.Config.F1.Listen, r.Config.AMFs[0].Listen} {
		// The end may come so soon that the dial sees it.
		if conn, err := r.Config.Network.Dial(r.Ctx, near, transport.DialOptions{}); err == nil {
			if m, err := conn.Read(); err == nil {
				t.Errorf("read %v", m)
			}
			conn.Close()
		}
	}
	r.Gateway.AwaitLines(2, "the far side cannot be reached")
}

func TestLostCUIsAFailureOfItsCellsAsSoonAsAnAMFCanBeTold(t *testing.T) {
	t.Parallel()
	r, cu := inlineRig(t, 1)
	r.Launch()
	ng := r.ConnectCU(0)
	r.ConnectAll()
	ng.Close()
	r.AwaitEnd(r.GNBs[0].Ended())
	cu.Close()
	for _, link := range r.Links {
		r.AwaitEnd(link.Ended())
	}
	r.ConnectCU(0)
	rig.Same(t, "failure", rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association),
		&ngap.PWSFailureIndication{Cells: rig.All(), Node: rig.Node()})
}

func TestInlineDemoShowsThatTheCUSawNoWarning(t *testing.T) {
	t.Parallel()
	demo := rig.Command(t, "demo", "--inline")
	rig.Same(t, "exit code", demo.Wait(), 0)
	demo.AwaitLine("CU is told", "F1 Reset, by DU 3")
}

// The engine is still sending the last owed cancels when the first are answered.
func TestInlineTakesAnswersFromTheMomentThatADUHasSetUp(t *testing.T) {
	t.Parallel()
	const owed = 2000
	r, _ := inlineRig(t, 1)
	r.Launch()
	r.ConnectCU(0)
	for serial := range uint16(owed) {
		r.GNBs[0].Tell(&ngap.PWSCancelRequest{ID: pws.WarningID{Serial: serial}, Area: pws.Area{Cells: []pws.Cell{rig.C1}}})
	}
	r.Cancel(pws.WarningID{Identifier: 1}, pws.Area{Cells: []pws.Cell{rig.A1}})
	link := r.Connect(newDU(3, 3, rig.C1))
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.C1})
	rig.Same(t, "other messages to the DU", len(link.Drain()), 0)
}
