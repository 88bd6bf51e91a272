package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

const (
	sweepInterval = time.Second

	// absenceLimit is how long a DU that is not configured, or a cell that has left, is
	// remembered if nothing can be on air there.
	absenceLimit = time.Hour
)

// sweep applies the passing of time.
func (e *Engine) sweep() {
	e.mu.Lock()
	defer e.settleAndUnlock()
	if e.life != running {
		return
	}
	now := time.Now()
	e.air.Expire(now)
	e.followClock(now)
	if now.Sub(e.progressSaved) >= progressInterval {
		e.progressSaved = now
		e.air.IncludeProgress()
	}
	for _, d := range e.dus {
		if len(e.earlier.dus) > 0 && now.After(e.earlier.until) {
			e.disinherit(d)
		}
		if now.Sub(d.Changed) >= absenceLimit {
			e.forgetAbsent(d, now)
		}
	}
	e.sweeper.Reset(sweepInterval)
}

// forgetAbsent forgets the cells that have left a DU, and the DU itself if it is
// away and not configured, unless they may have a warning on air.
func (e *Engine) forgetAbsent(d *du, now time.Time) {
	d.Changed = now
	if d.link != nil || d.Listed {
		d.air.ForgetIdle(sorted.Minus(site.Identities(d.Unused), d.AnnouncedCells), now)
	} else {
		d.air.ForgetIdle(d.air.Cells(), now)
		if len(sorted.Intersect(d.Claimed(), d.air.MayBeOnAir(air.CancelAll()))) == 0 {
			e.site.Retire(d.DU, now)
			e.followUp(e.place(d.DU), cellChange{})
		}
	}
	onAir := d.air.MayBeOnAir(air.CancelAll())
	e.forgetCells(d, sorted.Minus(e.site.Forgettable(d.DU), onAir))
	d.KeepDropped(onAir)
	e.updateUnindexed(d)
	if d.Retired() && len(d.Unused) == 0 {
		e.setDeaf(d, false)
		delete(e.dus, d.ID)
		e.site.Remove(d.DU)
	}
}
