package fanout

import (
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// resume takes up stored state. Nothing is known of what DUs did meanwhile.
func (e *Engine) resume(stored pws.Snapshot) {
	records, changed := e.resumeRecords(stored, e.clockRead)
	e.air.Load(records, func(id pws.DUID) *air.DU { return e.duFor(id).air })
	for _, announced := range stored.DUs {
		d := e.duFor(announced.ID)
		e.setAnnounced(d, announced.Cells)
		d.inService = d.announcedCells // as AMFs last heard
	}
	unused := map[pws.DUID][]pws.ServedCell{}
	for _, history := range stored.Histories {
		e.duFor(history.DU).wasListed, unused[history.DU] = history.Configured, history.Unused
	}
	for _, d := range e.dus {
		// Of a cell that was only ever configured, no description is stored.
		known := slices.Clone(unused[d.id])
		for _, cell := range sorted.Minus(sorted.Minus(d.air.Cells(), d.announcedCells), sorted.Set(identities(known))) {
			known = append(known, pws.ServedCell{Cell: cell})
		}
		slices.SortFunc(known, byCell)
		e.setUnused(d, known)
	}
	e.air.TrackChanges()
	e.air.Include(changed)
}

// takeChange returns what has changed since it was last called, or the whole state.
func (e *Engine) takeChange(whole bool) pws.Snapshot {
	e.followClock(time.Now())
	if whole {
		e.air.IncludeAll()
		for id := range e.dus {
			e.saver.markDU(id)
		}
	}
	records, now := e.takeRecords(), time.Now()
	change := pws.Snapshot{Records: e.onWallClock(records, now), Saved: now, Whole: whole}
	for id := range e.saver.dus {
		announced, history := pws.DU{ID: id}, pws.History{DU: id}
		if d := e.dus[id]; d != nil {
			// That a DU was configured matters only while its announcement is kept.
			announced.Cells, history.Unused, history.Configured = d.announced, d.unused, d.wasListed && len(d.announced) > 0
		}
		change.DUs, change.Histories = append(change.DUs, announced), append(change.Histories, history)
	}
	e.saver.soon.Stop()
	e.saver.scheduled, e.saver.stamp = false, false
	clear(e.saver.dus)
	return change
}

// maxPlacementsAtOnce takes some milliseconds to copy.
const maxPlacementsAtOnce = 16384

// takeRecords returns the records that have changed, all as of one moment. If they are many, it
// lets go of the lock after each, and then takes again those that have changed meanwhile.
func (e *Engine) takeRecords() []pws.Record {
	const passes = 4
	taken := map[pws.Key]pws.Record{}
	for pass, last := 1, false; !last; pass++ {
		keys, placements := e.air.Changes()
		last = placements <= maxPlacementsAtOnce || pass == passes
		for _, key := range keys {
			taken[key] = e.air.TakeChange(key)
			if !last {
				e.whileSaving(runtime.Gosched)
			}
		}
	}
	return slices.Collect(maps.Values(taken))
}

// returnChange undoes takeChange for a change that could not be saved.
func (e *Engine) returnChange(change pws.Snapshot) {
	e.air.Include(change.Records)
	for _, d := range change.DUs {
		e.saver.markDU(d.ID)
	}
}
