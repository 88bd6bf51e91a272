package ngap_test

import (
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/ngaptest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/vectors"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func TestEveryMessageComesBackButForWhatIsNotRead(t *testing.T) {
	r := ngaptest.NewRandom()
	codec.CoverKinds(t, r.Messages())
	for range 100 {
		for _, m := range r.Messages() {
			pdu := codec.MustEncode(t, m)
			switch m := m.(type) {
			case *ngap.NGSetupRequest:
				m.Slices = nil
			case *ngap.RANConfigurationUpdate:
				m.Slices = nil
			case *ngap.NGSetupResponse:
				m.PLMN = pws.PLMN{}
				m.Slices = nil
			}
			codec.Decodes(t, pdu, m)
		}
	}
}

func TestListsHoldTheirLimitAndNoMore(t *testing.T) {
	r := ngaptest.NewRandom()
	manyCells := aptest.Repeat(65536, r.Cell)
	manyTAIs := aptest.Repeat(65536, r.TAI)
	manyAreas := aptest.Repeat(65536, r.EmergencyArea)
	manyCounts := aptest.Repeat(65536, r.CellCount)
	manyGroups := aptest.Repeat(65536, func() ngap.Group[pws.TAI, pws.Cell] { return group(tai, cells[:1])[0] })
	for name, row := range map[string]struct {
		limit int
		with  func(n int) ngap.Message
	}{
		"cells": {65535, func(n int) ngap.Message { return &ngap.PWSCancelRequest{Area: pws.Area{Cells: manyCells[:n]}} }},
		"TAIs":  {65535, func(n int) ngap.Message { return &ngap.PWSCancelRequest{Area: pws.Area{TAIs: manyTAIs[:n]}} }},
		"emergency areas": {65535, func(n int) ngap.Message {
			return &ngap.PWSCancelRequest{Area: pws.Area{EmergencyAreas: manyAreas[:n]}}
		}},
		"groups": {65535, func(n int) ngap.Message {
			return &ngap.WriteReplaceWarningResponse{Completed: completed{TAIs: manyGroups[:n]}}
		}},
		"cells of a group": {65535, func(n int) ngap.Message {
			return &ngap.PWSCancelResponse{Cancelled: cancelled{TAIs: group(tai, manyCounts[:n])}}
		}},
		"failed cells": {16384, func(n int) ngap.Message { return &ngap.PWSFailureIndication{Cells: manyCells[:n], Node: node} }},
		"restarted TAIs": {2048, func(n int) ngap.Message {
			return &ngap.PWSRestartIndication{Cells: cells, Node: node, TAIs: manyTAIs[:n]}
		}},
		"restarted emergency areas": {256, func(n int) ngap.Message {
			return &ngap.PWSRestartIndication{Cells: cells, Node: node, TAIs: manyTAIs[:1], EmergencyAreas: manyAreas[:n]}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			codec.RoundTrips(t, row.with(row.limit))
			if _, err := ngap.Encode(row.with(row.limit + 1)); err == nil {
				t.Error("one more was encoded")
			}
		})
	}
}

func TestValuesThatDoNotFitAreNotEncoded(t *testing.T) {
	write := func(w pws.Warning) ngap.Message {
		return &ngap.WriteReplaceWarningRequest{Warning: w, Area: pws.Area{All: true}}
	}
	cancel := func(a pws.Area) ngap.Message { return &ngap.PWSCancelRequest{Area: a} }
	cover := func(n int, at func(i int) pws.TAI) ngap.Message {
		m := &ngap.NGSetupRequest{Node: node, Coverage: ngap.Coverage{Slices: []ngap.Slice{{SST: 1}}}}
		for i := range n {
			m.TAIs = append(m.TAIs, at(i))
		}
		return m
	}
	for name, m := range map[string]ngap.Message{
		"the zero Area, which must not become all cells": cancel(pws.Area{}),

		"all cells and a list": cancel(pws.Area{All: true, Cells: cells}),
		"two lists":            cancel(pws.Area{Cells: cells, TAIs: []pws.TAI{tai}}),
		"a cell of 61 bits":    cancel(pws.Area{Cells: []pws.Cell{1 << 60}}),
		"a TAC of 25 bits":     cancel(pws.Area{TAIs: []pws.TAI{{TAC: 1 << 24}}}),
		"a long period":        write(pws.Warning{Period: pws.MaxPeriod + 1}),
		"a long text":          write(pws.Warning{Contents: make([]byte, pws.MaxContents+1)}),
		"long coordinates":     write(pws.Warning{Coordinates: make([]byte, pws.MaxCoordinates+1)}),
		"an empty group":       &ngap.WriteReplaceWarningResponse{Completed: completed{TAIs: group(tai, cells[:0])}},
		"two forms of answer":  &ngap.WriteReplaceWarningResponse{Completed: completed{Cells: cells, TAIs: group(tai, cells)}},
		"no failed cell":       &ngap.PWSFailureIndication{Node: node},
		"a long gNB ID":        &ngap.PWSFailureIndication{Cells: cells, Node: pws.GNB{ID: 1 << 22, Bits: 22}},
		"no slice":             &ngap.NGSetupRequest{Node: node, Coverage: ngap.Coverage{TAIs: []pws.TAI{tai}}},
		"no TAI":               cover(0, nil),
		"too many TACs":        cover(ngap.MaxTACs+1, func(i int) pws.TAI { return pws.TAI{TAC: pws.TAC(i)} }),
		"too many PLMNs":       cover(ngap.MaxPLMNsPerTAC+1, func(i int) pws.TAI { return pws.TAI{PLMN: pws.PLMN{byte(i)}} }),
		"an unnamed AMF":       &ngap.NGSetupResponse{Slices: []ngap.Slice{{SST: 1}}},
		"an unknown cause":     &ngap.ErrorIndication{Cause: "misc/weather"},
	} {
		if pdu, err := ngap.Encode(m); err == nil {
			t.Errorf("%s: encoded as %.100x", name, pdu)
		}
	}
}

func TestTimeToWaitIsRoundedUp(t *testing.T) {
	for asked, sent := range map[time.Duration]time.Duration{1: time.Second, 3 * time.Second: 5 * time.Second, time.Hour: time.Minute} {
		pdu := codec.MustEncode(t, &ngap.NGSetupFailure{Cause: ap.Overload, TimeToWait: asked})
		codec.Decodes(t, pdu, &ngap.NGSetupFailure{Cause: ap.Overload, TimeToWait: sent})
	}
}

func FuzzDecode(f *testing.F) { codec.Fuzz(f, vectors.NGAP(), ngaptest.NewRandom().Messages()) }
