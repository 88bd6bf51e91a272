package standalone

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	firstBackoff = 250 * time.Millisecond
	maxBackoff   = 2 * time.Second

	// answerTime is how long an AMF has for NG Setup or a configuration update.
	answerTime = 5 * time.Second
)

// ngPhase is how far NG Setup has come on an association. It leaves settingUp once, and never changes again.
type ngPhase int

const (
	settingUp    ngPhase = iota // the AMF is being dialled, or has not answered
	setupRefused                // the association is being ended
	up                          // the engine serves the AMF
)

// ngSession is an association with an AMF in standalone mode.
type ngSession struct {
	mode  *Mode
	peer  *peers.Peer
	state *peers.AMF

	// Only the goroutine that reads the association uses these.
	phase      ngPhase
	unanswered *time.Timer   // ends the association if it stays in settingUp
	refusal    error         // in setupRefused
	timeToWait time.Duration // in setupRefused
	amf        *fanout.AMF   // in up

	coverage coverage
}

// stayConnected holds an association with an AMF for as long as the gateway runs. It
// begins with a session that may have one already.
func (mode *Mode) stayConnected(amf config.AMF, s *ngSession) {
	backoff := firstBackoff
	lastFailure := ""
	state := s.state
	for {
		err := s.run(amf)
		isLeftAsItIs := s.peer == nil || errors.Is(err, transport.ErrSuspended)
		if mode.HandingOver() && isLeftAsItIs {
			return
		}
		wasUp := s.phase == up
		mode.AMFDown(state, wasUp, err)
		switch {
		case wasUp:
			mode.LogEnd(s.peer, err, "the AMF is lost")
			backoff = firstBackoff
			lastFailure = ""
		case err.Error() != lastFailure && mode.Stopping.Err() == nil:
			mode.Log.Warn().Stringer(peers.RoleAMF, amf.Address).Err(err).
				Msg("the AMF is not up, and will be tried again")
			lastFailure = err.Error()
		}
		if !mode.Pause(max(backoff, s.timeToWait)) {
			return
		}
		backoff = min(2*backoff, maxBackoff)
		s = &ngSession{mode: mode, state: state}
	}
}

// run is the life of one association. It returns why that ended.
func (s *ngSession) run(amf config.AMF) error {
	mode := s.mode
	if s.peer == nil {
		origin := amfOrigin(mode.Config.Load(), amf)
		conn, err := mode.Dial(origin, amf.Address, transport.DialOptions{Bind: amf.Bind})
		if err != nil {
			return err
		}
		s.peer = mode.Adopt(conn, ap.NGAP, peers.RoleAMF)
		s.requestSetup()
	}
	if s.phase == settingUp {
		// Silence may be a refusal: free5GC's AMF cannot encode its NG Setup Failure.
		supported := s.coverage.Accepted
		giveUp := func() { s.peer.Abort(s.advise("it does not answer NG Setup", supported)) }
		s.unanswered = time.AfterFunc(answerTime, giveUp)
		defer s.unanswered.Stop()
	}

	err := mode.Serve(s.peer, s.handle)
	if s.phase == up {
		s.stopTAIUpdates()
	}
	switch {
	case errors.Is(err, transport.ErrSuspended):
	case s.phase == up:
		s.amf.Detach()
	case s.phase == setupRefused:
		return s.refusal
	}
	return err
}

func (s *ngSession) requestSetup() {
	gnb := s.mode.Config.Load().GNB
	s.coverage.Accepted = s.mode.supportedNetworks()
	s.saveCoverage()
	s.peer.SendNG(
		&ngap.NGSetupRequest{
			Node:     gnb.GNB,
			Name:     gnb.Name,
			Coverage: ngap.Coverage{Networks: s.coverage.Accepted, Slices: gnb.Slices},
		},
	)
}

// resume goes on with an association of the earlier process.
func (s *ngSession) resume(conn transport.Conn) {
	s.peer = s.mode.Adopt(conn, ap.NGAP, peers.RoleAMF)
	switch {
	case !s.peer.Notes.Load(coveragePart, &s.coverage):
		s.requestSetup()
	case s.coverage.SetUp:
		s.mode.AMFResumed(s.state, s.mode.Config.Load().GNB.GNB)
		s.attach()
	}
}

