package gateway

import (
	"fmt"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Ready reports whether a DU is up, and an AMF if any is configured.
func (g *Gateway) Ready() bool { return g.host.Ready() }

// Health says which of the gateway's files cannot be written, and whether its admin server works. It takes the
// engine's lock, so it also shows that the engine is not stuck.
func (g *Gateway) Health() (health string, problems []view.Problem) {
	health = view.Healthy
	problems = []view.Problem{}
	check := func(part string, err error) {
		if err != nil {
			health = view.Degraded
			problems = append(problems, view.Problem{Code: part, Text: err.Error()})
		}
	}
	check("store", g.host.Engine.StoreHealth())
	check("journal", g.host.Journal.Err())
	if g.host.Capture != nil {
		check("capture", g.host.Capture.Err())
	}
	admin := g.admin.Load()
	if admin != nil {
		check("admin", (*admin).Err())
	}
	return health, problems
}

// Status describes the gateway and its peers.
func (g *Gateway) Status() view.Status {
	cfg := g.host.Config.Load()
	s := view.Status{Ready: g.Ready(), Mode: string(cfg.Mode), Transport: string(cfg.Network.Kind), Started: g.started}
	s.Health, s.Problems = g.Health()
	s.KeepingAssociations = g.whyNotKeeping() == nil
	s.TakenOver = g.takenOver
	if !s.KeepingAssociations {
		s.NotKeeping = g.whyNotKeeping().Error()
	}
	if err := g.reloadFailure.Load(); err != nil {
		first, _, _ := strings.Cut((*err).Error(), "\n")
		text := "The configuration was not reloaded, and the earlier one still applies: " + first
		s.Problems = append(s.Problems, view.Problem{Code: "reload_failed", Text: text})
	}
	faults := *g.alertFaults.Load()
	if len(faults) > 0 {
		text := fmt.Sprintf("Prepared alerts that cannot be sent: %d, such as %v", len(faults), faults[0])
		s.Problems = append(s.Problems, view.Problem{Code: "alert_unusable", Text: text})
	}
	admin := g.admin.Load()
	if admin != nil {
		s.Problems = append(s.Problems, (*admin).Weaknesses()...)
	}
	g.host.DescribeNG(&s)
	s.AddSite(g.host.Engine.DUs(), g.host.Engine.Live(), g.Details())
	g.host.DescribeF1(&s)
	return s
}

// Live returns the warnings that are running or are owed a cancel.
func (g *Gateway) Live() []pws.Record { return g.host.Engine.Live() }

// Journal returns the record of what has happened, up to now.
func (g *Gateway) Journal() journal.Directory {
	bridge.Reveal(g.host.Engine).AwaitEvents()
	return g.host.Journal.CatchUp()
}

// Details returns the names and places of the DUs and cells.
func (g *Gateway) Details() config.Details { return *g.details.Load() }

// Metrics returns what Prometheus scrapes.
func (g *Gateway) Metrics() prometheus.Gatherer { return g.host.Metrics.Registry }

// PLMN returns the network of the configured cells. It is zero in inline mode
// until a peer has set up.
func (g *Gateway) PLMN() pws.PLMN {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	return g.node.PLMN
}
