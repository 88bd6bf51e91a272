package f1ap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// GNBDUConfigurationUpdate changes a DU's cells (clause 9.2.1.7).
type GNBDUConfigurationUpdate struct {
	Transaction uint8
	Add         []ServedCell
	Modify      []Modification
	Delete      []pws.Cell
	Status      []CellStatus
}

func (*GNBDUConfigurationUpdate) header() ap.Header { return ap.Request(ap.F1DUConfigurationUpdate) }

func (m *GNBDUConfigurationUpdate) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.List(c, ap.Rejecting(58), &m.Add, cellsToAdd)
	ap.List(c, ap.Rejecting(62), &m.Modify, cellsToModify)
	ap.List(c, ap.Rejecting(60), &m.Delete, cellsToDelete)
	ap.List(c, ap.Rejecting(89), &m.Status, cellsStatus)
}

// GNBDUConfigurationUpdateAcknowledge accepts an update (clause 9.2.1.8).
type GNBDUConfigurationUpdateAcknowledge struct {
	Transaction uint8
	Activate    []Activation
	Deactivate  []pws.Cell
}

func (*GNBDUConfigurationUpdateAcknowledge) header() ap.Header {
	return ap.Response(ap.F1DUConfigurationUpdate)
}

func (m *GNBDUConfigurationUpdateAcknowledge) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.List(c, ap.Rejecting(3), &m.Activate, cellsToActivate)
	ap.List(c, ap.Rejecting(5), &m.Deactivate, cellsToDeactivate)
}

// GNBDUConfigurationUpdateFailure refuses an update (clause 9.2.1.9).
type GNBDUConfigurationUpdateFailure F1SetupFailure

func (*GNBDUConfigurationUpdateFailure) header() ap.Header {
	return ap.Failure(ap.F1DUConfigurationUpdate)
}

func (m *GNBDUConfigurationUpdateFailure) describe(c *ap.Container) { (*F1SetupFailure)(m).describe(c) }

// GNBCUConfigurationUpdate switches cells on and off (clause 9.2.1.10).
type GNBCUConfigurationUpdate struct {
	Transaction uint8
	Activate    []Activation
	Deactivate  []pws.Cell
}

func (*GNBCUConfigurationUpdate) header() ap.Header { return ap.Request(ap.F1CUConfigurationUpdate) }

func (m *GNBCUConfigurationUpdate) describe(c *ap.Container) {
	(*GNBDUConfigurationUpdateAcknowledge)(m).describe(c)
}

// GNBCUConfigurationUpdateAcknowledge accepts an update (clause 9.2.1.11).
type GNBCUConfigurationUpdateAcknowledge struct {
	Transaction uint8

	// Failed is the Cells Failed to be Activated List. Its causes are not
	// read, and are written as "radioNetwork/unspecified".
	Failed []pws.Cell
}

func (*GNBCUConfigurationUpdateAcknowledge) header() ap.Header {
	return ap.Response(ap.F1CUConfigurationUpdate)
}

func (m *GNBCUConfigurationUpdateAcknowledge) describe(c *ap.Container) {
	describeManagement(c, &m.Transaction)
	ap.List(c, ap.Rejecting(1), &m.Failed, cellsFailedToActivate)
}

// GNBCUConfigurationUpdateFailure refuses an update (clause 9.2.1.12).
type GNBCUConfigurationUpdateFailure F1SetupFailure

func (*GNBCUConfigurationUpdateFailure) header() ap.Header {
	return ap.Failure(ap.F1CUConfigurationUpdate)
}

func (m *GNBCUConfigurationUpdateFailure) describe(c *ap.Container) { (*F1SetupFailure)(m).describe(c) }

// CellStatus is a DU's word on whether an active cell is on air (clause 9.3.1.68).
// A cell that is being switched off is still in service.
type CellStatus struct {
	Cell      pws.Cell
	InService bool
}

var (
	cellsToDeactivate = cellList(6)

	cellsFailedToActivate = itemList(2, ap.Type[pws.Cell]{
		Put: func(w *per.Writer, cell pws.Cell) {
			ap.CellItem.Put(w, cell)
			w.Zeros(3 + 1 + 4)
		},
		Get: func(r *ap.Reader) pws.Cell {
			r.Sequence(0)
			cell := ap.GetCell(r)
			r.Rest()
			return cell
		},
	})

	cellsStatus = itemListFrom(0, 88, ap.Type[CellStatus]{
		Put: func(w *per.Writer, s CellStatus) {
			ap.CellItem.Put(w, s.Cell)
			w.Zeros(3 + 1) // the preambles of Service-Status and Service-State
			w.Bool(!s.InService)
		},
		Get: func(r *ap.Reader) (s CellStatus) {
			r.Sequence(0)
			s.Cell = ap.GetCell(r)
			r.Sequence(1)
			s.InService = r.Enum(2) == 0
			r.Rest()
			return s
		},
	})
)
