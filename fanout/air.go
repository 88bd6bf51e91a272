package fanout

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// span is a placement with what its DU's association adds. Cells that share a
// history share a span, and a span is split when their histories part. The spans
// of one key and SIB on one DU are disjoint.
type span struct {
	pws.Placement
	pending *transaction // the write or cancel whose answer it awaits
	cancels int          // sent on this association
}

// cancelAllKey is the key of Cancel-all.
var cancelAllKey = pws.Key{CancelAll: true}

// leastRun is how long even a single broadcast counts as running.
const leastRun = 10 * time.Second

func (s *span) owed() bool { return s.State == pws.CancelOwed }

func (s *span) drop() { s.Cells = nil }

func (s *span) believed() bool { return s.State == pws.Confirmed || s.State == pws.Sending }

func (s *span) doubt() {
	if s.believed() {
		s.State, s.pending = pws.InDoubt, nil
	}
}

// owing returns the change that makes a span a cancel which has yet to be sent.
// The answer to any cancel from the given order on will settle it.
func owing(order uint64) func(*span) {
	return func(s *span) {
		if s.State == pws.Unsent {
			s.Write, s.SIB = nil, 0
		}
		if !s.owed() {
			s.State, s.Order = pws.CancelOwed, order
		}
		s.pending, s.cancels = nil, 0
	}
}

// running reports whether the broadcast is still wanted.
func (s *span) running(now time.Time) bool {
	if s.owed() {
		return false
	}
	count := translate.Broadcasts(&s.Write.Warning, s.SIB)
	return count == 0 || now.Before(s.endAfter(count))
}

func (s *span) endAfter(broadcasts uint16) time.Time {
	return s.Write.At.Add(max(leastRun, time.Duration(s.Write.Warning.Period)*time.Second*time.Duration(broadcasts)))
}

// split applies change to the part of each span that matches and lies in cells,
// and reports whether there was any.
func (d *du) split(key pws.Key, cells []pws.Cell, match func(*span) bool, change func(*span)) (changed bool) {
	spans := d.air[key]
	for i := range spans {
		if !match(&spans[i]) {
			continue
		}
		in, out := sorted.Split(spans[i].Cells, cells)
		if len(in) == 0 {
			continue
		}
		if len(out) > 0 {
			rest := spans[i]
			rest.Cells, spans[i].Cells = out, in
			spans = append(spans, rest)
		}
		change(&spans[i])
		changed = true
	}
	if changed {
		d.air[key] = slices.DeleteFunc(spans, func(s span) bool { return len(s.Cells) == 0 })
	}
	return changed
}

// edit is split for a change that must reach the store.
func (e *Engine) edit(d *du, key pws.Key, cells []pws.Cell, match func(*span) bool, change func(*span)) {
	if d.split(key, cells, match, change) {
		e.changed(d, key)
	}
}

// add puts a span on a DU, unless it has no cells.
func (e *Engine) add(d *du, key pws.Key, s span) {
	if len(s.Cells) > 0 {
		s.DU = d.id
		d.air[key] = append(d.air[key], s)
		e.remember(d, key, &s)
	}
}

// doubtAll withdraws what was believed about cells. That need not reach the
// store, since all that is loaded from there is in doubt.
func (d *du) doubtAll(cells []pws.Cell) {
	for key := range d.air {
		d.split(key, cells, (*span).believed, (*span).doubt)
	}
}

// where returns those of cells in which a span of key matches.
func (d *du) where(key pws.Key, cells []pws.Cell, match func(*span) bool) (found []pws.Cell) {
	spans := d.air[key]
	for i := range spans {
		if match(&spans[i]) {
			found = sorted.Union(found, sorted.Intersect(spans[i].Cells, cells))
		}
	}
	return found
}

// keys returns the DU's keys, with that of Cancel-all first.
func (d *du) keys() []pws.Key { return slices.SortedFunc(maps.Keys(d.air), compareKeys) }

// reach returns the keys that a cancel of key stops.
func (d *du) reach(key pws.Key) []pws.Key {
	if key.CancelAll {
		return d.keys()
	}
	return []pws.Key{key}
}

func compareKeys(a, b pws.Key) int {
	rank := func(k pws.Key) int64 {
		if k.CancelAll {
			return -1
		}
		return int64(k.ID.Identifier)<<16 | int64(k.ID.Serial)
	}
	return cmp.Compare(rank(a), rank(b))
}

func anySpan(*span) bool { return true }
