package air

import (
	"bytes"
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
func (s *State) Compare(w *pws.Warning, now time.Time) (same time.Time, contradicts bool) {
	key := pws.Key{ID: w.ID}
	known := s.warnings[key]
	if known == nil {
		return same, false
	}
	compared := map[*pws.Write]bool{}
	for d := range known.dus {
		d.running(d.entries[key], now, func(b *Broadcast, _ []pws.Cell) {
			switch {
			case compared[b.Write]:
			case Differ(w, &b.Write.Warning):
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

// Displaced adds to a set the running warnings of which b would end a SIB in any of the cells.
func (d *DU) Displaced(b Broadcast, cells []pws.Cell, now time.Time, set map[pws.WarningID]bool) {
	for key, e := range d.entries {
		d.running(e, now, func(old *Broadcast, has []pws.Cell) {
			if !set[key.ID] && b.displaces(old) && len(sorted.Intersect(cells, has)) > 0 {
				set[key.ID] = true
			}
		})
	}
}
