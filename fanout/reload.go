package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// restore brings cells up to date that have lost their broadcasts, or may have. They
// get their cancels, and then the warnings that are wanted if that is left to the engine,
// as it always is for local ones.
func (e *Engine) restore(d *du, cells []pws.Cell) {
	now := time.Now()
	changedOver := d.air.Resume(cells, now)
	e.sendDueCancels()
	switch {
	case d.air.TakesTurns():
		e.wake(d)
	case e.settings.RestoreLocal:
		e.reload(d, d.air.Reloads(cells, now))
	default:
		due := d.air.Reloads(cells, now)
		for i := range due {
			if !due[i].Write.Local {
				due[i].Cells = sorted.Intersect(due[i].Cells, sorted.Union(changedOver, d.air.OfOperator(due[i].Key())))
			}
		}
		e.reload(d, slices.DeleteFunc(due, func(r air.Delivery) bool { return len(r.Cells) == 0 }))
	}
}

// reload sends broadcasts again, with their remaining counts. Each keeps its place
// in the order of requests, so that it replaces nothing which came after it.
func (e *Engine) reload(d *du, due []air.Delivery) {
	for len(due) > 0 {
		n := 0
		all := []pws.Cell(nil)
		for ; n < len(due) && due[n].Order == due[0].Order; n++ {
			all = sorted.Union(all, due[n].Cells)
		}
		w := due[0].Write
		p := e.startOwn(Reload, w.Warning.ID, d, all)
		p.job.order = due[0].Order
		p.job.Warning = &w.Warning
		for _, r := range due[:n] {
			requests := e.requests(w, []pws.SIB{r.SIB})
			if len(requests) == 0 {
				p.miss(r.Cells, NoContent)
				continue
			}
			request := &requests[0]
			if translate.Broadcasts(&w.Warning, r.SIB) > 0 {
				request.Count = r.Remaining(request.Count, time.Since(w.At))
			}
			e.broadcast(p, w, request, r.Cells)
		}
		e.dispatched(p.job)
		due = due[n:]
	}
}
