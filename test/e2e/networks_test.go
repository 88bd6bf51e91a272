package e2e

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestPartnersAndPrivateNetworksAreToldToTheAMFAndWarned(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.DUs = nil
	r.Config.F1.AcceptUnknown = true
	r.Config.GNB.NID = new(pws.NID(5))
	r.Start()
	own := pws.Network{TAI: rig.TAI(1), NID: 5, HasNID: true}
	rig.Same(t, "networks in NG Setup", r.GNBs[0].Setup.Networks, []pws.Network{own})

	partner := pws.TAI{PLMN: pws.PLMN{0x00, 0xf1, 0x20}, TAC: 9}
	guest := pws.TAI{PLMN: rig.A1.PLMN(), TAC: 10}
	du := newDU(1, 1, rig.A1)
	du.Cells[0].Identities = []f1ap.Identity{
		{NCI: 0x777001, TAC: &partner.TAC, PLMNs: []pws.PLMN{partner.PLMN}},
		{NCI: rig.A1.NCI(), TAC: &guest.TAC, SNPNs: []f1ap.SNPN{{PLMN: guest.PLMN, NID: 6}}},
	}
	du.Cells[0].PLMNs = append(du.Cells[0].PLMNs, partner.PLMN, guest.PLMN)
	r.Connect(du)
	update := rig.Expect[*ngap.RANConfigurationUpdate](r, r.GNBs[0].Association)
	rig.Same(t, "networks in the update", update.Networks, []pws.Network{own, {TAI: partner}, {TAI: guest, NID: 6, HasNID: true}})
	rig.Same(t, "completed", r.Write(rig.Alert(1, pws.Area{TAIs: []pws.TAI{partner}})), []pws.Cell{pws.NewCell(partner.PLMN, 0x777001)})
	rig.Same(t, "broadcasts", len(du.OnAir(rig.A1)), 1)
}

// endpoints returns the associations to some addresses.
func endpoints(addresses ...string) *ngap.TNLAssociations {
	list := new(ngap.TNLAssociations)
	for _, address := range addresses {
		at := netip.MustParseAddrPort(address)
		list.Endpoints = append(list.Endpoints, ngap.TNLEndpoint{IPv4: at.Addr(), Port: at.Port()})
	}
	return list
}

// startWithSilentRawAMF returns an AMF that has taken the indications of the usual site.
func startWithSilentRawAMF(r *rig.Rig) *rig.Raw[ngap.Message] {
	r.Config.PWS.RestartOnSetup = false
	return r.WithAdmin().StartWithRawAMF()
}

func TestStandaloneAnswersAnAMFsUpdateAndIgnoresItsOverload(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	amf := startWithSilentRawAMF(r)
	asked := endpoints("127.0.0.9:0", "127.0.0.9:38413")
	amf.Send(vectors.Hex("00 16 40 03 000000")) // Overload Start
	amf.Send(vectors.Hex("00 17 00 03 000000")) // Overload Stop
	amf.Tell(&ngap.AMFConfigurationUpdate{Name: "renamed", Add: asked})
	rig.Same(t, "failed associations", rig.Next[*ngap.AMFConfigurationUpdateAcknowledge](amf).Failed, asked)
	rig.Same(t, "renamed", slices.ContainsFunc(r.Status().AMFs, func(a view.AMF) bool { return a.Name == "renamed" }), true)
}

func TestErrorIndicationRefusesARANConfigurationUpdate(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	r.Config.F1.AcceptUnknown = true
	amf := startWithSilentRawAMF(r)
	r.Connect(newDU(4, 4, rig.C1+16))
	rig.Next[*ngap.RANConfigurationUpdate](amf)
	amf.Tell(&ngap.ErrorIndication{Cause: ap.AbstractSyntaxReject, Diagnostics: ap.Request(ap.NGRANConfigurationUpdate).Diagnostics()})
	r.Gateway.AwaitLine("it refused RAN Configuration Update", "abstract-syntax-error-reject")
	rig.Same(t, "shown", strings.Contains(r.Problem("amf_refuses_update"), "abstract-syntax-error-reject"), true)

	// A further change is offered at once, and its acceptance ends the problem.
	r.Connect(newDU(5, 5, rig.C1+32))
	for len(rig.Next[*ngap.RANConfigurationUpdate](amf).TAIs) < 5 { // a slow test may have drawn a repetition
		continue
	}
	amf.Tell(&ngap.RANConfigurationUpdateAcknowledge{})
	amf.Tell(&ngap.NGReset{Cause: ap.Intervention})
	rig.Next[*ngap.NGResetAcknowledge](amf)
	rig.Same(t, "problem", r.Problem("amf_refuses_update"), "")
}

func TestInlineServesEachNGAssociationAndIndicatesOnOne(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	first := r.StartWired(0)
	second := first.WithFurtherNG()
	cells := []pws.Cell{rig.A1, rig.A2}
	first.DU.Tell(first.Cells.Restart(rig.A1))
	rig.Next[*ngap.PWSRestartIndication](first.AMF)
	rig.Same(t, "completed", second.Warn(rig.Alert(1, rig.Everywhere())), cells)

	first.CUNG.Close()
	r.Gateway.AwaitLine("the AMF is lost")
	first.DU.Tell(first.Cells.Restart(rig.A2))
	restart := rig.Next[*ngap.PWSRestartIndication](second.AMF)
	rig.Same(t, "restarted", restart.Cells, cells[1:])
	rig.Same(t, "node", restart.Node, rig.Node())
}

func TestInlineShowsAnAMFThatSendsTheCURoundTheGateway(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	w := r.StartWired(0)
	update := func(m *ngap.AMFConfigurationUpdate, failed *ngap.TNLAssociations) []string {
		w.AMF.Tell(m)
		rig.Same(t, "relayed", rig.Next[*ngap.AMFConfigurationUpdate](w.CUNG), m)
		w.CUNG.Tell(&ngap.AMFConfigurationUpdateAcknowledge{Failed: failed})
		rig.Next[*ngap.AMFConfigurationUpdateAcknowledge](w.AMF)
		return r.Status().AMFs[0].Bypass
	}
	asked := endpoints(r.Config.AMFs[0].Listen.String(), "127.0.0.8:0", "127.0.0.9:0")
	rig.Same(t, "bypass", update(&ngap.AMFConfigurationUpdate{Name: "renamed", Add: asked}, endpoints("127.0.0.8:0")), []string{"127.0.0.9:38412"})
	rig.Same(t, "shown", strings.Contains(r.Problem("amf_bypass"), "127.0.0.9:38412"), true)
	rig.Same(t, "name", r.Status().AMFs[0].Name, "renamed")
	rig.Same(t, "bypass", update(&ngap.AMFConfigurationUpdate{Remove: endpoints("127.0.0.9:38412")}, nil), nil)
}

func TestInlineNGRemovalTakesTheAMFDown(t *testing.T) {
	t.Parallel()
	r := rig.New(t).WithAdmin()
	w := r.StartWired(0)
	response := vectors.Hex("20 51 00 03 000000")
	w.AMF.Send(response)
	relayed, err := w.CUNG.Read()
	r.Check(err)
	rig.Same(t, "relayed", relayed.Data, response)
	rig.Same(t, "error", r.Status().AMFs[0].Error, "the CU has removed NG")
}
