package gateway

import (
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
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
