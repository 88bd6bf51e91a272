package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// settings returns the engine's part of the configuration.
func (g *Gateway) settings() fanout.Settings {
	cfg := g.config.Load()
	return fanout.Settings{
		DUs:             cfg.Site(g.plmn),
		ResponseTimeout: cfg.PWS.ResponseTimeout,
		RestartOnSetup:  cfg.PWS.RestartOnSetup,
		RestoreLocal:    cfg.PWS.RestoreLocal,
		Options:         translate.Options{AvoidCountZero: cfg.PWS.AvoidCountZero, MaxSegmentBytes: cfg.PWS.MaxSegmentBytes},
	}
}

// Reload applies the keys that can change while the gateway runs, and names any
// other that differs. A DU that would no longer be admitted stays until it leaves.
func (g *Gateway) Reload(next *config.Config) {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	cfg := *g.config.Load()
	if keys := cfg.RestartKeys(next); len(keys) > 0 {
		g.log.Warn().Strs("keys", keys).Msg("these keys have changed, and need a restart")
	}
	cfg.DUs, cfg.F1.AcceptUnknown, cfg.PWS, cfg.Log = next.DUs, next.F1.AcceptUnknown, next.PWS, next.Log
	g.config.Store(&cfg)
	g.engine.Configure(g.settings())

	g.mu.Lock()
	defer g.mu.Unlock()
	g.updateCoverage()
	g.log.Info().Int("dus", len(cfg.DUs)).Msg("the configuration is reloaded")
}

// learnPLMN tells inline mode which network the configured cells are in. The
// CU's NG Setup is sure of it. Until then, the first DU's cells are a fair guess.
func (g *Gateway) learnPLMN(plmn pws.PLMN, sure bool) {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	if plmn != g.plmn && (sure || g.plmn == pws.PLMN{}) {
		g.plmn = plmn
		g.engine.Configure(g.settings())
	}
}
