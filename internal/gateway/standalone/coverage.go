package standalone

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
// NG Setup has succeeded, it belongs to Mode.mu.
type coverage struct {
	SetUp     bool          `json:"set_up"`
	Accepted  []pws.Network `json:"accepted"`   // or, until SetUp, in the NG Setup Request
	Offered   []pws.Network `json:"offered"`    // in the latest update, until that is accepted
	Awaited   bool          `json:"awaited"`    // that update is unanswered
	NotBefore time.Time     `json:"not_before"` // the end of a Time To Wait

	retry *time.Timer // nil unless the session is up
}

const coveragePart = "coverage"

func (s *ngSession) saveCoverage() { s.peer.Notes.Save(coveragePart, &s.coverage) }

// supportedNetworks returns what to tell an AMF now.
func (mode *Mode) supportedNetworks() []pws.Network {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	return mode.supported
}

// SetKnownNetworks takes the networks of the engine's cells.
func (mode *Mode) SetKnownNetworks(known []pws.Network) {
	mode.mu.Lock()
	defer mode.mu.Unlock()
	mode.known = known
	mode.updateCoverage()
}

// updateCoverage tells the AMFs of any change in the known and configured TAIs.
// Its caller holds mu.
func (mode *Mode) updateCoverage() {
	supported, left := fitCoverage(allNetworks(mode.Config.Load(), mode.known))
	if left > 0 {
		mode.Limited.Warn().Int("left_out", left).
			Msg("AMFs cannot be told all TAIs: NGAP allows 256 TACs with 12 PLMNs each")
	}
	if slices.Equal(supported, mode.supported) {
		return
	}
	mode.supported = supported
	for s := range mode.sessions {
		if !s.coverage.Awaited {
			s.offer()
		}
	}
}

// allNetworks adds the configured TAIs to the known networks. The configured NID goes
// to those of the gNB's PLMN for which no DU has announced one.
func allNetworks(cfg *config.Config, known []pws.Network) []pws.Network {
	all := slices.Clone(known)
	seen := map[pws.TAI]bool{}
	for _, n := range known {
		seen[n.TAI] = true
	}
	for _, du := range cfg.DUs {
		for _, cell := range du.Cells {
			plmn := cmp.Or(cell.PLMN, &cfg.GNB.PLMN)
			t := pws.TAI{PLMN: *plmn, TAC: cell.TAC}
			if !seen[t] {
				all = append(all, pws.Network{TAI: t})
				seen[t] = true
			}
		}
	}
	if len(all) == 0 { // NG Setup cannot do without
		all = []pws.Network{{TAI: pws.TAI{PLMN: cfg.GNB.PLMN, TAC: cfg.GNB.TAC}}}
	}
	for i, n := range all {
		if cfg.GNB.NID != nil && !n.HasNID && n.TAI.PLMN == cfg.GNB.PLMN {
			all[i].NID = *cfg.GNB.NID
			all[i].HasNID = true
		}
	}
	return sorted.Networks(all)
}

// fitCoverage leaves out what NGAP has no room for.
func fitCoverage(all []pws.Network) (fitted []pws.Network, left int) {
	plmns := map[pws.TAC]int{}
	for _, network := range all {
		n := plmns[network.TAI.TAC]
		hasRoomForTAC := n > 0 || len(plmns) < ngap.MaxTACs
		if hasRoomForTAC && n < ngap.MaxPLMNsPerTAC {
			fitted = append(fitted, network)
			plmns[network.TAI.TAC] = n + 1
		}
	}
	return fitted, len(all) - len(fitted)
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
		c := &s.coverage
		if c.Awaited && c.retry != nil {
			why := s.advise("it does not answer RAN Configuration Update", c.Offered)
			mode.SetUpdateRefused(s.state, why.Error())
		}
		s.offer()
	})
	s.coverage.SetUp = true
	s.saveCoverage()
	if !s.coverage.Awaited { // the earlier process may have sent an update
		s.offer()
	}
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
	mode := s.mode
	c := &s.coverage
	switch {
	case c.retry == nil: // the session has ended
	case !c.Awaited && slices.Equal(c.Accepted, mode.supported):
		mode.SetUpdateRefused(s.state, "")
	case time.Now().Before(c.NotBefore):
		c.retry.Reset(time.Until(c.NotBefore))
	default:
		if !c.Awaited {
			c.Offered = mode.supported
			c.Awaited = true
			s.saveCoverage()
		}
		offered := ngap.Coverage{Networks: c.Offered, Slices: mode.Config.Load().GNB.Slices}
		s.peer.SendNG(&ngap.RANConfigurationUpdate{Coverage: offered})
		c.retry.Reset(answerTime)
	}
}

// updateAccepted also takes an acknowledgement that follows an Error Indication, which
// may have been about something else.
func (s *ngSession) updateAccepted() {
	s.mode.mu.Lock()
	defer s.mode.mu.Unlock()
	c := &s.coverage
	if c.Offered != nil {
		c.Accepted = c.Offered
		c.Offered = nil
		c.Awaited = false
		s.saveCoverage()
		s.offer()
	}
}

func (s *ngSession) updateRefused(cause ngap.Cause, timeToWait time.Duration) {
	s.mode.mu.Lock()
	defer s.mode.mu.Unlock()
	c := &s.coverage
	if !c.Awaited {
		return
	}
	why := s.explain("RAN Configuration Update", cause, c.Offered)
	s.mode.SetUpdateRefused(s.state, why.Error())
	s.peer.Limited.Warn().Err(why).Msg("the AMF may not send us the warnings for new TAIs")
	c.Awaited = false
	c.NotBefore = time.Now().Add(timeToWait)
	s.saveCoverage()
	c.retry.Reset(cmp.Or(timeToWait, refusedPause))
	if !slices.Equal(c.Offered, s.mode.supported) {
		s.offer()
	}
}
