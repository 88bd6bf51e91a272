package demo

import (
	"context"
	"errors"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// startCU puts a CU without PWS behind the gateway.
func (s *testbed) startCU() (err error) {
	cfg := &s.config
	if s.cu, err = sim.ListenCU(cfg.Network, loopback, func(pws.DUID) bool { return true }); err != nil {
		return err
	}
	s.cleanups = append(s.cleanups, s.cu.Close)
	cfg.Mode = config.Inline
	cfg.GNB = config.Default().GNB
	cfg.F1.CU = s.cu.Address()
	cfg.AMFs[0].Listen = loopback
	s.say("The gateway is inline, in front of a simulated CU at %s that has no PWS.", s.cu.Address())
	return nil
}

func (s *testbed) connectCU(ctx context.Context, at transport.Address) (err error) {
	setup := &ngap.NGSetupRequest{Node: node, Name: "sim-cu"}
	setup.TAIs = []pws.TAI{{PLMN: node.PLMN, TAC: 1}, {PLMN: node.PLMN, TAC: 2}, {PLMN: node.PLMN, TAC: 3}}
	setup.Slices = s.config.GNB.Slices
	s.cuNG, err = sim.ConnectAMF(ctx, s.config.Network, at, setup)
	if err == nil {
		s.cleanups = append(s.cleanups, s.cuNG.Close)
	}
	return err
}

// showCU sends the CU one message on each of its associations. Order is kept,
// so if that is the first to arrive, no PWS message has.
func (s *testbed) showCU(ctx context.Context) error {
	s.say("\nOther signalling still reaches the CU, which has seen nothing of the warnings")
	first := func([]byte) bool { return true }
	s.gnb.Tell(&ngap.NGReset{Cause: ap.Intervention})
	pdu, err := s.cuNG.Take(ctx, first)
	m, _, decodeErr := ngap.Decode(pdu)
	if _, ok := m.(*ngap.NGReset); !ok {
		return errors.Join(fmt.Errorf("the CU got %T from the AMF", m), err, decodeErr)
	}
	s.say("   CU is told     NG Reset, by the AMF")
	for i, link := range s.links {
		link.Tell(&f1ap.Reset{Cause: ap.Intervention})
		pdu, err := s.cuF1[i].Take(ctx, first)
		m, _, decodeErr := f1ap.Decode(pdu)
		if _, ok := m.(*f1ap.Reset); !ok {
			return errors.Join(fmt.Errorf("the CU got %T from DU %d", m, s.dus[i].ID), err, decodeErr)
		}
		s.say("   CU is told     F1 Reset, by DU %d", s.dus[i].ID)
	}
	return nil
}
