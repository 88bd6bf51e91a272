package fanout

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

const (
	sweepInterval = 10 * time.Second

	// linger is how long a finished warning can still be replaced, for DUs
	// that are behind with it.
	linger = 30 * time.Second

	// absence is how long DUs that are not configured, and cells that have
	// left, are waited for.
	absence = time.Hour

	// maxRemembered bounds the warnings in memory and in the store.
	maxRemembered = 4096
)

// memory says where the spans of one key are.
type memory struct {
	dus    map[*du]struct{}
	review time.Time // no span lapses before; zero if none ever does
}

func (e *Engine) remember(d *du, key pws.Key, s *span) {
	m := e.remembered[key]
	if m == nil {
		m = &memory{dus: map[*du]struct{}{}}
		e.remembered[key] = m
	}
	m.dus[d] = struct{}{}
	m.reviewBy(e.lapse(s))
	e.saver.markKey(key)
}

func (m *memory) reviewBy(at time.Time) {
	if !at.IsZero() && (m.review.IsZero() || at.Before(m.review)) {
		m.review = at
	}
}

// changed notes that a DU's spans of key have changed, or gone.
func (e *Engine) changed(d *du, key pws.Key) {
	e.saver.markKey(key)
	if len(d.air[key]) > 0 {
		return
	}
	delete(d.air, key)
	m := e.remembered[key]
	if delete(m.dus, d); len(m.dus) == 0 {
		delete(e.remembered, key)
	}
}

// lapse returns when time alone changes a span, or zero. A broadcast that ends
// is forgotten. One that should not end, but for which the DU had to be given a
// count, is in doubt once that has run out.
func (e *Engine) lapse(s *span) time.Time {
	if s.owed() {
		return time.Time{}
	}
	w := &s.Write.Warning
	if count := translate.Broadcasts(w, s.SIB); count > 0 {
		return s.endAfter(count).Add(linger)
	}
	if count := e.settings.Count(w, s.SIB); count > 0 && s.believed() {
		return s.endAfter(count).Add(-sweepInterval)
	}
	return time.Time{}
}

func (e *Engine) sweep() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return
	}
	now := time.Now()
	for key, m := range e.remembered {
		if !m.review.IsZero() && !now.Before(m.review) {
			e.review(key, m, now)
		}
	}
	for _, d := range e.dus {
		if !d.changed.IsZero() && now.Sub(d.changed) >= absence {
			e.giveUp(d)
		}
	}
	e.sweeper.Reset(sweepInterval)
}

func (e *Engine) review(key pws.Key, m *memory, now time.Time) {
	m.review = time.Time{}
	for d := range m.dus {
		e.revise(d, key, func(s *span) {
			switch at := e.lapse(s); {
			case at.IsZero() || now.Before(at):
				m.reviewBy(at)
			case s.running(now):
				s.doubt()
			default:
				s.drop()
			}
		})
	}
}

// revise lets change shrink or drop whole spans.
func (e *Engine) revise(d *du, key pws.Key, change func(*span)) {
	spans, shrunk := d.air[key], false
	for i := range spans {
		before := len(spans[i].Cells)
		change(&spans[i])
		shrunk = shrunk || len(spans[i].Cells) < before
	}
	if shrunk {
		d.air[key] = slices.DeleteFunc(spans, func(s span) bool { return len(s.Cells) == 0 })
		e.changed(d, key)
	}
}

// giveUp forgets the cells that have left a DU, and the DU itself if it is away,
// is not configured, and can have nothing on air.
func (e *Engine) giveUp(d *du) {
	needed := d.link != nil || d.listed
	d.changed = time.Time{}
	for key := range d.air {
		e.revise(d, key, func(s *span) {
			s.Cells = sorted.Intersect(s.Cells, d.cells)
			if len(s.Cells) > 0 && s.Write != nil && s.State != pws.Unsent {
				needed, d.changed = true, time.Now()
			}
		})
	}
	if needed {
		return
	}
	for key := range d.air {
		e.revise(d, key, (*span).drop)
	}
	d.announced = nil
	e.place(d)
	e.publishAreas()
	delete(e.dus, d.id)
	e.saver.markDU(d.id)
}

// limitMemory forgets warnings once there are too many. It spares the newest
// quarter, and of the others takes first those whose loss does the least harm.
func (e *Engine) limitMemory() {
	if len(e.remembered) <= maxRemembered {
		return
	}
	type candidate struct {
		key   pws.Key
		worth int
		order uint64
	}
	now := time.Now()
	candidates := make([]candidate, 0, len(e.remembered))
	for key, m := range e.remembered {
		c := candidate{key: key}
		for d := range m.dus {
			for _, s := range d.air[key] {
				c.worth, c.order = max(c.worth, s.worth(key, now)), max(c.order, s.Order)
			}
		}
		candidates = append(candidates, c)
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.order, b.order) })
	candidates = candidates[:len(candidates)-maxRemembered/4]
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.worth, b.worth) })
	harmful := 0
	for _, c := range candidates[:maxRemembered/8] {
		for d := range e.remembered[c.key].dus {
			e.revise(d, c.key, (*span).drop)
		}
		harmful += min(1, c.worth)
	}
	if harmful > 0 {
		e.notify("past the limit of %d, %d warnings that were running or owed a cancel are forgotten; a cancel still reaches them",
			maxRemembered, harmful)
	}
}

// worth ranks the harm of forgetting a span.
func (s *span) worth(key pws.Key, now time.Time) int {
	switch {
	case s.owed() && (s.Write != nil || key.CancelAll):
		return 3
	case s.running(now):
		return 2
	case s.owed():
		return 1
	}
	return 0
}
