package fanout

import (
	"context"
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Submit carries out a WriteReplaceWarningRequest or PWSCancelRequest as if an AMF
// called from had sent it, and waits for the outcome. The end of ctx ends only
// the waiting.
func (e *Engine) Submit(ctx context.Context, from string, request ngap.Message) (*Outcome, error) {
	if _, err := ngap.Encode(request); err != nil {
		return nil, err
	}
	j := newJob(bridge.Origin{Asker: bridge.AsIfByAMF}, from, time.Now())
	if err := e.submit(j, request); err != nil {
		return nil, err
	}
	return Pending{[]*job{j}}.only(ctx)
}

func (e *Engine) submit(j *job, request ngap.Message) error {
	e.mu.Lock()
	defer e.settleAndUnlock()
	if e.life != running {
		return errClosed
	}
	isRequest := e.begin(j, request)
	if !isRequest {
		return fmt.Errorf("%T is neither a warning nor a cancel", request)
	}
	return nil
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
func (e *Engine) Originate(
	ctx context.Context, from string, request *ngap.WriteReplaceWarningRequest, approve func(Preview) error,
) (*Outcome, error) {
	approveOnly := func(previews []Preview) error { return approve(previews[0]) }
	if approve == nil {
		approveOnly = nil
	}
	pending, err := e.Carry(Batch{From: from, Writes: []BatchWrite{{Request: request}}}, approveOnly)
	if err != nil {
		return nil, err
	}
	return pending.only(ctx)
}
