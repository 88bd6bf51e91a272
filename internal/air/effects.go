package air

import (
	"bytes"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says what a write would do to the warnings that are running. It changes nothing.

// running visits the broadcasts of an entry that no request has ended, and that are not over.
func (d *DU) running(e *entry, now time.Time, visit func(*Broadcast, []pws.Cell)) {
	for i := range e.wanted {
		want := &e.wanted[i]
		if d.wantRuns(want.value, now) {
			visit(&want.value, want.cells)
		}
	}
	for i := range e.sent {
		t := &e.sent[i].value
		if t.current() && t.runs(now) {
			visit(&t.Broadcast, e.sent[i].cells)
		}
	}
}

// Compare looks at the running writes that have w's identifier and serial number. It returns
// when the latest that says the same arrived, or zero, and whether any says something else.
// An AMF's write is not compared with an operator's, since it takes the place of that.
func (s *State) Compare(w *pws.Write, now time.Time) (same time.Time, contradicts bool) {
	compared := map[*pws.Write]bool{}
	for d, e := range s.entriesOf(pws.Key{ID: w.Warning.ID}) {
		d.running(e, now, func(b *Broadcast, _ []pws.Cell) {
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
	if len(a.Contents) == 0 || len(b.Contents) == 0 {
		return false
	}
	return !bytes.Equal(a.Contents, b.Contents) || !bytes.Equal(a.Coordinates, b.Coordinates)
}

// Displaced visits the running warnings of which any of the broadcasts would end a SIB, with
// those of the cells in which it would.
func (d *DU) Displaced(by []Broadcast, cells []pws.Cell, now time.Time, visit func(bridge.Running)) {
	displaced := func(old *Broadcast) bool {
		return slices.ContainsFunc(by, func(b Broadcast) bool { return b.displaces(old) })
	}
	for _, e := range d.entries {
		found := d.runningIn(e, cells, now, displaced)
		if len(found.Cells) > 0 {
			visit(found)
		}
	}
}

// Real visits the running warnings that are no tests, with those of the cells in which they run.
func (d *DU) Real(cells []pws.Cell, now time.Time, visit func(bridge.Running)) {
	for key, e := range d.entries {
		if IsTest(key) {
			continue
		}
		found := d.runningIn(e, cells, now, always)
		if len(found.Cells) > 0 {
			visit(found)
		}
	}
}

// runningIn returns an entry's warning, with those of the cells in which a broadcast of it runs that matches.
func (d *DU) runningIn(e *entry, cells []pws.Cell, now time.Time, match func(*Broadcast) bool) bridge.Running {
	found := bridge.Running{ID: e.key.ID}
	d.running(e, now, func(b *Broadcast, has []pws.Cell) {
		if !match(b) {
			return
		}
		some := sorted.Intersect(cells, has)
		if len(some) > 0 {
			found.Alert = b.Write.Alert
			found.Cells = sorted.Union(found.Cells, some)
		}
	})
	return found
}

// CountRunning returns the number of cells in which a warning is running.
func (s *State) CountRunning(id pws.WarningID, now time.Time) (n int) {
	for d, e := range s.entriesOf(pws.Key{ID: id}) {
		var cells []pws.Cell
		d.running(e, now, func(_ *Broadcast, has []pws.Cell) { cells = sorted.Union(cells, has) })
		n += len(cells)
	}
	return n
}
