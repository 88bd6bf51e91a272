package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// settings returns the engine's part of the configuration.
func (g *Gateway) settings() fanout.Settings {
	cfg := g.host.Config.Load()
	own := map[pws.DUID]fanout.Repetition{}
	for _, du := range cfg.DUs {
		r := cfg.RepetitionOf(du)
		if r != cfg.PWS.Repetition {
			own[du.ID] = r
		}
	}
	return fanout.Settings{
		DUs:             cfg.Site(g.node.PLMN),
		Node:            g.node,
		ResponseTimeout: cfg.PWS.ResponseTimeout,
		RestartOnSetup:  cfg.PWS.RestartOnSetup,
		RestoreLocal:    cfg.PWS.RestoreLocal,
		Repetition:      cfg.PWS.Repetition,
		RepetitionOf:    own,
		Options: translate.Options{
			AvoidCountZero:  cfg.PWS.AvoidCountZero,
			MaxSegmentBytes: cfg.PWS.MaxSegmentBytes,
		},
	}
}

// Reload applies the keys that can change while the gateway runs, and names any
// other that differs. A DU that would no longer be admitted stays until it leaves.
func (g *Gateway) Reload(next *config.Config) {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	cfg := *g.host.Config.Load()
	keys := cfg.RestartKeys(next)
	if len(keys) > 0 {
		g.host.Log.Warn().Strs("keys", keys).Msg("these keys have changed, and need a restart")
	}
	cfg.DUs = next.DUs
	cfg.F1.AcceptUnknown = next.F1.AcceptUnknown
	cfg.PWS = next.PWS
	cfg.Log = next.Log
	cfg.Alerts = next.Alerts
	cfg.Phones = next.Phones
	cfg.CAP = next.CAP
	g.host.Config.Store(&cfg)
	g.checkAlerts(&cfg)
	g.details.Store(new(cfg.Details()))
	g.reloadFailure.Store(nil)
	g.host.Engine.Configure(g.settings())
	if g.standalone != nil {
		g.standalone.Reloaded()
	}
	g.host.Log.Info().Int("dus", len(cfg.DUs)).Msg("the configuration is reloaded")
}

// ReloadFailed says why the file could not be read. The status shows that until the next Reload.
func (g *Gateway) ReloadFailed(err error) {
	g.reloadFailure.Store(&err)
	g.host.Log.Error().Err(err).Msg("the configuration is not reloaded, and nothing has changed")
}

// learnNode tells inline mode which gNB it stands in front of, and so which network
// the configured cells are in. The CU's NG Setup is sure of it. Until then, the first
// DU's cells are a fair guess at the PLMN, which comes as a node with no ID.
func (g *Gateway) learnNode(node pws.GNB) {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	isSure := node.Bits > 0
	isFirst := g.node == pws.GNB{}
	if node != g.node && (isSure || isFirst) {
		g.node = node
		g.host.Keeper.Own().Save(nodePart, node)
		g.host.Engine.Configure(g.settings())
	}
}
