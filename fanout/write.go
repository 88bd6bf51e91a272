package fanout

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// write carries out TS 38.413 8.9.1.
func (e *Engine) write(j *job, m *ngap.WriteReplaceWarningRequest) {
	w := &pws.Write{Warning: m.Warning, At: j.Arrived, Local: j.local}
	// The copies let go of the PDU, whose area list may be a thousand times larger.
	w.Warning.Contents, w.Warning.Coordinates = bytes.Clone(w.Warning.Contents), bytes.Clone(w.Warning.Coordinates)
	j.Action, j.ID, j.Warning, j.Area = Write, w.Warning.ID, &w.Warning, m.Area

	sibs := translate.SIBs(j.Warning)
	requests := e.requests(w, sibs)
	if !j.local { // Originate has worked the plan and the effects out for its preview
		j.plan = e.site.Index.Resolve(m.Area)
		j.continues, j.Contradicts = e.air.Compare(j.Warning, j.Arrived)
	}
	parts := e.start(j, j.plan)
	if len(requests) == 0 {
		for i := range parts {
			parts[i].miss(parts[i].result.Asked, NoContent)
		}
		e.tellTaken(j, j.plan.Targets, j.Arrived)
		e.dispatched(j)
		return
	}
	// Every DU is sent the warning before any time goes into what it replaces.
	for i := range parts {
		e.sendWrite(&parts[i], w, requests)
	}
	e.tellTaken(j, lacking(parts), latestEnd(parts, air.Broadcast{Write: w, SIB: sibs[len(sibs)-1]}))
	if !j.local {
		j.Stops = e.displacedBy(w, &j.plan, m.Area)
	}
	for i := range parts {
		p := &parts[i]
		for k, sib := range sibs {
			p.du.air.Want(air.Broadcast{Write: w, SIB: sib, Order: j.order}, p.fresh[k])
		}
	}
	j.Remarks = e.coordinatesLeftOut(j, sibs)
	for entry, target := range j.plan.Areas() {
		e.dus[target.DU].air.Name(j.ID, entry, target.Cells)
	}
	e.writeUnindexed(j, w, sibs, m.Area)
	e.runDue()
	e.dispatched(j)
}

// lacking returns the cells in which a write is no duplicate.
func lacking(parts []part) []translate.Target {
	targets := make([]translate.Target, 0, len(parts))
	for i := range parts {
		if cells := sorted.Union(parts[i].fresh[0], parts[i].fresh[1]); len(cells) > 0 {
			targets = append(targets, translate.Target{DU: parts[i].du.ID, Cells: cells})
		}
	}
	return targets
}

// latestEnd returns the time by which a broadcast ends on all the DUs of its write. Turns take longest.
func latestEnd(parts []part, b air.Broadcast) time.Time {
	for i := range parts {
		if d := parts[i].du; d.air.TakesTurns() {
			return d.air.LatestEnd(b)
		}
	}
	return b.End()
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

// sendWrite sends each SIB to those of a part's cells that are in service and do not
// have it. Where a request is bringing it already, the part waits for that.
func (e *Engine) sendWrite(p *part, w *pws.Write, requests []f1ap.WriteReplaceWarningRequest) {
	d := p.du
	reachable, unreachable := sorted.Split(p.result.Asked, d.Serving())
	if d.link == nil {
		p.miss(unreachable, DUAway)
	} else {
		p.miss(unreachable, OutOfService)
	}
	duplicates := reachable
	for k := range requests {
		fresh, inFlight := d.air.Duplicates(w.Warning.ID, requests[k].Information.SIB, reachable, w.At)
		for _, duplicate := range inFlight {
			p.await(d.openTransaction(duplicate.Ticket), duplicate.Cells)
		}
		if d.air.TakesTurns() {
			fresh = e.awaitTurn(p, air.Broadcast{Write: w, SIB: requests[k].Information.SIB, Order: p.job.order}, fresh)
		} else {
			e.broadcast(p, w, &requests[k], fresh)
		}
		p.fresh[k], duplicates = sorted.Union(fresh, unreachable), sorted.Minus(duplicates, fresh)
	}
	if len(duplicates) > 0 {
		p.result.Duplicates = duplicates
	}
}

// broadcast sends one SIB of a part to cells.
func (e *Engine) broadcast(p *part, w *pws.Write, request *f1ap.WriteReplaceWarningRequest, cells []pws.Cell) {
	if len(cells) == 0 {
		return
	}
	b := air.Broadcast{Write: w, SIB: request.Information.SIB, Order: p.job.order}
	t := e.newTransaction(p.du, b.Key(), b.Order, cells)
	t.write, t.request = w, e.adapted(request, w, p.du)
	p.await(t, cells)
	e.passWritesTo(t)
	p.du.air.Send(b, cells, t.ticket)
	e.enqueue(t)
}

// displacedBy returns the running warnings that a write replaces in any cell of its area.
func (e *Engine) displacedBy(w *pws.Write, plan *translate.Plan, area pws.Area) []pws.WarningID {
	displaced := map[pws.WarningID]bool{}
	for _, sib := range translate.SIBs(&w.Warning) {
		b := air.Broadcast{Write: w, SIB: sib, Order: math.MaxUint64}
		if !b.MayDisplace() {
			continue
		}
		for _, target := range plan.Targets {
			e.dus[target.DU].air.Displaced(b, target.Cells, w.At, displaced)
		}
		for d, named := range e.unusedIn(area) {
			d.air.Displaced(b, named.cells, w.At, displaced)
		}
	}
	return slices.SortedFunc(maps.Keys(displaced), air.CompareIDs)
}
