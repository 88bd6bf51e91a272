package fanout

import (
	"context"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file takes what people send, which has no CBC behind it. The engine reloads such warnings
// itself, and stores the host's notes on them in one transaction with them.

// Batch is warnings, and the cancels of those that they correct. The engine takes it as one step:
// no request comes between its parts, and a store has either all of it or none.
type Batch struct {
	From   string
	Writes []BatchWrite
	Stops  []Stop
	Notes  []pws.Note

	// Alert is the host's name for what the writes belong to. First says that it has had no writes before.
	Alert string
	First bool

	// Repeated says that the batch may have reached DUs before, from an engine that then crashed.
	Repeated bool
}

// BatchWrite is one warning of a Batch.
type BatchWrite struct {
	Request *ngap.WriteReplaceWarningRequest
	Until   time.Time // as in pws.Write
}

// Stop is a warning that a Batch cancels in every cell, except where an AMF or another alert has
// taken its numbers since. It is no longer wanted from then on. A DU that is sent one of the batch's
// writes gets the cancel once it has answered that or failed to, so that phones are not left with
// nothing. If the batch also writes the same ID, the cancel goes first.
type Stop struct {
	ID    pws.WarningID
	Alert string
}

// Pending is requests that the engine has taken.
type Pending struct{ jobs []*job }

// Wait returns the outcomes of the writes, and then those of the cancels. The end of ctx ends only the waiting.
func (p Pending) Wait(ctx context.Context) (outcomes []*Outcome, err error) {
	for _, j := range p.jobs {
		select {
		case <-j.concluded:
			outcomes = append(outcomes, &j.Outcome)
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	return outcomes, nil
}

// Carry begins a batch. It first calls approve with a preview of each write, and with its lock held
// so that no request comes between. If that returns an error, nothing is done. approve may be nil.
func (e *Engine) Carry(batch Batch, approve func([]Preview) error) (Pending, error) {
	for _, w := range batch.Writes {
		if _, err := ngap.Encode(w.Request); err != nil {
			return Pending{}, err
		}
	}
	arrived := time.Now()
	e.mu.Lock()
	defer e.unlock()
	if e.closed {
		return Pending{}, errClosed
	}
	writes, previews := make([]*job, len(batch.Writes)), make([]Preview, len(batch.Writes))
	for i, w := range batch.Writes {
		writes[i] = e.newSubmitted(batch.From, arrived)
		writes[i].origin = &origin{batch: &batch, until: w.Until}
		writes[i].Alert = batch.Alert
		previews[i] = e.preview(writes[i], w.Request)
	}
	if approve != nil {
		if err := approve(previews); err != nil {
			return Pending{}, err
		}
	}
	e.setNotes(batch.Notes)

	var cancels []*job
	stop := func(s Stop, after []*job) {
		j := e.newSubmitted(batch.From, arrived)
		j.origin, j.Alert = &origin{batch: &batch, after: after}, s.Alert
		cancels = append(cancels, j)
		e.cancel(j, &ngap.PWSCancelRequest{ID: s.ID, Area: pws.Area{All: true}})
	}
	rewritten := func(s Stop) bool {
		return slices.ContainsFunc(batch.Writes, func(w BatchWrite) bool { return w.Request.Warning.ID == s.ID })
	}
	// Turns are held back, so that none of a corrected warning begins between the steps.
	e.holdTurns = true
	for _, s := range batch.Stops {
		if rewritten(s) {
			stop(s, nil)
		}
	}
	for i, w := range batch.Writes {
		e.write(writes[i], w.Request)
	}
	for _, s := range batch.Stops {
		if !rewritten(s) {
			stop(s, writes)
		}
	}
	e.holdTurns = false
	return Pending{append(writes, cancels...)}, nil
}

// origin is what a job has from its Batch.
type origin struct {
	batch *Batch
	until time.Time // of a write
	after []*job    // the writes that a cancel waits for
}

// preview works out the plan of a write, and its effects.
func (e *Engine) preview(j *job, request *ngap.WriteReplaceWarningRequest) Preview {
	w := &pws.Write{Warning: request.Warning, At: j.Arrived, Local: true}
	j.plan = e.planWrite(request.Area)
	j.Stops, j.StopsIn = e.displacedBy(w, &j.plan, request.Area)
	j.continues, j.Contradicts = e.air.Compare(w, j.Arrived)
	j.Unmatched = e.unmatched(&j.plan, request.Area)
	return Preview{j.plan.Targets, j.Effects}
}

// Wants reports whether any cell still wants a warning of an alert.
func (e *Engine) Wants(id pws.WarningID, alert string) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.air.WantsOf(id, alert, time.Now())
}

// Remembers reports whether a warning is wanted or may be on air anywhere, whoever sent it.
func (e *Engine) Remembers(id pws.WarningID) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.air.Remembers(pws.Key{ID: id})
}
