package model

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	journalfiles "github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file writes the journal of a history, and holds the reports from it against the radios.

// journalDirectory returns one that all histories use in turn, locked as a gateway would have it.
func journalDirectory(t *testing.T) string {
	dir := must(os.Open(t.TempDir()))
	t.Cleanup(func() { _ = dir.Close() })
	if err := machine.LockShared(dir); err != nil {
		t.Skip("this system has no locks on files:", err)
	}
	return dir.Name()
}

// chronicle has the lines that a gateway would journal.
type chronicle struct {
	dir string

	mu    sync.Mutex
	down  bool
	lines []byte
	steps []fanout.Progress
}

func (c *chronicle) observe(event fanout.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.down {
		return
	}
	switch e := event.(type) {
	case fanout.Progress:
		c.steps = append(c.steps, e)
	case *fanout.Taken:
		c.write(view.TakenEntry(e, view.Names{}))
	case *fanout.Outcome:
		c.write(view.EntryOf(e))
	}
}

// write appends the steps that have been gathered, and then entries.
func (c *chronicle) write(entries ...view.Entry) {
	for _, e := range append(view.StepEntries(c.steps, view.Names{}), entries...) {
		e.Format = view.JournalFormat
		c.lines = append(append(c.lines, must(json.Marshal(e))...), '\n')
	}
	c.steps = nil
}

func (c *chronicle) mark(down bool, entries ...view.Entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.write(entries...)
	c.down = down
}

func (c *chronicle) start(handedOver bool) {
	c.mark(false, view.Entry{Time: time.Now().UTC(), Event: view.Started, HandedOver: handedOver})
}

func (c *chronicle) stop()  { c.mark(true, view.Entry{Time: time.Now().UTC(), Event: view.Stopped}) }
func (c *chronicle) crash() { c.mark(true) }

// reports returns those on the latest uses of a warning, the latest first.
func (c *chronicle) reports(id pws.WarningID) (reports []*report.Report) {
	for nth := 0; len(reports) < 2; {
		r, err := report.Build(context.Background(), journalfiles.Directory(c.dir), id, nth, config.Details{}, time.Now())
		if errors.As(err, new(report.NotFound)) {
			break
		}
		reports = append(reports, must(r, err))
		nth = r.Number - 1
		if nth == 0 {
			break
		}
	}
	return reports
}

func (w *changingWorld) judgeReports() {
	c := w.chronicle
	c.mark(false)
	if err := os.WriteFile(filepath.Join(c.dir, "0000000001.jsonl"), c.lines, 0o600); err != nil {
		w.fail("%v", err)
	}
	for _, id := range changingIDs {
		reports := c.reports(id)
		asked := slices.ContainsFunc(w.requests, func(r *request) bool { return r.id == id && r.warning != nil })
		if asked != (reports != nil) {
			w.fail("%v was asked for: %t, and has %d reports", id, asked, len(reports))
		}
		for _, r := range reports {
			w.judgeReached(r)
			for _, row := range r.Cells {
				w.judgeRow(r, row)
			}
		}
		if reports != nil {
			w.judgeAgainstStatus(id, reports)
		}
	}
}

// radiosOf returns those that can have a row's identity. Two have 12.
func (w *changingWorld) radiosOf(row report.Cell) []*radio {
	cell := must(pws.ParseCell(row.Cell))
	return filter(w.radios, func(r *radio) bool { return slices.Contains(r.identities(), cell) })
}

// judgeReached holds that the report has the cells which the sender of its write was told of.
func (w *changingWorld) judgeReached(r *report.Report) {
	c := w.claims[slices.IndexFunc(w.claims, func(c *claim) bool { return c.arrived.Equal(r.Requested) })]
	for _, row := range r.Cells {
		if row.State == report.NeverReached && len(r.Uses) == 1 && slices.Contains(c.completed, must(pws.ParseCell(row.Cell))) && len(w.radiosOf(row)[0].identities()) == 1 {
			w.fail("the report on %v never reached %s, where #%d completed", r.ID(), row.Cell, c.n)
		}
	}
}

