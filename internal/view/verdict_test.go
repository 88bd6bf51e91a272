package view_test

import (
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

func TestDryRunWithoutAGatewayIsNotReadyEvenIfItSendsNothing(t *testing.T) {
	answer := view.Answer{DryRun: true, Unasked: true}
	answer.Judge()
	if answer.Verdict.State != view.NotDone {
		t.Errorf("got %+v", answer.Verdict)
	}
}
