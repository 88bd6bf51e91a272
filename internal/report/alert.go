package report

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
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

// BuildAlert reads a whole journal, and reports on the alert with a name. If several have had
// that name, it takes the latest.
func BuildAlert(
	ctx context.Context, dir journal.Directory, name string, details config.Details, now time.Time,
) (*AlertReport, error) {
	builders, omitted, err := findWarnings(ctx, dir, name)
	if err != nil {
		return nil, err
	}
	err = replay(ctx, dir, builders...)
	if err != nil {
		return nil, err
	}
	r := &AlertReport{Alert: name, Omitted: omitted}
	var listed []*use
	for _, b := range builders {
		// An alert that is sent again continues its warnings, so several writes may have one use.
		isChosen := func(u *use) bool { return u.warning.ID == b.id && u.Number == b.chosen.Number }
		if b.chosen != nil && !slices.ContainsFunc(listed, isChosen) {
			listed = append(listed, b.chosen)
			r.Warnings = append(r.Warnings, b.report(dir, details, now))
		}
	}
	if r.Warnings == nil {
		const hint = "cu-pwsgw history --event write lists those that it has"
		return nil, NotFound(fmt.Sprintf("the journal has no alert %s: %s", name, hint))
	}
	r.GNB = r.Warnings[0].GNB
	return r, nil
}

// arrival is that of one of an alert's writes.
type arrival struct {
	id        pws.WarningID
	at        time.Time
	continues time.Time // the arrival of a write that says the same and was still running, or zero
}

// findWarnings returns builders for the writes of an alert, in the order of their arrival, and how many
// writes it has left out. A write that continues another of them needs no builder of its own.
func findWarnings(ctx context.Context, dir journal.Directory, name string) ([]*builder, int, error) {
	writes, omitted, err := findWrites(ctx, dir, name)
	var builders []*builder
	for i, write := range writes {
		isContinued := func(earlier arrival) bool { return earlier.id == write.id && earlier.at.Equal(write.continues) }
		if !slices.ContainsFunc(writes[:i], isContinued) {
			b := newBuilder(write.id)
			b.ofWrite = write.at
			builders = append(builders, b)
		}
	}
	return builders, omitted, err
}

// findWrites returns the latest writes of an alert, in the order of their arrival, and how many came before those.
func findWrites(ctx context.Context, dir journal.Directory, name string) (writes []arrival, omitted int, err error) {
	var began time.Time
	var d decoder
	for line, err := range dir.History(ctx, journal.Filter{Events: []string{view.Taken}, Alert: name}) {
		if err != nil {
			return nil, 0, err
		}
		e, err := d.decode(line.JSON)
		if err != nil || e.Action != fanout.Write || e.Identity == nil {
			continue
		}
		// An earlier alert may have had the name, before the store was lost.
		if !began.IsZero() && !e.Time.Equal(began) {
			break
		}
		if e.First {
			began = e.Time
		}
		if len(writes) == maxAlertWarnings {
			omitted++
			continue
		}
		writes = append(writes, arrival{e.ID(), e.Time, e.Continues})
	}
	slices.Reverse(writes)
	return writes, omitted, nil
}

func (r *AlertReport) warnings() []*Report { return r.Warnings }

func (r *AlertReport) title() string {
	return "Alert " + r.Alert + ": " + joinSome(kindsOf(r.Warnings), 3)
}
