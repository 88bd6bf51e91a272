package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file tells what was said.

// text is the warnings that one request began: a first text or a correction, in all its languages.
type text struct {
	Label   string // as in "Text 2"
	Sent    string // when, by whom and where
	Sayings []saying

	number    int
	requested time.Time
	from      string
	reports   []*Report
	replaces  []*Report // those that its request cancelled
}

// saying is one warning of a text.
type saying struct {
	Language string
	Words    string
	Remarks  []string
	Reach    string
}

// textsOf sorts the warnings into texts. The warnings of one request have one time of arrival.
func textsOf(reports []*Report) (texts []*text) {
	for i, r := range reports {
		if texts == nil || !texts[len(texts)-1].requested.Equal(r.Requested) {
			next := &text{number: len(texts) + 1, requested: r.Requested, from: senderOf(r.Use)}
			next.Label = capitalised(next.name())
			for _, earlier := range reports[:i] {
				if earlier.cancelledAt(r.Requested) {
					next.replaces = append(next.replaces, earlier)
				}
			}
			texts = append(texts, next)
		}
		t := texts[len(texts)-1]
		t.reports = append(t.reports, r)
		t.Sayings = append(t.Sayings, saying{r.Content.Language, r.Reading, r.Content.Remarks, r.reach().brief()})
	}
	return texts
}

func (t *text) name() string { return fmt.Sprint("text ", t.number) }

func (r *Report) cancelledAt(at time.Time) bool {
	cancels := func(e Event) bool { return e.isCancel() && e.Time.Equal(at) }
	return slices.ContainsFunc(r.Timeline, cancels)
}

// describe reads like "13:00:05 by amf, for Quay and later Harbour, in place of text 1". It gives the
// kind too where the report has several.
func (a *account) describe(t *text) string {
	var first, all []string
	for _, r := range t.reports {
		for _, e := range r.Timeline {
			if e.isWrite() && e.Time.Equal(t.requested) {
				first = appendNew(first, e.Places...)
			}
		}
		all = appendNew(all, r.Places...)
	}
	later := slices.DeleteFunc(all, func(place string) bool { return slices.Contains(first, place) })
	line := a.clock.brief(t.requested) + " by " + t.from
	if len(first) > 0 {
		line += ", for " + joinSome(first, 8)
	}
	if len(later) > 0 {
		line += ", later also for " + joinSome(later, 8)
	}
	if t.replaces != nil {
		line += ", in place of " + a.nameSome(t.replaces)
	}
	if len(kindsOf(a.reports)) > 1 {
		line += ": " + strings.Join(kindsOf(t.reports), ", ")
	}
	return line
}

func kindsOf(reports []*Report) (kinds []string) {
	for _, r := range reports {
		kinds = appendNew(kinds, r.Kind)
	}
	return kinds
}

// capitalised is for words of our own, which begin with a letter of ASCII.
func capitalised(words string) string { return strings.ToUpper(words[:1]) + words[1:] }

// label tells a warning from the others of its text.
func (r *Report) label() string { return cmp.Or(r.Content.Language, r.ID().String()) }

// textOf returns the text that has a warning.
func (a *account) textOf(r *Report) *text {
	return a.Texts[slices.IndexFunc(a.Texts, func(t *text) bool { return slices.Contains(t.reports, r) })]
}

// nameSome names some of the warnings, as in "text 1, text 2 (en)".
func (a *account) nameSome(reports []*Report) string {
	var names []string
	for _, t := range a.Texts {
		var labels []string
		for _, r := range t.reports {
			if slices.Contains(reports, r) {
				labels = append(labels, r.label())
			}
		}
		name := t.name()
		if len(labels) == len(t.reports) {
			names = append(names, name)
		} else if labels != nil {
			names = append(names, view.Named(name, strings.Join(labels, ", ")))
		}
	}
	return joinSome(names, 6)
}
