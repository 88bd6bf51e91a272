package fanout

import (
	"context"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file takes what people send, which has no CBC behind it. The engine reloads such warnings
// itself, and stores the host's notes on them in one transaction with them.
//
// The exported types and methods are for hosts that embed the engine. The gateway's own desk of alerts comes
// in through desk.go with a bridge.Batch, which can say more. Both ways meet in Engine.carry.

// Batch is warnings, and the cancels of those that they correct. The engine takes it as one step:
// no request comes between its writes and cancels, and a store has either all of it or none.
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
	converted := batch.convert()
	if err := checkEncoding(&converted); err != nil {
		return Pending{}, err
	}
	arrived := time.Now()
	e.mu.Lock()
	defer e.settleAndUnlock()
	return e.carry(&converted, arrived, approve)
}

// convert returns the batch in the form that the desk of alerts uses, which can say more.
func (b *Batch) convert() bridge.Batch {
	converted := bridge.Batch{From: b.From, Notes: b.Notes, Alert: b.Alert, First: b.First, Repeated: b.Repeated}
	for _, w := range b.Writes {
		converted.Writes = append(converted.Writes, bridge.Write{Request: w.Request, Until: w.Until})
	}
	for _, s := range b.Stops {
		rewritten := slices.ContainsFunc(b.Writes, func(w BatchWrite) bool { return w.Request.Warning.ID == s.ID })
		stop := bridge.Stop{ID: s.ID, Alert: s.Alert, Area: pws.Area{All: true}, Ahead: rewritten}
		converted.Stops = append(converted.Stops, stop)
	}
	return converted
}

// checkEncoding refuses a batch with a request that no AMF could have sent.
func checkEncoding(batch *bridge.Batch) error {
	for _, w := range batch.Writes {
		if _, err := ngap.Encode(w.Request); err != nil {
			return err
		}
	}
	if batch.Cancel == nil {
		return nil
	}
	_, err := ngap.Encode(batch.Cancel.Request)
	return err
}

// carry is Carry with the lock held.
func (e *Engine) carry(batch *bridge.Batch, arrived time.Time, approve func([]Preview) error) (Pending, error) {
	if e.life != running {
		return Pending{}, errClosed
	}
	writes := make([]writeJob, len(batch.Writes))
	for i, w := range batch.Writes {
		writes[i] = e.prepareWriteOf(batch, w, arrived)
	}
	if approve != nil {
		if err := approve(e.previews(writes)); err != nil {
			return Pending{}, err
		}
	}
	e.setNotes(batch.Notes)

	var written, cancels []*job
	if batch.Cancel != nil {
		j := newJob(bridge.Origin{Asker: bridge.AsIfByAMF, Names: batch.Cancel.Names}, batch.From, arrived)
		e.cancel(j, batch.Cancel.Request, nil)
		cancels = append(cancels, j)
	}
	for _, s := range batch.Stops {
		if s.Ahead {
			cancels = append(cancels, e.stop(batch, s, nil, arrived))
		}
	}
	for i, w := range batch.Writes {
		e.write(&writes[i])
		e.nameThrough(w)
		written = append(written, writes[i].job)
	}
	for _, s := range batch.Stops {
		if !s.Ahead {
			cancels = append(cancels, e.stop(batch, s, written, arrived))
		}
	}
	return Pending{append(written, cancels...)}, nil
}

func newJobOf(batch *bridge.Batch, alert string, names bridge.Names, arrived time.Time) *job {
	j := newJob(bridge.Origin{Asker: bridge.ByAlert, Names: names}, batch.From, arrived)
	j.batch = batch
	j.Alert = alert
	return j
}

func (e *Engine) prepareWriteOf(batch *bridge.Batch, w bridge.Write, arrived time.Time) writeJob {
	prepared := e.prepareWrite(newJobOf(batch, batch.Alert, w.Names, arrived), w.Request, w.Until)
	if w.Unmatched != nil {
		prepared.Unmatched = *w.Unmatched
	} else {
		prepared.Unmatched = e.unmatched(&prepared.plan, prepared.Area)
	}
	return prepared
}

func (e *Engine) previews(writes []writeJob) []Preview {
	previews := make([]Preview, len(writes))
	for i, w := range writes {
		previews[i] = Preview{w.plan.Targets, w.Effects}
		previews[i].Stops, previews[i].StopsIn = e.displacedBy(w.write, &w.plan, w.Area)
	}
	return previews
}

// stop begins one cancel of a batch, which waits for the answers to the corrections.
func (e *Engine) stop(batch *bridge.Batch, s bridge.Stop, corrections []*job, arrived time.Time) *job {
	j := newJobOf(batch, s.Alert, s.Names, arrived)
	e.cancel(j, &ngap.PWSCancelRequest{ID: s.ID, Area: s.Area}, corrections)
	return j
}

// nameThrough records the areas through which the cells of a write have got it.
func (e *Engine) nameThrough(w bridge.Write) {
	for entry, cells := range w.Through {
		for _, target := range e.site.Index.Resolve(pws.Area{Cells: cells}).Targets {
			d := e.dus[target.DU]
			d.air.Name(w.Request.Warning.ID, entry, target.Cells)
			e.updateUnindexed(d)
		}
	}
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
