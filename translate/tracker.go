package translate

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// CellTracker follows the cells of one DU through the management procedures of F1
// (TS 38.401 8.5). Give it each procedure that has succeeded, and pass the report
// to the engine.
//
// TS 38.401 holds an active cell to be out of service until its DU says otherwise.
// OCUDU's DU never does, so here a cell is in service from its activation.
type CellTracker struct {
	cells  []pws.ServedCell
	states map[pws.Cell]cellState
}

type cellState uint8

const (
	inactive cellState = iota
	inService
	offAir           // its DU has reported it out of service
	activationFailed // like offAir, but another activation may mend it
)

// SetUp starts afresh after F1 Setup.
func (t *CellTracker) SetUp(m *f1ap.F1SetupRequest, response *f1ap.F1SetupResponse) pws.CellReport {
	*t = CellTracker{}
	update := &f1ap.GNBDUConfigurationUpdate{Add: m.Cells}
	ack := &f1ap.GNBDUConfigurationUpdateAcknowledge{Activate: response.Activate}
	return t.DUUpdate(update, ack)
}

// DUUpdate applies a gNB-DU Configuration Update (TS 38.473 8.2.4.2).
func (t *CellTracker) DUUpdate(
	m *f1ap.GNBDUConfigurationUpdate,
	ack *f1ap.GNBDUConfigurationUpdateAcknowledge,
) pws.CellReport {
	before := t.states
	renamed := map[pws.Cell]pws.Cell{}
	t.cells = Updated(t.cells, m)
	t.states = map[pws.Cell]cellState{}
	for _, served := range t.cells {
		t.states[served.Cell] = before[served.Cell]
	}
	for _, cell := range m.Delete {
		t.set(cell, inactive) // it may have been added again
	}
	for _, change := range m.Modify {
		state, known := before[change.Old]
		if known && change.Old != change.New.Cell {
			renamed[change.Old] = change.New.Cell
			t.set(change.New.Cell, state)
		}
	}
	t.switchCells(ack.Activate, ack.Deactivate)
	for _, status := range m.Status {
		switch {
		case t.states[status.Cell] == inactive:
		case status.InService:
			t.set(status.Cell, inService)
		default:
			t.set(status.Cell, offAir)
		}
	}
	report := t.report(slices.Concat(m.Delete, ack.Deactivate))
	if len(renamed) > 0 {
		report.Renamed = renamed
	}
	return report
}

// CUUpdate applies a gNB-CU Configuration Update (TS 38.473 8.2.5.2).
func (t *CellTracker) CUUpdate(
	m *f1ap.GNBCUConfigurationUpdate,
	ack *f1ap.GNBCUConfigurationUpdateAcknowledge,
) pws.CellReport {
	t.switchCells(m.Activate, m.Deactivate)
	for _, cell := range ack.Failed {
		t.set(cell, activationFailed)
	}
	return t.report(m.Deactivate)
}

// switchCells takes a cell that is in both lists to be switched off and on again.
func (t *CellTracker) switchCells(activate []f1ap.Activation, deactivate []pws.Cell) {
	for _, cell := range deactivate {
		t.set(cell, inactive)
	}
	for _, a := range activate {
		if t.states[a.Cell] != offAir {
			t.set(a.Cell, inService)
		}
	}
}

// set ignores a cell that the DU has not announced.
func (t *CellTracker) set(cell pws.Cell, state cellState) {
	_, known := t.states[cell]
	if known {
		t.states[cell] = state
	}
}

// report describes the cells. stopped are those that the procedure took off air.
func (t *CellTracker) report(stopped []pws.Cell) pws.CellReport {
	report := pws.CellReport{Cells: t.cells}
	stopped = sorted.Set(slices.Clone(stopped))
	for _, served := range t.cells {
		if t.states[served.Cell] != inService {
			report.OutOfService = append(report.OutOfService, served.Cell)
		} else if sorted.Has(stopped, served.Cell) {
			report.Restarted = append(report.Restarted, served.Cell)
		}
	}
	return report
}

// Report describes the cells as they are.
func (t *CellTracker) Report() pws.CellReport { return t.report(nil) }

// savedTracker is the JSON of a CellTracker. Later releases read it, so fields are only
// added, and the states keep their numbers.
type savedTracker struct {
	Cells  []pws.ServedCell `json:"cells"`
	States []cellState      `json:"states"` // of each cell
}

// MarshalJSON lets a tracker pass to another process along with its association.
func (t *CellTracker) MarshalJSON() ([]byte, error) {
	saved := savedTracker{Cells: t.cells}
	for _, served := range t.cells {
		saved.States = append(saved.States, t.states[served.Cell])
	}
	return json.Marshal(saved)
}

// UnmarshalJSON reads what MarshalJSON has written, in this release or an earlier one.
func (t *CellTracker) UnmarshalJSON(text []byte) error {
	var saved savedTracker
	if err := json.Unmarshal(text, &saved); err != nil {
		return err
	}
	if len(saved.States) != len(saved.Cells) {
		return errors.New("the cells and their states differ in number")
	}
	*t = CellTracker{saved.Cells, map[pws.Cell]cellState{}}
	for i, served := range saved.Cells {
		t.states[served.Cell] = saved.States[i]
	}
	return nil
}
