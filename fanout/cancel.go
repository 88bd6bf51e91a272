package fanout

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxCancels is how often one cancel is sent on one association.
const maxCancels = 3

// cancel carries out TS 38.413 8.9.2. It goes to every cell of the area
// whatever is known to be on air there, since that knowledge may have been lost.
func (e *Engine) cancel(j *job, m *ngap.PWSCancelRequest) {
	key := pws.Key{ID: m.ID}
	j.Action, j.ID = Cancel, m.ID
	if m.CancelAll {
		j.Action, key = CancelAll, cancelAllKey
	}
	parts := e.start(j, e.site.Resolve(m.Area))
	for i := range parts {
		p := &parts[i]
		d, cells := p.du, p.result.Asked
		for _, stopped := range d.reach(key) {
			e.edit(d, stopped, cells, anySpan, owing(j.order))
		}
		unknown := sorted.Minus(cells, d.where(key, cells, anySpan))
		e.add(d, key, span{Placement: pws.Placement{Cells: unknown, State: pws.CancelOwed, Order: j.order}})
		if d.link == nil {
			p.miss(cells, DUAway)
		} else {
			e.stop(p, key)
		}
	}
	e.dispatched(j)
}

// stop sends a part's cancel, on behalf of all that it settles.
func (e *Engine) stop(p *part, key pws.Key) {
	t := &transaction{du: p.du, key: key, id: p.job.ID, order: p.job.order, cells: p.result.Asked}
	p.await(t, t.cells)
	for _, stopped := range p.du.reach(key) {
		p.du.split(stopped, t.cells, (*span).owed, func(s *span) { s.pending, s.cancels = t, s.cancels+1 })
	}
	e.submit(t)
}

// cancelOwn sends a cancel that no AMF waits for.
func (e *Engine) cancelOwn(action Action, d *du, key pws.Key, cells []pws.Cell) {
	if len(cells) > 0 && d.link != nil {
		p := e.startOwn(action, key.ID, d, cells)
		e.stop(p, key)
		e.dispatched(p.job)
	}
}

// cancelAgain sends the owed cancels of keys that are neither under way nor
// used up.
func (e *Engine) cancelAgain(d *du, keys []pws.Key) {
	for _, key := range keys {
		e.cancelOwn(CancelAgain, d, key, d.where(key, d.cells, func(s *span) bool {
			return s.owed() && s.pending == nil && s.cancels < maxCancels
		}))
	}
}

// stopped applies the end of a cancel transaction.
func (e *Engine) stopped(t *transaction, a answer) {
	for _, key := range t.du.reach(t.key) {
		if a.reason == NotListed {
			// TS 38.473 8.5.2.2: a cell that is left out had nothing to stop.
			e.edit(t.du, key, t.cells, func(s *span) bool { return s.owed() && s.Order <= t.order }, (*span).drop)
		} else {
			// The DU would refuse again, but its next incarnation may not.
			t.du.split(key, t.cells, t.awaitedBy, func(s *span) { s.pending, s.cancels = nil, maxCancels })
		}
	}
}

// countsFor returns one count for each of cells, all of which counts has.
// After a Cancel-all they are 0 (TS 38.413 8.9.2.2).
func countsFor(cells []pws.Cell, counts []pws.CellCount, all bool) []pws.CellCount {
	slices.SortStableFunc(counts, func(a, b pws.CellCount) int { return cmp.Compare(a.Cell, b.Cell) })
	kept := counts[:0]
	for _, c := range counts {
		if len(kept) < len(cells) && c.Cell == cells[len(kept)] {
			if all {
				c.Broadcasts = 0
			}
			kept = append(kept, c)
		}
	}
	return kept
}
