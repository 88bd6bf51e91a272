package standalone

import (
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// activator has each cell of one DU activated when it first comes into use. Until
// then the engine is told that the cell is active, which does no harm since it sends
// no warning to a cell that is not in use.
//
// The engine calls take and activate with its lock held, from any goroutine.
type activator struct {
	send func(f1ap.Message)

	notes *keep.Socket

	mu sync.Mutex
	activations
}

const activationsPart = "activations"

// activations is what an activator knows. It is saved with the association.
type activations struct {
	Inactive map[pws.Cell]f1ap.Activation             `json:"inactive"`
	Next     uint8                                    `json:"next"`
	Open     map[uint8]*f1ap.GNBCUConfigurationUpdate `json:"open"` // by Transaction ID
}

func (a *activator) resume() {
	a.Inactive = map[pws.Cell]f1ap.Activation{}
	a.Open = map[uint8]*f1ap.GNBCUConfigurationUpdate{}
	a.notes.Load(activationsPart, &a.activations)
}

// saveAndUnlock ends each change. It saves the activations for the next process, and releases mu.
func (a *activator) saveAndUnlock() {
	a.notes.Save(activationsPart, &a.activations)
	a.mu.Unlock()
}

// reset starts afresh with the cells of an F1 Setup.
func (a *activator) reset(cells []f1ap.Activation) {
	a.mu.Lock()
	a.Inactive = map[pws.Cell]f1ap.Activation{}
	a.Open = map[uint8]*f1ap.GNBCUConfigurationUpdate{}
	a.mu.Unlock()
	a.update(cells, nil)
}

// update follows a gNB-DU Configuration Update.
func (a *activator) update(added []f1ap.Activation, gone []pws.Cell) {
	a.mu.Lock()
	defer a.saveAndUnlock()
	for _, cell := range gone {
		delete(a.Inactive, cell)
	}
	for _, activation := range added {
		if len(a.Inactive) < pws.MaxCellsPerDU {
			a.Inactive[activation.Cell] = activation
		}
	}
}

// take returns the activation of each of the cells that has had none yet.
func (a *activator) take(cells []pws.Cell) (list []f1ap.Activation) {
	a.mu.Lock()
	defer a.saveAndUnlock()
	for _, cell := range cells {
		if activation, ok := a.Inactive[cell]; ok {
			list = append(list, activation)
			delete(a.Inactive, cell)
		}
	}
	if len(a.Inactive) == 0 {
		a.Inactive = map[pws.Cell]f1ap.Activation{} // an emptied map keeps its memory
	}
	return list
}

// activate sends a gNB-CU Configuration Update for those of the cells that are
// inactive (TS 38.473 8.2.5), and returns them.
func (a *activator) activate(cells []pws.Cell) (asked []pws.Cell) {
	m := &f1ap.GNBCUConfigurationUpdate{Activate: a.take(cells)}
	for _, activation := range m.Activate {
		asked = append(asked, activation.Cell)
	}
	if asked != nil {
		a.mu.Lock()
		// The engine hands out Transaction IDs upwards from 0, so these go the other way.
		a.Next--
		m.Transaction = a.Next
		a.Open[a.Next] = m
		a.saveAndUnlock()
		a.send(m)
	}
	return asked
}

// answered returns the update that had a Transaction ID, or nil.
func (a *activator) answered(transaction uint8) *f1ap.GNBCUConfigurationUpdate {
	a.mu.Lock()
	defer a.saveAndUnlock()
	m := a.Open[transaction]
	delete(a.Open, transaction)
	return m
}
