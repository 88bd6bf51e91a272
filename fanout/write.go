package fanout

import (
	"bytes"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// write carries out TS 38.413 8.9.1.
func (e *Engine) write(j *job, m *ngap.WriteReplaceWarningRequest) {
	w := &pws.Write{Warning: m.Warning, At: j.Arrived}
	// The copies let go of the PDU, whose area list may be a thousand times larger.
	w.Warning.Contents, w.Warning.Coordinates = bytes.Clone(w.Warning.Contents), bytes.Clone(w.Warning.Coordinates)
	j.Action, j.ID, j.Warning = Write, w.Warning.ID, &w.Warning

	requests := e.requests(w, translate.SIBs(j.Warning))
	parts := e.start(j, e.site.Resolve(m.Area))
	for i := range parts {
		switch p := &parts[i]; {
		case len(requests) == 0:
			p.miss(p.result.Asked, NoContent)
		case p.du.link == nil:
			p.miss(p.result.Asked, DUAway)
			e.writeAway(p, w, requests)
		default:
			for k := range requests {
				e.broadcast(p, w, &requests[k], p.skipDuplicates(requests[k].Information.SIB))
			}
		}
	}
	e.dispatched(j)
}

// requests returns an F1 request for each SIB, or none at all.
func (e *Engine) requests(w *pws.Write, sibs []pws.SIB) []f1ap.WriteReplaceWarningRequest {
	requests := make([]f1ap.WriteReplaceWarningRequest, len(sibs))
	for i, sib := range sibs {
		var err error
		if requests[i], err = translate.Request(&w.Warning, sib, e.settings.Options); err != nil {
			e.notify("warning %s cannot be broadcast: %v", w.Warning.ID, err)
			return nil
		}
	}
	return requests
}

// skipDuplicates returns the cells that must be sent a SIB. The others have it
// already, or the part now waits for the request that is bringing it.
func (p *part) skipDuplicates(sib pws.SIB) []pws.Cell {
	fresh := p.result.Asked
	spans := p.du.air[pws.Key{ID: p.job.ID}]
	for i := range spans {
		s := &spans[i]
		if s.SIB != sib || !s.believed() || s.State == pws.Confirmed && !s.running(p.job.Arrived) {
			continue
		}
		duplicate := p.du.undisplaced(s, sorted.Intersect(s.Cells, fresh))
		if len(duplicate) > 0 && s.State == pws.Sending {
			p.await(s.pending, duplicate)
		}
		fresh = sorted.Minus(fresh, duplicate)
	}
	return fresh
}

// mayDisplace reports whether a SIB of a warning can put an end to others. Without
// the Concurrent Warning Message Indicator any does (TS 38.413 8.9.1.2), and a
// DU has room for just one SIB6 and one SIB7 (TS 38.473 8.5.1.2).
func mayDisplace(w *pws.Warning, sib pws.SIB) bool { return !w.Concurrent || sib != pws.SIB8 }

// displaces reports whether a SIB of a later warning puts an end to s.
func displaces(w *pws.Warning, sib pws.SIB, order uint64, s *span) bool {
	return order > s.Order && w.ID != s.Write.Warning.ID && (!w.Concurrent || sib == s.SIB && sib != pws.SIB8)
}

// undisplaced returns those of cells in which no unanswered write displaces s.
func (d *du) undisplaced(s *span, cells []pws.Cell) []pws.Cell {
	for _, p := range d.replacing {
		for i, sent := range p.sent {
			if displaces(p.job.Warning, pws.SIB6+pws.SIB(i), p.job.order, s) {
				cells = sorted.Minus(cells, sent)
			}
		}
	}
	return cells
}

// broadcast sends one SIB of a part to cells.
func (e *Engine) broadcast(p *part, w *pws.Write, request *f1ap.WriteReplaceWarningRequest, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	d, key, sib := p.du, pws.Key{ID: w.Warning.ID}, request.Information.SIB
	t := &transaction{du: d, key: key, order: p.job.order, cells: cells, request: request}
	p.await(t, cells)
	p.sent[sib-pws.SIB6] = cells
	if mayDisplace(&w.Warning, sib) && (len(d.replacing) == 0 || d.replacing[len(d.replacing)-1] != p) {
		d.replacing = append(d.replacing, p)
	}
	// An owed Cancel-all would now stop too much. What it was to stop is also
	// owed warning by warning.
	e.edit(d, cancelAllKey, cells, anySpan, (*span).drop)
	e.overwrite(d, span{Placement: pws.Placement{Cells: cells, State: pws.Sending, Order: t.order, Write: w, SIB: sib}, pending: t})
	e.submit(t)
}

// writeAway notes a warning for a DU that cannot be sent it.
func (e *Engine) writeAway(p *part, w *pws.Write, requests []f1ap.WriteReplaceWarningRequest) {
	tried := p.du.where(pws.Key{ID: w.Warning.ID}, p.result.Asked, func(s *span) bool {
		return s.Write != nil && s.State != pws.Unsent
	})
	for _, request := range requests {
		s := span{Placement: pws.Placement{Order: p.job.order, Write: w, SIB: request.Information.SIB}}
		s.Cells, s.State = tried, pws.InDoubt
		e.overwrite(p.du, s)
		s.Cells, s.State = sorted.Minus(p.result.Asked, tried), pws.Unsent
		e.overwrite(p.du, s)
	}
}

// overwrite puts s in place of the same SIB of the same warning, and voids the
// cancels of that warning which its cells are owed.
func (e *Engine) overwrite(d *du, s span) {
	key, sib := pws.Key{ID: s.Write.Warning.ID}, s.SIB
	d.split(key, s.Cells, func(old *span) bool { return old.SIB == sib || old.owed() }, (*span).drop)
	e.add(d, key, s)
}

// written applies the end of a write transaction.
func (e *Engine) written(t *transaction, a answer) {
	d, sib := t.du, t.request.Information.SIB
	e.edit(d, t.key, a.cells, t.awaitedBy, func(s *span) { s.State, s.pending = pws.Confirmed, nil })
	e.edit(d, t.key, t.cells, t.awaitedBy, func(s *span) { s.State, s.pending = pws.Refused, nil })
	if !t.overdue {
		d.failed = sorted.Minus(d.failed, a.cells)
	}
	if sib != pws.SIB8 && len(a.cells) > 0 {
		// The DU has replaced its SIB6 or SIB7 by itself.
		for key := range d.air {
			if key != t.key {
				e.edit(d, key, a.cells, func(s *span) bool { return s.SIB == sib && s.Order < t.order && !s.owed() }, (*span).drop)
			}
		}
	}
	for _, w := range t.waiters {
		p := w.part
		p.agreed = sorted.Minus(p.agreed, sorted.Minus(w.cells, a.cells))
		p.expected = slices.DeleteFunc(p.expected, func(x expectation) bool { return x.from == t })
		if len(p.expected) == 0 {
			d.replacing = slices.DeleteFunc(d.replacing, func(other *part) bool { return other == p })
		}
		if !p.job.Warning.Concurrent {
			// A cell waits for no answer about other cells: that may never come.
			decided := sorted.Intersect(p.agreed, w.cells)
			for _, x := range p.expected {
				decided = sorted.Minus(decided, x.cells)
			}
			sent := sorted.Union(p.sent[0], sorted.Union(p.sent[1], p.sent[2]))
			e.replace(d, p.job, sorted.Intersect(decided, sent))
		}
	}
}

// replace cancels what is older than a job's warning, in cells that confirmed
// it. F1 has no Concurrent Warning Message Indicator, so no DU does that itself.
func (e *Engine) replace(d *du, by *job, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	live := func(s *span) bool { return !s.owed() }
	for _, key := range d.keys() {
		if key.ID == by.ID {
			continue
		}
		// A cancel stops every SIB of a warning, so it spares a cell where
		// any of them has been written since.
		since := d.where(key, cells, func(s *span) bool { return live(s) && s.Order > by.order })
		older := sorted.Minus(d.where(key, cells, live), since)
		e.edit(d, key, older, func(s *span) bool { return s.State == pws.Unsent }, (*span).drop)
		older = d.where(key, older, live)
		e.edit(d, key, older, live, owing(e.nextOrder()))
		e.cancelOwn(Replace, d, key, older)
	}
}
