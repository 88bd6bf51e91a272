package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file answers what the desk of alerts asks about the site and the warnings.

// reading is the bridge.Air of an engine whose lock is held.
type reading struct {
	engine *Engine
	now    time.Time
}

func (r reading) Cells(area pws.Area) []pws.Cell {
	var cells []pws.Cell
	for _, target := range r.engine.site.Index.Resolve(area).Targets {
		cells = append(cells, target.Cells...)
	}
	for _, named := range r.engine.unusedIn(area) {
		cells = append(cells, named.cells...)
	}
	return sorted.Set(cells)
}

func (r reading) Unmatched(area pws.Area) pws.Area {
	plan := r.engine.planWrite(area)
	return r.engine.unmatched(&plan, area)
}

func (r reading) Reach(cells []pws.Cell) (reaches []bridge.Reach) {
	for _, target := range r.engine.planWrite(pws.Area{Cells: cells}).Targets {
		reaches = append(reaches, r.engine.dus[target.DU].reach(target.Cells))
	}
	return reaches
}

// reach says which of the DU's cells a write would miss now.
func (d *du) reach(cells []pws.Cell) bridge.Reach {
	reach := bridge.Reach{DU: d.ID, Cells: cells}
	if d.link == nil {
		reach.Missed = cells
		reach.Reason = string(DUAway)
		return reach
	}
	if d.deaf {
		reach.Missed = cells
		reach.Reason = bridge.Deaf
		return reach
	}
	unserved := sorted.Minus(cells, d.Serving())
	missing := sorted.Intersect(cells, site.Identities(d.Missing()))
	reach.Missed = sorted.Union(unserved, sorted.Intersect(cells, d.Failed))
	reach.Unreliable = d.cannotCancel() != ""
	switch {
	case len(missing) > 0:
		reach.Reason = string(Missing)
	case len(unserved) > 0:
		reach.Reason = string(OutOfService)
	case len(reach.Missed) > 0:
		reach.Reason = string(pws.CellFailed)
	}
	return reach
}

func (r reading) Effects(warning *pws.Warning, alert string, cells []pws.Cell) (effects bridge.Effects) {
	e := r.engine
	area := pws.Area{Cells: cells}
	plan := e.planWrite(area)
	w := &pws.Write{Warning: *warning, At: r.now, Local: true}
	displaced := gathering{}
	e.visitDisplaced(w, &plan, area, displaced.add)
	for _, running := range displaced.list() {
		goesOn := e.air.CountRunning(running.ID, r.now) - len(running.Cells)
		effects.Displaces = append(effects.Displaces, bridge.Displaced{Running: running, GoesOn: goesOn})
	}
	_, effects.Contradicts = e.air.Compare(w, r.now)
	for _, target := range plan.Targets {
		ofOthers := e.dus[target.DU].air.OfOthers(pws.Key{ID: warning.ID}, alert)
		effects.Taken = append(effects.Taken, sorted.Intersect(target.Cells, ofOthers)...)
	}
	effects.Taken = sorted.Set(effects.Taken)
	return effects
}

func (r reading) Running(cells []pws.Cell) []bridge.Running {
	running := gathering{}
	for _, target := range r.engine.planWrite(pws.Area{Cells: cells}).Targets {
		r.engine.dus[target.DU].air.Real(target.Cells, r.now, running.add)
	}
	return running.list()
}

// gathering joins what several DUs have of the same warnings.
type gathering map[pws.WarningID]bridge.Running

func (g gathering) add(r bridge.Running) {
	r.Cells = append(g[r.ID].Cells, r.Cells...)
	g[r.ID] = r
}

func (g gathering) list() (list []bridge.Running) {
	for _, r := range g {
		r.Cells = sorted.Set(r.Cells)
		list = append(list, r)
	}
	slices.SortFunc(list, func(a, b bridge.Running) int { return air.CompareIDs(a.ID, b.ID) })
	return list
}

func (r reading) Wants(id pws.WarningID, alert string) bool {
	return r.engine.air.WantsOf(id, alert, r.now)
}

func (r reading) Wanted(id pws.WarningID, alert string) []pws.Cell {
	return r.engine.air.WantedOf(id, alert, r.now)
}

func (r reading) MayBeOnAir(id pws.WarningID, alert string) bool {
	return r.engine.air.MayBeOnAirOf(id, alert)
}

func (r reading) InUse(id pws.WarningID) bool { return r.engine.air.Remembers(pws.Key{ID: id}) }
