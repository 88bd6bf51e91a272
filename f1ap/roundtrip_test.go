package f1ap_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// randomMessages returns one of each message.
func randomMessages(r aptest.Random) []f1ap.Message {
	const most = pws.MaxCellsPerDU
	pci := func() uint16 { return uint16(r.IntN(1008)) }
	snpn := func() f1ap.SNPN { return f1ap.SNPN{PLMN: r.PLMN(), NID: pws.NID(r.Uint64() & pws.MaxNID)} }
	identity := func() f1ap.Identity {
		id := f1ap.Identity{NCI: r.Bits(36), TAC: aptest.Maybe(r, r.TAC()), SNPNs: aptest.List(r, 0, 3, snpn)}
		if id.SNPNs == nil {
			id.PLMNs = aptest.List(r, 1, 6, r.PLMN)
		}
		return id
	}
	served := func() f1ap.ServedCell {
		return f1ap.ServedCell{
			Cell: r.Cell(), PCI: pci(), TAC: aptest.Maybe(r, r.TAC()), PLMNs: aptest.List(r, 1, 6, r.PLMN),
			SNPNs: aptest.List(r, 0, 12, snpn), Identities: aptest.List(r, 0, 3, identity),
		}
	}
	ue := func() f1ap.UE { return f1ap.UE{ID: uint32(r.Bits(32)), Cell: r.Cell()} }
	modification := func() f1ap.Modification { return f1ap.Modification{Old: r.Cell(), New: served()} }
	activation := func() f1ap.Activation { return f1ap.Activation{Cell: r.Cell(), PCI: aptest.Maybe(r, pci())} }
	connections := aptest.List(r, 0, 200, func() []byte { return r.Octets(12) })
	diagnostics := r.Diagnostics()
	diagnostics.Transaction = aptest.Maybe(r, r.Uint8())
	failure := f1ap.F1SetupFailure{
		Transaction: r.Uint8(), Cause: r.Cause(), TimeToWait: r.TimeToWait(), Diagnostics: aptest.Maybe(r, diagnostics),
	}
	information := f1ap.SystemInformation{
		SIB:          pws.SIB6 + pws.SIB(r.IntN(3)),
		Segments:     aptest.List(r, 1, 64, func() []byte { return r.Octets(370) }),
		Notification: aptest.Maybe(r, r.ID()),
	}
	return []f1ap.Message{
		&f1ap.WriteReplaceWarningRequest{
			Transaction: r.Uint8(), Information: information,
			Period: uint32(r.Bits(17)), Count: r.Uint16(), Cells: aptest.List(r, 0, most, r.Cell),
		},
		&f1ap.WriteReplaceWarningResponse{Transaction: r.Uint8(), Completed: aptest.List(r, 0, most, r.Cell), DedicatedDelivery: aptest.List(r, 0, 200, ue)},
		&f1ap.PWSCancelRequest{
			Transaction: r.Uint8(), Cells: aptest.List(r, 0, most, r.Cell), CancelAll: r.Bool(), Notification: aptest.Maybe(r, r.ID()),
		},
		&f1ap.PWSCancelResponse{Transaction: r.Uint8(), Cancelled: aptest.List(r, 0, most, r.CellCount)},
		&f1ap.PWSRestartIndication{Transaction: r.Uint8(), Cells: aptest.List(r, 1, most, r.Cell)},
		&f1ap.PWSFailureIndication{Transaction: r.Uint8(), Failed: aptest.List(r, 0, most, r.CellCount)},
		&f1ap.F1SetupRequest{Transaction: r.Uint8(), DU: pws.DUID(r.Bits(36)), Name: r.Name(), Cells: aptest.List(r, 0, most, served)},
		&f1ap.F1SetupResponse{Transaction: r.Uint8(), Name: r.Name(), Activate: aptest.List(r, 0, most, activation)},
		&failure,
		&f1ap.GNBDUConfigurationUpdate{
			Transaction: r.Uint8(), Add: aptest.List(r, 0, most, served),
			Modify: aptest.List(r, 0, most, modification), Delete: aptest.List(r, 0, most, r.Cell),
			Status: aptest.List(r, 0, most, func() f1ap.CellStatus { return f1ap.CellStatus{Cell: r.Cell(), InService: r.Bool()} }),
		},
		&f1ap.GNBDUConfigurationUpdateAcknowledge{Transaction: r.Uint8(), Activate: aptest.List(r, 0, most, activation)},
		(*f1ap.GNBDUConfigurationUpdateFailure)(&failure),
		&f1ap.GNBCUConfigurationUpdate{Transaction: r.Uint8(), Activate: aptest.List(r, 0, most, activation), Deactivate: aptest.List(r, 0, most, r.Cell)},
		&f1ap.GNBCUConfigurationUpdateAcknowledge{Transaction: r.Uint8(), Failed: aptest.List(r, 0, most, r.Cell)},
		(*f1ap.GNBCUConfigurationUpdateFailure)(&failure),
		&f1ap.Reset{Transaction: r.Uint8(), Cause: r.Cause(), Connections: connections},
		&f1ap.ResetAcknowledge{Transaction: r.Uint8(), Connections: connections},
		&f1ap.F1RemovalRequest{Transaction: r.Uint8()},
		&f1ap.F1RemovalResponse{Transaction: r.Uint8()},
		&f1ap.ErrorIndication{Transaction: r.Uint8(), Cause: r.Cause(), Diagnostics: aptest.Maybe(r, diagnostics)},
	}
}

