// Package ngaptest draws the NGAP messages that our codec and both versions of free5gc/ngap are tried on.
package ngaptest

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/aptest"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Random draws NGAP's values and messages, the same ones in every run.
type Random struct{ aptest.Random }

// NewRandom returns a generator at the start of its sequence.
func NewRandom() Random { return Random{aptest.NewRandom()} }

// TAI returns a tracking area.
func (r Random) TAI() pws.TAI { return pws.TAI{PLMN: r.PLMN(), TAC: r.TAC()} }

// EmergencyArea returns an Emergency Area ID.
func (r Random) EmergencyArea() pws.EmergencyArea { return pws.EmergencyArea(r.Bits(24)) }

func (r Random) node() pws.GNB {
	bits := 22 + r.IntN(11)
	return pws.GNB{PLMN: r.PLMN(), ID: uint32(r.Bits(bits)), Bits: bits}
}

func (r Random) diagnostics() *ngap.Diagnostics { return aptest.Maybe(r.Random, r.Diagnostics()) }

func (r Random) area() (a pws.Area) {
	switch r.IntN(4) {
	case 0:
		a.All = true
	case 1:
		a.Cells = aptest.List(r.Random, 1, 300, r.Cell)
	case 2:
		a.TAIs = aptest.List(r.Random, 1, 300, r.TAI)
	case 3:
		a.EmergencyAreas = aptest.List(r.Random, 1, 300, r.EmergencyArea)
	}
	return a
}

func randomGroups[A, C any](r Random, area func() A, cell func() C) []ngap.Group[A, C] {
	return aptest.List(r.Random, 1, 20, func() ngap.Group[A, C] {
		return ngap.Group[A, C]{Area: area(), Cells: aptest.List(r.Random, 1, 20, cell)}
	})
}

func randomAreaList[C any](r Random, cell func() C) (l ngap.AreaList[C]) {
	switch r.IntN(3) {
	case 0:
		l.Cells = aptest.List(r.Random, 0, 300, cell)
	case 1:
		l.TAIs = randomGroups(r, r.TAI, cell)
	case 2:
		l.EmergencyAreas = randomGroups(r, r.EmergencyArea, cell)
	}
	return l
}

// WarningMessages returns one of each PWS message.
func (r Random) WarningMessages() []ngap.Message {
	warning := pws.Warning{
		ID: r.ID(), Period: uint32(r.Bits(17)), Count: r.Uint16(), Concurrent: r.Bool(),
		Type: aptest.Maybe(r.Random, r.Uint16()), Coding: aptest.Maybe(r.Random, r.Uint8()),
		Contents:    aptest.List(r.Random, 0, pws.MaxContents, r.Uint8),
		Coordinates: aptest.List(r.Random, 0, pws.MaxCoordinates, r.Uint8),
	}
	return []ngap.Message{
		&ngap.WriteReplaceWarningRequest{Warning: warning, Area: r.area()},
		&ngap.WriteReplaceWarningResponse{
			ID: r.ID(), Completed: randomAreaList(r, r.Cell), Diagnostics: r.diagnostics(),
		},
		&ngap.PWSCancelRequest{ID: r.ID(), Area: r.area(), CancelAll: r.Bool()},
		&ngap.PWSCancelResponse{ID: r.ID(), Cancelled: randomAreaList(r, r.CellCount), Diagnostics: r.diagnostics()},
		&ngap.PWSRestartIndication{
			Cells: aptest.List(r.Random, 1, 300, r.Cell), Node: r.node(), TAIs: aptest.List(r.Random, 1, 300, r.TAI),
			EmergencyAreas: aptest.List(r.Random, 0, ngap.MaxRestartEmergencyAreas, r.EmergencyArea),
		},
		&ngap.PWSFailureIndication{Cells: aptest.List(r.Random, 1, 300, r.Cell), Node: r.node()},
	}
}

// coverage has its TAIs together by TAC, which is how they are read back.
func (r Random) coverage() ngap.Coverage {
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

// Messages returns one of each message.
func (r Random) Messages() []ngap.Message {
	return append(r.WarningMessages(),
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
