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

type random struct{ aptest.Random }

func newRandom() random { return random{aptest.NewRandom()} }

func (r random) tai() pws.TAI { return pws.TAI{PLMN: r.PLMN(), TAC: r.TAC()} }

func (r random) emergencyArea() pws.EmergencyArea { return pws.EmergencyArea(r.Bits(24)) }

func (r random) node() pws.GNB {
	bits := 22 + r.IntN(11)
	return pws.GNB{PLMN: r.PLMN(), ID: uint32(r.Bits(bits)), Bits: bits}
}

func (r random) diagnostics() *ngap.Diagnostics { return aptest.Maybe(r.Random, r.Diagnostics()) }

func (r random) area() (a pws.Area) {
	switch r.IntN(4) {
	case 0:
		a.All = true
	case 1:
		a.Cells = aptest.List(r.Random, 1, 300, r.Cell)
	case 2:
		a.TAIs = aptest.List(r.Random, 1, 300, r.tai)
	case 3:
		a.EmergencyAreas = aptest.List(r.Random, 1, 300, r.emergencyArea)
	}
	return a
}

func randomGroups[A, C any](r random, area func() A, cell func() C) []ngap.Group[A, C] {
	return aptest.List(r.Random, 1, 20, func() ngap.Group[A, C] {
		return ngap.Group[A, C]{Area: area(), Cells: aptest.List(r.Random, 1, 20, cell)}
	})
}

func randomAreaList[C any](r random, cell func() C) (l ngap.AreaList[C]) {
	switch r.IntN(3) {
	case 0:
		l.Cells = aptest.List(r.Random, 0, 300, cell)
	case 1:
		l.TAIs = randomGroups(r, r.tai, cell)
	case 2:
		l.EmergencyAreas = randomGroups(r, r.emergencyArea, cell)
	}
	return l
}

// warningMessages returns one of each PWS message.
func (r random) warningMessages() []ngap.Message {
	warning := pws.Warning{
		ID: r.ID(), Period: uint32(r.Bits(17)), Count: r.Uint16(), Concurrent: r.Bool(),
		Type: aptest.Maybe(r.Random, r.Uint16()), Coding: aptest.Maybe(r.Random, r.Uint8()),
		Contents:    aptest.List(r.Random, 0, pws.MaxContents, r.Uint8),
		Coordinates: aptest.List(r.Random, 0, pws.MaxCoordinates, r.Uint8),
	}
	return []ngap.Message{
		&ngap.WriteReplaceWarningRequest{Warning: warning, Area: r.area()},
		&ngap.WriteReplaceWarningResponse{ID: r.ID(), Completed: randomAreaList(r, r.Cell), Diagnostics: r.diagnostics()},
		&ngap.PWSCancelRequest{ID: r.ID(), Area: r.area(), CancelAll: r.Bool()},
		&ngap.PWSCancelResponse{ID: r.ID(), Cancelled: randomAreaList(r, r.CellCount), Diagnostics: r.diagnostics()},
		&ngap.PWSRestartIndication{
			Cells: aptest.List(r.Random, 1, 300, r.Cell), Node: r.node(), TAIs: aptest.List(r.Random, 1, 300, r.tai),
			EmergencyAreas: aptest.List(r.Random, 0, ngap.MaxRestartEmergencyAreas, r.emergencyArea),
		},
		&ngap.PWSFailureIndication{Cells: aptest.List(r.Random, 1, 300, r.Cell), Node: r.node()},
	}
}

// coverage has its TAIs together by TAC, which is how they are read back.
func (r random) coverage() ngap.Coverage {
	c := ngap.Coverage{Slices: aptest.List(r.Random, 1, 3, func() ngap.Slice {
		return ngap.Slice{SST: r.Uint8(), SD: uint32(r.Bits(24)), HasSD: r.Bool()}
	})}
	for i, tac := range aptest.List(r.Random, 1, 10, r.TAC) {
		for _, plmn := range aptest.List(r.Random, 1, ngap.MaxPLMNsPerTAC, r.PLMN) {
			c.TAIs = append(c.TAIs, pws.TAI{PLMN: plmn, TAC: tac&^0xff | pws.TAC(i)})
		}
	}
	return c
}

// messages returns one of each message.
func (r random) messages() []ngap.Message {
	return append(r.warningMessages(),
		&ngap.NGSetupRequest{Node: r.node(), Name: r.Name(), Coverage: r.coverage()},
		&ngap.NGSetupResponse{Name: r.Name(), PLMN: r.PLMN(), Slices: r.coverage().Slices},
		&ngap.NGSetupFailure{Cause: r.Cause(), TimeToWait: r.TimeToWait(), Diagnostics: r.diagnostics()},
		&ngap.RANConfigurationUpdate{Coverage: r.coverage(), Node: aptest.Maybe(r.Random, r.node())},
		&ngap.RANConfigurationUpdateAcknowledge{},
		&ngap.RANConfigurationUpdateFailure{Cause: r.Cause(), TimeToWait: r.TimeToWait()},
		&ngap.AMFConfigurationUpdate{Name: r.Name()},
		&ngap.AMFConfigurationUpdateAcknowledge{},
		&ngap.NGReset{Cause: r.Cause(), Connections: aptest.List(r.Random, 0, 300, r.Uint8)},
		&ngap.NGResetAcknowledge{Connections: aptest.List(r.Random, 0, 300, r.Uint8)},
		&ngap.ErrorIndication{Cause: r.Cause(), Diagnostics: r.diagnostics()},
	)
}

func TestEveryMessageComesBackButForWhatIsNotRead(t *testing.T) {
	r := newRandom()
	codec.CoverKinds(t, r.messages())
	for range 100 {
		for _, m := range r.messages() {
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
	r := newRandom()
	manyCells := aptest.Repeat(65536, r.Cell)
	manyTAIs := aptest.Repeat(65536, r.tai)
	manyAreas := aptest.Repeat(65536, r.emergencyArea)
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

func FuzzDecode(f *testing.F) { codec.Fuzz(f, vectors.NGAP(), newRandom().messages()) }
