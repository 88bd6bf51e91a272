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
	changedOver := d.air.CatchUp(cells, now)
	e.sendDueCancels(d)
	switch {
	case d.air.TakesTurns():
		d.air.Wake()
	case e.settings.RestoreLocal:
		e.reload(d, d.air.Reloads(cells, now))
	default:
		e.reload(d, d.ownReloads(cells, changedOver, now))
	}
}

// ownReloads returns the reloads that no CBC would make: those of people's warnings, and those in cells
// that have changed over to repeating by themselves.
func (d *du) ownReloads(cells, changedOver []pws.Cell, now time.Time) (own []air.Delivery) {
	for _, due := range d.air.Reloads(cells, now) {
		if !due.Write.Local {
			due.Cells = sorted.Intersect(due.Cells, sorted.Union(changedOver, d.air.OfPeople(due.Key())))
		}
		if len(due.Cells) > 0 {
			own = append(own, due)
		}
	}
	return own
}

// reload sends broadcasts again, which are in the order of their requests.
func (e *Engine) reload(d *du, due []air.Delivery) {
	for len(due) > 0 {
		ofAnotherWrite := func(other air.Delivery) bool { return other.Order != due[0].Order }
		end := slices.IndexFunc(due, ofAnotherWrite)
		if end < 0 {
			end = len(due)
		}
		e.reloadWrite(d, due[:end])
		due = due[end:]
	}
}

// reloadWrite sends the SIBs of one write again, with their remaining counts. The write keeps its place
// in the order of requests, so that it replaces nothing which came after it.
func (e *Engine) reloadWrite(d *du, sibs []air.Delivery) {
	w := sibs[0].Write
	var cells []pws.Cell
	for _, due := range sibs {
		cells = sorted.Union(cells, due.Cells)
	}
	s := e.startOwn(Reload, w.Warning.ID, d, cells)
	s.job.Warning = &w.Warning
	for _, due := range sibs {
		requests := e.requests(w, []pws.SIB{due.SIB})
		if len(requests) == 0 {
			s.miss(due.Cells, NoContent)
			continue
		}
		request := &requests[0]
		if translate.Broadcasts(&w.Warning, due.SIB) > 0 {
			request.Count = due.Remaining(request.Count, time.Since(w.At))
		}
		e.broadcast(s, due, request)
	}
}
