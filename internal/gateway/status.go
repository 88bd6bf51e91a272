package gateway

import (
	"context"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// amfState is a configured AMF as the status shows it. It belongs to Gateway.mu.
type amfState struct {
	report.AMF
	associations int // that have set up; inline mode may have several
}

func (g *Gateway) amfUp(a *amfState, name string, node pws.GNB) {
	g.mu.Lock()
	defer g.mu.Unlock()
	a.associations++
	a.Up, a.Since, a.Name, a.Error, g.node = true, time.Now().UTC(), name, "", node
}

// amfDown notes the end of an association, which may not have set up.
func (g *Gateway) amfDown(a *amfState, wasUp bool, why error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if wasUp {
		if a.associations--; a.associations == 0 {
			a.Up, a.Since = false, time.Now().UTC()
		}
	}
	if !a.Up {
		a.Error = why.Error()
	}
}

// Ready reports whether an AMF and a DU are up.
func (g *Gateway) Ready() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.dus) > 0 && slices.ContainsFunc(g.amfs, func(a *amfState) bool { return a.Up })
}

// Health says which of the gateway's files cannot be written. It returns only
// while the engine does.
func (g *Gateway) Health() (health string, problems []report.Problem) {
	health, problems = report.Healthy, []report.Problem{}
	note := func(part string, err error) {
		if err != nil {
			health, problems = report.Degraded, append(problems, report.Problem{Code: part, Text: err.Error()})
		}
	}
	note("store", g.engine.StoreHealth())
	note("journal", g.journal.Err())
	if g.capture != nil {
		note("capture", g.capture.Err())
	}
	return health, problems
}

// Status describes the gateway and its peers.
func (g *Gateway) Status() report.Status {
	cfg := g.config.Load()
	s := report.Status{Ready: g.Ready(), Mode: string(cfg.Mode), Transport: string(cfg.Network.Kind), Started: g.started}
	s.Health, s.Problems = g.Health()
	g.mu.Lock()
	if g.node != (pws.GNB{}) {
		s.GNB = g.node.String()
	}
	for _, a := range g.amfs {
		s.AMFs = append(s.AMFs, a.AMF)
	}
	g.mu.Unlock()

	s.AddSite(g.engine.DUs(), g.engine.Live())

	g.mu.Lock()
	defer g.mu.Unlock()
	for i := range s.DUs {
		if du, ok := g.dus[s.DUs[i].ID]; ok {
			s.DUs[i].Name, s.DUs[i].Address, s.DUs[i].Since = du.name, du.peer.remote.String(), du.since
		}
	}
	return s
}

// Live returns the warnings that are running or are owed a cancel.
func (g *Gateway) Live() []pws.Record { return g.engine.Live() }

// Journal returns the record of what has happened.
func (g *Gateway) Journal() *journal.Journal { return g.journal }

// Metrics returns what Prometheus scrapes.
func (g *Gateway) Metrics() prometheus.Gatherer { return g.metrics.Registry }

// PLMN returns the network of the configured cells. It is zero in inline mode
// until a peer has set up.
func (g *Gateway) PLMN() pws.PLMN {
	g.configuring.Lock()
	defer g.configuring.Unlock()
	return g.plmn
}

// Submit is as in fanout.Engine.
func (g *Gateway) Submit(ctx context.Context, from string, request ngap.Message) (*fanout.Outcome, error) {
	return g.engine.Submit(ctx, from, request)
}
