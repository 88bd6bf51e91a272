package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// account is a Document in words. The text and the HTML both lay it out.
type account struct {
	// The first page.
	Title    string
	Headline string
	Alarms   []string // what keeps it from being a clean success
	Facts    []fact
	Texts    []*text
	Missed   []missedRow
	Timeline []moment
	Caveat   string

	// The pages that follow.
	WholeTimeline []moment // nil if the first page has it all
	Details       []detail
	Lists         []list
	Sources       string

	reports []*Report
	cells   []*siteCell
	clock   clock
}

// fact is a line with a label.
type fact struct{ Label, Text string }

// list is lines under a title.
type list struct {
	Title string
	Lines []string
}

// maxListedUses bounds the uses of a serial number that are printed. The JSON has more.
const maxListedUses = 20

func accountOf(d Document, zone *time.Location) *account {
	a := &account{reports: d.warnings()}
	a.clock = clock{a.reports[0].Requested.In(zone)}
	a.cells = siteCellsOf(a.reports)
	a.Texts = textsOf(a.reports)
	for _, t := range a.Texts {
		t.Sent = a.describe(t)
	}
	a.Title = d.title()
	a.Headline = a.headline()
	a.Alarms = slices.Concat(a.cellAlarms(), a.eventAlarms(), a.recordAlarms(d))
	a.Facts = a.facts()
	a.Missed = a.missed()
	a.Timeline, a.WholeTimeline = a.timeline()
	a.Details = a.details()
	a.Lists = slices.DeleteFunc([]list{a.journalGaps(), a.uses()}, func(l list) bool { return l.Lines == nil })
	a.Caveat = "A cell counts as reached when its DU has confirmed the broadcast. Nothing was measured on air. " +
		"In a gap a cell was not known to broadcast, and may have done so."
	a.Sources = "The journal begins at " + a.clock.full(a.reports[0].JournalBegins) + ". " +
		"The CSV and JSON forms of this report have every cell, with times in UTC to the millisecond."
	return a
}

func (a *account) facts() []fact {
	first := a.reports[0]
	var places []string
	for _, r := range a.reports {
		places = appendNew(places, r.Places...)
	}
	facts := []fact{
		{"Where", cmp.Or(joinSome(places, 16), "not recorded")},
		{"When", a.period()},
		{"Sent by", joinSome(a.senders(), 4)},
		{"gNB", cmp.Or(first.GNB, "not recorded")},
	}
	shapes := a.shapes()
	if !shapes.Empty() {
		facts[0].Text += ", within " + shapes.String()
	}
	if len(a.reports) == 1 && first.UseCount > 1 {
		use := fmt.Sprintf("%d of %d of this serial number; --use chooses another", first.Number, first.UseCount)
		facts = append(facts, fact{"Use", use})
	}
	made := fmt.Sprintf("%s. Times are in %s", a.clock.full(first.Generated), a.clock.zone())
	return append(facts, fact{"Report made", made})
}

// period says when the first request came, and when the last cell stopped or else how the cells stand.
func (a *account) period() string {
	from := "From " + a.clock.full(a.clock.start)
	states := map[State]int{}
	var stopped time.Time
	for _, c := range a.cells {
		if c.reached > 0 {
			states[c.state()]++
		}
		for _, row := range c.rows {
			stopped = latest(stopped, row.Stopped)
		}
	}
	switch {
	case len(states) == 0:
		return "Requested " + a.clock.full(a.clock.start)
	case len(states) == 1 && states[Stopped] > 0:
		return fmt.Sprintf("%s until %s (%s)", from, a.clock.brief(stopped), span(stopped.Sub(a.clock.start)))
	}
	return from + ". Cells now: " + view.Tally(states)
}

// senders returns those who have sent a text.
func (a *account) senders() (senders []string) {
	for _, t := range a.Texts {
		senders = appendNew(senders, t.from)
	}
	return senders
}

// eventAlarms tells of the first few events by which people were missed although no cell was.
func (a *account) eventAlarms() (alarms []string) {
	const most = 4
	for _, r := range a.reports {
		for _, e := range r.Timeline {
			switch {
			case len(alarms) == most:
				return alarms
			case e.Event == view.Unplaced:
				alarms = appendNew(alarms, "Left unplaced: "+e.remark+".")
			case e.Event == view.Words(view.NotWarned):
				alarms = appendNew(alarms, "A DU has named phones that cannot receive the broadcast.")
			case e.ignored != "":
				alarms = appendNew(alarms, "A duplicate had other contents, which were not broadcast: "+e.ignored)
			}
		}
	}
	return alarms
}

// recordAlarms says what the requests named in vain, and what the report lacks.
func (a *account) recordAlarms(d Document) (alarms []string) {
	for _, r := range a.reports {
		if r.Unmatched != nil {
			alarms = appendNew(alarms, "No cell matched "+r.Unmatched.Describe(8)+".")
		}
		if len(r.JournalGaps) > 0 {
			alarms = appendNew(alarms, "The journal has gaps, so this report may be incomplete.")
		}
	}
	alert, isAlert := d.(*AlertReport)
	if isAlert && alert.Omitted > 0 {
		writes := view.Count(alert.Omitted, "write")
		alarms = append(alarms, "Left out are the alert's first "+writes+", which cu-pwsgw history lists.")
	}
	return alarms
}

func (a *account) journalGaps() list {
	gaps := list{Title: "Gaps in the journal"}
	for _, r := range a.reports {
		for _, gap := range r.JournalGaps {
			gaps.Lines = appendNew(gaps.Lines, gap.describe(a.clock.brief))
		}
	}
	return gaps
}

func (a *account) uses() list {
	r := a.reports[0]
	uses := list{Title: "The latest uses of this serial number"}
	if len(a.reports) > 1 || r.UseCount == 1 {
		return uses
	}
	for _, u := range r.Uses[max(0, len(r.Uses)-maxListedUses):] {
		when := a.clock.full(u.Requested)
		line := fmt.Sprintf("Use %d, %s, by %s, reached %d of %d", u.Number, when, senderOf(u), u.Reached, u.Asked)
		uses.Lines = append(uses.Lines, line+": "+u.Reading)
	}
	return uses
}

func senderOf(u Use) string { return cmp.Or(u.From, "a sender whose entry the journal has lost") }

// appendNew appends those items that a list lacks.
func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// joinSome lists at most so many items, and counts the others.
func joinSome(items []string, most int) string {
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}