func TestEveryMessageComesBack(t *testing.T) {
	r := aptest.NewRandom()
	codec.CoverKinds(t, randomMessages(r))
	for range 60 {
		for _, m := range randomMessages(r) {
			codec.RoundTrips(t, m)
		}
	}
}

func TestValuesThatDoNotFitAreNotEncoded(t *testing.T) {
	write := func(sib pws.SIB, segments int, period uint32) f1ap.Message {
		information := f1ap.SystemInformation{SIB: sib, Segments: slices.Repeat([][]byte{{1}}, segments)}
		return &f1ap.WriteReplaceWarningRequest{Information: information, Period: period}
	}
	setup := func(cell f1ap.ServedCell) f1ap.Message { return &f1ap.F1SetupRequest{Cells: []f1ap.ServedCell{cell}} }
	for name, m := range map[string]f1ap.Message{
		"SIB9":              write(9, 1, 0),
		"no segment":        write(pws.SIB8, 0, 0),
		"65 segments":       write(pws.SIB8, 65, 0),
		"a long period":     write(pws.SIB8, 1, pws.MaxPeriod+1),
		"513 cells":         &f1ap.PWSCancelRequest{Cells: make([]pws.Cell, 513)},
		"no restarted cell": &f1ap.PWSRestartIndication{},
		"a long gNB-DU ID":  &f1ap.F1SetupRequest{DU: 1 << 36},
		"PCI 1008":          setup(served(cells[0], 1008, 1, plmn)),
		"no PLMN":           setup(served(cells[0], 1, 1)),
		"seven PLMNs":       setup(served(cells[0], 1, 1, make([]pws.PLMN, 7)...)),
		"a cause of NGAP":   &f1ap.F1SetupFailure{Cause: ap.UnknownPLMN},
	} {
		if pdu, err := f1ap.Encode(m); err == nil {
			t.Errorf("%s: encoded as %.100x", name, pdu)
		}
	}
}

// As the SIB grows, first the message, then the IE, then the SIB itself crosses
// each boundary.
func TestNestedValuesAreFragmentedAtEveryBoundary(t *testing.T) {
	octets := bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, 7}, 30000)
	request := vector("write_sib6").Without(idCellsToBroadcast)
	for _, boundary := range aptest.Boundaries() {
		for n := boundary - 36; n <= boundary+1; n++ {
			pdu := request.Set(idInformation, aptest.Bits("00 0 00", aptest.Open(octets[:n]))).Bytes()
			m := &f1ap.WriteReplaceWarningRequest{
				Transaction: 7, Count: 1, Information: f1ap.SystemInformation{SIB: pws.SIB6, Segments: [][]byte{octets[:n]}},
			}
			codec.Encodes(t, m, pdu)
			codec.Decodes(t, pdu, m)
		}
	}
}

func TestALongResetListIsFragmentedByItsItems(t *testing.T) {
	connection := vectors.Hex("40 05") // gNB-CU UE F1AP ID 5
	item := aptest.Field{ID: 80, Criticality: ap.Ignore, Value: connection}.Bytes()
	for _, n := range []int{1, 127, 128, 16383, 16384, 16385, 65536} {
		list := aptest.Field{ID: 81, Criticality: ap.Ignore, Value: aptest.Counted(bytes.Repeat(item, n), len(item))}
		pdu := aptest.PDU{Kind: 0x40, Procedure: 0}.With(transaction, list).Bytes()
		m := &f1ap.ResetAcknowledge{Transaction: 7, Connections: slices.Repeat([][]byte{connection}, n)}
		codec.Encodes(t, m, pdu)
		codec.Decodes(t, pdu, m)
	}
}

func FuzzDecode(f *testing.F) { codec.Fuzz(f, vectors.F1AP(), randomMessages(aptest.NewRandom())) }
