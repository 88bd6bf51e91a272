// Package air keeps two facts apart, and derives from them what is due.
//
// What is wanted in a cell changes only by writes, cancels and time. It is filed
// under the DU that has the cell, and moves with the cell.
//
// What may be on air changes only by what a DU was sent, what it said, and time.
// It stays with that DU, whatever becomes of the cell.
//
// A cancel is owed where a warning may be on air and has been cancelled or
// replaced since. A reload is due where a warning is wanted and not confirmed.
//
// Where the gateway repeats a warning, its turns are a part of what may be on air.
// Each change of the facts is told as events, which the journal keeps.
//
// The package is plain data. It has no lock, timer or log, and is told the time.
// Slices of cells are ascending, shared, and never modified.
package air

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// State is both facts for a whole gNB. The zero State knows of no warning.
type State struct {
	// Options say which count a DU is given for a broadcast.
	Options translate.Options

	// Untold says that nobody takes the events, so that none is worked out.
	Untold bool

	order       uint64
	warnings    map[pws.Key]*warning
	replacing   map[*DU]struct{}     // those with replacements under way
	changed     map[pws.Key]struct{} // nil unless changes are tracked
	progressed  map[pws.Key]struct{} // changes that need not be saved at once
	toReview    []*DU                // those to which a cancel may have fallen due
	events      []Event
	withdrawals []bridge.Withdrawal
}

// warning says which DUs have an entry for one key.
type warning struct {
	dus        map[*DU]struct{}
	nextExpiry time.Time // nothing runs out before; zero if nothing ever does
}

// DU is both facts for the cells of one DU.
type DU struct {
	state        *State
	id           pws.DUID
	entries      map[pws.Key]*entry
	replacements groups[replacement]
	toReview     []pws.Key
	timing       *Timing // nil while the DU repeats warnings itself
}

// entry is both facts for one warning on one DU.
type entry struct {
	wanted groups[Broadcast]
	sent   groups[transmission]
	named  groups[pws.AreaEntry] // the areas through which cells got the warning
	told   groups[standing]      // where the events so far have left each cell

	// Most entries have one group of each fact, which then needs no allocation.
	firstWanted [1]group[Broadcast]
	firstSent   [1]group[transmission]
	firstTold   [1]group[standing]
}

// Ticket identifies an F1 request. It is never 0, and later requests have higher ones.
type Ticket uint64

// CancelAll returns the key under which Cancel-alls are owed.
func CancelAll() pws.Key { return pws.Key{CancelAll: true} }

// NewDU returns the facts of a DU of which nothing is known yet.
func (s *State) NewDU(id pws.DUID) *DU {
	if s.warnings == nil {
		s.warnings = map[pws.Key]*warning{}
		s.replacing = map[*DU]struct{}{}
	}
	return &DU{state: s, id: id, entries: map[pws.Key]*entry{}}
}

// NextOrder returns the next place in the order of requests.
func (s *State) NextOrder() uint64 {
	s.order++
	return s.order
}

// Keys returns the keys of all that is remembered, with that of Cancel-all first.
func (s *State) Keys() []pws.Key { return slices.SortedFunc(maps.Keys(s.warnings), compareKeys) }

func compareKeys(a, b pws.Key) int {
	switch {
	case a.CancelAll == b.CancelAll:
		return CompareIDs(a.ID, b.ID)
	case a.CancelAll:
		return -1
	}
	return 1
}

// CompareIDs orders warnings by identifier, and then by serial number.
func CompareIDs(a, b pws.WarningID) int {
	return cmp.Or(cmp.Compare(a.Identifier, b.Identifier), cmp.Compare(a.Serial, b.Serial))
}

// entryFor returns the entry of a key that is about to be added to. What is added
// runs out at the given time, unless that is zero.
func (d *DU) entryFor(key pws.Key, expiry time.Time) *entry {
	w := d.state.warnings[key]
	if w == nil {
		w = &warning{dus: map[*DU]struct{}{}}
		d.state.warnings[key] = w
	}
	w.expireBy(expiry)
	e := d.entries[key]
	if e == nil {
		e = new(entry)
		e.wanted = e.firstWanted[:0]
		e.sent = e.firstSent[:0]
		e.told = e.firstTold[:0]
		d.entries[key] = e
		w.dus[d] = struct{}{}
	}
	d.state.markChanged(key)
	return e
}

// tidy follows each change that may have taken cells out of an entry. It tells
// the change, and drops what is left empty.
func (d *DU) tidy(key pws.Key, e *entry, w why) {
	d.tell(key, e, w)
	d.state.markChanged(key)
	if len(e.wanted)+len(e.sent) > 0 {
		if len(e.named) > 0 {
			e.named.keepOnly(e.cells())
		}
		return
	}
	delete(d.entries, key)
	dus := d.state.warnings[key].dus
	delete(dus, d)
	if len(dus) == 0 {
		delete(d.state.warnings, key)
	}
}

// each visits the entries that a cancel of key stops.
func (d *DU) each(key pws.Key, visit func(pws.Key, *entry)) {
	if key.CancelAll {
		for key, e := range d.entries {
			visit(key, e)
		}
	} else if e := d.entries[key]; e != nil {
		visit(key, e)
	}
}
