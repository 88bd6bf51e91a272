package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file hands requests to the engine, and answers with their outcomes.

// sentPlan is a plan whose warnings are on their way.
type sentPlan struct {
	server   *Server
	ctx      context.Context
	from     string
	plan     *alert.Plan
	outcomes []*fanout.Outcome
	errs     []error
	running  sync.WaitGroup
}

// send hands a plan's warnings to the engine in their order. None waits for the answers
// to the one before, and a client that leaves stops nothing.
func (s *Server) send(ctx context.Context, from string, plan *alert.Plan, allowed bool) *sentPlan {
	n := len(plan.Drafts) + len(plan.Cancels)
	sent := &sentPlan{server: s, ctx: context.WithoutCancel(ctx), from: from, plan: plan, outcomes: make([]*fanout.Outcome, n), errs: make([]error, n)}
	for i := range plan.Drafts {
		d, taken := &plan.Drafts[i], make(chan struct{}, 2)
		if d.Nowhere() {
			continue
		}
		sent.running.Go(func() {
			sent.outcomes[i], sent.errs[i] = s.gateway.Originate(sent.ctx, from, d, func(p fanout.Preview) error {
				taken <- struct{}{}
				return approve(d.Warning.ID, p, allowed)
			})
			taken <- struct{}{}
		})
		<-taken
	}
	return sent
}

// wait sends the cancels once the warnings that take their place are answered.
func (sent *sentPlan) wait() (*view.Answer, error) {
	gateway := sent.server.gateway
	sent.running.Wait()
	if errors.Join(sent.errs...) == nil {
		for i, id := range sent.plan.Cancels {
			i += len(sent.plan.Drafts)
			sent.running.Go(func() {
				sent.outcomes[i], sent.errs[i] = gateway.Submit(sent.ctx, sent.from, &ngap.PWSCancelRequest{ID: id, Area: pws.Area{All: true}})
			})
		}
		sent.running.Wait()
	}
	answer := view.NewAnswer(false, sent.plan.AllNotes(), sent.plan.Unplaced(), gateway.Details())
	for _, outcome := range sent.outcomes {
		if outcome != nil {
			answer.Add(view.EntryOf(outcome), gateway.Details())
		}
	}
	if err := errors.Join(sent.errs...); err != nil && answer.Entry != nil {
		return nil, fmt.Errorf("only a part was sent, which the history shows: %s", err.Error())
	} else if err != nil {
		return nil, err
	}
	return answer, nil
}

// carryOut answers with what act has done. It does not queue behind the API's readers.
func (s *Server) carryOut(w http.ResponseWriter, r *http.Request, act func(from string) (*view.Answer, error)) error {
	// The engine's own timeout bounds the wait, and may be longer than ours.
	control := http.NewResponseController(w)
	if err := errors.Join(control.SetReadDeadline(time.Time{}), control.SetWriteDeadline(time.Time{})); err != nil {
		return err
	}
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	answer, err := act(view.AdminSender + client)
	err = cmp.Or(err, control.SetWriteDeadline(time.Now().Add(writeTimeout)))
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused
	} else if err != nil {
		return refusal{http.StatusServiceUnavailable, err.Error()}
	}
	w.Header().Set("Content-Type", jsonType)
	_ = json.NewEncoder(w).Encode(answer) // a client that has gone finds it in the journal
	return nil
}
