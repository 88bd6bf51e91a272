package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the one way to change an entry, and what follows from any change.

// impact says how much a change means for the store. A greater one means more.
type impact uint8

const (
	unchanged impact = iota

	// notSaved is for doubt, and for which requests are under way. A restart puts all that was sent in
	// doubt, and forgets those requests.
	notSaved

	savedLater // the answer to a write of a turn is not worth a sync
	savedSoon
)

// when returns the impact if anything has changed.
func (i impact) when(changed bool) impact {
	if !changed {
		return unchanged
	}
	return i
}

// why is what a change knows of the steps that it causes.
type why struct {
	cause  pws.Cause
	by     string
	at     time.Time // zero for now
	counts []pws.CellCount
	silent bool
}

func because(cause pws.Cause) why { return why{cause: cause} }

// silently is for a change that takes no cell to another stage, such as the sending of a cancel that is owed.
// It is also for the first half of a change: a write is sent before its want is recorded, and the two are one step.
func silently() why { return why{silent: true} }

// change applies a change to an entry, unless that is nil, and sees to all that follows from it.
func (d *DU) change(e *entry, w why, apply func(*entry) impact) {
	if e == nil {
		return
	}
	result := apply(e)
	if result == unchanged {
		return
	}
	if !w.silent {
		d.tell(e, &w)
		d.prune(e)
	}
	d.scheduleExpiry(e)
	d.state.markUnsaved(e.key, result)
	d.markDue(e)
}

// changeAll is change for every entry of the DU.
func (d *DU) changeAll(w why, apply func(*entry) impact) {
	for _, e := range d.entries {
		d.change(e, w, apply)
	}
}

// changeStoppedBy is change for the entries that a cancel of key stops.
func (d *DU) changeStoppedBy(key pws.Key, w why, apply func(*entry) impact) {
	d.eachStoppedBy(key, func(e *entry) { d.change(e, w, apply) })
}

// entryFor returns the entry of a key for a change that adds to it, and makes one if there is none.
func (d *DU) entryFor(key pws.Key) *entry {
	e := d.entries[key]
	if e != nil {
		return e
	}
	w := d.state.warnings[key]
	if w == nil {
		w = &warning{key: key, dus: map[*DU]struct{}{}}
		d.state.warnings[key] = w
	}
	e = &entry{warning: w}
	e.wanted = e.firstWanted[:0]
	e.sent = e.firstSent[:0]
	e.told = e.firstTold[:0]
	d.entries[key] = e
	w.dus[d] = struct{}{}
	return e
}

// prune forgets the areas of cells that have left an entry, and the entry itself once it is empty.
func (d *DU) prune(e *entry) {
	isEmpty := len(e.wanted) == 0 && len(e.sent) == 0
	switch {
	case isEmpty:
		delete(d.entries, e.key)
		delete(e.dus, d)
		if len(e.dus) == 0 {
			delete(d.state.warnings, e.key)
		}
	case len(e.named) > 0:
		e.named.keepOnly(e.cells())
	}
}

func (s *State) markUnsaved(key pws.Key, result impact) {
	switch {
	case s.unsaved == nil:
	case result == savedSoon:
		s.unsaved[key] = struct{}{}
	case result == savedLater:
		s.deferred[key] = struct{}{}
	}
}
