package air

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file works out from the two facts which stage a warning is at in each cell.

// stage is how far a warning has come in a cell. The zero stage is that of a cell which
// neither wants the warning nor may have it on air.
type stage struct {
	phase phase
	write *pws.Write // the one that is wanted, or else the last that was

	// stopping says that a write which is no longer wanted may be on air.
	stopping bool
}

type phase uint8

const (
	unwanted    phase = iota
	waiting           // it is wanted, and has not been on air
	onAir             // every SIB that is wanted is confirmed
	interrupted       // it is wanted, and has been on air
)

// knownOnAir reports whether the DU's last word on a transmission is that it broadcasts it.
// Turns are on air only while the schedule goes by that word too.
func (t *transmission) knownOnAir() bool {
	repeatsAfterAll := t.state == confirmedLate && t.selfRepeating()
	return t.current() && (t.state == confirmed || repeatsAfterAll)
}

// confirmedFor returns the cells of a want in which its broadcast is known to be on air.
func (e *entry) confirmedFor(want *group[Broadcast], known func(*transmission) bool) (cells []pws.Cell) {
	for i := range e.sent {
		t := &e.sent[i].value
		if t.Broadcast == want.value && known(t) {
			cells = sorted.Union(cells, e.sent[i].cells)
		}
	}
	return sorted.Intersect(cells, want.cells)
}

// stages appends to found the cells that want the warning, as waiting or on air. A group may be empty.
func (e *entry) stages(found groups[stage], known func(*transmission) bool) groups[stage] {
	if len(e.wanted) > 1 {
		return e.stagesOfSeveral(found, known)
	}
	for i := range e.wanted {
		want := &e.wanted[i]
		having := e.confirmedFor(want, known)
		lacking := sorted.Minus(want.cells, having)
		found = append(found, group[stage]{having, stage{phase: onAir, write: want.value.Write}})
		found = append(found, group[stage]{lacking, stage{phase: waiting, write: want.value.Write}})
	}
	return found
}

// stagesOfSeveral is stages for several SIBs or writes. A cell is on air if it has every SIB
// that it wants. Its stage names a write that is on air, and else the latest that would be sent.
func (e *entry) stagesOfSeveral(found groups[stage], known func(*transmission) bool) groups[stage] {
	var room [4]*group[Broadcast]
	latestFirst := room[:0]
	for i := range e.wanted {
		latestFirst = append(latestFirst, &e.wanted[i])
	}
	slices.SortFunc(latestFirst, func(a, b *group[Broadcast]) int { return cmp.Compare(b.value.Order, a.value.Order) })

	var placed []pws.Cell
	place := func(cells []pws.Cell, at stage) {
		cells = sorted.Minus(cells, placed)
		if len(cells) > 0 {
			found = append(found, group[stage]{cells, at})
			placed = sorted.Union(placed, cells)
		}
	}
	lacking := e.lackingAnySIB(known)
	for _, want := range latestFirst {
		place(sorted.Minus(e.confirmedFor(want, known), lacking), stage{phase: onAir, write: want.value.Write})
	}
	for _, want := range latestFirst {
		place(sorted.Minus(want.cells, e.preferredTo(&want.value)), stage{phase: waiting, write: want.value.Write})
	}
	return found
}

// lackingAnySIB returns the cells that want a SIB which is not known to be on air there.
func (e *entry) lackingAnySIB(known func(*transmission) bool) (lacking []pws.Cell) {
	var wanting, having [pws.SIB8 + 1][]pws.Cell
	for i := range e.wanted {
		want := &e.wanted[i]
		sib := want.value.SIB
		wanting[sib] = sorted.Union(wanting[sib], want.cells)
		having[sib] = sorted.Union(having[sib], e.confirmedFor(want, known))
	}
	for _, sib := range allSIBs {
		lacking = sorted.Union(lacking, sorted.Minus(wanting[sib], having[sib]))
	}
	return lacking
}
