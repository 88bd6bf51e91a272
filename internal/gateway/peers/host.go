// Package peers is what standalone and inline mode share: associations with their
// logs and counters, the limit on those that have not set up, and the state of
// each AMF and DU.
//
// Locks are taken in this order: that of an inline pair; DU.attaching, an inline route's,
// or the one under which the engine is configured; the engine's; that of standalone
// mode; Host.mu; a link's. So nothing calls the engine while it holds Host.mu.
package peers

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/keep"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/capture"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/logging"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/metrics"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// faultLines is the most log lines about one peer's faults in ten seconds.
const faultLines = 20

var errStopping = errors.New("the gateway is stopping")

// Host is what all associations have in common. Its exported fields are set
// before the first association is made.
type Host struct {
	Log     zerolog.Logger
	Limited zerolog.Logger // for lines about peers that have not set up
	Config  atomic.Pointer[config.Config]
	Engine  *fanout.Engine
	Metrics *metrics.Metrics
	Journal *journal.Journal
	Capture *capture.Capture // nil unless configured
	Keeper  *keep.Keeper     // nil unless associations are kept
	AMFs    []*AMF           // in the order of the configuration

	Stopping context.Context
	Stop     context.CancelFunc
	Running  sync.WaitGroup // the goroutines that serve peers

	phase atomic.Int32 // a handOverPhase

	rejections *rate.Limiter // keeps faulty requests from crowding the journal

	mu    sync.Mutex
	peers map[*Peer]struct{}
	node  pws.GNB // as an AMF last accepted it
	dus   map[pws.DUID]duState
}

// NewHost returns a host that has no peers yet.
func NewHost(cfg *config.Config, log zerolog.Logger, started time.Time) *Host {
	h := &Host{
		Log:        log,
		Limited:    logging.Limited(log, faultLines),
		rejections: rate.NewLimiter(1, faultLines),
		peers:      map[*Peer]struct{}{},
		dus:        map[pws.DUID]duState{},
	}
	h.Config.Store(cfg)
	if cfg.Mode == config.Standalone {
		h.node = cfg.GNB.GNB
	}
	for _, amf := range cfg.AMFs {
		h.AMFs = append(h.AMFs, &AMF{AMF: view.AMF{Address: amf.Address.String(), Since: started}})
	}
	h.Stopping, h.Stop = context.WithCancel(context.Background())
	return h
}

// Ready reports whether a DU is up, and an AMF if any is configured.
func (h *Host) Ready() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	hasAMF := slices.ContainsFunc(h.AMFs, func(a *AMF) bool { return a.Up })
	needsNoAMF := len(h.AMFs) == 0
	return len(h.dus) > 0 && (hasAMF || needsNoAMF)
}

// Node returns the gNB as an AMF last accepted it. In inline mode it is zero until then.
func (h *Host) Node() pws.GNB {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.node
}

func (h *Host) hasDU(id pws.DUID) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	_, up := h.dus[id]
	return up
}

// DescribeNG puts the gNB and its AMFs in a status.
func (h *Host) DescribeNG(s *view.Status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.node != (pws.GNB{}) {
		s.GNB = h.node.String()
	}
	s.AMFs = make([]view.AMF, 0, len(h.AMFs))
	for _, a := range h.AMFs {
		s.AMFs = append(s.AMFs, a.AMF)
	}
}

// DescribeF1 adds the association of each connected DU to a status.
func (h *Host) DescribeF1(s *view.Status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i := range s.DUs {
		if du, ok := h.dus[s.DUs[i].ID]; ok {
			s.DUs[i].Name = du.name
			s.DUs[i].Address = du.peer.Remote.String()
			s.DUs[i].Since = du.since
		}
	}
}

// EndAll ends every association gracefully, aborts those that are left after the
// grace, and waits for their goroutines. Call Stop first.
func (h *Host) EndAll(grace time.Duration) {
	for _, p := range h.allPeers() {
		p.Finish()
	}
	deadline := time.AfterFunc(grace, func() {
		var aborting sync.WaitGroup
		for _, p := range h.allPeers() {
			aborting.Go(func() { p.Abort(errStopping) })
		}
		aborting.Wait()
	})
	defer deadline.Stop()
	h.Running.Wait()
}

// Pause waits, and reports whether the gateway is still running.
func (h *Host) Pause(d time.Duration) bool {
	select {
	case <-time.After(d):
		return h.Stopping.Err() == nil
	case <-h.Stopping.Done():
		return false
	}
}
