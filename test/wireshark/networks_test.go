package wireshark

import (
	"maps"
	"net/netip"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// expectFields checks what Wireshark reads in a message.
func expectFields[M any](t *testing.T, protocol *ap.Protocol, codec aptest.Codec[M], m M, want frame) {
	t.Helper()
	got := dissect(t, protocol, [][]byte{codec.MustEncode(t, m)}, slices.Collect(maps.Keys(want))...)
	aptest.Same(t, got[0], want)
}

func TestPrivateNetworksAndFurtherAssociationsAreReadFromOurNGAP(t *testing.T) {
	t.Parallel()
	tai := pws.TAI{PLMN: plmn, TAC: 1}
	expectFields[ngap.Message](t, ap.NGAP, ng, &ngap.NGSetupRequest{Node: pws.GNB{PLMN: plmn, Bits: 22}, Coverage: ngap.Coverage{
		Slices: []ngap.Slice{{SST: 1, SD: 5, HasSD: true}}, Networks: []pws.Network{{TAI: tai}, {TAI: tai, NID: 0x123456789ab, HasNID: true}},
	}}, frame{"ngap.sNPN": {"123456789ab0"}, "ngap.broadcastPLMNList": {"2"}})

	failed := &ngap.TNLAssociations{Endpoints: []ngap.TNLEndpoint{
		{IPv4: netip.MustParseAddr("192.0.2.1")}, {IPv6: netip.MustParseAddr("2001:db8::1"), Port: 38413},
	}}
	expectFields[ngap.Message](t, ap.NGAP, ng, &ngap.AMFConfigurationUpdateAcknowledge{Failed: failed}, frame{
		"ngap.TransportLayerAddressIPv4": {"192.0.2.1"}, "ngap.TransportLayerAddressIPv6": {"2001:db8::1"},
		"ngap.portNumber": {"38413"}, "ngap.transport": {"0", "0"},
	})
}

func TestSharedCellsAndUEListsAreReadFromOurF1AP(t *testing.T) {
	t.Parallel()
	expectFields[f1ap.Message](t, ap.F1AP, f1, &f1ap.F1SetupRequest{Cells: []f1ap.ServedCell{{
		Cell: cells[0], PLMNs: []pws.PLMN{plmn}, SNPNs: []f1ap.SNPN{{PLMN: plmn, NID: 0x123456789ab}},
		Identities: []f1ap.Identity{
			{NCI: 0x777001, TAC: new(pws.TAC(9)), PLMNs: []pws.PLMN{plmn}}, {NCI: 0x888001, SNPNs: []f1ap.SNPN{{PLMN: plmn, NID: 2}}},
		},
	}}}, frame{"f1ap.nr_cell_ID": {"0007770010", "0008880010"}, "f1ap.fiveGS_TAC": {"9"}, "f1ap.NID": {"000000000020", "123456789ab0"}})

	expectFields[f1ap.Message](t, ap.F1AP, f1, &f1ap.WriteReplaceWarningResponse{
		DedicatedDelivery: []f1ap.UE{{ID: 9, Cell: cells[0]}, {ID: 1<<32 - 1, Cell: cells[1]}},
	}, frame{"f1ap.gNB_CU_UE_F1AP_ID": {"9", "4294967295"}})
}
