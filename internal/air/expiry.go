package air

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what time does to both facts, and the bound on their size.

const (
	// lateness is how long a finished broadcast may still be on air at a DU that
	// is behind with it.
	lateness = 30 * time.Second

	// countMargin is how long before a DU's count runs out that is acted on.
	countMargin = 10 * time.Second

	// MaxWarnings bounds the warnings that are remembered.
	MaxWarnings = 4096
)

func (w *warning) expireBy(at time.Time) {
	if !at.IsZero() && (w.nextExpiry.IsZero() || at.Before(w.nextExpiry)) {
		w.nextExpiry = at
	}
}

// expiry returns when time alone changes a transmission, or zero. One that ends is
// forgotten. One that should not end, but for which the DU had to be given a
// count, is in doubt once that has run out.
//
// A cancel stays owed until it is answered. A DU that takes turns answers none, so
// there the cancel of what it was once asked to repeat ends with that broadcast.
func (d *DU) expiry(t *transmission) time.Time {
	if t.owed() && (!d.TakesTurns() || !t.selfRepeating()) {
		return time.Time{}
	}
	if end := t.End(); !end.IsZero() {
		return end.Add(t.overrun + lateness)
	}
	if given := d.state.Options.Count(&t.Write.Warning, t.SIB); given > 0 && t.doubtable() && t.selfRepeating() {
		return t.endAfter(given).Add(-countMargin)
	}
	return time.Time{}
}

// Expire ends what has run out by now.
func (s *State) Expire(now time.Time) {
	for d := range s.replacing {
		d.ExpireReplacements(now)
	}
	for key, w := range s.warnings {
		if passed(w.nextExpiry, now) {
			w.nextExpiry = time.Time{}
			for d := range w.dus {
				d.expire(key, w, now)
			}
		}
	}
}

func (d *DU) expire(key pws.Key, w *warning, now time.Time) {
	e := d.entries[key]
	unwanted := e.wanted.shrink(func(g *group[Broadcast]) []pws.Cell {
		if g.value.running(now) {
			w.expireBy(g.value.End())
			return g.cells
		}
		late := d.late(e, g, now)
		if len(late) > 0 {
			w.expireBy(now)
		}
		return late
	})
	over := e.sent.shrink(func(g *group[transmission]) []pws.Cell {
		switch at := d.expiry(&g.value); {
		case !passed(at, now):
			w.expireBy(at)
		case g.value.Broadcast.running(now):
			g.value.doubt()
		case g.value.progress != nil:
			// Turns that are late are remembered while they go on, and a little longer.
			w.expireBy(now)
			if now.Sub(g.value.progress.last) >= lateness {
				return sorted.Intersect(g.cells, d.Wants(g.value.Broadcast))
			}
		default:
			return nil
		}
		return g.cells
	})
	if unwanted || over {
		d.review(key)
		d.tidy(key, e)
	}
}

// ExpireReplacements stops waiting for replacing warnings that have run out by now.
func (d *DU) ExpireReplacements(now time.Time) {
	for i := range d.replacements {
		r := &d.replacements[i].value
		for _, sib := range []pws.SIB{pws.SIB6, pws.SIB7, pws.SIB8} {
			if b := (Broadcast{Write: r.Write, SIB: sib}); !b.running(now) {
				r.awaits &^= sibSetOf(sib)
			}
		}
	}
	d.completeReplacements()
}

// ForgetIdle is for cells that have long been out of reach. It forgets the cancels
// that they are owed of anything that cannot be on air there.
func (d *DU) ForgetIdle(cells []pws.Cell, now time.Time) {
	for key, e := range d.entries {
		if e.sent.remove(cells, func(t *transmission) bool { return t.owed() && (t.Write == nil || !t.running(now)) }) {
			d.tidy(key, e)
		}
	}
}

// Forget drops both facts about cells.
func (d *DU) Forget(cells []pws.Cell) {
	for key, e := range d.entries {
		d.forget(key, e, cells)
	}
}

func (d *DU) forget(key pws.Key, e *entry, cells []pws.Cell) {
	if wanted := e.wanted.remove(cells, always); e.sent.remove(cells, always) || wanted {
		d.tidy(key, e)
	}
	d.endReplacements(cells, func(r *replacement) bool { return r.Key() == key })
}

// Limit forgets warnings once there are more than MaxWarnings, and returns how
// many of them were running or owed a cancel. It spares the newest quarter, and of
// the others takes first those whose loss does the least harm.
func (s *State) Limit(now time.Time) (harmful int) {
	if len(s.warnings) <= MaxWarnings {
		return 0
	}
	type candidate struct {
		key   pws.Key
		harm  int
		order uint64
	}
	candidates := make([]candidate, 0, len(s.warnings))
	for key, w := range s.warnings {
		c := candidate{key: key}
		for d := range w.dus {
			for _, g := range d.entries[key].wanted {
				c.harm, c.order = max(c.harm, harmOfLosing(&transmission{Broadcast: g.value}, key, now)), max(c.order, g.value.Order)
			}
			for _, g := range d.entries[key].sent {
				c.harm, c.order = max(c.harm, harmOfLosing(&g.value, key, now)), max(c.order, g.value.Order)
			}
		}
		candidates = append(candidates, c)
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.order, b.order) })
	candidates = candidates[:len(candidates)-MaxWarnings/4]
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.harm, b.harm) })
	for _, c := range candidates[:MaxWarnings/8] {
		for d := range s.warnings[c.key].dus {
			e := d.entries[c.key]
			d.forget(c.key, e, sorted.Union(e.cells(), d.replacements.where(always)))
		}
		harmful += min(1, c.harm)
	}
	return harmful
}

// harmOfLosing ranks the harm of forgetting a transmission. 0 is none.
func harmOfLosing(t *transmission, key pws.Key, now time.Time) int {
	switch {
	case t.owed() && (t.Write != nil || key.CancelAll):
		return 3
	case t.owed():
		return 1
	case t.running(now):
		return 2
	}
	return 0
}
