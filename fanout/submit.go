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
	if _, err := ngap.Encode(request); err != nil {
		return nil, err
	}
	j := e.newSubmitted(from, time.Now())
	var err error
	e.mu.Lock()
	if e.closed {
		err = errClosed
	} else if !e.begin(j, request) {
		err = fmt.Errorf("%T is neither a warning nor a cancel", request)
	}
	e.unlock()
	if err != nil {
		return nil, err
	}
	return Pending{[]*job{j}}.only(ctx)
}

func (e *Engine) newSubmitted(from string, arrived time.Time) *job {
	return &job{Outcome: Outcome{From: from, Arrived: arrived}, amf: &AMF{engine: e}, concluded: make(chan struct{})}
}

// only waits for the outcome of a single request.
func (p Pending) only(ctx context.Context) (*Outcome, error) {
	outcomes, err := p.Wait(ctx)
	if err != nil {
		return nil, err
	}
	return outcomes[0], nil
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
	pending, err := e.Carry(Batch{From: from, Writes: []BatchWrite{{Request: request}}}, func(previews []Preview) error {
		if approve == nil {
			return nil
		}
		return approve(previews[0])
	})
	if err != nil {
		return nil, err
	}
	return pending.only(ctx)
}

// unmatched returns the entries of an area that have put no cell in its plan.
func (e *Engine) unmatched(plan *translate.Plan, area pws.Area) pws.Area {
	matched := map[pws.AreaEntry]bool{}
	for entry := range plan.Areas() {
		matched[entry] = true
	}
	return pws.Area{
		Cells: slices.DeleteFunc(slices.Clone(area.Cells), func(cell pws.Cell) bool {
			return e.site.Owner(cell) != nil || matched[pws.AreaEntry{Kind: pws.ByCell, Cell: cell}]
		}),
		TAIs: slices.DeleteFunc(slices.Clone(area.TAIs), func(tai pws.TAI) bool {
			return matched[pws.AreaEntry{Kind: pws.ByTAI, TAI: tai}]
		}),
		EmergencyAreas: slices.DeleteFunc(slices.Clone(area.EmergencyAreas), func(id pws.EmergencyArea) bool {
			return matched[pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: id}]
		}),
	}
}
