package fanout

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file keeps a wrong wall clock, and a store that has fallen behind, from sounding
// a warning that is over or forgetting one that is not. While an engine runs it goes by
// the monotonic clock, so only what is stored needs care.

// clockTolerance is how far in the future stored state may be dated, and still be trusted.
const clockTolerance = 5 * time.Second

// loadRecords returns stored records as of now, those of them that must be saved anew, and
// when they were last saved.
func (e *Engine) loadRecords(stored pws.Snapshot, now time.Time) (records, changed []pws.Record, saved time.Time) {
	saved = lastSaved(stored)
	downtime := now.Round(0).Sub(saved.Round(0))
	stale := stored.Stale || downtime < -clockTolerance
	if stale && len(stored.Records) > 0 {
		e.reportStale(stored, downtime)
	}
	// A time keeps its distance from now, or from the last save if that is later.
	reference := now.Round(0).Add(max(0, -downtime))
	rebase := func(t time.Time) time.Time { return now.Add(t.Round(0).Sub(reference)) }
	e.notes.stale = stale
	e.notes.rebase = rebase
	for _, record := range stored.Records {
		record = withTimes(record, rebase)
		altered := downtime < 0
		for i := range record.Placements {
			if allowForDowntime(&record.Placements[i], downtime, stale) {
				altered = true
			}
		}
		records = append(records, record)
		if altered {
			changed = append(changed, record)
		}
	}
	return records, changed, rebase(saved)
}

func (e *Engine) reportStale(stored pws.Snapshot, downtime time.Duration) {
	why := "may have missed a cancel"
	if !stored.Stale {
		why = fmt.Sprintf("is dated %v in the future", -downtime.Round(time.Second))
	}
	e.notify("the store %s, so its warnings are in doubt and none is sent again: "+
		"have those that should run written anew", why)
}

// allowForDowntime reports whether a placement is no longer as the store has it.
func allowForDowntime(p *pws.Placement, downtime time.Duration, stale bool) (altered bool) {
	if p.Write == nil {
		return false
	}
	if stale && !p.Write.Stale {
		p.Write.Stale = true
		altered = true
	}
	endsByItself := p.State != pws.Unsent && translate.Broadcasts(&p.Write.Warning, p.SIB) > 0
	switch {
	case p.Turns != nil:
		return true // its running turn may no longer count
	case downtime > 0 && endsByItself:
		p.Overrun = min(p.Overrun, maxOverrun) + min(downtime, maxOverrun)
		return true
	}
	return altered
}

// maxOverrun is a century, and keeps sums of durations in range.
const maxOverrun = 100 * 365 * 24 * time.Hour

// lastSaved also looks at the records, for a store that does not keep Snapshot.Saved.
func lastSaved(stored pws.Snapshot) time.Time {
	saved := stored.Saved
	for _, record := range stored.Records {
		for _, p := range record.Placements {
			if p.Write != nil && p.Write.At.After(saved) {
				saved = p.Write.At
			}
		}
	}
	return saved
}

// followClock has every record saved anew once the wall clock has been set.
func (e *Engine) followClock(now time.Time) {
	if machine.ClockJump(e.clockRead, now) != 0 {
		e.clockRead = now
		e.clockWasSet = true
		e.air.IncludeAll()
		if e.listener != nil {
			e.setNotes(e.listener.ClockSet(now))
		}
	}
}

// onWallClock gives the times in records as the wall clock would have read them, had it
// always been as it is now.
func (e *Engine) onWallClock(records []pws.Record, now time.Time) []pws.Record {
	if !e.clockWasSet {
		return records
	}
	for i := range records {
		records[i] = withTimes(records[i], func(t time.Time) time.Time { return now.Add(t.Sub(now)) })
	}
	return records
}

// withTimes returns a record whose placements, writes and turns are copies, with their times converted.
func withTimes(record pws.Record, convert func(time.Time) time.Time) pws.Record {
	record.Placements = slices.Clone(record.Placements)
	copies := map[*pws.Write]*pws.Write{nil: nil}
	for i := range record.Placements {
		p := &record.Placements[i]
		_, copied := copies[p.Write]
		if !copied {
			copies[p.Write] = new(*p.Write)
			copies[p.Write].At = convert(p.Write.At)
			if !p.Write.Until.IsZero() {
				copies[p.Write].Until = convert(p.Write.Until)
			}
		}
		p.Write = copies[p.Write]
		if p.Turns != nil && !p.Turns.Last.IsZero() {
			p.Turns = &pws.Turns{Made: p.Turns.Made, Left: p.Turns.Left, Last: convert(p.Turns.Last)}
		}
	}
	return record
}
