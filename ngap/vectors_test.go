package ngap_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var (
	codec = aptest.Codec[ngap.Message]{Encode: ngap.Encode, Decode: ngap.Decode, Refusal: ngap.Refusal}

	plmn   = vectors.CellA.PLMN()
	tai    = pws.TAI{PLMN: plmn, TAC: 1}
	node   = pws.GNB{PLMN: plmn, ID: 411, Bits: 22}
	cells  = []pws.Cell{vectors.CellA, vectors.CellB}
	counts = []pws.CellCount{{Cell: vectors.CellA, Broadcasts: 3}, {Cell: vectors.CellB, Broadcasts: 65535}}
	cmas   = pws.WarningID{Identifier: 4370, Serial: 0x3000}
	etws   = pws.WarningID{Identifier: 4352, Serial: 0x3000}
)

type (
	completed = ngap.AreaList[pws.Cell]
	cancelled = ngap.AreaList[pws.CellCount]
)

func group[A, C any](area A, cells []C) []ngap.Group[A, C] {
	return []ngap.Group[A, C]{{Area: area, Cells: cells}}
}

func TestVectorsMeanWhatTheirCommentsSay(t *testing.T) {
	ucs2 := new(uint8(0x48))
	earthquake := new(uint16(0x0180))
	seven := pws.EmergencyArea(7)
	v4 := netip.MustParseAddr("192.0.2.1")
	v6 := netip.MustParseAddr("2001:db8::1")
	three := &ngap.TNLAssociations{Endpoints: []ngap.TNLEndpoint{{IPv4: v4}, {IPv6: v6, Port: 38413}, {IPv4: v4, IPv6: v6}}}
	one := &ngap.TNLAssociations{Endpoints: three.Endpoints[:1]}
	private := ngap.Coverage{TAIs: []pws.TAI{tai}, Networks: []pws.Network{{TAI: tai}, {TAI: tai, NID: 0x123456789ab, HasNID: true}}}
	codec.CheckVectors(t, vectors.NGAP(), map[string]aptest.Meaning[ngap.Message]{
		"write_cells": {Message: &ngap.WriteReplaceWarningRequest{
			Warning: pws.Warning{
				ID: cmas, Period: 131071, Concurrent: true,
				Coding: ucs2, Contents: vectors.Page(), Coordinates: []byte{1, 2, 3, 4, 5, 6},
			},
			Area: pws.Area{Cells: cells},
		}},
		"write_tais": {Partial: true, Message: &ngap.WriteReplaceWarningRequest{
			Warning: pws.Warning{ID: etws, Period: 5, Count: 3, Type: earthquake, Coding: ucs2, Contents: vectors.Page()},
			Area:    pws.Area{TAIs: []pws.TAI{tai, {PLMN: pws.PLMN{0x13, 0x40, 0x01}, TAC: 0xfffffd}}},
		}},
		"write_emergency_areas": {Message: &ngap.WriteReplaceWarningRequest{
			Warning: pws.Warning{ID: etws, Count: 1, Type: earthquake},
			Area:    pws.Area{EmergencyAreas: []pws.EmergencyArea{7, 8}},
		}},
		"write_eutra": {Partial: true, Message: &ngap.WriteReplaceWarningRequest{
			Warning: pws.Warning{ID: cmas, Period: 60, Count: 10, Coding: ucs2, Contents: vectors.Page()},
		}},

		"completed_cells": {Message: &ngap.WriteReplaceWarningResponse{ID: cmas, Completed: completed{Cells: cells}}},
		"completed_tais":  {Message: &ngap.WriteReplaceWarningResponse{ID: cmas, Completed: completed{TAIs: group(tai, cells)}}},
		"completed_emergency_areas": {Message: &ngap.WriteReplaceWarningResponse{
			ID: cmas, Completed: completed{EmergencyAreas: group(seven, cells)},
		}},
		"completed_nowhere": {Message: &ngap.WriteReplaceWarningResponse{ID: cmas}},

		"cancel":          {Message: &ngap.PWSCancelRequest{ID: cmas, Area: pws.Area{All: true}}},
		"cancel_all":      {Message: &ngap.PWSCancelRequest{ID: cmas, Area: pws.Area{Cells: cells[:1]}, CancelAll: true}},
		"cancelled_cells": {Message: &ngap.PWSCancelResponse{ID: cmas, Cancelled: cancelled{Cells: counts}}},
		"cancelled_tais":  {Message: &ngap.PWSCancelResponse{ID: cmas, Cancelled: cancelled{TAIs: group(tai, counts)}}},
		"cancelled_emergency_areas": {Message: &ngap.PWSCancelResponse{
			ID: cmas, Cancelled: cancelled{EmergencyAreas: group(seven, counts)},
		}},

		"restart": {Message: &ngap.PWSRestartIndication{
			Cells: cells, Node: node, TAIs: []pws.TAI{tai}, EmergencyAreas: []pws.EmergencyArea{7},
		}},
		"failure": {Message: &ngap.PWSFailureIndication{Cells: cells[1:], Node: node}},

		"error_missing_ie": {Message: &ngap.ErrorIndication{Cause: ap.AbstractSyntaxReject, Diagnostics: &ngap.Diagnostics{
			Procedure: new(uint8(51)), Trigger: new(ap.Initiating), Criticality: new(ap.Reject),
			IEs: []ap.IEDiagnostic{{ID: 87, Missing: true}},
		}}},
		"setup_response_release_17": {Partial: true, Message: &ngap.NGSetupResponse{Name: "amf-1"}},
		"ran_update_private":        {Partial: true, Message: &ngap.RANConfigurationUpdate{Coverage: private}},
		"amf_update_associations":   {Message: &ngap.AMFConfigurationUpdate{Name: "amf-2", Add: three, Remove: one}},
		"amf_update_extended_name":  {Partial: true, Message: &ngap.AMFConfigurationUpdate{Name: "Zürich", Add: one}},
		"amf_update_acknowledge":    {Message: &ngap.AMFConfigurationUpdateAcknowledge{Failed: three}},
		"setup_failure":             {Message: &ngap.NGSetupFailure{Cause: ap.UnknownPLMN, TimeToWait: 10 * time.Second}},
	})
	private.Slices = []ngap.Slice{{SST: 1}} // they are written, though not read
	codec.Encodes(t, &ngap.RANConfigurationUpdate{Coverage: private}, vectors.NGAP()["ran_update_private"])
}
