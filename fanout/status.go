package fanout

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DUStatus is what the engine knows of a DU. Its slices must not be modified.
type DUStatus struct {
	pws.DU      // with the cells in use, ascending
	Attached    bool
	Configured  bool
	Failed      []pws.Cell // by the DU's word or for being out of service, or all while it is away
	Differences []string   // between what it last announced and the settings

	// OutOfService are the cells of an attached DU that are inactive or off air.
	OutOfService []pws.Cell

	// Missing are the cells that are configured for an attached DU, and that it does not announce.
	Missing []pws.ServedCell

	// Clash, if set, are cells that the DU had before it set up with others. Two
	// DUs may have the same ID.
	Clash []pws.Cell

	// ByGateway says that the engine repeats the DU's warnings. Overloaded are then
	// the cells whose turns take too long for the periods that were asked for.
	ByGateway  bool
	Overloaded []pws.Cell

	// CannotCancel is set if the DU is left to repeat warnings and seems unable to. It
	// completes a sentence that begins with the DU, and says what is at risk.
	CannotCancel string

	// Deaf says that the DU has let a write time out, and has never answered one.
	Deaf bool
}

// DUs returns every DU, here or away, by ID.
func (e *Engine) DUs() (dus []DUStatus) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := time.Now()
	for _, d := range slices.SortedFunc(maps.Values(e.dus), func(a, b *du) int { return cmp.Compare(a.ID, b.ID) }) {
		if !d.Retired() {
			dus = append(dus, e.statusOf(d, now))
		}
	}
	return dus
}

func (e *Engine) statusOf(d *du, now time.Time) DUStatus {
	status := DUStatus{
		DU:           pws.DU{ID: d.ID, Cells: e.site.Index.Served(d.ID)},
		Attached:     d.link != nil,
		Configured:   d.Listed,
		Failed:       d.Used,
		Differences:  d.Differences,
		Missing:      d.Missing(),
		ByGateway:    d.air.TakesTurns(),
		Overloaded:   d.air.Overloaded(d.Serving(), now),
		CannotCancel: d.cannotCancel(),
		Deaf:         d.deaf,
	}
	if d.link != nil {
		status.OutOfService = sorted.Minus(d.Used, d.InService)
		status.Failed = sorted.Union(d.Failed, status.OutOfService)
	}
	if d.Clash {
		status.Clash = d.Dropped
	}
	return status
}

// Live returns the warnings that are running or are owed a cancel, by key. It
// takes the lock for one at a time, so that no request waits for the whole.
func (e *Engine) Live() (records []pws.Record) {
	e.mu.Lock()
	keys := e.air.Keys()
	e.mu.Unlock()
	for _, key := range keys {
		placements := e.live(key)
		if len(placements) > 0 {
			records = append(records, pws.Record{Key: key, Placements: placements})
		}
	}
	return records
}

// live leaves out what is only remembered in case a cell returns.
func (e *Engine) live(key pws.Key) []pws.Placement {
	e.mu.Lock()
	defer e.mu.Unlock()
	placements := e.air.Live(key, func(id pws.DUID) []pws.Cell { return e.dus[id].Serving() }, time.Now())
	for i, p := range placements {
		placements[i].Cells = e.dus[p.DU].shown(p)
	}
	return slices.DeleteFunc(placements, func(p pws.Placement) bool { return len(p.Cells) == 0 })
}

// shown returns those of a placement's cells that people are to see on the DU.
func (d *du) shown(p pws.Placement) []pws.Cell {
	switch {
	case len(d.Unused) == 0:
		return p.Cells
	case p.Write == nil:
		return sorted.Intersect(p.Cells, d.Used)
	case p.State == pws.CancelOwed:
		return sorted.Intersect(p.Cells, d.Claimed())
	}
	missing := site.Identities(d.Missing())
	if p.State == pws.Unsent {
		return sorted.Intersect(p.Cells, sorted.Union(d.Used, missing))
	}
	return sorted.Intersect(p.Cells, sorted.Union(d.Claimed(), missing))
}
