package ngap_test

import (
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
	ucs2, earthquake, seven := new(uint8(0x48)), new(uint16(0x0180)), pws.EmergencyArea(7)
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
		"setup_failure":             {Message: &ngap.NGSetupFailure{Cause: ap.UnknownPLMN, TimeToWait: 10 * time.Second}},
	})
}
