package model

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	timeout = 3 * time.Second
	forever = 100_000 * time.Hour
)

// place is a warning in a cell, which is what a cancel addresses.
type place struct {
	cell pws.Cell
	id   pws.WarningID
}

// slot is one SIB of a warning in a cell, by which duplicates are judged.
type slot struct {
	place
	sib pws.SIB
}

func (s slot) String() string { return fmt.Sprintf("SIB%d of %v in cell %d", s.sib, s.id, s.cell) }

// request is a write, a cancel or a Cancel-all from an AMF.
type request struct {
	id      pws.WarningID
	area    pws.Area
	warning *pws.Warning // nil in a cancel
	all     bool
	local   bool // an operator has sent it

	n       int // its place in the order of arrival, from 1
	from    *amf
	arrived time.Time
	cells   []pws.Cell

	own    map[slot]bool // confirmed in time, in answer to this very request
	earned map[slot]bool // confirmed in any way that its answer may rely on
	heard  map[slot]bool // confirmed at all, even too late or for another request
	sentTo map[pws.Cell]bool
	duAway map[pws.Cell]bool
	ended  map[pws.Cell]bool
	counts map[pws.CellCount]bool // what DUs said that they cancelled
}

// sibs returns what a write has broadcast.
func (r *request) sibs() (sibs []pws.SIB) {
	w := r.warning
	if w == nil {
		return nil
	}
	if w.Type != nil {
		sibs = append(sibs, pws.SIB6)
	}
	switch {
	case w.Coding == nil || (w.Count != 1 && (w.Period == 0 || (w.Count == 0 && !w.Concurrent))):
		return sibs
	case w.Type != nil || (w.ID.Identifier >= 4352 && w.ID.Identifier <= 4359):
		return append(sibs, pws.SIB7)
	}
	return append(sibs, pws.SIB8)
}

func (r *request) slots(cell pws.Cell) (slots []slot) {
	for _, sib := range r.sibs() {
		slots = append(slots, slot{place{cell, r.id}, sib})
	}
	return slots
}

// over reports whether the time of one of a write's SIBs is up.
func (r *request) over(sib pws.SIB) bool {
	return time.Since(r.arrived) >= lifetime(r.warning.Period, r.count(sib, false))
}

// stops reports whether a request puts an end to one SIB of an earlier warning,
// unless it is a duplicate.
func (r *request) stops(id pws.WarningID, sib pws.SIB) bool {
	if r.warning == nil {
		return r.all || r.id == id
	}
	return r.id != id && r.sibs() != nil && (!r.warning.Concurrent || (sib != pws.SIB8 && slices.Contains(r.sibs(), sib)))
}

func (r *request) ends(s slot) bool { return slices.Contains(r.cells, s.cell) && r.stops(s.id, s.sib) }

// covers reports whether a set has every SIB of a write in a cell.
func (r *request) covers(set map[slot]bool, cell pws.Cell) bool {
	slots := r.slots(cell)
	return len(slots) > 0 && every(slots, func(s slot) bool { return set[s] })
}

// count returns the number of broadcasts that DUs are asked for.
func (r *request) count(sib pws.SIB, avoidZero bool) uint16 {
	switch w := r.warning; {
	case sib == pws.SIB6 && (w.Period == 0 || w.Count == 0):
		return 1
	case w.Count == 0 && (sib == pws.SIB7 || avoidZero):
		return 65535
	default:
		return w.Count
	}
}

func lifetime(period uint32, count uint16) time.Duration {
	if seconds := int64(period) * int64(count); count != 0 && seconds < int64(forever/time.Second) {
		return time.Duration(max(seconds, 10)) * time.Second
	}
	return forever
}

// message returns the request for the wire. A write carries its number as its
// Warning Type and its text, so that each F1 request can be traced back.
func (r *request) message() ngap.Message {
	if r.warning == nil {
		return &ngap.PWSCancelRequest{ID: r.id, Area: r.area, CancelAll: r.all}
	}
	w := *r.warning
	if w.Type != nil {
		w.Type = new(uint16(r.n))
	}
	if w.Coding != nil {
		w.Contents = []byte{byte(r.n >> 8), byte(r.n)}
	}
	return &ngap.WriteReplaceWarningRequest{Warning: w, Area: r.area}
}

func (r *request) String() string {
	switch w := r.warning; {
	case w != nil:
		return fmt.Sprintf("#%d write %v SIB%d period %d count %d concurrent %t in %d", r.n, r.id, r.sibs(), w.Period, w.Count, w.Concurrent, r.cells)
	case r.all:
		return fmt.Sprintf("#%d Cancel-all in %d", r.n, r.cells)
	}
	return fmt.Sprintf("#%d cancel %v in %d", r.n, r.id, r.cells)
}
