package wireshark

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var (
	ng = aptest.Codec[ngap.Message]{Encode: ngap.Encode, Decode: ngap.Decode}
	f1 = aptest.Codec[f1ap.Message]{Encode: f1ap.Encode, Decode: f1ap.Decode}

	plmn        = vectors.CellA.PLMN()
	cells       = []pws.Cell{vectors.CellA, vectors.CellB}
	counts      = []pws.CellCount{{Cell: vectors.CellA, Broadcasts: 3}, {Cell: vectors.CellB, Broadcasts: 65535}}
	id          = pws.WarningID{Identifier: 4370, Serial: 0x3000}
	diagnostics = &ap.Diagnostics{
		Procedure: new(uint8(20)), Trigger: new(ap.Initiating), Criticality: new(ap.Reject), Transaction: new(uint8(7)),
		IEs: []ap.IEDiagnostic{{ID: 35, Missing: true}, {ID: 60000, Criticality: ap.Notify}},
	}
)

// dissectAll checks that messages has every kind, and that Wireshark gives each
// the name of its Go type.
func dissectAll[M any](t *testing.T, protocol *ap.Protocol, codec aptest.Codec[M], messages []M) {
	codec.CoverKinds(t, messages)
	var pdus [][]byte
	var fields []string
	for _, m := range messages {
		pdus = append(pdus, codec.MustEncode(t, m))
		fields = append(fields, strings.TrimPrefix(fmt.Sprintf("%T_element", m), "*"))
	}
	for i, frame := range dissect(t, protocol, pdus, slices.Compact(slices.Sorted(slices.Values(fields)))...) {
		if _, ok := frame[fields[i]]; !ok {
			t.Errorf("PDU %d has no %s: %v", i, fields[i], frame)
		}
	}
}

func TestEveryNGAPMessageIsDissectedWithoutRemark(t *testing.T) {
	t.Parallel()
	node := pws.GNB{PLMN: plmn, ID: 411, Bits: 22}
	tais := []pws.TAI{{PLMN: plmn, TAC: 1}, {PLMN: pws.PLMN{0x13, 0x40, 0x01}, TAC: 1}, {PLMN: plmn, TAC: 2}}
	coverage := ngap.Coverage{TAIs: tais, Slices: []ngap.Slice{{SST: 1}, {SST: 2, SD: 5, HasSD: true}}}
	connections := vectors.Hex("01 60 05 00 06") // one, with both of its IDs
	warning := pws.Warning{
		ID: id, Period: pws.MaxPeriod, Concurrent: true, Type: new(uint16(0x0180)),
		Coding: new(uint8(0x48)), Contents: vectors.Page(), Coordinates: []byte{1, 2, 3},
	}
	messages := []ngap.Message{
		&ngap.PWSRestartIndication{Cells: cells, Node: node, TAIs: tais, EmergencyAreas: []pws.EmergencyArea{7}},
		&ngap.PWSFailureIndication{Cells: cells, Node: pws.GNB{PLMN: plmn, ID: 1<<32 - 1, Bits: 32}},
		&ngap.NGSetupRequest{Node: node, Name: "cu-pwsgw", Coverage: coverage},
		&ngap.NGSetupResponse{Name: "amf-1", PLMN: plmn, Slices: coverage.Slices},
		&ngap.NGSetupFailure{Cause: ap.UnknownPLMN, TimeToWait: time.Minute, Diagnostics: diagnostics},
		&ngap.RANConfigurationUpdate{Coverage: coverage, Node: &node},
		&ngap.RANConfigurationUpdateAcknowledge{},
		&ngap.RANConfigurationUpdateFailure{Cause: ap.Overload},
		&ngap.AMFConfigurationUpdate{Name: "amf-2"},
		&ngap.AMFConfigurationUpdateAcknowledge{},
		&ngap.NGReset{Cause: ap.Intervention},
		&ngap.NGReset{Cause: ap.Intervention, Connections: connections},
		&ngap.NGResetAcknowledge{},
		&ngap.NGResetAcknowledge{Connections: connections},
		&ngap.ErrorIndication{Cause: ap.AbstractSyntaxReject, Diagnostics: diagnostics},
	}
	for _, area := range []pws.Area{{All: true}, {Cells: cells}, {TAIs: tais}, {EmergencyAreas: []pws.EmergencyArea{7, 8}}} {
		messages = append(messages,
			&ngap.WriteReplaceWarningRequest{Warning: warning, Area: area},
			&ngap.PWSCancelRequest{ID: id, Area: area, CancelAll: area.All})
	}
	for _, list := range everyForm(cells) {
		messages = append(messages, &ngap.WriteReplaceWarningResponse{ID: id, Completed: list, Diagnostics: ap.InResponse(diagnostics)})
	}
	for _, list := range everyForm(counts) {
		messages = append(messages, &ngap.PWSCancelResponse{ID: id, Cancelled: list})
	}
	dissectAll(t, ap.NGAP, ng, messages)
}

