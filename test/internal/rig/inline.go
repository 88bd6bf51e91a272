package rig

import (
	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Inline puts the configuration in inline mode, in front of a CU at an address.
func (r *Rig) Inline(cu transport.Address) {
	c := &r.Config
	c.Mode = config.Inline
	c.GNB = config.Default().GNB
	c.F1.CU = cu
	for i := range c.AMFs {
		c.AMFs[i].Listen = FreeAddress()
	}
}

// NGSetup returns the request of a CU.
func NGSetup() *ngap.NGSetupRequest {
	coverage := ngap.Coverage{TAIs: []pws.TAI{TAI(1)}, Slices: []ngap.Slice{{SST: 1}}}
	return &ngap.NGSetupRequest{Node: Node(), Coverage: coverage}
}

// ConnectCU sets a simulated CU up with the ith AMF, through the gateway.
func (r *Rig) ConnectCU(i int) *sim.Association[[]byte] {
	r.T.Helper()
	ng, err := sim.ConnectAMF(r.Ctx, r.Config.Network, r.Config.AMFs[i].Listen, NGSetup())
	r.Check(err)
	r.T.Cleanup(ng.Close)
	r.Accept(i)
	return ng
}

// Wires are the four ends of an inline gateway with one AMF and one DU, all set
// up. Nothing reads or writes on them but the test.
type Wires struct {
	AMF, CUNG *Raw[ngap.Message]
	DU, CUF1  *Raw[f1ap.Message]
	Cells     *sim.DU

	amf, cu transport.Listener
	streams int
}

// StartWired starts an inline gateway for the first configured DU. Its CU and DU
// ask for so many streams.
func (r *Rig) StartWired(streams int) (w Wires) {
	r.T.Helper()
	amf := r.Listen()
	cu := r.Listen()
	r.Config.AMFs[0].Address = transport.AddressOf(amf)
	r.Config.DUs = r.Config.DUs[:1]
	r.Config.PWS.RestartOnSetup = false
	r.Inline(transport.AddressOf(cu))
	r.Launch()

	w.CUNG = &Raw[ngap.Message]{r.dial(r.Config.AMFs[0].Listen, streams), r, ngap.Encode, ngap.Decode}
	w.CUNG.Tell(NGSetup())
	w.AMF = &Raw[ngap.Message]{r.Own(amf.Accept()), r, ngap.Encode, ngap.Decode}
	Next[*ngap.NGSetupRequest](w.AMF)
	w.AMF.Tell(&ngap.NGSetupResponse{Name: "amf", Slices: NGSetup().Slices})
	Next[*ngap.NGSetupResponse](w.CUNG)

	w.amf = amf
	w.cu = cu
	w.streams = streams
	return w.WithDU(r.Config.Site(Node().PLMN)[0])
}

// WithFurtherNG opens one more NG association, with RAN Configuration Update, and returns
// the wires with its ends.
func (w Wires) WithFurtherNG() Wires {
	r := w.AMF.rig
	r.T.Helper()
	w.CUNG = &Raw[ngap.Message]{r.dial(r.Config.AMFs[0].Listen, w.streams), r, ngap.Encode, ngap.Decode}
	w.CUNG.Tell(&ngap.RANConfigurationUpdate{Node: new(Node())})
	w.AMF = &Raw[ngap.Message]{r.Own(w.amf.Accept()), r, ngap.Encode, ngap.Decode}
	Next[*ngap.RANConfigurationUpdate](w.AMF)
	w.AMF.Tell(&ngap.RANConfigurationUpdateAcknowledge{})
	Next[*ngap.RANConfigurationUpdateAcknowledge](w.CUNG)
	return w
}

// WithDU sets one more DU up, and returns the wires with its F1 ends.
func (w Wires) WithDU(du pws.DU) Wires {
	r := w.AMF.rig
	r.T.Helper()
	w.Cells = sim.NewDU(du)
	w.DU = &Raw[f1ap.Message]{r.dial(r.Config.F1.Listen, w.streams), r, f1ap.Encode, f1ap.Decode}
	w.DU.Tell(&f1ap.F1SetupRequest{DU: w.Cells.ID, Cells: w.Cells.Cells})
	w.CUF1 = &Raw[f1ap.Message]{r.Own(w.cu.Accept()), r, f1ap.Encode, f1ap.Decode}
	Next[*f1ap.F1SetupRequest](w.CUF1)
	w.CUF1.Tell(&f1ap.F1SetupResponse{Activate: peers.ActivateAll(w.Cells.Cells)})
	Next[*f1ap.F1SetupResponse](w.DU)
	return w
}

// Warn sends a warning through the wires, and returns the completed cells.
// Nothing else may be on its way to the DU or the AMF.
func (w Wires) Warn(m *ngap.WriteReplaceWarningRequest) []pws.Cell {
	w.AMF.rig.T.Helper()
	w.AMF.Tell(m)
	w.DU.Tell(w.Cells.Answer(Next[*f1ap.WriteReplaceWarningRequest](w.DU)))
	return sim.Cells(Next[*ngap.WriteReplaceWarningResponse](w.AMF).Completed)
}
