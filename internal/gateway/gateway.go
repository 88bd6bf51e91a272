// Package gateway is the program around the engine. It opens the files and the
// listeners, starts the mode that is configured, and reports what happens.
package gateway

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/inline"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/peers"
	"github.com/cu-pwsgw/cu-pwsgw/internal/gateway/standalone"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/metrics"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

// shutdownGrace is how long peers get to take their last messages, and the store
// to close.
const shutdownGrace = 2 * time.Second

// noticeLines is the most log lines about the engine's notices in ten seconds. One
// F1 Setup can cause hundreds.
const noticeLines = 1000

// Gateway is a running gateway.
type Gateway struct {
	host       *peers.Host
	standalone *standalone.Mode // nil in inline mode
	notices    zerolog.Logger
	store      *store.Store
	desk       *desk.Desk
	started    time.Time

	amfNumbers recentNumbers

	repeatedUELists *rate.Limiter

	configuring sync.Mutex // held while the engine is configured
	node        pws.GNB    // inline, only its PLMN is set, and as a guess, until the CU has set up

	details       atomic.Pointer[config.Details]
	alertFaults   atomic.Pointer[[]error] // of the prepared alerts
	admin         atomic.Pointer[Admin]   // nil without one
	reloadFailure atomic.Pointer[error]   // nil unless the latest reload has failed

	acceptors []*peers.Acceptor // that of F1, and inline one for each AMF

	notKeeping error // why there is no Keeper
	takenOver  int
}

// Start opens the store and the listeners, and begins to serve. Its error is a
// sentence for the operator. With keepAssociations it takes over those of an earlier
// process, and Close leaves them to the next.
func Start(cfg *config.Config, log zerolog.Logger, keepAssociations bool) (*Gateway, error) {
	g := &Gateway{
		notices:         logging.Limited(log, noticeLines),
		started:         time.Now().UTC(),
		repeatedUELists: rate.NewLimiter(rate.Every(time.Minute), 10),
	}
	g.host = peers.NewHost(cfg, log, g.started)
	g.details.Store(new(cfg.Details()))
	g.checkAlerts(cfg)
	g.host.Metrics = metrics.New(g)
	if cfg.Mode == config.Standalone {
		g.node = cfg.GNB.GNB
		g.standalone = standalone.New(g.host)
	}
	g.openKeeper(keepAssociations)
	earlier := g.inherit()
	if err := g.open(cfg, earlier); err != nil {
		g.stop()
		return nil, err
	}
	log.Info().Str("mode", string(cfg.Mode)).Str("transport", string(cfg.Network.Kind)).
		Stringer("f1", g.acceptors[0].Listener.Addr()).Str("store", cfg.Store.Path).Msg("serving")
	if err := g.store.Trouble(); err != nil {
		log.Error().Err(err).Msg("the store needs attention")
	}
	largest := cfg.Network.LargestWrite()
	if largest < transport.MaxMessage {
		const advice = "larger messages cannot be sent: set the sysctl net.core.wmem_max to 2097152"
		log.Warn().Int("bytes", largest).Msg(advice)
	}
	handed := g.takeOver(earlier)
	if g.standalone != nil {
		g.takenOver = g.standalone.Start(g.acceptors[0], handed)
	} else {
		g.takenOver = inline.Start(g.host, g.acceptors[0], g.acceptors[1:], g.learnNode, handed)
	}
	g.finishTakeOver(earlier)
	return g, nil
}

func (g *Gateway) open(cfg *config.Config, earlier *inheritance) (err error) {
	if err := cfg.Network.Check(); err != nil {
		return err
	}
	g.store, err = store.Open(cfg.Store.Path)
	if err != nil {
		return err
	}
	if err := g.listen(cfg, earlier); err != nil {
		return err
	}
	if cfg.Capture.Path != "" {
		health := g.logHealth("capture", "are not captured")
		g.host.Capture, err = capture.Open(cfg.Capture.Path, cfg.Capture.MaxSize, health)
		if err != nil {
			return fmt.Errorf("capture.path: %w", err)
		}
	}
	journalling := journal.Options{
		Path:       cfg.JournalPath(),
		MaxAge:     cfg.Journal.MaxAge,
		MaxSize:    cfg.Journal.MaxSize,
		Names:      g.names,
		HandedOver: earlier.engine != nil && len(earlier.associations) > 0,
	}
	g.host.Journal = journal.Open(journalling, g.logHealth("journal", "are not journalled"))
	g.host.Engine, err = fanout.New(fanout.Config{
		Settings:   g.settings(),
		Store:      countingStore{g.store, g.host.Metrics.StoreErrors.Inc},
		Observe:    g.observe,
		HandedOver: earlier.engine,
	})
	if err != nil {
		return err
	}
	g.openDesk()
	return nil
}

// F1Address returns where DUs reach the gateway.
func (g *Gateway) F1Address() transport.Address { return transport.AddressOf(g.acceptors[0].Listener) }

// NGAddress returns where the CU reaches the ith AMF, in inline mode.
func (g *Gateway) NGAddress(i int) transport.Address {
	return transport.AddressOf(g.acceptors[1+i].Listener)
}

// Close answers what is open and saves the state. It hands the associations over if they
// are kept, and else ends them gracefully. Broadcasts go on.
func (g *Gateway) Close() {
	admin := g.admin.Load()
	if admin != nil {
		(*admin).Flush()
	}
	g.desk.Close()
	if g.whyNotKeeping() == nil {
		g.handOver()
	} else {
		g.stop()
	}
}

func (g *Gateway) stop() {
	g.host.Stop()
	g.closeListeners()
	if g.host.Engine != nil {
		g.host.Engine.Close()
	}
	g.host.EndAll(shutdownGrace)
	g.closeFiles()
}

func (g *Gateway) closeFiles() {
	if g.host.Capture != nil {
		g.host.Capture.Close()
	}
	if g.host.Journal != nil {
		g.host.Journal.Close()
	}
	g.closeStore()
	g.host.Keeper.Close()
}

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
			g.host.Log.Error().Err(err).Msg("the store did not close cleanly")
		}
	case <-time.After(shutdownGrace):
		g.host.Log.Error().Msg("the store did not close: the disk hangs")
	}
}
