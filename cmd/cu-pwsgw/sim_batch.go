package main

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// batch is the requests that sim amf has to send, and the order that they come from.
type batch struct {
	requests []ngap.Message
	order    *alert.Order
}

// withStops returns the writes with the order's cancels. Those come last, so that no cell is left
// without a warning, unless a write has the same numbers.
func (b batch) withStops() []ngap.Message {
	requests := b.requests
	for _, stop := range b.order.Stops {
		at := len(requests)
		if slices.ContainsFunc(b.order.Drafts, func(d alert.Draft) bool { return d.Warning.ID == stop.ID }) {
			at = 0
		}
		requests = slices.Insert(requests, at, ngap.Message(&ngap.PWSCancelRequest{ID: stop.ID, Area: pws.Area{All: true}}))
	}
	return requests
}

// ledger is the book of sim amf, which is kept only for CAP messages.
type ledger struct {
	*alert.Book
	path string // "" without a CAP message
}

// record adds changes to the book and its file. It only prints a failure, which must not stop a warning.
func (l ledger) record(cmd *cobra.Command, changes []pws.Note) {
	if l.path == "" || changes == nil {
		return
	}
	if err := cmp.Or(l.Apply(changes), l.Save(l.path)); err != nil {
		cmd.PrintErrln("warning:", err)
	}
}

// send prints the answers and the order's notes. Without requests it needs no gNB.
func (b batch) send(cmd *cobra.Command, gnb *sim.GNB, l ledger) error {
	l.record(cmd, b.order.Changes())
	var responses []ngap.Message
	missed := len(b.requests) == 0 && slices.Contains(b.order.AllNotes(), alert.TouchesNoCell)
	for _, request := range b.requests {
		response, confirmed, err := exchange(cmd, gnb, request)
		if err != nil {
			return err
		}
		// What a CAP message ends may have run out by itself.
		_, cancels := request.(*ngap.PWSCancelRequest)
		responses, missed = append(responses, response), missed || confirmed == 0 && (!cancels || l.path == "")
	}
	if !missed && len(b.order.Drafts) > 0 {
		l.record(cmd, l.NoteReached(b.order.Alert))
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
	if err := printAnswer(cmd, view.NewAnswer(&b.order.Plan, config.Details{}), false); err != nil || !missed {
		return err
	}
	return errNoCell
}

func exchange(cmd *cobra.Command, gnb *sim.GNB, request ngap.Message) (response ngap.Message, confirmed int, err error) {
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
