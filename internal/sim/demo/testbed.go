// Package demo runs the real gateway between simulated peers on loopback, and
// shows and checks what reaches phones and what the AMF is told.
package demo

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/ngsetup"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var (
	node     = pws.GNB{PLMN: pws.PLMN{0x00, 0xf1, 0x10}, ID: 411, Bits: 22}
	loopback = transport.Address{Hosts: []string{"127.0.0.1"}}
	site     = []config.DU{
		{ID: 1, Name: "Harbour", Cells: []config.Cell{
			{NCI: 0x66c011, TAC: 1, Name: "West quay", Areas: []string{"Quays"}, Coverage: circle(53.538, 9.915, 2000)},
			{NCI: 0x66c012, TAC: 2, Name: "East quay", Areas: []string{"Quays"}, Coverage: circle(53.532, 9.965, 2000)},
		}},
		{ID: 2, Name: "Town", Cells: []config.Cell{
			{NCI: 0x66c021, TAC: 2, Name: "Old town", Areas: []string{"City"}, Coverage: circle(53.548, 10.01, 1700)},
			{NCI: 0x66c022, TAC: 2, Name: "Station", Areas: []string{"City"}, Coverage: circle(53.578, 10.02, 1700)},
		}},
		{ID: 3, Name: "Airfield", Cells: []config.Cell{
			{NCI: 0x66c031, TAC: 3, Name: "Runway", Areas: []string{"Airport"}, Coverage: circle(53.588, 9.945, 2400)},
		}},
	}
)

func circle(lat, lon, radius float64) *geo.Circle {
	return &geo.Circle{Lat: lat, Lon: lon, Radius: radius}
}

// testbed is the gateway and its peers.
type testbed struct {
	out      io.Writer
	config   config.Config
	gnb      *sim.GNB
	dus      []*sim.DU
	links    []*sim.Association[f1ap.Message] // of dus
	admin    *admin.Server                    // nil unless asked for
	token    string                           // of admin
	cleanups []func()

	// Inline mode only.
	cu   *sim.CU
	cuNG *sim.Association[[]byte]
	cuF1 []*sim.Association[[]byte] // of dus
}

func (s *testbed) say(format string, args ...any) { _, _ = fmt.Fprintf(s.out, format+"\n", args...) }

func (s *testbed) close() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
}

func (s *testbed) open(ctx context.Context, options Options) error {
	dir, err := os.MkdirTemp("", "cu-pwsgw-demo-")
	if err != nil {
		return err
	}
	s.cleanups = append(s.cleanups, func() { _ = os.RemoveAll(dir) })

	s.config = config.Default()
	cfg := &s.config
	cfg.Network.Kind = sctp.Available()
	cfg.GNB.GNB = node
	cfg.DUs = site
	cfg.F1.Listen = loopback
	cfg.Store.Path = filepath.Join(dir, "state.db")
	cfg.Alerts = prepared
	if cfg.Network.Kind == sctp.Kernel {
		s.say("Transport: kernel SCTP, on loopback.")
	} else {
		s.say("Transport: SCTP over UDP, on loopback. This kernel has no SCTP.")
	}

	amf, err := sim.ListenAMF(cfg.Network, loopback, ngsetup.Answer)
	if err != nil {
		return err
	}
	s.cleanups = append(s.cleanups, amf.Close)
	cfg.AMFs = []config.AMF{{Address: amf.Address()}}
	if options.Inline {
		if err := s.startCU(); err != nil {
			return err
		}
	}

	gw, err := gateway.Start(cfg, zerolog.Nop(), false)
	if err != nil {
		return err
	}
	s.cleanups = append(s.cleanups, gw.Close)
	if options.Serve != "" {
		if err := s.serve(options.Serve, dir, gw); err != nil {
			return err
		}
	}
	if options.Inline {
		if err := s.connectCU(ctx, gw.NGAddress(0)); err != nil {
			return err
		}
	}
	if s.gnb, err = amf.Accept(ctx); err != nil {
		return err
	}
	s.say("The simulated AMF at %s has accepted gNB %s.", amf.Address(), s.gnb.Setup.Node)
	return s.connectDUs(ctx, gw.F1Address())
}

func (s *testbed) connectDUs(ctx context.Context, at transport.Address) error {
	for _, configured := range s.config.Site(node.PLMN) {
		du := sim.NewDU(configured)
		link, err := du.Connect(ctx, s.config.Network, at)
		if err != nil {
			return err
		}
		s.dus = append(s.dus, du)
		s.links = append(s.links, link)
		s.cleanups = append(s.cleanups, link.Close)
		if s.cu != nil {
			atCU, err := s.cu.Accept(ctx)
			if err != nil {
				return err
			}
			s.cuF1 = append(s.cuF1, atCU)
		}
		// The gateway asks for the warnings of every DU that sets up.
		if _, err := sim.Expect[*ngap.PWSRestartIndication](ctx, s.gnb.Association); err != nil {
			return err
		}
	}
	s.say("%d simulated DUs have set up with the gateway at %s.", len(s.dus), at)
	return nil
}
