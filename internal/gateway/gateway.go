// Package gateway is the program around the engine: it owns the associations
// with AMFs and DUs, takes part in their management procedures, and gives the
// engine their PWS messages.
//
// Lock order: a pair's, then duSide.attaching or Gateway.configuring, then the
// engine's, Gateway.mu and a link's. So nothing here calls the engine while it
// holds Gateway.mu.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/metrics"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// farewell is how long peers get to take their last messages at shutdown.
const farewell = 2 * time.Second

// The most log lines of each kind in ten seconds.
const (
	faultLines  = 20
	noticeLines = 1000
)

// Gateway is a running gateway.
type Gateway struct {
	log     zerolog.Logger
	limited zerolog.Logger // for lines about strangers
	notices zerolog.Logger // for the engine's, of which one F1 Setup can cause hundreds
	config  atomic.Pointer[config.Config]
	store   *store.Store
	engine  *fanout.Engine
	started time.Time

	metrics    *metrics.Metrics
	journal    *journal.Journal
	rejections *rate.Limiter    // keeps faulty requests from crowding the journal
	capture    *capture.Capture // nil unless configured

	configuring sync.Mutex // held while the engine is configured
	plmn        pws.PLMN   // of the configured cells

	f1       transport.Listener
	ng       []transport.Listener // inline: one for each AMF
	stopping context.Context
	stop     context.CancelFunc
	running  sync.WaitGroup

	mu        sync.Mutex
	peers     map[*peer]struct{}
	node      pws.GNB     // inline: as last accepted
	amfs      []*amfState // as in the configuration
	dus       map[pws.DUID]duState
	sessions  map[*ngSession]struct{} // that have set up
	tais      []pws.TAI               // what AMFs are to be told
	knownTAIs []pws.TAI               // of the engine's cells
}

// Start opens the store and the listeners, and begins to serve. Its error is a
// sentence for the operator.
func Start(cfg *config.Config, log zerolog.Logger) (*Gateway, error) {
	g := &Gateway{
		log: log, limited: logging.Limited(log, faultLines), notices: logging.Limited(log, noticeLines),
		peers: map[*peer]struct{}{}, dus: map[pws.DUID]duState{}, sessions: map[*ngSession]struct{}{},
	}
	g.config.Store(cfg)
	g.plmn, g.started, g.rejections = cfg.GNB.PLMN, time.Now().UTC(), rate.NewLimiter(1, faultLines)
	if cfg.Mode == config.Standalone {
		g.node = cfg.GNB.GNB
	}
	for _, amf := range cfg.AMFs {
		g.amfs = append(g.amfs, &amfState{AMF: report.AMF{Address: amf.Address.String(), Since: g.started}})
	}
	g.metrics = metrics.New(g.Status)
	g.stopping, g.stop = context.WithCancel(context.Background())
	if err := g.open(cfg); err != nil {
		g.Close()
		return nil, err
	}
	log.Info().Str("mode", string(cfg.Mode)).Str("transport", string(cfg.Network.Kind)).
		Stringer("f1", g.f1.Addr()).Str("store", cfg.Store.Path).Msg("serving")
	if err := g.store.Trouble(); err != nil {
		log.Error().Err(err).Msg("the store needs attention")
	}
	if largest := cfg.Network.LargestWrite(); largest < transport.MaxMessage {
		log.Warn().Int("bytes", largest).Msg("larger messages cannot be sent: set the sysctl net.core.wmem_max to 2097152")
	}
	if cfg.Mode == config.Inline {
		g.running.Go(func() { g.accept(g.f1, g.relayDU) })
		for i, amf := range cfg.AMFs {
			g.running.Go(func() { g.accept(g.ng[i], func(n *newcomer) { g.relayAMF(n, amf, g.amfs[i]) }) })
		}
		return g, nil
	}
	g.running.Go(func() { g.accept(g.f1, g.serveDU) })
	for i, amf := range cfg.AMFs {
		g.running.Go(func() { g.keepAMF(amf, g.amfs[i]) })
	}
	return g, nil
}

func (g *Gateway) open(cfg *config.Config) (err error) {
	if err = cfg.Network.Check(); err != nil {
		return err
	}
	if g.store, err = store.Open(cfg.Store.Path); err != nil {
		return err
	}
	if g.f1, err = cfg.Network.Listen(cfg.F1.Listen); err != nil {
		return fmt.Errorf("f1.listen: %w", err)
	}
	for i := 0; cfg.Mode == config.Inline && i < len(cfg.AMFs); i++ {
		listener, err := cfg.Network.Listen(cfg.AMFs[i].Listen)
		if err != nil {
			return fmt.Errorf("amfs[].listen: %w", err)
		}
		g.ng = append(g.ng, listener)
	}
	if cfg.Capture.Path != "" {
		if g.capture, err = capture.Open(cfg.Capture.Path, cfg.Capture.MaxSize, g.logHealth("capture", "are not captured")); err != nil {
			return fmt.Errorf("capture.path: %w", err)
		}
	}
	g.journal = journal.Open(journal.Options{
		Path: cmp.Or(cfg.Journal.Path, cfg.Store.Path+".journal"), MaxAge: cfg.Journal.MaxAge, MaxSize: cfg.Journal.MaxSize,
	}, g.logHealth("journal", "are not journalled"))
	g.setKnownTAIs(nil)
	g.engine, err = fanout.New(fanout.Config{Settings: g.settings(), Store: countingStore{g.store, g.metrics.StoreErrors.Inc}, Observe: g.observe})
	return err
}

// F1Address returns where DUs reach the gateway.
func (g *Gateway) F1Address() transport.Address { return transport.AddressOf(g.f1) }

// NGAddress returns where the CU reaches the ith AMF, in inline mode.
func (g *Gateway) NGAddress(i int) transport.Address { return transport.AddressOf(g.ng[i]) }

// Close answers what is open, saves the state, and ends every association
// gracefully. Broadcasts go on.
func (g *Gateway) Close() {
	g.stop()
	if g.f1 != nil {
		g.f1.Close()
	}
	for _, listener := range g.ng {
		listener.Close()
	}
	if g.engine != nil {
		g.engine.Close()
	}
	for _, p := range g.allPeers() {
		p.Finish()
	}
	impatience := time.AfterFunc(farewell, func() {
		var aborting sync.WaitGroup
		for _, p := range g.allPeers() {
			aborting.Go(func() { p.Abort(errStopping) })
		}
		aborting.Wait()
	})
	g.running.Wait()
	impatience.Stop()
	if g.capture != nil {
		g.capture.Close()
	}
	if g.journal != nil {
		g.journal.Close()
	}
	g.closeStore()
}

var errStopping = errors.New("the gateway is stopping")

// closeStore does not wait for a disk that hangs.
func (g *Gateway) closeStore() {
	if g.store == nil {
		return
	}
	closed := make(chan error, 1)
	go func() { closed <- g.store.Close() }()
	select {
	case err := <-closed:
		if err != nil {
			g.log.Error().Err(err).Msg("the store did not close cleanly")
		}
	case <-time.After(farewell):
		g.log.Error().Msg("the store did not close: the disk hangs")
	}
}

// pause waits, and reports whether the gateway is still running.
func (g *Gateway) pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return g.stopping.Err() == nil
	case <-g.stopping.Done():
		return false
	}
}
