package standalone

import (
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// activator has each cell of one DU activated when it first comes into use. Until
// then the engine is told that the cell is active, which does no harm since it sends
// no warning to a cell that is not in use.
//
// The engine calls take and activate with its lock held, from any goroutine.
type activator struct {
	send func(f1ap.Message)

	mu       sync.Mutex
	inactive map[pws.Cell]f1ap.Activation
	next     uint8
	open     map[uint8]*f1ap.GNBCUConfigurationUpdate // by Transaction ID
}

// reset starts afresh with the cells of an F1 Setup.
func (a *activator) reset(cells []f1ap.Activation) {
	a.mu.Lock()
	a.inactive, a.open = map[pws.Cell]f1ap.Activation{}, map[uint8]*f1ap.GNBCUConfigurationUpdate{}
	a.mu.Unlock()
	a.update(cells, nil)
}

// update follows a gNB-DU Configuration Update.
func (a *activator) update(added []f1ap.Activation, gone []pws.Cell) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, cell := range gone {
		delete(a.inactive, cell)
	}
	for _, activation := range added {
		if len(a.inactive) < pws.MaxCellsPerDU {
			a.inactive[activation.Cell] = activation
		}
	}
}

// take returns the activation of each of the cells that has had none yet.
func (a *activator) take(cells []pws.Cell) (list []f1ap.Activation) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, cell := range cells {
		if activation, ok := a.inactive[cell]; ok {
			list = append(list, activation)
			delete(a.inactive, cell)
		}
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
		defer a.mu.Unlock()
		// The engine hands out Transaction IDs upwards from 0, so these go the other way.
		a.next--
		m.Transaction, a.open[a.next] = a.next, m
		a.send(m)
	}
	return asked
}

// answered returns the update that had a Transaction ID, or nil.
func (a *activator) answered(transaction uint8) *f1ap.GNBCUConfigurationUpdate {
	a.mu.Lock()
	defer a.mu.Unlock()
	m := a.open[transaction]
	delete(a.open, transaction)
	return m
}
