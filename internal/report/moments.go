package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file makes one timeline in words of the events of all the warnings.

// The timeline has at most so many moments on the first page, and so many after it. The JSON has every event.
const (
	maxFirstMoments = 12
	maxMoments      = 100
)

// moment is a line of the timeline.
type moment struct {
	Number int // from 1; or 0 for a line that says how many are left out
	Time   string
	Words  string

	at      time.Time
	request bool
}

// happening is the events that tell the same of several warnings.
type happening struct {
	Event   // the earliest
	verb    string
	reports []*Report
	results []string // for each of those
}

func (e *Event) isWrite() bool { return e.Event == string(fanout.Write) }

func (e *Event) isCancel() bool {
	return e.Event == string(fanout.Cancel) || e.Event == view.Words(fanout.CancelAll)
}

// timeline returns what the first page has room for. If that is not all, it returns the whole too.
func (a *account) timeline() (first, whole []moment) {
	omitted := 0
	for _, r := range a.reports {
		omitted += r.OmittedEvents
	}
	for i, h := range a.happenings() {
		m := moment{Number: i + 1, Time: a.clock.brief(h.Time), Words: a.tell(h)}
		m.at = h.Time
		m.request = h.isWrite() || h.isCancel()
		whole = append(whole, m)
	}
	if len(whole) <= maxFirstMoments && omitted == 0 {
		return whole, nil
	}
	first = shorten(whole, maxFirstMoments-1, "the whole timeline below")
	whole = shorten(whole, maxMoments, "the JSON")
	if omitted > 0 {
		whole = append(whole, moment{Words: "cu-pwsgw history has " + view.Count(omitted, "more event") + "."})
	}
	return first, whole
}

// shorten keeps so many moments: the last, then the earliest requests, and then the earliest of the others.
func shorten(moments []moment, most int, elsewhere string) []moment {
	if len(moments) <= most {
		return moments
	}
	rank := func(m moment) int { return slices.Index([]bool{m.Number == len(moments), m.request, true}, true) }
	kept := slices.Clone(moments)
	slices.SortStableFunc(kept, func(a, b moment) int { return cmp.Compare(rank(a), rank(b)) })
	kept = kept[:most]
	slices.SortFunc(kept, func(a, b moment) int { return cmp.Compare(a.Number, b.Number) })
	note := fmt.Sprintf("See %s for %s.", elsewhere, view.Count(len(moments)-most, "more event"))
	return append(kept, moment{Words: note})
}

// happenings returns the events of all the warnings in their order, without those that repeat another.
func (a *account) happenings() (merged []*happening) {
	var single []*happening
	for _, r := range a.reports {
		var named []string
		for _, e := range r.Timeline {
			if !a.repeats(r, &e) {
				single = append(single, &happening{e, verbOf(r, &e, named), []*Report{r}, []string{e.result()}})
			}
			if e.isWrite() {
				named = appendNew(named, e.Places...)
			}
		}
	}
	slices.SortStableFunc(single, func(a, b *happening) int { return a.Time.Compare(b.Time) })
	for _, h := range single {
		like := findLike(merged, h)
		if like == nil {
			merged = append(merged, h)
			continue
		}
		like.reports = append(like.reports, h.reports...)
		like.results = append(like.results, h.results...)
	}
	return merged
}

// findLike returns a recent happening that tells of other warnings what h tells of one, or nil.
func findLike(earlier []*happening, h *happening) *happening {
	for _, like := range slices.Backward(earlier) {
		apart := h.Time.Sub(like.Time)
		if apart >= time.Second {
			break
		}
		// The parts of one request have one time of arrival.
		sameRequest := h.From == like.From && slices.Equal(h.Places, like.Places) && (h.From == "" || apart == 0)
		sameNews := h.verb == like.verb && h.remark == like.remark
		if sameRequest && sameNews && !slices.Contains(like.reports, h.reports[0]) {
			return like
		}
	}
	return nil
}

