package model

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// The changing site has three DUs. The third has the ID of the first by mistake. The
// second can add a cell with the identity 12, which the first has too, and the
// settings give that identity to either. Cell 11 can become 13, and 21 can become 23.

var otherIdentity = map[pws.Cell]pws.Cell{11: 13, 13: 11, 21: 23, 23: 21}

// radio is one physical cell.
type radio struct {
	name    string
	unit    *unit
	cell    pws.Cell
	tac     pws.TAC
	offered bool // the DU announces it
	active  bool // the CU has activated it
	broken  bool // the DU has reported it out of service, or failed to activate it

	told pws.ServedCell   // as the gateway last heard of it; zero if it never has
	had  map[content]bool // what it has started, and has not lost other than by time

	starts map[pws.WarningID][]time.Time // when it was given each warning, or a turn of that

	// These are for a radio of the one-slot DU.
	slots    map[pws.SIB]*turn
	made     map[content]int
	lastTurn map[content]time.Time
}

// content is one SIB of a warning.
type content struct {
	id  pws.WarningID
	sib pws.SIB
}

func (r *radio) inService() bool { return r.offered && r.active && !r.broken }

func (r *radio) served() f1ap.ServedCell {
	return f1ap.ServedCell{Cell: r.cell, TAC: new(r.tac), PLMNs: []pws.PLMN{{}}}
}

// identities returns all that the radio can have.
func (r *radio) identities() []pws.Cell {
	if other := otherIdentity[r.cell]; other != 0 {
		return []pws.Cell{r.cell, other}
	}
	return []pws.Cell{r.cell}
}

// usualTAC is the one that a cell is configured with, and starts in.
func usualTAC(cell pws.Cell) pws.TAC { return pws.TAC(2 - cell%2) }

// unit is one physical DU.
type unit struct {
	du
	name    string
	radios  []*radio
	oneSlot bool
	since   time.Time // when it last set up
	retired bool      // since then it has been away and out of the file at once
	tracker translate.CellTracker

	unanswered fanout.Unanswered
	timedOut   time.Time // when the latest request that it answered late had timed out
}

func newUnit(name string, id pws.DUID, cells ...pws.Cell) *unit {
	u := &unit{du: du{id: id, air: map[slot]broadcast{}}, name: name}
	for _, cell := range cells {
		u.radios = append(u.radios, &radio{
			name: fmt.Sprintf("%s%d", name, cell), unit: u, cell: cell, tac: usualTAC(cell), offered: true, had: map[content]bool{},
			starts: map[pws.WarningID][]time.Time{},
			slots:  map[pws.SIB]*turn{}, made: map[content]int{}, lastTurn: map[content]time.Time{},
		})
	}
	return u
}

// radio returns the one that the DU announces under an identity, or nil.
func (u *unit) radio(cell pws.Cell) *radio {
	for _, r := range u.radios {
		if r.offered && r.cell == cell {
			return r
		}
	}
	return nil
}

// obey acts on a request as far as the DU's cells can.
func (u *unit) obey(t *transaction, how conduct) f1ap.Message {
	possible := *t
	possible.cells = filter(t.cells, func(cell pws.Cell) bool {
		r := u.radio(cell)
		return r != nil && (t.write == nil || r.inService())
	})
	if how == skimps && len(possible.cells) == 0 {
		how = obeys
	}
	before := maps.Clone(u.onAir())
	answer := u.treat(&possible, how)
	for _, r := range u.radios {
		if _, on := u.air[slot{place{r.cell, t.id}, t.sib()}]; on && slices.Contains(possible.cells, r.cell) {
			r.starts[t.id] = append(r.starts[t.id], time.Now())
		}
		for s := range before {
			if _, stays := u.air[s]; !stays && s.cell == r.cell {
				delete(r.had, content{s.id, s.sib})
			}
		}
		for s := range u.air {
			if s.cell == r.cell {
				r.had[content{s.id, s.sib}] = true
			}
		}
	}
	return answer
}

// silence ends all that a radio broadcasts.
func (r *radio) silence() {
	r.unit.forget([]pws.Cell{r.cell})
	clear(r.had)
	clear(r.slots)
}

// rename keeps a radio broadcasting under another identity.
func (r *radio) rename(to pws.Cell) {
	for s, b := range maps.Clone(r.unit.air) {
		if s.cell == r.cell {
			delete(r.unit.air, s)
			s.cell = to
			r.unit.air[s] = b
		}
	}
	r.cell = to
}

// file is what the operator has configured.
type file struct {
	movedTo2 bool // cell 12 is under DU 2
	without2 bool // DU 2 is not listed
	without8 bool // no cell is in emergency area 8
}

func (f file) dus() []pws.DU {
	cells := map[pws.DUID][]pws.Cell{1: {11, 12}, 2: {21, 22}}
	if f.movedTo2 {
		cells = map[pws.DUID][]pws.Cell{1: {11}, 2: {12, 21, 22}}
	}
	if f.without2 {
		delete(cells, 2)
	}
	var dus []pws.DU
	for _, id := range slices.Sorted(maps.Keys(cells)) {
		du := pws.DU{ID: id}
		for _, cell := range cells[id] {
			areas := filter(slices.Sorted(slices.Values(containing(emergencyAreas, cell))), func(a pws.EmergencyArea) bool { return a != 8 || !f.without8 })
			du.Cells = append(du.Cells, pws.ServedCell{Cell: cell, TAIs: []pws.TAI{{TAC: usualTAC(cell)}}, EmergencyAreas: areas})
		}
		dus = append(dus, du)
	}
	return dus
}

// find returns a cell as it is configured, and its DU.
func (f file) find(cell pws.Cell) (pws.ServedCell, pws.DUID) {
	for _, du := range f.dus() {
		for _, served := range du.Cells {
			if served.Cell == cell {
				return served, du.ID
			}
		}
	}
	return pws.ServedCell{}, 0
}

// common returns the part of an area that names a cell, and whether there is any.
func common(area pws.Area, cell pws.ServedCell) (part pws.Area, named bool) {
	return commonPart(area, pws.Area{All: true, Cells: []pws.Cell{cell.Cell}, TAIs: cell.TAIs, EmergencyAreas: cell.EmergencyAreas})
}

func commonPart(a, b pws.Area) (part pws.Area, some bool) {
	part = pws.Area{
		All:            a.All && b.All,
		Cells:          filter(a.Cells, func(v pws.Cell) bool { return slices.Contains(b.Cells, v) }),
		TAIs:           filter(a.TAIs, func(v pws.TAI) bool { return slices.Contains(b.TAIs, v) }),
		EmergencyAreas: filter(a.EmergencyAreas, func(v pws.EmergencyArea) bool { return slices.Contains(b.EmergencyAreas, v) }),
	}
	return part, part.All || len(part.Cells)+len(part.TAIs)+len(part.EmergencyAreas) > 0
}

// awaits reports whether a radio has been sent something that is still unanswered.
func (r *radio) awaits(c content) bool {
	for _, t := range r.unit.link.open {
		if t.write != nil && (content{t.id, t.write.Information.SIB}) == c && slices.Contains(t.cells, r.cell) {
			return true
		}
	}
	return false
}
