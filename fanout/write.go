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
		for i := range w.shares {
			w.shares[i].miss(w.shares[i].result.Asked, NoContent)
		}
		e.tellWriteTaken(w, w.plan.Targets, w.Arrived)
		return
	}
	e.takePlaceOfLocal(w)

	// DUs are sent the warning before any time goes into what it replaces. Those that take turns get it
	// when the engine settles.
	for i := range w.shares {
		e.deliver(&w.shares[i], w, requests)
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
	for _, s := range w.shares {
		yield(s.du, s.result.Asked)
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

// deliver brings each SIB to those of a share's cells that are in service and do not have it. It sends
// that, or has the share wait for its first turn.
func (e *Engine) deliver(s *share, w *writeJob, requests []writeRequest) {
	serving, unreachable := sorted.Split(s.result.Asked, s.du.Serving())
	s.missUnreachable(unreachable)
	s.result.Unreliable = s.du.link != nil && s.du.cannotCancel() != ""
	duplicates := serving
	for i, sib := range w.sibs {
		b := w.broadcast(sib)
		fresh := s.awaitDuplicates(b, serving)
		if s.du.air.TakesTurns() {
			fresh = s.awaitTurn(b, fresh)
		} else {
			e.broadcast(s, air.Delivery{Broadcast: b, Cells: fresh}, &requests[i])
		}
		s.fresh[i] = sorted.Union(fresh, unreachable)
		duplicates = sorted.Minus(duplicates, fresh)
	}
	if len(duplicates) > 0 {
		s.result.Duplicates = duplicates
	}
}

func (s *share) missUnreachable(cells []pws.Cell) {
	if s.du.link == nil {
		s.miss(cells, DUAway)
		return
	}
	outOfService, missing := sorted.Split(cells, s.du.AnnouncedCells)
	s.miss(missing, Missing)
	s.miss(outOfService, OutOfService)
}

// awaitDuplicates has a share wait for the requests that are bringing a broadcast to cells already. It returns
// the cells that neither have it nor are getting it.
func (s *share) awaitDuplicates(b air.Broadcast, cells []pws.Cell) (fresh []pws.Cell) {
	fresh, inFlight := s.du.air.Duplicates(b, cells)
	for _, duplicate := range inFlight {
		t := s.du.openTransaction(duplicate.Ticket)
		if t != nil {
			s.await(t, duplicate.Cells)
		} else {
			// The model tests check that this never happens. If it did, a needless write would beat a missing one.
			fresh = sorted.Union(fresh, duplicate.Cells)
		}
	}
	return fresh
}

// broadcast sends one SIB of a share to a DU that repeats it itself.
func (e *Engine) broadcast(s *share, write air.Delivery, request *writeRequest) {
	if len(write.Cells) == 0 {
		return
	}
	d := s.du
	blocked := d.air.MakeWay(write.Broadcast, write.Cells, s.job.Arrived)
	if len(blocked) > 0 {
		e.sendCancel(e.startOwn(CancelAgain, s.job.ID, d, blocked), write.Key(), blocked)
	}
	t := e.newWrite(d, write, request)
	s.await(t, write.Cells)
	passWritesTo(t)
	d.air.Send(write.Broadcast, write.Cells, t.ticket)
	e.enqueue(t)
}

// want makes a write wanted wherever it is no duplicate, whether or not it could be sent there.
func (e *Engine) want(w *writeJob) {
	mayHaveBeenSent := w.batch != nil && w.batch.Repeated
	for i := range w.shares {
		s := &w.shares[i]
		for k, sib := range w.sibs {
			if mayHaveBeenSent && s.du.link == nil {
				s.du.air.AssumeSent(w.broadcast(sib), s.fresh[k])
			}
			s.du.air.Want(w.broadcast(sib), s.fresh[k])
		}
	}
	for entry, target := range w.plan.Areas() {
		e.dus[target.DU].air.Name(w.ID, entry, target.Cells)
	}
	e.wantUnindexed(w)
}

// lacking returns the cells in which a write is no duplicate.
func (w *writeJob) lacking() []translate.Target {
	targets := make([]translate.Target, 0, len(w.shares))
	for i := range w.shares {
		s := &w.shares[i]
		cells := sorted.Union(s.fresh[0], s.fresh[1])
		if len(cells) > 0 {
			targets = append(targets, translate.Target{DU: s.du.ID, Cells: cells})
		}
	}
	return targets
}

// latestEnd returns the time by which a write ends on all its DUs. Turns take longest.
func (w *writeJob) latestEnd() time.Time {
	last := w.broadcast(w.sibs[len(w.sibs)-1])
	for i := range w.shares {
		d := w.shares[i].du
		if d.air.TakesTurns() {
			return d.air.LatestEnd(last)
		}
	}
	return last.End()
}
