package f1ap_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var (
	codec = aptest.Codec[f1ap.Message]{Encode: f1ap.Encode, Decode: f1ap.Decode, Refusal: f1ap.Refusal}

	plmn   = vectors.CellA.PLMN()
	cells  = []pws.Cell{vectors.CellA, vectors.CellB}
	counts = []pws.CellCount{{Cell: vectors.CellA, Broadcasts: 3}, {Cell: vectors.CellB, Broadcasts: 65535}}
	cmas   = pws.WarningID{Identifier: 4370, Serial: 0x3000}
	etws   = pws.WarningID{Identifier: 4352, Serial: 0x3000}
)

func served(cell pws.Cell, pci uint16, tac pws.TAC, plmns ...pws.PLMN) f1ap.ServedCell {
	return f1ap.ServedCell{Cell: cell, PCI: pci, TAC: &tac, PLMNs: plmns}
}

func TestVectorsMeanWhatTheirCommentsSay(t *testing.T) {
	sibs := vectors.SIB()
	second := pws.PLMN{0x00, 0xf1, 0x20}
	third := pws.PLMN{0x00, 0xf1, 0x30}
	private := pws.PLMN{0x99, 0xf9, 0x99}
	write := func(sib pws.SIB, id pws.WarningID, period uint32, count uint16, segments ...[]byte) f1ap.Message {
		return &f1ap.WriteReplaceWarningRequest{
			Transaction: 7, Period: period, Count: count, Cells: cells,
			Information: f1ap.SystemInformation{SIB: sib, Segments: segments, Notification: &id},
		}
	}
	codec.CheckVectors(t, vectors.F1AP(), map[string]aptest.Meaning[f1ap.Message]{
		"write_sib6": {Message: write(pws.SIB6, etws, 0, 1, sibs["sib6"])},
		"write_sib7": {Message: write(pws.SIB7, etws, 5, 3, sibs["sib7"])},
		"write_sib8": {Message: write(pws.SIB8, cmas, 131071, 0, sibs["sib8_first"], sibs["sib8_last"])},

		"completed": {Message: &f1ap.WriteReplaceWarningResponse{Transaction: 7, Completed: cells}},
		"completed_with_ue_list": {Message: &f1ap.WriteReplaceWarningResponse{
			Transaction: 7, Completed: cells, DedicatedDelivery: []f1ap.UE{{ID: 9, Cell: vectors.CellA}},
		}},
		"completed_nowhere": {Message: &f1ap.WriteReplaceWarningResponse{Transaction: 7}},

		"cancel":     {Message: &f1ap.PWSCancelRequest{Transaction: 7, Cells: cells, Notification: &cmas}},
		"cancel_all": {Message: &f1ap.PWSCancelRequest{Transaction: 7, Cells: cells, Notification: &cmas, CancelAll: true}},
		"cancelled":  {Message: &f1ap.PWSCancelResponse{Transaction: 7, Cancelled: counts}},

		"restart": {Message: &f1ap.PWSRestartIndication{Transaction: 7, Cells: cells}},
		"failure": {Message: &f1ap.PWSFailureIndication{Transaction: 7, Failed: []pws.CellCount{{Cell: vectors.CellB}}}},

		"error_missing_ie": {Message: &f1ap.ErrorIndication{
			Transaction: 7, Cause: ap.AbstractSyntaxReject, Diagnostics: &f1ap.Diagnostics{
				Procedure: new(uint8(20)), Trigger: new(ap.Initiating), Criticality: new(ap.Reject), Transaction: new(uint8(7)),
				IEs: []ap.IEDiagnostic{{ID: 140, Missing: true}},
			},
		}},
		"setup_request": {Partial: true, Message: &f1ap.F1SetupRequest{
			Transaction: 7, DU: 1, Name: "du-north", Cells: []f1ap.ServedCell{
				{Cell: vectors.CellA, PCI: 1, TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{plmn, {0x13, 0x40, 0x01}}, SNPNs: []f1ap.SNPN{{PLMN: plmn, NID: 5}}},
				served(vectors.CellB, 1007, 2, plmn),
			},
		}},
		"setup_request_shared": {Partial: true, Message: &f1ap.F1SetupRequest{
			Transaction: 7, DU: 1, Name: "du-north", Cells: []f1ap.ServedCell{
				{Cell: vectors.CellA, PCI: 1, TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{plmn, second}, Identities: []f1ap.Identity{
					{NCI: 0x66c011, TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{plmn}},
					{NCI: 0x777001, TAC: new(pws.TAC(9)), PLMNs: []pws.PLMN{second, third}},
					{NCI: 0x888001, TAC: new(pws.TAC(10)), SNPNs: []f1ap.SNPN{{PLMN: private, NID: 1}, {PLMN: private, NID: 2}}},
					{NCI: 0x999001, PLMNs: []pws.PLMN{third}},
				}},
				{Cell: vectors.CellB, PCI: 1007, TAC: new(pws.TAC(2)), PLMNs: []pws.PLMN{private, second}, SNPNs: []f1ap.SNPN{
					{PLMN: private, NID: 0x123456789ab}, {PLMN: second, NID: 3}, {PLMN: private, NID: 4},
				}},
			},
		}},
		"setup_response": {Message: &f1ap.F1SetupResponse{
			Transaction: 7, Name: "cu-pwsgw", Activate: []f1ap.Activation{
				{Cell: vectors.CellA, PCI: new(uint16(1))},
				{Cell: vectors.CellB, PCI: new(uint16(1007))},
			},
		}},
		"du_update": {Message: &f1ap.GNBDUConfigurationUpdate{
			Transaction: 7,
			Modify:      []f1ap.Modification{{Old: vectors.CellB, New: served(pws.NewCell(plmn, 0x66c013), 1007, 3, plmn)}},
			Delete:      cells[:1],
		}},
		"du_update_status": {Message: &f1ap.GNBDUConfigurationUpdate{
			Transaction: 7, Status: []f1ap.CellStatus{{Cell: vectors.CellA}, {Cell: vectors.CellB, InService: true}},
		}},
		"du_update_switching_off": {Partial: true, Message: &f1ap.GNBDUConfigurationUpdate{
			Transaction: 7, Status: []f1ap.CellStatus{{Cell: vectors.CellA, InService: true}},
		}},
		"du_update_empty_status": {Partial: true, Message: &f1ap.GNBDUConfigurationUpdate{Transaction: 7, Status: []f1ap.CellStatus{}}},
		"du_update_acknowledge": {Message: &f1ap.GNBDUConfigurationUpdateAcknowledge{
			Transaction: 7, Activate: []f1ap.Activation{{Cell: vectors.CellA, PCI: new(uint16(1))}}, Deactivate: cells[1:],
		}},
		"cu_update": {Message: &f1ap.GNBCUConfigurationUpdate{
			Transaction: 7, Activate: []f1ap.Activation{{Cell: vectors.CellA, PCI: new(uint16(1))}}, Deactivate: cells[1:],
		}},
		"cu_update_acknowledge": {Message: &f1ap.GNBCUConfigurationUpdateAcknowledge{Transaction: 7, Failed: cells[:1]}},
		"cu_update_failure":     {Message: &f1ap.GNBCUConfigurationUpdateFailure{Transaction: 7, Cause: ap.Intervention}},
	})
}
