package air

import (
	"bytes"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says what a write would do to the warnings that are running. It changes nothing.

// running visits the broadcasts of an entry that no request has ended, and that are not over.
func (d *DU) running(e *entry, now time.Time, visit func(*Broadcast, []pws.Cell)) {
	for i := range e.wanted {
		if g := &e.wanted[i]; d.unsent(g.value).runs(now) {
			visit(&g.value, g.cells)
		}
	}
	for i := range e.sent {
		if g := &e.sent[i]; g.value.current() && g.value.runs(now) {
			visit(&g.value.Broadcast, g.cells)
		}
	}
}

// Compare looks at the running writes that have w's identifier and serial number. It returns
// when the latest that says the same arrived, or zero, and whether any says something else.
// An AMF's write is not compared with an operator's, since it takes the place of that.
func (s *State) Compare(w *pws.Write, now time.Time) (same time.Time, contradicts bool) {
	key := pws.Key{ID: w.Warning.ID}
	known := s.warnings[key]
	if known == nil {
		return same, false
	}
	compared := map[*pws.Write]bool{}
	for d := range known.dus {
		d.running(d.entries[key], now, func(b *Broadcast, _ []pws.Cell) {
			switch {
			case compared[b.Write], b.Write.Local && !w.Local:
			case Differ(&w.Warning, &b.Write.Warning):
				contradicts = true
			case b.Write.At.After(same):
				same = b.Write.At
			}
			compared[b.Write] = true
		})
	}
	return same, contradicts
}

// Differ reports whether two writes of one warning say different things. A primary
// notification and its text may come in two writes, so a part that one lacks is not compared.
func Differ(a, b *pws.Warning) bool {
	if a.Type != nil && b.Type != nil && *a.Type != *b.Type {
		return true
	}
	return len(a.Contents) > 0 && len(b.Contents) > 0 && (!bytes.Equal(a.Contents, b.Contents) || !bytes.Equal(a.Coordinates, b.Coordinates))
}

// Displaced visits the running warnings of which any of the broadcasts would end a SIB, with
// those of the cells in which it would.
func (d *DU) Displaced(by []Broadcast, cells []pws.Cell, now time.Time, visit func(pws.WarningID, []pws.Cell)) {
	for key, e := range d.entries {
		var displaced []pws.Cell
		d.running(e, now, func(old *Broadcast, has []pws.Cell) {
			if slices.ContainsFunc(by, func(b Broadcast) bool { return b.displaces(old) }) {
				displaced = sorted.Union(displaced, sorted.Intersect(cells, has))
			}
		})
		if len(displaced) > 0 {
			visit(key.ID, displaced)
		}
	}
}

// RunningIn returns the number of cells in which a warning is running.
func (s *State) RunningIn(id pws.WarningID, now time.Time) (n int) {
	key := pws.Key{ID: id}
	if w := s.warnings[key]; w != nil {
		for d := range w.dus {
			var cells []pws.Cell
			d.running(d.entries[key], now, func(_ *Broadcast, has []pws.Cell) { cells = sorted.Union(cells, has) })
			n += len(cells)
		}
	}
	return n
}
