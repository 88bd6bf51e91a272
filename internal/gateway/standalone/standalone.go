// Package standalone is the mode in which the gateway is the gNB-CU, for PWS only:
// it answers the management procedures of AMFs and DUs itself.
package standalone

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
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

// Start resumes the associations that were handed over, and returns how many. Then it
// accepts DUs and dials the AMFs, until the host stops.
func (mode *Mode) Start(f1 *peers.Acceptor, handed []peers.Handed) (resumed int) {
	cfg := mode.Config.Load()
	// No peer is read until all are attached, or the first warning could miss a DU.
	var dus []f1Session
	handed = slices.DeleteFunc(handed, func(h peers.Handed) bool {
		usable := h.Origin == f1.Origin && mode.Excluded(h, cfg.F1.AcceptUnknown) == nil
		if usable {
			dus = append(dus, mode.resumeDU(f1.Admit(h.Conn)))
		}
		return usable
	})
	amfs := make([]*ngSession, len(cfg.AMFs))
	for i, amf := range cfg.AMFs {
		amfs[i] = &ngSession{mode: mode, state: mode.AMFs[i]}
		origin := amfOrigin(cfg, amf)
		at := slices.IndexFunc(handed, func(h peers.Handed) bool { return h.Origin == origin })
		if at >= 0 {
			amfs[i].resume(handed[at].Conn)
			handed = slices.Delete(handed, at, at+1)
			resumed++
		}
	}
	for _, h := range handed {
		mode.Lose(h, cmp.Or(mode.Excluded(h, cfg.F1.AcceptUnknown), peers.ErrExcluded))
	}

	for _, s := range dus {
		s.setup.Go(s.serve)
	}
	serveDU := func(setup *peers.PendingSetup) { mode.newF1Session(setup).serve() }
	mode.Running.Go(func() { f1.Accept(serveDU) })
	for i, amf := range cfg.AMFs {
		mode.Running.Go(func() { mode.stayConnected(amf, amfs[i]) })
	}
	return resumed + len(dus)
}

// amfOrigin has all that NG Setup says and RAN Configuration Update does not mend.
func amfOrigin(cfg *config.Config, amf config.AMF) peers.Origin {
	route := fmt.Sprintf("standalone to %s from %q as %s %q", amf.Address, amf.Bind, cfg.GNB.GNB, cfg.GNB.Name)
	for _, slice := range cfg.GNB.Slices {
		route += ", " + sliceText(slice)
	}
	return peers.Origin{Role: peers.RoleAMF, Route: route}
}

// Reloaded tells the AMFs of any TAIs that a new configuration has changed.
func (mode *Mode) Reloaded() {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	mode.updateCoverage()
}
