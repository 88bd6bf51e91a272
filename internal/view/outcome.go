package view

import (
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file makes the entry of a request that the engine has carried out.

// EntryOf records an outcome.
func EntryOf(o *fanout.Outcome) Entry {
	e := Entry{
		Time:        o.Arrived.UTC(),
		Event:       string(o.Action),
		Format:      JournalFormat,
		From:        o.From,
		Alert:       o.Alert,
		Identity:    identityOf(o.ID),
		Totals:      TotalsOf(o),
		Duplicate:   isDuplicate(o),
		Contradicts: o.Contradicts,
		Stops:       texts(o.Stops),
		StopsIn:     extentsOf(o.Effects),
		Area:        askedArea(o.Area, bridge.Reveal(o)),
		Unmatched:   areaOf(o.Unmatched),
	}
	if isCancelAll(o) {
		e.Kind = allWarnings
	}
	switch {
	case e.Contradicts:
		e.Note = e.Contradiction()
	case e.Duplicate:
		e.Note = "a duplicate: the cells have it already, so nothing was sent"
	}
	if o.Warning != nil {
		e.Content = ContentOf(o.Warning)
		e.Remarks = append(e.Remarks, o.Remarks...)
	}
	for _, r := range resultsOf(o) {
		e.DUs = append(e.DUs, entryOnDU(r))
	}
	return e
}

// isCancelAll reports whether a request is a Cancel-all. One that was owed and is sent again has no numbers.
func isCancelAll(o *fanout.Outcome) bool {
	wasOwed := o.Action == fanout.CancelAgain && o.ID == (pws.WarningID{})
	return o.Action == fanout.CancelAll || wasOwed
}

func entryOnDU(r fanout.Result) EntryOnDU {
	return EntryOnDU{
		ID:         r.DU,
		Confirmed:  texts(r.Confirmed),
		Broadcasts: broadcastsOf(r.Counts),
		Missed:     texts(sorted.Minus(r.Asked, r.Confirmed)),
		Reason:     r.Reason,
		Unreliable: r.Unreliable,
		AnsweredMS: Milliseconds(r.Answered),
	}
}

// LateEntry records an answer that the entry of its request lacks.
func LateEntry(late fanout.LateAnswer) Entry {
	e := EntryOf(&fanout.Outcome{Action: late.Action, ID: late.ID, Results: []fanout.Result{late.Result}})
	e.Event = Late + e.Event
	return e
}

// isDuplicate reports whether a write was sent to no cell, because all that could be sent it had it.
func isDuplicate(o *fanout.Outcome) (duplicate bool) {
	for _, r := range o.Results {
		if wasSent(r) {
			return false
		}
		duplicate = duplicate || len(r.Duplicates) > 0
	}
	return duplicate
}

// wasSent reports whether a write went to any cell of a DU that did not have it.
func wasSent(r fanout.Result) bool {
	lacking := sorted.Minus(r.Asked, r.Duplicates)
	if len(sorted.Intersect(lacking, r.Confirmed)) > 0 {
		return true
	}
	unreachable := r.Reason == fanout.DUAway || r.Reason == fanout.OutOfService || r.Reason == fanout.Missing
	return len(lacking) > 0 && !unreachable
}

// Contradiction says what became of a write whose warning was running with other contents.
func (t *Totals) Contradiction() string {
	if t.Duplicates == 0 {
		return "this serial number is running with contents that differ, and a phone that has shown those ignores these"
	}
	return fmt.Sprintf("a duplicate whose contents differ: they are NOT broadcast in %s, "+
		"where this serial number is running already", Count(t.Duplicates, "cell"))
}

// resultsOf returns an outcome's results as people are told them. A person's cancel goes to every
// cell, and counts only those that may have had the warning.
func resultsOf(o *fanout.Outcome) (results []fanout.Result) {
	if o.Warning != nil || !bridge.Reveal(o).Asker.IsPerson() {
		return o.Results
	}
	for _, r := range o.Results {
		unconcerned := sorted.Minus(r.NeverHad, r.Confirmed)
		r.Asked = sorted.Minus(r.Asked, unconcerned)
		if len(r.Asked) == len(r.Confirmed) {
			r.Reason = ""
		}
		if len(r.Asked) > 0 {
			results = append(results, r)
		}
	}
	return results
}

// TotalsOf sums an outcome up.
func TotalsOf(o *fanout.Outcome) *Totals {
	t := &Totals{DispatchedMS: Milliseconds(o.Dispatched), TookMS: Milliseconds(o.Took)}
	for _, r := range resultsOf(o) {
		t.Asked += len(r.Asked)
		t.Confirmed += len(r.Confirmed)
		t.Duplicates += len(r.Duplicates)
		missed := len(r.Asked) - len(r.Confirmed)
		if missed > 0 {
			if t.Missed == nil {
				t.Missed = map[fanout.Reason]int{}
			}
			t.Missed[r.Reason] += missed
		}
	}
	return t
}

// Complete reports whether a request did all that it could. A cell that the
// answer to a cancel leaves out had nothing to stop.
func Complete(o *fanout.Outcome) bool {
	for _, r := range resultsOf(o) {
		hadNothingToStop := o.Warning == nil && r.Reason == fanout.NotListed
		if len(r.Confirmed) < len(r.Asked) && !hadNothingToStop {
			return false
		}
	}
	return true
}

func extentsOf(effects fanout.Effects) (extents []Extent) {
	for _, extent := range effects.StopsIn {
		extents = append(extents, Extent(extent))
	}
	return extents
}

func broadcastsOf(counts []pws.CellCount) (broadcasts []uint16) {
	for _, count := range counts {
		broadcasts = append(broadcasts, count.Broadcasts)
	}
	return broadcasts
}
