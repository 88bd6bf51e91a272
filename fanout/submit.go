package fanout

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Submit carries out a WriteReplaceWarningRequest or PWSCancelRequest as if an AMF
// called from had sent it, and waits for the outcome. The end of ctx ends only
// the waiting.
func (e *Engine) Submit(ctx context.Context, from string, request ngap.Message) (*Outcome, error) {
	return e.submitAndWait(ctx, from, request, func(*job) error { return nil })
}

// Preview is what a write is about to do.
type Preview struct {
	Targets []translate.Target // the cells of its area
	Effects
}

// Originate is Submit for a warning that has no CBC behind it, and that the engine
// therefore reloads itself. It first calls approve, with its lock held so that no
// request comes between. If that returns an error, nothing is done.
func (e *Engine) Originate(ctx context.Context, from string, request *ngap.WriteReplaceWarningRequest, approve func(Preview) error) (*Outcome, error) {
	return e.submitAndWait(ctx, from, request, func(j *job) error {
		j.plan = e.site.Index.Resolve(request.Area)
		j.local = true
		j.Stops = e.displacedBy(&pws.Write{Warning: request.Warning, At: j.Arrived}, &j.plan, request.Area)
		j.continues, j.Contradicts = e.air.Compare(&request.Warning, j.Arrived)
		j.Unmatched = e.unmatched(&j.plan, request.Area)
		if approve == nil {
			return nil
		}
		return approve(Preview{j.plan.Targets, j.Effects})
	})
}

// unmatched returns the entries of an area that have put no cell in its plan.
func (e *Engine) unmatched(plan *translate.Plan, area pws.Area) pws.Area {
	matched := map[pws.AreaEntry]bool{}
	for entry := range plan.Areas() {
		matched[entry] = true
	}
	return pws.Area{
		Cells: slices.DeleteFunc(slices.Clone(area.Cells), func(cell pws.Cell) bool {
			_, _, own := e.site.Index.Find(cell)
			return own || matched[pws.AreaEntry{Kind: pws.ByCell, Cell: cell}]
		}),
		TAIs: slices.DeleteFunc(slices.Clone(area.TAIs), func(tai pws.TAI) bool {
			return matched[pws.AreaEntry{Kind: pws.ByTAI, TAI: tai}]
		}),
		EmergencyAreas: slices.DeleteFunc(slices.Clone(area.EmergencyAreas), func(id pws.EmergencyArea) bool {
			return matched[pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: id}]
		}),
	}
}

// submitAndWait calls prepare with the lock held, and begins the job unless that fails.
func (e *Engine) submitAndWait(ctx context.Context, from string, request ngap.Message, prepare func(*job) error) (*Outcome, error) {
	j := &job{Outcome: Outcome{From: from, Arrived: time.Now()}, amf: &AMF{engine: e}, concluded: make(chan struct{})}
	if _, err := ngap.Encode(request); err != nil {
		return nil, err
	}
	e.mu.Lock()
	err := errClosed
	if !e.closed {
		err = prepare(j)
	}
	if err == nil && !e.begin(j, request) {
		err = fmt.Errorf("%T is neither a warning nor a cancel", request)
	}
	e.unlock()
	if err != nil {
		return nil, err
	}
	select {
	case <-j.concluded:
		return &j.Outcome, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
