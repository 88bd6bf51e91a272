package fanout

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// reload sends cells the warnings that are still running for them, if the
// settings leave that to the engine. Each keeps its place in the order of
// requests, so that it replaces nothing which came after it.
func (e *Engine) reload(d *du, cells []pws.Cell) {
	if !e.settings.RestoreLocal {
		return
	}
	now := time.Now()
	due := d.dueForReload(cells, now)
	for len(due) > 0 {
		n, all := 0, []pws.Cell(nil)
		for ; n < len(due) && due[n].Order == due[0].Order; n++ {
			all = sorted.Union(all, due[n].Cells)
		}
		w := due[0].Write
		p := e.startOwn(Reload, w.Warning.ID, d, all)
		p.job.order, p.job.Warning = due[0].Order, &w.Warning
		requests := e.requests(w, translate.SIBs(&w.Warning))
		for i := range requests {
			request := &requests[i]
			var cells []pws.Cell
			for _, s := range due[:n] {
				if s.SIB == request.Information.SIB {
					cells = sorted.Union(cells, s.Cells)
				}
			}
			if translate.Broadcasts(&w.Warning, request.Information.SIB) > 0 {
				request.Count = remaining(request.Count, request.Period, now.Sub(w.At))
			}
			e.broadcast(p, w, request, cells)
		}
		e.dispatched(p.job)
		due = due[n:]
	}
}

// dueForReload returns the running spans within cells, oldest first, less the
// cells in which a later warning has been asked to take their place.
func (d *du) dueForReload(cells []pws.Cell, now time.Time) (due []span) {
	var displacing []span
	for _, spans := range d.air {
		for _, s := range spans {
			if s.Cells = sorted.Intersect(s.Cells, cells); len(s.Cells) == 0 || s.owed() {
				continue
			}
			if s.running(now) && !s.believed() {
				due = append(due, s)
			}
			if s.State != pws.Refused && mayDisplace(&s.Write.Warning, s.SIB) {
				displacing = append(displacing, s)
			}
		}
	}
	for i := range due {
		s := &due[i]
		s.Cells = d.undisplaced(s, s.Cells)
		for _, later := range displacing {
			if len(s.Cells) > 0 && displaces(&later.Write.Warning, later.SIB, later.Order, s) {
				s.Cells = sorted.Minus(s.Cells, later.Cells)
			}
		}
	}
	due = slices.DeleteFunc(due, func(s span) bool { return len(s.Cells) == 0 })
	slices.SortFunc(due, func(a, b span) int { return cmp.Compare(a.Order, b.Order) })
	return due
}

// remaining returns the broadcasts that are left of count: at least one.
func remaining(count uint16, period uint32, elapsed time.Duration) uint16 {
	if period == 0 || elapsed < 0 {
		return count
	}
	return uint16(max(1, int64(count)-int64(elapsed/time.Second)/int64(period)))
}
