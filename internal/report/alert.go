package report

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file has the report on an alert, which consists of a report on each of its warnings.

// AlertReport is all that happened to an alert, in all its languages and corrections.
type AlertReport struct {
	Alert    string    `json:"alert"`
	GNB      string    `json:"gnb,omitempty"`
	Warnings []*Report `json:"warnings"`                 // in the order of sending
	Omitted  int       `json:"omitted_writes,omitempty"` // those before the latest maxAlertWarnings
}

// maxAlertWarnings bounds the warnings of a report on an alert. The report keeps the latest.
const maxAlertWarnings = 256

// BuildAlert reads a whole journal, and reports on the alert with a name. If several have had that name, it takes the latest.
func BuildAlert(ctx context.Context, dir journal.Directory, name string, details config.Details, now time.Time) (*AlertReport, error) {
	builders, omitted, err := findWarnings(ctx, dir, name)
	if err != nil {
		return nil, err
	}
	if err := replay(ctx, dir, builders...); err != nil {
		return nil, err
	}
	r := &AlertReport{Alert: name, Omitted: omitted}
	var listed []*use
	for _, b := range builders {
		// An alert that is sent again continues its warnings, so several writes may have one use.
		if b.chosen != nil && !slices.ContainsFunc(listed, func(u *use) bool { return u.warning.ID == b.id && u.Number == b.chosen.Number }) {
			listed, r.Warnings = append(listed, b.chosen), append(r.Warnings, b.report(dir, details, now))
		}
	}
	if r.Warnings == nil {
		return nil, NotFound(fmt.Sprintf("the journal has no alert %s: cu-pwsgw history --event write lists those that it has", name))
	}
	r.GNB = r.Warnings[0].GNB
	return r, nil
}

// findWarnings returns a builder for each write of an alert, in the order of their arrival, and how many it has left out.
func findWarnings(ctx context.Context, dir journal.Directory, name string) (builders []*builder, omitted int, err error) {
	var began time.Time
	for line, err := range dir.History(ctx, journal.Filter{Events: []string{view.Taken}, Alert: name}) {
		if err != nil {
			return nil, 0, err
		}
		var e entry
		if json.Unmarshal(line.JSON, &e) != nil || e.Action != fanout.Write || e.Identity == nil {
			continue
		}
		// An earlier alert may have had the name, before the store was lost.
		if !began.IsZero() && !e.Time.Equal(began) {
			break
		}
		if e.First {
			began = e.Time
		}
		if len(builders) == maxAlertWarnings {
			omitted++
			continue
		}
		b := newBuilder(e.ID())
		b.ofWrite = e.Time
		builders = append(builders, b)
	}
	slices.Reverse(builders)
	return builders, omitted, nil
}

// parts are the reports that a document has, with what it says before them.
type parts struct {
	Title   string
	Lead    []string
	Reports []*Report
}

// Document is a Report or an AlertReport.
type Document interface{ parts() parts }

func (r *Report) parts() parts { return parts{Reports: []*Report{r}} }

func (r *AlertReport) parts() parts {
	p := parts{Title: "Alert " + r.Alert, Reports: r.Warnings}
	if r.Omitted > 0 {
		p.Lead = append(p.Lead, fmt.Sprintf("Its first %s are left out, and cu-pwsgw history lists them.", view.Count(r.Omitted, "write")))
	}
	for _, w := range r.Warnings {
		p.Lead = append(p.Lead, fmt.Sprintf("%s  %s  %s  %q", clock(w.Requested), w.ID(), w.headline(), w.Reading))
	}
	return p
}
