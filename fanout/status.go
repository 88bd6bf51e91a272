package fanout

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DUStatus is what the engine knows of a DU. Its slices must not be modified.
type DUStatus struct {
	pws.DU      // with the cells in use, ascending
	Attached    bool
	Configured  bool
	Failed      []pws.Cell // by the DU's word, or all while it is away
	Differences []string   // between what it last announced and the settings
}

// DUs returns every DU, here or away, by ID.
func (e *Engine) DUs() (dus []DUStatus) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, d := range e.allDUs() {
		status := DUStatus{pws.DU{ID: d.id, Cells: e.site.Served(d.id)}, d.link != nil, d.listed, d.failed, d.differences}
		if d.link == nil {
			status.Failed = d.cells
		}
		dus = append(dus, status)
	}
	return dus
}

// Live returns the warnings that are running or are owed a cancel, by key. It
// takes the lock for one at a time, so that no request waits for the whole.
func (e *Engine) Live() (records []pws.Record) {
	e.mu.Lock()
	keys := slices.Collect(maps.Keys(e.remembered))
	e.mu.Unlock()
	slices.SortFunc(keys, compareKeys)
	now := time.Now()
	for _, key := range keys {
		e.mu.Lock()
		record := e.record(key)
		e.mu.Unlock()
		record.Placements = slices.DeleteFunc(record.Placements, func(p pws.Placement) bool {
			s := span{Placement: p}
			return !s.owed() && !s.running(now)
		})
		if len(record.Placements) > 0 {
			records = append(records, record)
		}
	}
	return records
}

// Submit carries out a WriteReplaceWarningRequest or PWSCancelRequest as if an AMF
// called from had sent it, and waits for the outcome. The end of ctx ends only
// the waiting.
func (e *Engine) Submit(ctx context.Context, from string, request ngap.Message) (*Outcome, error) {
	j := &job{Outcome: Outcome{From: from, Arrived: time.Now()}, amf: &AMF{engine: e}, concluded: make(chan struct{})}
	if _, err := ngap.Encode(request); err != nil {
		return nil, err
	}
	e.mu.Lock()
	closed := e.closed
	begun := !closed && e.begin(j, request)
	e.mu.Unlock()
	switch {
	case closed:
		return nil, errClosed
	case !begun:
		return nil, fmt.Errorf("%T is neither a warning nor a cancel", request)
	}
	select {
	case <-j.concluded:
		return &j.Outcome, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