// attach begins to serve an AMF that has set up.
func (s *ngSession) attach() {
	s.phase = up
	s.startTAIUpdates()
	s.amf = s.mode.Engine.AttachAMF(
		fanout.AMFLink{Name: s.state.Address, Node: s.mode.Config.Load().GNB.GNB, Send: s.peer.Send},
	)
}

func (s *ngSession) handle(message transport.Message) {
	p := s.peer
	pdu := message.Data
	if s.mode.HandleAMF(s.amf, s.state, p, pdu) || p.AboutUE(pdu) {
		return
	}
	m, _, err := ngap.Decode(pdu)
	switch m := m.(type) {
	case nil:
		p.SendNG(ngap.Refusal(err))
		p.Complain(err)
	case *ngap.NGSetupResponse:
		s.accepted(m)
	case *ngap.NGSetupFailure:
		s.refused(m.Cause, m.TimeToWait)
	case *ngap.RANConfigurationUpdateAcknowledge:
		s.updateAccepted()
	case *ngap.RANConfigurationUpdateFailure:
		s.updateRefused(m.Cause, m.TimeToWait)
	case *ngap.AMFConfigurationUpdate:
		s.reconfigure(m)
	case *ngap.NGReset: // it is about UEs, and leaves warnings alone
		p.SendNG(&ngap.NGResetAcknowledge{Connections: m.Connections})
	case *ngap.ErrorIndication:
		p.Complain(fmt.Errorf("the AMF sent an Error Indication: %s (%s)", m.Cause, m.Diagnostics))
		if mayConcern(m, ap.NGSetup) {
			s.refused(m.Cause, 0)
		}
		if mayConcern(m, ap.NGRANConfigurationUpdate) {
			s.updateRefused(m.Cause, 0)
		}
	default:
		p.OutOfPlace(pdu)
	}
}

// mayConcern reports whether an Error Indication names a procedure, or names none.
func mayConcern(m *ngap.ErrorIndication, procedure uint8) bool {
	return m.Diagnostics == nil || m.Diagnostics.Procedure == nil || *m.Diagnostics.Procedure == procedure
}

// refused ends an association whose NG Setup is still open.
func (s *ngSession) refused(cause ngap.Cause, timeToWait time.Duration) {
	if s.phase != settingUp {
		return
	}
	s.phase = setupRefused
	s.refusal = s.explain("NG Setup", cause, s.coverage.Accepted)
	s.timeToWait = timeToWait
	s.peer.Finish()
}

// reconfigure answers an AMF Configuration Update. One association carries all that PWS
// needs, so any that the AMF asks for are reported as failed (TS 38.413 8.7.3.2).
func (s *ngSession) reconfigure(m *ngap.AMFConfigurationUpdate) {
	s.mode.NameAMF(s.state, m.Name)
	ack := new(ngap.AMFConfigurationUpdateAcknowledge)
	if m.Add != nil && len(m.Add.Endpoints) > 0 {
		ack.Failed = m.Add
	}
	s.peer.SendNG(ack)
}

func (s *ngSession) accepted(m *ngap.NGSetupResponse) {
	if s.phase != settingUp {
		return
	}
	mode := s.mode
	s.unanswered.Stop()
	s.attach()
	mode.NameAMF(s.state, m.Name)
	name := mode.AMFUp(s.state, mode.Config.Load().GNB.GNB)
	s.peer.Log.Info().Str("name", name).Msg("the AMF is up")
}

// explain says what the AMF refused, and why it may have.
func (s *ngSession) explain(procedure string, cause ngap.Cause, tais []pws.Network) error {
	return s.advise(fmt.Sprintf("it refused %s with the cause %s", procedure, cmp.Or(cause, "unspecified")), tais)
}

// advise adds to a problem what to compare with the AMF's configuration.
func (s *ngSession) advise(problem string, tais []pws.Network) error {
	gnb := s.mode.Config.Load().GNB
	var supported []string
	for _, slice := range gnb.Slices {
		supported = append(supported, sliceText(slice))
	}
	return fmt.Errorf("%s: check that it knows one of our TAIs %v and one of our slices (%s)",
		problem, tais[:min(len(tais), 16)], strings.Join(supported, ", "))
}

func sliceText(slice ngap.Slice) string {
	if slice.HasSD {
		return fmt.Sprintf("SST %d SD 0x%06x", slice.SST, slice.SD)
	}
	return fmt.Sprintf("SST %d without SD", slice.SST)
}
