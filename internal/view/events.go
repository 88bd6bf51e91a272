package view

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
)

// This file names the events of the journal, and makes the entries of those that are no request.

// The events of the journal, besides StepEvents and each fanout.Action, fanout.Indication and
// fanout.ScheduleEventKind.
const (
	Started    = "started"
	Stopped    = "stopped"
	Rejected   = "rejected"       // a PWS message of an AMF was not acted on
	Gap        = "gap"            // entries were lost
	NotWarned  = "ues_not_warned" // a DU has named phones that cannot receive a broadcast
	Unplaced   = "unplaced"       // shapes could not select some cells, which have no coverage
	AlertEnded = "alert_ended"
	WrongToken = "wrong_token" // clients of the admin server have presented unknown tokens
	Late       = "late_"       // before an action: a DU has answered after the request's entry was written
)

// Events returns the events of the journal.
func Events() []string {
	others := []string{
		Late + string(fanout.Write),
		Late + string(fanout.Cancel),
		Late + string(fanout.CancelAll),
		string(fanout.Restart),
		string(fanout.Failure),
		string(fanout.RepetitionEnd),
		string(fanout.RepetitionGap),
		NotWarned,
		Unplaced,
		AlertEnded,
		WrongToken,
		Rejected,
		Started,
		Stopped,
		Gap,
	}
	return slices.Concat(Actions(), StepEvents(), others)
}

// Actions returns the kinds of request.
func Actions() []string {
	return []string{
		string(fanout.Write),
		string(fanout.Cancel),
		string(fanout.CancelAll),
		string(fanout.Reload),
		string(fanout.Replace),
		string(fanout.CancelAgain),
	}
}

// Reasons returns the reasons for which a request can miss cells.
func Reasons() []fanout.Reason {
	return []fanout.Reason{
		fanout.NotListed,
		fanout.ErrorIndicated,
		fanout.BadAnswer,
		fanout.Timeout,
		fanout.DUAway,
		fanout.DULost,
		fanout.HandedOver,
		fanout.OutOfService,
		fanout.Missing,
		fanout.Superseded,
		fanout.NoTurn,
		fanout.QueueFull,
		fanout.NoContent,
	}
}

// IndicationEntry records a restart or a failure.
func IndicationEntry(e fanout.CellsIndicated) Entry {
	return Entry{Event: string(e.Indication), Note: e.Why, DUs: []EntryOnDU{{ID: e.DU, Cells: texts(e.Cells)}}}
}

// ScheduleEntry records the end of a warning that the gateway repeats, or a gap in it.
func ScheduleEntry(e fanout.ScheduleEvent) Entry {
	du := EntryOnDU{ID: e.DU, Cells: texts(e.Cells), Broadcasts: broadcastsOf(e.Counts)}
	return Entry{Event: string(e.Kind), Note: e.Why, Identity: identityOf(e.ID), DUs: []EntryOnDU{du}}
}

// NotWarnedEntry records phones that cannot receive a broadcast.
func NotWarnedEntry(e fanout.DedicatedDelivery) Entry {
	du := EntryOnDU{ID: e.DU}
	for _, ue := range e.UEs {
		du.UEs = append(du.UEs, UE{ue.ID, ue.Cell.String()})
	}
	note := fmt.Sprintf("phones that cannot receive SIB%d by broadcast: %d", e.Information.SIB, len(e.UEs))
	return Entry{Event: NotWarned, Note: note, Identity: identityOf(e.ID), DUs: []EntryOnDU{du}}
}
