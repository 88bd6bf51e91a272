package gateway

import (
	"context"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives the desk of alerts what it needs of the gateway.

func (g *Gateway) openDesk() {
	g.desk = desk.Open(g.host.Engine, desk.Options{
		Site:      g.Site,
		Ledger:    g.host.Config.Load().Store.Path + ".cap",
		SentByAMF: g.amfNumbers.has,
		Ended: func(a *alert.Alert) {
			g.host.Journal.AlertEnded(a)
			g.host.Log.Info().Str("alert", a.Name).Bool("stopped", a.State == alert.Stopped).Msg("an alert has ended")
		},
		Trouble: func(err error) { g.host.Log.Error().Err(err).Msg("the record of alerts needs attention") },
	})
}

// Desk returns what sends, corrects and stops alerts.
func (g *Gateway) Desk() *desk.Desk { return g.desk }

// MessageOf returns the identity of the CAP message that one of an alert's warnings carries, or "".
func (g *Gateway) MessageOf(name string, id pws.WarningID) string { return g.desk.MessageOf(name, id) }

// Do has the Desk carry a request out, and returns its answer. It journals the cells that shapes could not place.
func (g *Gateway) Do(ctx context.Context, request alert.Request) (*view.Answer, error) {
	result, err := g.desk.Do(ctx, request)
	if err != nil {
		return nil, err
	}
	if request.DryRun {
		return view.DryRunOf(result.Change, g.Details()), nil
	}
	for _, p := range result.Writes() {
		if len(result.Unplaced) > 0 && p.Place.ByShapes() && !p.Place.Nowhere() {
			g.host.Journal.Unplaced(p.ID(), result.Unplaced)
		}
	}
	return view.AnswerOf(result.Change, result.Outcomes, result.Unsaved, g.Details()), nil
}

// OnAir returns what the cells have of all alerts now.
func (g *Gateway) OnAir() *view.OnAir {
	site := g.Site()
	return view.NewOnAir(g.Live(), g.host.Engine.DUs(), site.Phones.In(site.PLMN), g.Details())
}

// Site returns the gNB as it is now, for alerts. It includes the cells that are configured and
// not announced, so that an alert reports them as missed.
func (g *Gateway) Site() desk.Site {
	cfg := g.host.Config.Load()
	home := g.PLMN()
	if home == (pws.PLMN{}) {
		home = g.storedPLMN(cfg)
	}
	return desk.Site{Site: cfg.AlertSite(home, g.Details(), g.knownDUs), CAP: cfg.CAP}
}

func (g *Gateway) knownDUs() (dus []pws.DU) {
	for _, du := range g.host.Engine.DUs() {
		dus = append(dus, pws.DU{ID: du.ID, Cells: append(slices.Clip(du.Cells), du.Missing...)})
	}
	return dus
}

// storedPLMN is for inline mode before any peer has set up. It returns the PLMN of the cells that DUs
// have announced to an earlier process, or zero unless there is exactly one.
func (g *Gateway) storedPLMN(cfg *config.Config) (found pws.PLMN) {
	explicit := map[pws.Cell]bool{}
	for _, du := range cfg.Site(pws.PLMN{}) {
		for _, served := range du.Cells {
			explicit[served.Cell] = true
		}
	}
	for _, du := range g.knownDUs() {
		for _, served := range du.Cells {
			switch {
			case explicit[served.Cell]:
			case found == pws.PLMN{}:
				found = served.Cell.PLMN()
			case found != served.Cell.PLMN():
				return pws.PLMN{}
			}
		}
	}
	return found
}

// checkAlerts finds and logs the prepared alerts that could not be sent. They keep no other warning from going out.
func (g *Gateway) checkAlerts(cfg *config.Config) {
	faults := cfg.CheckAlerts()
	g.alertFaults.Store(&faults)
	for _, err := range faults {
		g.notices.Warn().Err(err).Msg("a prepared alert cannot be sent")
	}
	for _, warning := range cfg.PhoneWarnings(cfg.GNB.PLMN) {
		g.notices.Warn().Str("detail", warning).Msg("phones do not show a configured kind as it is meant")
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
		r.earlier = r.newer
		r.newer = map[pws.WarningID]bool{}
	}
	r.newer[id] = true
}

func (r *recentNumbers) has(id pws.WarningID) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newer[id] || r.earlier[id]
}
