package main

import (
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// requestsOf returns a batch as an AMF sends it. The cancels come last, so that no cell is left without a
// warning, unless a write has the same numbers.
func requestsOf(batch *bridge.Batch) []ngap.Message {
	var ahead, writes, after []ngap.Message
	for _, w := range batch.Writes {
		writes = append(writes, w.Request)
	}
	if batch.Cancel != nil {
		after = append(after, batch.Cancel.Request)
	}
	for _, stop := range batch.Stops {
		request := &ngap.PWSCancelRequest{ID: stop.ID, Area: stop.Area}
		if stop.Ahead {
			ahead = append(ahead, request)
		} else {
			after = append(after, request)
		}
	}
	return slices.Concat(ahead, writes, after)
}

// ledger is the book of sim amf, which is kept only for CAP messages.
type ledger struct {
	*desk.Offline
	path string // "" without a CAP message
}

// save only prints a failure, which must not stop a warning.
func (l ledger) save(cmd *cobra.Command) {
	if l.path == "" {
		return
	}
	if err := l.Save(l.path); err != nil {
		cmd.PrintErrln("warning:", err)
	}
}

var errNoCell = errors.New("no cell confirmed")

// send prints the answers and the change's notes. Without requests it needs no gNB.
func (l ledger) send(cmd *cobra.Command, gnb *sim.GNB, change *alert.Change) error {
	l.Record(change)
	l.save(cmd)
	requests := requestsOf(&change.Batch)
	var responses []ngap.Message
	missed := len(requests) == 0 && change.TouchesNoCell
	for _, request := range requests {
		response, confirmed, err := exchange(cmd, gnb, request)
		if err != nil {
			return err
		}
		_, cancels := request.(*ngap.PWSCancelRequest)
		mayHaveRunOut := cancels && l.path != "" // that is what a CAP message ends
		responses = append(responses, response)
		missed = missed || (confirmed == 0 && !mayHaveRunOut)
	}
	if !missed && len(change.Batch.Writes) > 0 {
		l.Confirmed(change)
		l.save(cmd)
	}
	if gnb != nil {
		ctx, stop := context.WithTimeout(cmd.Context(), answerTimeout)
		defer stop()
		gnb.Leave(ctx)
		responses = append(gnb.Drain(), responses...)
	}
	for _, m := range responses {
		for _, line := range sim.Describe(m) {
			cmd.Println(line)
		}
	}
	err := printer().Notes(view.RemarksOf(change, config.Details{}))
	if err != nil || !missed {
		return err
	}
	return errNoCell
}

// exchange sends a request, and returns its response and the number of cells that this confirms.
func exchange(cmd *cobra.Command, gnb *sim.GNB, request ngap.Message) (ngap.Message, int, error) {
	ctx, stop := context.WithTimeoutCause(cmd.Context(), answerTimeout, errTimeIsUp)
	defer stop()
	if write, ok := request.(*ngap.WriteReplaceWarningRequest); ok {
		id := write.Warning.ID
		cmd.Printf("Sending %s: --identifier %d --serial 0x%04x\n", cbs.KindOf(id.Identifier), id.Identifier, id.Serial)
		answer, err := gnb.Write(ctx, write)
		if err != nil {
			return nil, 0, err
		}
		return answer, len(sim.Cells(answer.Completed)), nil
	}
	answer, err := gnb.Cancel(ctx, request.(*ngap.PWSCancelRequest))
	if err != nil {
		return nil, 0, err
	}
	return answer, len(sim.Cells(answer.Cancelled)), nil
}
