package air

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air/turn"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// State is both facts for a whole gNB. The zero State knows of no warning.
type State struct {
	// Options say which count a DU is given for a broadcast, and how large its segments are.
	Options translate.Options

	// Untold says that nobody takes the events, so that none is worked out.
	Untold bool

	order     uint64
	warnings  map[pws.Key]*warning
	replacing map[*DU]struct{} // those with replacements under way

	// These have what changes leave for the engine to take: see change.go.
	due         dueQueue
	events      []Event
	withdrawals []bridge.Withdrawal
	unsaved     map[pws.Key]struct{} // nil unless changes are tracked
	deferred    map[pws.Key]struct{} // changes that need not be saved at once
}

// warning says which DUs have an entry for one key.
type warning struct {
	key        pws.Key
	dus        map[*DU]struct{}
	nextExpiry time.Time // nothing runs out before; zero if nothing ever does
}

// DU is both facts for the cells of one DU.
type DU struct {
	state        *State
	id           pws.DUID
	entries      map[pws.Key]*entry
	replacements groups[replacement]
	timing       *Timing // nil while the DU repeats warnings itself

	queued     bool      // it is in State.due
	dueCancels []pws.Key // the entries whose cancels may have fallen due
}

// entry is both facts for one warning on one DU. Only DU.change modifies it.
type entry struct {
	*warning
	wanted groups[Broadcast]
	sent   groups[transmission]
	named  groups[pws.AreaEntry] // the areas through which cells got the warning
	told   groups[stage]         // where the events so far have left each cell

	// Most entries have one group of each kind, which then needs no allocation.
	firstWanted [1]group[Broadcast]
	firstSent   [1]group[transmission]
	firstTold   [1]group[stage]
}

// Ticket identifies an F1 request.
type Ticket = turn.Ticket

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

// Remembers reports whether either fact is known under a key.
func (s *State) Remembers(key pws.Key) bool { return s.warnings[key] != nil }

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

// entriesOf yields the entry of a key on each DU that has one.
func (s *State) entriesOf(key pws.Key) iter.Seq2[*DU, *entry] {
	return func(yield func(*DU, *entry) bool) {
		w := s.warnings[key]
		if w == nil {
			return
		}
		for d := range w.dus {
			if !yield(d, d.entries[key]) {
				return
			}
		}
	}
}

// eachStoppedBy visits the entries that a cancel of key stops.
func (d *DU) eachStoppedBy(key pws.Key, visit func(*entry)) {
	if key.CancelAll {
		for _, e := range d.entries {
			visit(e)
		}
		return
	}
	e := d.entries[key]
	if e != nil {
		visit(e)
	}
}

// wantedWhere returns the cells that want a broadcast which matches. The entry may be nil.
func (e *entry) wantedWhere(match func(*Broadcast) bool) []pws.Cell {
	if e == nil {
		return nil
	}
	return e.wanted.where(match)
}

// sentWhere returns the cells that have a transmission which matches. The entry may be nil.
func (e *entry) sentWhere(match func(*transmission) bool) []pws.Cell {
	if e == nil {
		return nil
	}
	return e.sent.where(match)
}

// cells returns the cells of which the entry knows anything.
func (e *entry) cells() []pws.Cell { return sorted.Union(e.wantedWhere(always), e.sentWhere(always)) }
