package fanout

import (
	"bytes"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file carries out Write-Replace Warning (TS 38.413 8.9.1), for AMFs and for people alike.

// writeJob is a job that writes a warning.
type writeJob struct {
	*job
	write     *pws.Write
	sibs      []pws.SIB
	continues time.Time // as in Taken
}

// prepareWrite finds a write's cells, and compares it with what is running. It changes nothing, so all writes
// of a batch can be prepared before any cancel of that. until is the end of the write's alert, or zero.
func (e *Engine) prepareWrite(j *job, m *ngap.WriteReplaceWarningRequest, until time.Time) writeJob {
	write := &pws.Write{Warning: m.Warning, At: j.Arrived, Local: j.asker() == bridge.ByAlert, Alert: j.Alert}
	if !until.IsZero() {
		// From here on it goes by the monotonic clock, like the time of arrival.
		write.Until = j.Arrived.Add(until.Sub(j.Arrived))
	}
	// The copies let go of the PDU, whose area list may be a thousand times larger.
	write.Warning.Contents = bytes.Clone(m.Warning.Contents)
	write.Warning.Coordinates = bytes.Clone(m.Warning.Coordinates)

	j.Action = Write
	j.ID = m.Warning.ID
	j.Warning = &write.Warning
	j.Area = m.Area
	j.plan = e.planWrite(m.Area)
	w := writeJob{job: j, write: write, sibs: translate.SIBs(j.Warning)}
	w.continues, j.Contradicts = e.air.Compare(write, j.Arrived)
	return w
}

func (w *writeJob) broadcast(sib pws.SIB) air.Broadcast {
	return air.Broadcast{Write: w.write, SIB: sib, Order: w.order}
}

func (e *Engine) write(w *writeJob) {
	requests := e.requests(w.write, w.sibs)
	e.start(w.job)
	if len(requests) == 0 {
		for i := range w.parts {
			w.parts[i].miss(w.parts[i].result.Asked, NoContent)
		}
		e.tellWriteTaken(w, w.plan.Targets, w.Arrived)
		return
	}
	e.takePlaceOfLocal(w)

	// Every DU is sent the warning before any time goes into what it replaces.
	for i := range w.parts {
		e.sendWrite(&w.parts[i], w, requests)
	}
	e.tellWriteTaken(w, w.lacking(), w.latestEnd())
	w.Stops, w.StopsIn = e.displacedBy(w.write, &w.plan, w.Area)
	e.want(w)
	w.Remarks = slices.Concat(w.Remarks, e.coordinatesLeftOut(w.job, w.sibs), unreliableDUs(w.job))
}

// takePlaceOfLocal cancels a person's warning that has the numbers of an AMF's write, ahead of that.
func (e *Engine) takePlaceOfLocal(w *writeJob) {
	key := pws.Key{ID: w.ID}
	if w.write.Local || !e.air.Remembers(key) {
		return
	}
	var yielded []*du
	yield := func(d *du, cells []pws.Cell) {
		if d.air.YieldToAMF(key, cells, w.Arrived) {
			yielded = append(yielded, d)
		}
	}
	for d, named := range e.unusedIn(w.Area) {
		yield(d, named.cells)
	}
	for _, p := range w.parts {
		yield(p.du, p.result.Asked)
	}
	for _, d := range yielded {
		e.sendDueCancels(d)
	}
	if len(yielded) > 0 {
		w.Remarks = append(w.Remarks, "it takes the place of an operator's warning with the same numbers, "+
			"and a phone that has shown that one ignores it")
	}
}

// requests returns an F1 request for each SIB, or none at all.
func (e *Engine) requests(w *pws.Write, sibs []pws.SIB) []writeRequest {
	requests := make([]writeRequest, len(sibs))
	for i, sib := range sibs {
		request, err := translate.Request(&w.Warning, sib, e.settings.Options)
		if err != nil {
			e.notify("warning %s cannot be broadcast: %v", w.Warning.ID, err)
			return nil
		}
		requests[i] = request
	}
	return requests
}

// sendWrite sends each SIB to those of a part's cells that are in service and do not have it.
func (e *Engine) sendWrite(p *part, w *writeJob, requests []writeRequest) {
	serving, unreachable := sorted.Split(p.result.Asked, p.du.Serving())
	p.missUnreachable(unreachable)
	p.result.Unreliable = p.du.link != nil && p.du.cannotCancel() != ""
	duplicates := serving
	for i, sib := range w.sibs {
		b := w.broadcast(sib)
		fresh := p.awaitDuplicates(b, serving)
		if p.du.air.TakesTurns() {
			fresh = p.awaitTurn(b, fresh)
		} else {
			e.broadcast(p, air.Delivery{Broadcast: b, Cells: fresh}, &requests[i])
		}
		p.fresh[i] = sorted.Union(fresh, unreachable)
		duplicates = sorted.Minus(duplicates, fresh)
	}
	if len(duplicates) > 0 {
		p.result.Duplicates = duplicates
	}
}

func (p *part) missUnreachable(cells []pws.Cell) {
	if p.du.link == nil {
		p.miss(cells, DUAway)
		return
	}
	outOfService, missing := sorted.Split(cells, p.du.AnnouncedCells)
	p.miss(missing, Missing)
	p.miss(outOfService, OutOfService)
}

// awaitDuplicates has a part wait for the requests that are bringing a broadcast to cells already. It returns
// the cells that neither have it nor are getting it.
func (p *part) awaitDuplicates(b air.Broadcast, cells []pws.Cell) (fresh []pws.Cell) {
	fresh, inFlight := p.du.air.Duplicates(b, cells)
	for _, duplicate := range inFlight {
		t := p.du.openTransaction(duplicate.Ticket)
		if t != nil {
			p.await(t, duplicate.Cells)
		} else {
			// That cannot be, as the model tests check. But a second write would do no harm, and none would.
			fresh = sorted.Union(fresh, duplicate.Cells)
		}
	}
	return fresh
}

// broadcast sends one SIB of a part to a DU that repeats it itself.
func (e *Engine) broadcast(p *part, write air.Delivery, request *writeRequest) {
	if len(write.Cells) == 0 {
		return
	}
	d := p.du
	blocked := d.air.MakeWay(write.Broadcast, write.Cells, p.job.Arrived)
	if len(blocked) > 0 {
		e.sendCancel(e.startOwn(CancelAgain, p.job.ID, d, blocked), write.Key(), blocked)
	}
	t := e.newWrite(d, write, request)
	p.await(t, write.Cells)
	passWritesTo(t)
	d.air.Send(write.Broadcast, write.Cells, t.ticket)
	e.enqueue(t)
}

// want makes a write wanted wherever it is no duplicate, whether or not it could be sent there.
func (e *Engine) want(w *writeJob) {
	mayHaveBeenSent := w.batch != nil && w.batch.Repeated
	for i := range w.parts {
		p := &w.parts[i]
		for k, sib := range w.sibs {
			if mayHaveBeenSent && p.du.link == nil {
				p.du.air.AssumeSent(w.broadcast(sib), p.fresh[k])
			}
			p.du.air.Want(w.broadcast(sib), p.fresh[k])
		}
	}
	for entry, target := range w.plan.Areas() {
		e.dus[target.DU].air.Name(w.ID, entry, target.Cells)
	}
	e.wantUnindexed(w)
}

// lacking returns the cells in which a write is no duplicate.
func (w *writeJob) lacking() []translate.Target {
	targets := make([]translate.Target, 0, len(w.parts))
	for i := range w.parts {
		p := &w.parts[i]
		cells := sorted.Union(p.fresh[0], p.fresh[1])
		if len(cells) > 0 {
			targets = append(targets, translate.Target{DU: p.du.ID, Cells: cells})
		}
	}
	return targets
}

// latestEnd returns the time by which a write ends on all its DUs. Turns take longest.
func (w *writeJob) latestEnd() time.Time {
	last := w.broadcast(w.sibs[len(w.sibs)-1])
	for i := range w.parts {
		d := w.parts[i].du
		if d.air.TakesTurns() {
			return d.air.LatestEnd(last)
		}
	}
	return last.End()
}
