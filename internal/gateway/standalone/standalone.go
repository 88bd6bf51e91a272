// Package standalone is the mode in which the gateway is the gNB-CU, for PWS only:
// it answers the management procedures of AMFs and DUs itself.
package standalone

import (
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Mode is the state of standalone mode.
type Mode struct {
	*peers.Host

	mu        sync.Mutex
	sessions  map[*ngSession]struct{} // those that have set up
	supported []pws.Network           // what AMFs are to be told
	known     []pws.Network           // those of the engine's cells
}

// New prepares the mode. It can be told of TAIs before the host has an engine.
func New(host *peers.Host) *Mode {
	mode := &Mode{Host: host, sessions: map[*ngSession]struct{}{}}
	mode.Reloaded()
	return mode
}

// Start accepts DUs and dials the AMFs, until the host stops.
func (mode *Mode) Start(f1 transport.Listener) {
	mode.Running.Go(func() { mode.Accept(f1, mode.serveDU) })
	for i, amf := range mode.Config.Load().AMFs {
		mode.Running.Go(func() { mode.stayConnected(amf, mode.AMFs[i]) })
	}
}

// Reloaded tells the AMFs of any TAIs that a new configuration has changed.
func (mode *Mode) Reloaded() {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	mode.updateCoverage()
}
