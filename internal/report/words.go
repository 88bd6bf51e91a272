package report

import (
	"cmp"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file words the codes of the journal.

// explain returns why a cell was missed, for a reader who does not know the codes.
func explain(reason fanout.Reason) string {
	switch reason {
	case fanout.NotListed:
		return "the DU answered without the cell"
	case fanout.ErrorIndicated:
		return "the DU refused the request"
	case fanout.BadAnswer:
		return "the DU's answer could not be read"
	case fanout.Timeout:
		return "the DU did not answer in time"
	case fanout.DUAway:
		return "the DU was not connected"
	case fanout.DULost:
		return "the DU was lost before it answered"
	case fanout.HandedOver:
		return "the gateway restarted before the DU answered"
	case fanout.OutOfService:
		return "the cell was out of service"
	case fanout.Missing:
		return "its DU does not announce the cell"
	case fanout.Superseded:
		return "it was ended before its first turn"
	case fanout.NoTurn:
		return "its deadline passed before its first turn"
	case fanout.QueueFull:
		return "the DU was too far behind"
	case fanout.NoContent:
		return "the request had nothing to broadcast"
	}
	return view.Words(reason)
}

// explainStep returns the cause of a step in words.
func explainStep(step view.Step) string {
	switch step.Cause {
	case pws.Cancelled:
		return strings.TrimSuffix("cancelled by "+step.By, " by ")
	case pws.Replaced:
		return "replaced by " + cmp.Or(step.By, "a later warning")
	case pws.CountMade:
		if step.InTurns {
			return "its count ran out"
		}
		return ranOutByTheClock
	case pws.DeadlinePassed:
		return "its deadline passed before it had made its count"
	case pws.Forgotten:
		return "the gateway has forgotten it, past a limit on its memory"
	case pws.Rewritten:
		return "it was written again with other contents"
	case pws.CellMoved:
		return "the cell has left its DU"
	case pws.CellRestarted:
		return "the cell has restarted"
	case pws.CellFailed:
		return "the DU says that the cell has failed"
	case pws.CellChanged:
		return "the cell has changed its identity"
	case pws.DUGone:
		return "the DU is gone"
	case pws.GatewayStopped:
		return "the gateway was stopped"
	case pws.CutShort:
		return "a more urgent warning cut its first turn short"
	case pws.RepetitionChanged:
		return "the setting of who repeats it has changed"
	case pws.Unbroken:
		return "no turn was missed"
	}
	return explain(fanout.Reason(step.Cause))
}

const ranOutByTheClock = "its count ran out, by the clock"
