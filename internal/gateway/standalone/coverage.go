package standalone

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// refusedPause is the wait after an update that was refused with no Time To Wait.
const refusedPause = time.Minute

// coverage keeps one AMF's list of our TAIs current (TS 38.413 8.7.2). Once
// NG Setup has succeeded, it belongs to Mode.mu.
type coverage struct {
	accepted  []pws.TAI
	offered   []pws.TAI   // in an update that is unanswered
	notBefore time.Time   // the end of a Time To Wait
	retry     *time.Timer // nil unless the session is up
}

// supportedTAIs returns what to tell an AMF now.
func (mode *Mode) supportedTAIs() []pws.TAI {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	return mode.tais
}

// SetKnownTAIs takes the TAIs of the engine's cells.
func (mode *Mode) SetKnownTAIs(tais []pws.TAI) {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	mode.knownTAIs = tais
	mode.updateCoverage()
}

// updateCoverage tells the AMFs of any change in the known and configured TAIs.
// Its caller holds mu.
func (mode *Mode) updateCoverage() {
	cfg := mode.Config.Load()
	tais := slices.Clone(mode.knownTAIs)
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
		mode.Limited.Warn().Int("left_out", left).Msg("AMFs cannot be told all TAIs: NGAP allows 256 TACs with 12 PLMNs each")
	}
	mode.tais = tais
	for s := range mode.sessions {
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

// startTAIUpdates begins to send the AMF an update whenever our TAIs change.
func (s *ngSession) startTAIUpdates() {
	mode := s.mode
	mode.mu.Lock()
	defer mode.mu.Unlock()
	mode.sessions[s] = struct{}{}
	s.coverage.retry = time.AfterFunc(answerTime, func() {
		mode.mu.Lock()
		defer mode.mu.Unlock()
		s.offer()
	})
	s.offer()
}

func (s *ngSession) stopTAIUpdates() {
	mode := s.mode
	mode.mu.Lock()
	defer mode.mu.Unlock()
	delete(mode.sessions, s)
	s.coverage.retry.Stop()
	s.coverage.retry = nil
}

// offer sends an update if one is due. One that went unanswered is repeated as
// it was (TS 38.413 8.7.2.4).
func (s *ngSession) offer() {
	mode, c := s.mode, &s.coverage
	if c.retry == nil || time.Now().Before(c.notBefore) || c.offered == nil && slices.Equal(c.accepted, mode.tais) {
		return
	}
	if c.offered == nil {
		c.offered = mode.tais
	}
	s.peer.SendNG(&ngap.RANConfigurationUpdate{Coverage: ngap.Coverage{TAIs: c.offered, Slices: mode.Config.Load().GNB.Slices}})
	c.retry.Reset(answerTime)
}

func (s *ngSession) updateAccepted() {
	s.mode.mu.Lock()
	defer s.mode.mu.Unlock()
	if c := &s.coverage; c.offered != nil {
		c.accepted, c.offered = c.offered, nil
		s.offer()
	}
}

func (s *ngSession) updateRefused(m *ngap.RANConfigurationUpdateFailure) {
	s.mode.mu.Lock()
	defer s.mode.mu.Unlock()
	c := &s.coverage
	if c.offered == nil {
		return
	}
	s.peer.Limited.Warn().Err(s.explain("RAN Configuration Update", m.Cause, c.offered)).
		Msg("the AMF may not send us the warnings for new TAIs")
	outdated := !slices.Equal(c.offered, s.mode.tais)
	c.offered, c.notBefore = nil, time.Now().Add(m.TimeToWait)
	if c.retry.Reset(cmp.Or(m.TimeToWait, refusedPause)); outdated {
		s.offer()
	}
}
