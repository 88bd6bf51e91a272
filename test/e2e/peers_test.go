package e2e

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/ngsetup"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func newDU(id pws.DUID, tac pws.TAC, cells ...pws.Cell) *sim.DU {
	du := pws.DU{ID: id}
	for _, cell := range cells {
		du.Cells = append(du.Cells, pws.ServedCell{Cell: cell, TAIs: []pws.TAI{rig.TAI(tac)}})
	}
	return sim.NewDU(du)
}

func TestNGSetupNamesTheNodeAndItsTAIs(t *testing.T) {
	t.Parallel()
	setup := rig.New(t).Start().GNBs[0].Setup
	rig.Same(t, "node", setup.Node, rig.Node())
	rig.Same(t, "TAIs", setup.TAIs, []pws.TAI{rig.TAI(1), rig.TAI(2), rig.TAI(3)})
}

func TestAMFThatComesBackIsToldWhatItMissed(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	r.AMFs[0].Close()
	r.Gateway.AwaitLine("the AMF is lost")
	r.Links[2].Close()
	r.Gateway.AwaitLine("PWS failure")

	amf, err := sim.ListenAMF(r.Config.Network, r.Config.AMFs[0].Address, ngsetup.Answer)
	r.Check(err)
	defer amf.Close()
	r.AMFs[0] = amf
	r.Accept(0)
	rig.Same(t, "failed", rig.Expect[*ngap.PWSFailureIndication](r, r.GNBs[0].Association).Cells, []pws.Cell{rig.C1})
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), []pws.Cell{rig.A1, rig.A2, rig.B1, rig.B2})
}

func TestRefusedNGSetupIsExplainedAndTimeToWaitIsHonoured(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	amf, err := r.Config.Network.Listen(rig.AnyPort())
	r.Check(err)
	defer amf.Close()
	r.Config.AMFs[0].Address = transport.AddressOf(amf)
	r.Launch()

	conn, err := amf.Accept()
	r.Check(err)
	defer conn.Close()
	_, err = conn.Read()
	r.Check(err)
	refusal, err := ngap.Encode(&ngap.NGSetupFailure{Cause: ap.UnknownPLMN, TimeToWait: time.Second})
	r.Check(err)
	refused := time.Now()
	r.Check(conn.Write(transport.Message{Data: refusal}))
	r.Gateway.AwaitLine("refused NG Setup", "unknown-PLMN-or-SNPN", "001-01/1 001-01/2 001-01/3", "SST 1")

	again, err := amf.Accept()
	r.Check(err)
	defer again.Close()
	if waited := time.Since(refused); waited < time.Second {
		t.Errorf("the gateway was back after %v", waited)
	}
}

func TestDUsAreAdmittedAsConfigured(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.DUs[0].From = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	r.Config.DUs[1].From = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
	r.Launch()
	for id, why := range map[pws.DUID]string{1: "outside its from list", 77: "not in the configuration"} {
		if _, err := newDU(id, 1, rig.A1).Connect(r.Ctx, r.Config.Network, r.Config.F1.Listen); err == nil || !strings.Contains(err.Error(), "refused F1 Setup") {
			t.Errorf("DU %d: got %v", id, err)
		}
		r.Gateway.AwaitLine("a DU is refused", why)
	}
	r.Connect(newDU(2, 2, rig.B1))
}

func TestAnnouncedCellsAreTheLiveTruth(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.DUs = nil
	r.Config.F1.AcceptUnknown = true
	r.Start()
	gnb := r.GNBs[0]
	du := newDU(9, 5, rig.A1, rig.A2)
	added := du.Cells[1]
	added.TAC = new(pws.TAC(6))
	du.Cells = du.Cells[:1]
	link := r.Connect(du)
	rig.Same(t, "TAIs", rig.Expect[*ngap.RANConfigurationUpdate](r, gnb.Association).TAIs, []pws.TAI{rig.TAI(5)})

	link.Tell(&f1ap.GNBDUConfigurationUpdate{Transaction: 4, Add: []f1ap.ServedCell{added}, Delete: []pws.Cell{rig.A1}})
	rig.Same(t, "acknowledgement", rig.Expect[*f1ap.GNBDUConfigurationUpdateAcknowledge](r, link),
		&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: 4, Activate: []f1ap.Activation{{Cell: rig.A2, PCI: &added.PCI}}})
	rig.Same(t, "TAIs", rig.Expect[*ngap.RANConfigurationUpdate](r, gnb.Association).TAIs, []pws.TAI{rig.TAI(6)})
	rig.Same(t, "completed", r.Write(rig.Alert(1, pws.Area{TAIs: []pws.TAI{rig.TAI(5), rig.TAI(6)}})), []pws.Cell{rig.A2})
}

func TestDUThatSetsUpAgainTakesOver(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	r.Connect(r.DUs[0])
	r.AwaitEnd(r.Links[0].Ended())
	r.Gateway.AwaitLine("it has set up on another association")
	rig.Expect[*ngap.PWSRestartIndication](r, r.GNBs[0].Association)
	rig.Same(t, "completed", r.Write(rig.Alert(1, rig.Everywhere())), rig.All())
	rig.Same(t, "other messages to the AMF", len(r.GNBs[0].Drain()), 0)
}

func TestManagementIsAnsweredAndLeavesWarningsAlone(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	gnb := r.GNBs[0]
	alert := rig.Alert(1, rig.Everywhere())
	r.Write(alert)

	gnb.Send([]byte{0, 14, 0, 3, 0, 0, 0}) // Initial Context Setup Request
	gnb.Tell(&ngap.NGReset{Cause: ap.Intervention})
	rig.Expect[*ngap.NGResetAcknowledge](r, gnb.Association)
	gnb.Tell(&ngap.AMFConfigurationUpdate{Name: "renamed"})
	rig.Expect[*ngap.AMFConfigurationUpdateAcknowledge](r, gnb.Association)
	r.Links[0].Tell(&f1ap.Reset{Transaction: 9, Cause: ap.Intervention})
	rig.Same(t, "transaction", rig.Expect[*f1ap.ResetAcknowledge](r, r.Links[0]).Transaction, 9)
	rig.Same(t, "on air", r.OnAir(alert.Warning.ID), rig.All())
	rig.Same(t, "other messages to the AMF", len(gnb.Drain()), 0)

	r.Links[2].Tell(&f1ap.F1RemovalRequest{Transaction: 3})
	rig.Same(t, "transaction", rig.Expect[*f1ap.F1RemovalResponse](r, r.Links[2]).Transaction, 3)
	rig.Same(t, "failed", rig.Expect[*ngap.PWSFailureIndication](r, gnb.Association).Cells, []pws.Cell{rig.C1})
}
