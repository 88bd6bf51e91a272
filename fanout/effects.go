package fanout

import (
	"maps"
	"math"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file says what a write means for other warnings. It changes nothing.

// afterAllOthers is an order for a request that may not have been given one yet.
const afterAllOthers = math.MaxUint64

// displacedBy returns the running warnings that a write replaces in any cell of its area, and how far.
func (e *Engine) displacedBy(w *pws.Write, plan *translate.Plan, area pws.Area) ([]pws.WarningID, []Extent) {
	stopped := map[pws.WarningID]int{}
	e.visitDisplaced(w, plan, area, func(r bridge.Running) { stopped[r.ID] += len(r.Cells) })
	if len(stopped) == 0 {
		return nil, nil
	}
	var extents []Extent
	ids := slices.SortedFunc(maps.Keys(stopped), air.CompareIDs)
	for _, id := range ids {
		extents = append(extents, Extent{stopped[id], e.air.CountRunning(id, w.At) - stopped[id]})
	}
	return ids, extents
}

// visitDisplaced visits those warnings, each once for every DU.
func (e *Engine) visitDisplaced(w *pws.Write, plan *translate.Plan, area pws.Area, visit func(bridge.Running)) {
	var by []air.Broadcast
	for _, sib := range translate.SIBs(&w.Warning) {
		b := air.Broadcast{Write: w, SIB: sib, Order: afterAllOthers}
		if b.MayDisplace() {
			by = append(by, b)
		}
	}
	if by == nil {
		return
	}
	for _, target := range plan.Targets {
		e.dus[target.DU].air.Displaced(by, target.Cells, w.At, visit)
	}
	for d, named := range e.unusedIn(area) {
		d.air.Displaced(by, sorted.Minus(named.cells, targetOf(plan, d)), w.At, visit)
	}
}

// unmatched returns the entries of an area that have put no cell in its plan.
func (e *Engine) unmatched(plan *translate.Plan, area pws.Area) pws.Area {
	matched := map[pws.AreaEntry]bool{}
	for entry := range plan.Areas() {
		matched[entry] = true
	}
	return pws.Area{
		Cells: slices.DeleteFunc(slices.Clone(area.Cells), func(cell pws.Cell) bool {
			return e.site.Owner(cell) != nil || matched[pws.AreaEntry{Kind: pws.ByCell, Cell: cell}]
		}),
		TAIs: slices.DeleteFunc(slices.Clone(area.TAIs), func(tai pws.TAI) bool {
			return matched[pws.AreaEntry{Kind: pws.ByTAI, TAI: tai}]
		}),
		EmergencyAreas: slices.DeleteFunc(slices.Clone(area.EmergencyAreas), func(id pws.EmergencyArea) bool {
			return matched[pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: id}]
		}),
	}
}