func everyForm[C any](cells []C) []ngap.AreaList[C] {
	return []ngap.AreaList[C]{
		{},
		{Cells: cells},
		{Cells: slices.Repeat(cells, 1100)}, // in fragments
		{TAIs: []ngap.Group[pws.TAI, C]{{Area: pws.TAI{PLMN: plmn, TAC: 1}, Cells: cells}}},
		{EmergencyAreas: []ngap.Group[pws.EmergencyArea, C]{{Area: 7, Cells: cells}}},
	}
}

func TestEveryF1APMessageIsDissectedWithoutRemark(t *testing.T) {
	t.Parallel()
	served := []f1ap.ServedCell{
		{Cell: cells[0], PCI: 1, TAC: new(pws.TAC(1)), PLMNs: []pws.PLMN{plmn, {0x13, 0x40, 0x01}}},
		{Cell: cells[1], PCI: 1007, PLMNs: []pws.PLMN{plmn}},
	}
	activate := []f1ap.Activation{{Cell: cells[0], PCI: new(uint16(1))}, {Cell: cells[1]}}
	connections := [][]byte{vectors.Hex("60 05 00 06")}
	sib6 := f1ap.SystemInformation{SIB: pws.SIB6, Segments: [][]byte{vectors.SIB()["sib6"]}, Notification: &id}
	dissectAll(t, ap.F1AP, f1, []f1ap.Message{
		&f1ap.WriteReplaceWarningRequest{Information: sib6, Period: pws.MaxPeriod, Count: 1, Cells: cells},
		&f1ap.WriteReplaceWarningResponse{Completed: cells},
		&f1ap.PWSCancelRequest{Cells: cells, CancelAll: true, Notification: &id},
		&f1ap.PWSCancelResponse{Cancelled: counts},
		&f1ap.PWSRestartIndication{Cells: cells},
		&f1ap.PWSFailureIndication{Failed: counts},
		&f1ap.F1SetupRequest{DU: 1<<36 - 1, Name: "du-north", Cells: served},
		&f1ap.F1SetupResponse{Name: "cu-pwsgw", Activate: activate},
		&f1ap.F1SetupFailure{Cause: ap.AbstractSyntaxReject, TimeToWait: time.Second, Diagnostics: diagnostics},
		&f1ap.GNBDUConfigurationUpdate{Add: served, Modify: []f1ap.Modification{{Old: cells[1], New: served[0]}}, Delete: cells},
		&f1ap.GNBDUConfigurationUpdateAcknowledge{Activate: activate},
		&f1ap.GNBDUConfigurationUpdateFailure{Cause: "radioNetwork/plmn-not-served-by-the-gNB-CU"},
		&f1ap.GNBDUConfigurationUpdate{Status: []f1ap.CellStatus{{Cell: cells[0]}, {Cell: cells[1], InService: true}}},
		&f1ap.GNBCUConfigurationUpdate{Activate: activate, Deactivate: cells},
		&f1ap.GNBCUConfigurationUpdateAcknowledge{Failed: cells},
		&f1ap.GNBCUConfigurationUpdateFailure{Cause: ap.Intervention},
		&f1ap.Reset{Cause: ap.Intervention},
		&f1ap.Reset{Cause: ap.Intervention, Connections: connections},
		&f1ap.ResetAcknowledge{},
		&f1ap.ResetAcknowledge{Connections: connections},
		&f1ap.F1RemovalRequest{},
		&f1ap.F1RemovalResponse{},
		&f1ap.ErrorIndication{Cause: ap.FalselyConstructed, Diagnostics: diagnostics},
	})
}