// repeats reports whether another line of the timeline says what an event of a warning says.
func (a *account) repeats(r *Report, e *Event) bool {
	near := func(kinds ...string) bool {
		return slices.ContainsFunc(r.Timeline, func(other Event) bool {
			sameCells := other.Cells == e.Cells && other.DU == e.DU
			return sameCells && slices.Contains(kinds, other.Event) && other.Time.Sub(e.Time).Abs() < time.Second
		})
	}
	// A correction cancels the old text, and its own line says so.
	corrects := func(t *text) bool { return slices.Contains(t.replaces, r) }
	switch e.Event {
	case string(fanout.Cancel):
		return slices.ContainsFunc(a.Texts, func(t *text) bool { return t.requested.Equal(e.Time) && corrects(t) })
	case string(pws.Ended):
		correctsNow := func(t *text) bool { return e.Time.Sub(t.requested).Abs() < mergeWindow && corrects(t) }
		cancelsNow := func(other Event) bool { return other.isCancel() && e.Time.Sub(other.Time).Abs() < mergeWindow }
		corrected := e.cause == pws.Replaced && slices.ContainsFunc(a.Texts, correctsNow)
		cancelled := e.cause == pws.Cancelled && slices.ContainsFunc(r.Timeline, cancelsNow)
		return corrected || cancelled
	case string(fanout.Failure):
		return near(string(pws.Interrupted))
	case string(fanout.Restart):
		return near(string(pws.Interrupted), string(fanout.Reload))
	case string(pws.Resumed):
		return near(string(fanout.Reload))
	}
	return false
}

// verbOf says what an event did to a warning. named are the places of the warning's earlier writes.
func verbOf(r *Report, e *Event, named []string) string {
	switch e.Event {
	case string(fanout.Write):
		isNew := func(place string) bool { return !slices.Contains(named, place) }
		if e.Time.Equal(r.Requested) {
			return "sent"
		} else if slices.ContainsFunc(e.Places, isNew) {
			return "widened"
		}
		return "sent again"
	case string(fanout.Cancel):
		return "cancelled"
	case view.Words(fanout.CancelAll):
		return "cancelled with all other warnings"
	case view.Words(fanout.CancelAgain):
		return "cancelled again"
	case string(fanout.Replace):
		return "cancelled for a later warning"
	case string(fanout.Reload):
		return "restored"
	case view.Words(view.Late + fanout.Write):
		return "answered late"
	case view.Words(view.Late + fanout.Cancel), view.Words(view.Late + fanout.CancelAll):
		return "cancelled, with a late answer"
	case string(fanout.Failure):
		return "met a cell failure"
	case string(fanout.Restart):
		return "met a cell restart"
	case view.Words(view.NotWarned):
		return "missed some phones"
	case view.Unplaced:
		return "left cells unplaced"
	case "duplicate":
		return "came again"
	}
	return e.Event
}

// result says how many cells an event concerned, or returns "".
func (e *Event) result() string {
	cells := view.Count(e.Cells, "cell")
	if e.DU != "" {
		cells += " on " + e.DU
	}
	switch {
	case e.Confirmed != nil:
		return fmt.Sprintf("%d of %s confirmed", *e.Confirmed, cells)
	case e.isWrite():
		return "no outcome is recorded"
	case e.Cells > 0:
		return cells
	}
	return ""
}

// tell reads like "Text 1 widened to Tank farm, Quay: 27 of 30 cells confirmed".
func (a *account) tell(h *happening) string {
	if h.Event.Event == view.Started {
		return "The gateway was restarted"
	}
	line := capitalised(a.nameSome(h.reports)) + " " + h.verb
	places := joinSome(h.Places, 8)
	switch {
	case h.isWrite() && places != "":
		line += " to " + places
	case h.isCancel() && places != "":
		line += " in " + places
	}
	replaced := a.textOf(h.reports[0]).replaces
	if h.verb == "sent" && replaced != nil {
		line += ", in place of " + a.nameSome(replaced)
	}
	// The sender is named where the head of the report leaves any doubt.
	if h.From != "" && !slices.Equal(a.senders(), []string{h.From}) {
		line += " by " + h.From
	}
	news := slices.DeleteFunc([]string{a.resultOf(h), h.remark}, func(part string) bool { return part == "" })
	if len(news) == 0 {
		return line
	}
	return line + ": " + strings.Join(news, "; ")
}

// resultOf gives the result once if all warnings have the same, and else says which had which.
func (a *account) resultOf(h *happening) string {
	results := appendNew(nil, h.results...)
	if len(results) == 1 {
		return results[0]
	}
	for i, result := range results {
		var reports []*Report
		for k, r := range h.reports {
			if h.results[k] == result {
				reports = append(reports, r)
			}
		}
		results[i] = result + " for " + a.nameSome(reports)
	}
	return strings.Join(results, "; ")
}
