package main

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
)

// batch is the requests that sim amf has to send.
type batch struct {
	requests []ngap.Message
	plan     *alert.Plan
	order    *alert.Order // nil unless they come from a CAP message
}

// send prints the answers and the plan's notes. Without requests it needs no gNB.
func (b batch) send(cmd *cobra.Command, gnb *sim.GNB, ledger *alert.Ledger) error {
	record := func(step func(*alert.Order)) {
		if b.order == nil {
			return
		}
		step(b.order)
		if err := ledger.Save(); err != nil {
			cmd.PrintErrln("warning:", err)
		}
	}
	record((*alert.Order).Begin)
	var responses []ngap.Message
	missed := len(b.requests) == 0 && slices.Contains(b.plan.AllNotes(), alert.TouchesNoCell)
	for _, request := range b.requests {
		response, confirmed, err := exchange(cmd, gnb, request)
		if err != nil {
			return err
		}
		// What a CAP message ends may have run out by itself.
		_, cancels := request.(*ngap.PWSCancelRequest)
		responses, missed = append(responses, response), missed || confirmed == 0 && (!cancels || b.order == nil)
	}
	if !missed { // a simulated AMF reloads no cell, so its user must be able to try again
		record((*alert.Order).Finish)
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
	if err := printAnswer(cmd, view.NewAnswer(false, b.plan.AllNotes(), b.plan.Unplaced(), config.Details{}), false); err != nil || !missed {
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
