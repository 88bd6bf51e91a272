package fanout

import (
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// load takes up stored state. Nothing is known of what DUs did meanwhile.
func (e *Engine) load(stored pws.Snapshot, afterHandOver bool) {
	records, changed, saved := e.loadRecords(stored, e.clockRead)
	e.air.Load(records, air.Loading{
		DU:         func(id pws.DUID) *air.DU { return e.duFor(id).air },
		Saved:      saved,
		Now:        e.clockRead,
		HandedOver: afterHandOver,
		Loaded:     e.tellProgress,
	})
	e.earlier.stopped = saved
	announced := map[pws.DUID][]pws.ServedCell{}
	histories := map[pws.DUID]pws.History{}
	for _, d := range stored.DUs {
		e.duFor(d.ID)
		announced[d.ID] = d.Cells
	}
	for _, history := range stored.Histories {
		e.duFor(history.DU)
		histories[history.DU] = history
	}
	for id, d := range e.dus {
		e.site.Load(d.DU, announced[id], histories[id], d.air.Cells(), e.clockRead)
	}
	e.setNotes(stored.Notes)
	for id, d := range e.dus {
		d.deaf = e.notes.values[deafKey(id)] != nil
	}
	e.notes.unsaved = map[string]struct{}{}
	e.site.TrackChanges()
	e.air.TrackChanges()
	e.air.Include(changed)
}

// takeChange returns what has changed since it was last called, or the whole state.
func (e *Engine) takeChange(whole bool) pws.Snapshot {
	e.followClock(time.Now())
	if whole {
		e.air.IncludeAll()
		e.site.IncludeAll()
	}
	records := e.takeRecords()
	now := time.Now()
	change := pws.Snapshot{Records: e.onWallClock(records, now), Saved: now, Whole: whole}
	change.DUs, change.Histories = e.site.TakeChanges()
	change.Notes = e.notes.takeChanges(whole)
	e.saver.soon.Stop()
	e.saver.scheduled = false
	e.saver.stamp = false
	return change
}

// maxPlacementsAtOnce takes some milliseconds to copy.
const maxPlacementsAtOnce = 16384

// takeRecords returns the records that have changed, all as of one moment. If they are many, it
// lets go of the lock after each, and then takes again those that have changed meanwhile.
func (e *Engine) takeRecords() []pws.Record {
	const passes = 4
	taken := map[pws.Key]pws.Record{}
	for pass := 1; ; pass++ {
		keys, placements := e.air.Changes()
		isLast := placements <= maxPlacementsAtOnce || pass == passes
		for _, key := range keys {
			taken[key] = e.air.TakeChange(key)
			if !isLast {
				e.whileSaving(runtime.Gosched)
			}
		}
		if isLast {
			return slices.Collect(maps.Values(taken))
		}
	}
}

// returnChange undoes takeChange for a change that could not be saved.
func (e *Engine) returnChange(change pws.Snapshot) {
	e.air.Include(change.Records)
	e.site.Include(change.DUs)
	for _, note := range change.Notes {
		e.notes.markUnsaved(note.Key)
	}
}
