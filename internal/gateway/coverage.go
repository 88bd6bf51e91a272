package gateway

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// refusedPause is the wait after an update that was refused with no Time To Wait.
const refusedPause = time.Minute

// coverage keeps one AMF's list of our TAIs current (TS 38.413 8.7.2). Once
// NG Setup has succeeded, it belongs to Gateway.mu.
type coverage struct {
	accepted []pws.TAI
	offered  []pws.TAI   // in an update that is unanswered
	embargo  time.Time   // the end of a Time To Wait
	retry    *time.Timer // nil unless the session is up
}

// supportedTAIs returns what to tell an AMF now.
func (g *Gateway) supportedTAIs() []pws.TAI {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.tais
}

// setKnownTAIs takes the TAIs of the engine's cells.
func (g *Gateway) setKnownTAIs(tais []pws.TAI) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.knownTAIs = tais
	g.updateCoverage()
}

// updateCoverage tells the AMFs of any change in the known and configured TAIs.
// Its caller holds mu.
func (g *Gateway) updateCoverage() {
	cfg := g.config.Load()
	if cfg.Mode == config.Inline {
		return // the CU tells them
	}
	tais := slices.Clone(g.knownTAIs)
	for _, du := range cfg.DUs {
		for _, cell := range du.Cells {
			if t := (pws.TAI{PLMN: *cmp.Or(cell.PLMN, &cfg.GNB.PLMN), TAC: cell.TAC}); len(tais) == 0 || tais[len(tais)-1] != t {
				tais = append(tais, t)
			}
		}
	}
	if len(tais) == 0 { // NG Setup cannot do without
		tais = []pws.TAI{{PLMN: cfg.GNB.PLMN, TAC: cfg.GNB.TAC}}
	}
	tais, left := fitCoverage(tais)
	if left > 0 {
		g.limited.Warn().Int("left_out", left).Msg("AMFs cannot be told all TAIs: NGAP allows 256 TACs with 12 PLMNs each")
	}
	g.tais = tais
	for s := range g.sessions {
		if s.coverage.offered == nil {
			s.offer()
		}
	}
}

// fitCoverage sorts TAIs, and leaves out repeats and what NGAP has no room for.
func fitCoverage(tais []pws.TAI) (fitted []pws.TAI, left int) {
	tais = sorted.TAIs(tais)
	plmns := map[pws.TAC]int{}
	for _, t := range tais {
		if n := plmns[t.TAC]; n < ngap.MaxPLMNsPerTAC && (n > 0 || len(plmns) < ngap.MaxTACs) {
			fitted, plmns[t.TAC] = append(fitted, t), n+1
		}
	}
	return fitted, len(tais) - len(fitted)
}

func (s *ngSession) startCovering() {
	g := s.gateway
	g.mu.Lock()
	defer g.mu.Unlock()
	g.sessions[s] = struct{}{}
	s.coverage.retry = time.AfterFunc(answerTime, func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		s.offer()
	})
	s.offer()
}

func (s *ngSession) stopCovering() {
	g := s.gateway
	g.mu.Lock()
	defer g.mu.Unlock()
	delete(g.sessions, s)
	s.coverage.retry.Stop()
	s.coverage.retry = nil
}

// offer sends an update if one is due. One that went unanswered is repeated as
// it was (TS 38.413 8.7.2.4).
func (s *ngSession) offer() {
	g, c := s.gateway, &s.coverage
	if c.retry == nil || time.Now().Before(c.embargo) || c.offered == nil && slices.Equal(c.accepted, g.tais) {
		return
	}
	if c.offered == nil {
		c.offered = g.tais
	}
	s.peer.sendNG(&ngap.RANConfigurationUpdate{Coverage: ngap.Coverage{TAIs: c.offered, Slices: g.config.Load().GNB.Slices}})
	c.retry.Reset(answerTime)
}

func (s *ngSession) updateAccepted() {
	s.gateway.mu.Lock()
	defer s.gateway.mu.Unlock()
	if c := &s.coverage; c.offered != nil {
		c.accepted, c.offered = c.offered, nil
		s.offer()
	}
}

func (s *ngSession) updateRefused(m *ngap.RANConfigurationUpdateFailure) {
	s.gateway.mu.Lock()
	defer s.gateway.mu.Unlock()
	c := &s.coverage
	if c.offered == nil {
		return
	}
	s.peer.limited.Warn().Err(s.explain("RAN Configuration Update", m.Cause, c.offered)).
		Msg("the AMF may not send us the warnings for new TAIs")
	outdated := !slices.Equal(c.offered, s.gateway.tais)
	c.offered, c.embargo = nil, time.Now().Add(m.TimeToWait)
	if c.retry.Reset(cmp.Or(m.TimeToWait, refusedPause)); outdated {
		s.offer()
	}
}
