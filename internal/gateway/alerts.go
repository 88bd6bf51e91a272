package gateway

import (
	"context"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives the desk of alerts what it needs of the gateway.

func (g *Gateway) openDesk() {
	g.desk = alert.Open(g.host.Engine, alert.DeskOptions{
		Site: g.Site, Ledger: g.host.Config.Load().Store.Path + ".cap", SentByAMF: g.amfNumbers.has,
		Ended: func(a *alert.Alert) {
			g.host.Journal.AlertEnded(a)
			g.host.Log.Info().Str("alert", a.Name).Bool("stopped", a.Stopped).Msg("an alert has ended")
		},
		Trouble: func(err error) { g.host.Log.Error().Err(err).Msg("the record of alerts needs attention") },
	})
}

// Desk returns what sends, corrects and stops alerts.
func (g *Gateway) Desk() *alert.Desk { return g.desk }

// Send has the Desk send an alert, and journals the cells that shapes could not place.
func (g *Gateway) Send(ctx context.Context, request alert.Request) (*alert.Result, error) {
	result, err := g.desk.Send(ctx, request)
	if err != nil || request.DryRun {
		return result, err
	}
	for _, d := range result.Drafts {
		if len(d.Unplaced) > 0 && !d.Nowhere() {
			g.host.Journal.Unplaced(d.Warning.ID, d.Unplaced)
		}
	}
	return result, nil
}

// Site returns the gNB as it is now, for planning alerts. It includes the cells that are configured and
// not announced, so that an alert reports them as missed.
func (g *Gateway) Site() alert.Site {
	return g.host.Config.Load().AlertSite(g.PLMN(), g.Details(), func() (dus []pws.DU) {
		for _, du := range g.DUs() {
			dus = append(dus, pws.DU{ID: du.ID, Cells: append(slices.Clip(du.Cells), du.Missing...)})
		}
		return dus
	})
}

// checkAlerts notes which prepared alerts could not be sent. That keeps no other warning from going out.
func (g *Gateway) checkAlerts(cfg *config.Config) {
	faults := cfg.CheckAlerts()
	g.alertFaults.Store(&faults)
	for _, err := range faults {
		g.notices.Warn().Err(err).Msg("a prepared alert cannot be sent")
	}
}

// recentNumbers are the identifiers and serial numbers of the latest warnings from AMFs. Phones would
// drop an alert that had the same numbers, as a duplicate.
type recentNumbers struct {
	mu             sync.Mutex
	newer, earlier map[pws.WarningID]bool
}

// generationSize bounds each map of recentNumbers, which therefore remembers at least so many.
const generationSize = 4096

func (r *recentNumbers) add(id pws.WarningID) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.newer == nil || len(r.newer) == generationSize {
		r.newer, r.earlier = map[pws.WarningID]bool{}, r.newer
	}
	r.newer[id] = true
}

func (r *recentNumbers) has(id pws.WarningID) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newer[id] || r.earlier[id]
}