func (w *changingWorld) judgeRow(r *report.Report, row report.Cell) {
	id := r.ID()
	radios := w.radiosOf(row)
	fail := func(why string) {
		w.fail("use %d of %v has %s, but %s", r.Number, id, must(json.Marshal(row)), why)
	}
	var starts []time.Time
	for _, radio := range radios {
		starts = append(starts, radio.starts[id]...)
	}
	slices.SortFunc(starts, time.Time.Compare)
	if row.State != report.NeverReached && !slices.ContainsFunc(starts, func(at time.Time) bool { return !at.Before(r.Requested) }) {
		fail("the cell was not given it")
	}
	radio := radios[max(0, slices.IndexFunc(radios, func(r *radio) bool { return r.unit.id == row.DU }))]
	switch has := radio.had[content{id, pws.SIB6}] || radio.had[content{id, pws.SIB7}] || radio.had[content{id, pws.SIB8}]; {
	case row.State == report.OnAir && (!has || !radio.inService()):
		fail("it is not on air")
	case row.State == report.Stopped && !w.writtenAgain(id, r.Requested) && w.broadcasts(radio, id, r.Requested, row):
		fail("it is on air")
	}
	w.reach("report: on air", row.State == report.OnAir)
	w.reach("report: stopped", row.State == report.Stopped)
	if len(radios) == 1 && radio.unit.oneSlot && row.State != report.NeverReached {
		w.judgeStretches(row, starts, fail)
	}
}

// writtenAgain reports whether a warning has had a later write. A cell has one story for each
// serial number, so a later write with other contents ends that of the earlier.
func (w *changingWorld) writtenAgain(id pws.WarningID, since time.Time) bool {
	return slices.ContainsFunc(w.requests, func(r *request) bool { return r.id == id && r.warning != nil && r.arrived.After(since) })
}

// broadcasts reports whether a radio has a write on air that a row gives as stopped. A DU that
// repeats a warning begins late, and so ends later than the clock says.
func (w *changingWorld) broadcasts(r *radio, id pws.WarningID, requested time.Time, row report.Cell) bool {
	for _, s := range r.slots {
		if s.id == id && s.origin.arrived.Equal(requested) && s.confirmed && s.began.After(row.Stopped) {
			return true
		}
	}
	for s, b := range r.unit.onAir() {
		if s.place == (place{r.cell, id}) && b.origin.arrived.Equal(requested) && !b.origin.over(s.sib) {
			return true
		}
	}
	return false
}

// judgeStretches holds that a cell which takes turns made them, whenever the report shows no gap.
func (w *changingWorld) judgeStretches(row report.Cell, turns []time.Time, fail func(why string)) {
	// The longest period, and the wait behind other warnings' turns that time out.
	const longestPause = time.Minute + 20*time.Second
	from := row.FirstConfirmed
	gaps := slices.Clone(row.Gaps)
	// After a cancel or a replacement the report gives the time at which the end was certain, which may be much later.
	if !strings.HasPrefix(row.StoppedBy, "cancelled") && !strings.HasPrefix(row.StoppedBy, "replaced") {
		gaps = append(gaps, report.Gap{From: cmp.Or(row.Stopped, time.Now())})
	}
	for _, gap := range gaps {
		if strings.HasSuffix(gap.Reason, "and then written again") && gap.From.After(from) {
			from = gap.From
		}
		for _, next := range append(filter(turns, func(at time.Time) bool { return at.Before(gap.From) }), gap.From) {
			if next.Sub(from) > longestPause {
				fail(fmt.Sprintf("the cell made no turn from %v to %v", from.Sub(w.began), next.Sub(w.began)))
			}
			if next.After(from) {
				w.reach("report: turns in a stretch without a gap", next.Before(gap.From))
				from = next
			}
		}
		w.reach("report: gap while the gateway was stopped", gap.Reason == "the gateway was stopped")
		if gap.To.IsZero() || gap.To.Equal(row.Stopped) {
			return
		}
		if gap.To.After(from) {
			from = gap.To
		}
	}
}

// judgeAgainstStatus holds that a serving cell is on air in a report while the status has its
// SIB8 confirmed, with broadcasts still to make.
func (w *changingWorld) judgeAgainstStatus(id pws.WarningID, reports []*report.Report) {
	live := w.engine.Live()
	at := slices.IndexFunc(live, func(record pws.Record) bool { return record.Key == pws.Key{ID: id} })
	if at < 0 {
		return
	}
	sound := func(p pws.Placement) bool {
		return p.State == pws.Confirmed && p.SIB == pws.SIB8 && !p.Replaced && (p.Turns == nil || p.Turns.Left > 0 || p.Write.Warning.Count == 0) &&
			slices.ContainsFunc(reports, func(r *report.Report) bool { return r.Requested.Equal(p.Write.At) })
	}
	for radio := range w.serving() {
		own := filter(live[at].Placements, func(p pws.Placement) bool { return p.DU == radio.unit.id && slices.Contains(p.Cells, radio.cell) })
		onAir := func(row report.Cell) bool { return row.Cell == radio.cell.String() && row.State == report.OnAir }
		if len(own) > 0 && every(own, sound) && !slices.ContainsFunc(reports, func(r *report.Report) bool { return slices.ContainsFunc(r.Cells, onAir) }) {
			w.fail("%v is confirmed in %s, and on air in no report: %s", id, radio.name, must(json.Marshal(reports[0].Cells)))
		}
	}
}
