package fanout

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// write carries out TS 38.413 8.9.1.
func (e *Engine) write(j *job, m *ngap.WriteReplaceWarningRequest) {
	w := &pws.Write{Warning: m.Warning, At: j.Arrived, Local: j.origin != nil, Alert: j.Alert}
	if w.Local && !j.origin.until.IsZero() {
		// From here on it goes by the monotonic clock, like the time of arrival.
		w.Until = j.Arrived.Add(j.origin.until.Sub(j.Arrived))
	}
	// The copies let go of the PDU, whose area list may be a thousand times larger.
	w.Warning.Contents, w.Warning.Coordinates = bytes.Clone(w.Warning.Contents), bytes.Clone(w.Warning.Coordinates)
	j.Action = Write
	j.ID = w.Warning.ID
	j.Warning = &w.Warning
	j.Area = m.Area

	sibs := translate.SIBs(j.Warning)
	requests := e.requests(w, sibs)
	if !w.Local { // a batch has worked the plan and the effects out for its preview
		j.plan = e.planWrite(m.Area)
		j.continues, j.Contradicts = e.air.Compare(w, j.Arrived)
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
	if !w.Local {
		e.takePlaceOfLocal(j)
	}
	// Every DU is sent the warning before any time goes into what it replaces.
	for i := range parts {
		e.sendWrite(&parts[i], w, requests)
	}
	e.tellTaken(j, lacking(parts), latestEnd(parts, air.Broadcast{Write: w, SIB: sibs[len(sibs)-1]}))
	if !w.Local {
		j.Stops, j.StopsIn = e.displacedBy(w, &j.plan, m.Area)
	}
	for i := range parts {
		p := &parts[i]
		for k, sib := range sibs {
			b := air.Broadcast{Write: w, SIB: sib, Order: j.order}
			if w.Local && j.origin.batch.Repeated && p.du.link == nil {
				p.du.air.Presume(b, p.fresh[k])
			}
			p.du.air.Want(b, p.fresh[k])
		}
	}
	j.Remarks = slices.Concat(j.Remarks, e.coordinatesLeftOut(j, sibs), unreliableDUs(j))
	for entry, target := range j.plan.Areas() {
		e.dus[target.DU].air.Name(j.ID, entry, target.Cells)
	}
	e.writeUnindexed(j, w, sibs, m.Area)
	e.runDue()
	e.dispatched(j)
}

// takePlaceOfLocal cancels an operator's warning that has the numbers of an AMF's write, ahead of that.
func (e *Engine) takePlaceOfLocal(j *job) {
	key := pws.Key{ID: j.ID}
	if !e.air.Remembers(key) {
		return
	}
	yielded := false
	for d, named := range e.unusedIn(j.Area) {
		yielded = d.air.YieldToAMF(key, named.cells, j.Arrived) || yielded
	}
	for i := range j.parts {
		yielded = j.parts[i].du.air.YieldToAMF(key, j.parts[i].result.Asked, j.Arrived) || yielded
	}
	if yielded {
		j.Remarks = append(j.Remarks, "it takes the place of an operator's warning with the same numbers, and a phone that has shown that one ignores it")
		e.sendDueCancels()
	}
}

// unreliableDUs says which of a write's DUs confirm what they may not transmit.
func unreliableDUs(j *job) (remark []string) {
	var dus []pws.DUID
	for _, r := range j.Results {
		if r.Unreliable {
			dus = append(dus, r.DU)
		}
	}
	if dus == nil {
		return nil
	}
	return []string{fmt.Sprintf("DU %d confirms warnings that it may not transmit, and cannot cancel them: set pws.repetition to gateway (such DUs: %d)", dus[0], len(dus))}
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
		off, missing := sorted.Split(unreachable, d.AnnouncedCells)
		p.miss(missing, Missing)
		p.miss(off, OutOfService)
		p.result.Unreliable = d.cannotCancel() != ""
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
	if blocked := p.du.air.MakeWay(b, cells, p.job.Arrived); len(blocked) > 0 {
		first := e.startOwn(CancelAgain, w.Warning.ID, p.du, blocked)
		e.sendCancel(first, b.Key(), blocked)
		e.dispatched(first.job)
	}
	t := e.newTransaction(p.du, b.Key(), b.Order, cells)
	t.write, t.request = w, e.adapted(request, w, p.du)
	p.await(t, cells)
	e.passWritesTo(t)
	p.du.air.Send(b, cells, t.ticket)
	e.enqueue(t)
}

// displacedBy returns the running warnings that a write replaces in any cell of its area, and how far.
func (e *Engine) displacedBy(w *pws.Write, plan *translate.Plan, area pws.Area) (ids []pws.WarningID, extents []Extent) {
	stopped := map[pws.WarningID]int{}
	e.visitDisplaced(w, plan, area, func(r bridge.Running) { stopped[r.ID] += len(r.Cells) })
	ids = slices.SortedFunc(maps.Keys(stopped), air.CompareIDs)
	for _, id := range ids {
		extents = append(extents, Extent{stopped[id], e.air.RunningIn(id, w.At) - stopped[id]})
	}
	return ids, extents
}

// visitDisplaced visits those warnings, each once for every DU.
func (e *Engine) visitDisplaced(w *pws.Write, plan *translate.Plan, area pws.Area, visit func(bridge.Running)) {
	var by []air.Broadcast
	for _, sib := range translate.SIBs(&w.Warning) {
		b := air.Broadcast{Write: w, SIB: sib, Order: math.MaxUint64}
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
