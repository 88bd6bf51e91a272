package ngap

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/per"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// AreaList is a Broadcast Completed Area List (clause 9.3.1.43) of pws.Cell,
// or a Broadcast Cancelled Area List (9.3.1.44) of pws.CellCount. At most one
// field is set. The zero AreaList is left out of its message.
type AreaList[C any] struct {
	Cells          []C
	TAIs           []Group[pws.TAI, C]
	EmergencyAreas []Group[pws.EmergencyArea, C]
}

// Group is the cells of one tracking area or emergency area. It is never empty.
type Group[A, C any] struct {
	Area  A
	Cells []C
}

func (l AreaList[C]) forms() int { return forms(len(l.Cells), len(l.TAIs), len(l.EmergencyAreas)) }

// forms counts the lists that have entries.
func forms(cells, tais, emergencyAreas int) int {
	return min(1, cells) + min(1, tais) + min(1, emergencyAreas)
}

const (
	taiBits           = 48
	emergencyAreaBits = 24
)

var (
	cell          = ap.Type[pws.Cell]{Put: ap.PutCell, Get: ap.GetCell}
	emergencyArea = ap.Number[pws.EmergencyArea](emergencyAreaBits)
	tai           = ap.Type[pws.TAI]{
		Put: func(w *per.Writer, t pws.TAI) {
			w.Zeros(2)
			ap.PLMN.Put(w, t.PLMN)
			ap.TAC.Put(w, t.TAC)
		},
		Get: func(r *ap.Reader) pws.TAI {
			s := r.Sequence(0)
			t := pws.TAI{PLMN: ap.PLMN.Get(r), TAC: ap.TAC.Get(r)}
			r.Close(s)
			return t
		},
	}

	warningCells          = ap.CellListOf(cell, ap.MaxAreaEntries)
	warningTAIs           = ap.ListOf(tai, ap.MaxAreaEntries, taiBits)
	warningEmergencyAreas = ap.ListOf(emergencyArea, ap.MaxAreaEntries, emergencyAreaBits)
	gnbCells              = ap.CellListOf(cell, pws.MaxCells)
	restartTAIs           = ap.ListOf(tai, MaxRestartTAIs, taiBits)
	restartEmergencyAreas = ap.ListOf(emergencyArea, MaxRestartEmergencyAreas, emergencyAreaBits)

	completedList = areaList(ap.CellListOf(ap.CellItem, ap.MaxAreaEntries))
	cancelledList = areaList(ap.ListOf(ap.CellCountItem, ap.MaxAreaEntries, ap.CellBits))
)

// warningAreaList is the CHOICE of clause 9.3.1.37. It is lenient: a list that
// cannot be read is the zero Area.
var warningAreaList = ap.Type[pws.Area]{
	Put: func(w *per.Writer, a pws.Area) {
		switch {
		case a.All || forms(len(a.Cells), len(a.TAIs), len(a.EmergencyAreas)) != 1:
			w.Fail("an area is all cells, or one list of cells, TAIs or emergency areas")
		case len(a.Cells) > 0:
			w.Bits(1, 3)
			warningCells.Put(w, a.Cells)
		case len(a.TAIs) > 0:
			w.Bits(2, 3)
			warningTAIs.Put(w, a.TAIs)
		default:
			w.Bits(3, 3)
			warningEmergencyAreas.Put(w, a.EmergencyAreas)
		}
	},
	Get: func(r *ap.Reader) (a pws.Area) {
		switch r.Bits(3) {
		case 1:
			a.Cells = warningCells.Get(r)
		case 2:
			a.TAIs = warningTAIs.Get(r)
		case 3:
			a.EmergencyAreas = warningEmergencyAreas.Get(r)
		default:
			r.Fail("not a list of NR areas")
		}
		return a
	},
	Lenient: true,
}

// areaList returns the CHOICE of an answer, whose first three alternatives are
// for E-UTRA.
func areaList[C any](cells ap.Type[[]C]) ap.Type[AreaList[C]] {
	tais := groups(tai, cells)
	emergencyAreas := groups(emergencyArea, cells)
	return ap.Type[AreaList[C]]{
		Put: func(w *per.Writer, l AreaList[C]) {
			switch {
			case l.forms() != 1:
				w.Fail("an area list has one form only")
			case len(l.Cells) > 0:
				w.Bits(3, 3)
				cells.Put(w, l.Cells)
			case len(l.TAIs) > 0:
				w.Bits(4, 3)
				tais.Put(w, l.TAIs)
			default:
				w.Bits(5, 3)
				emergencyAreas.Put(w, l.EmergencyAreas)
			}
		},
		Get: func(r *ap.Reader) (l AreaList[C]) {
			switch r.Bits(3) {
			case 3:
				l.Cells = cells.Get(r)
			case 4:
				l.TAIs = tais.Get(r)
			case 5:
				l.EmergencyAreas = emergencyAreas.Get(r)
			default:
				r.Fail("not a list of NR areas")
			}
			return l
		},
	}
}

func groups[A, C any](area ap.Type[A], cells ap.Type[[]C]) ap.Type[[]Group[A, C]] {
	return ap.ListOf(ap.Type[Group[A, C]]{
		Put: func(w *per.Writer, g Group[A, C]) {
			w.Zeros(2)
			area.Put(w, g.Area)
			cells.Put(w, g.Cells)
		},
		Get: func(r *ap.Reader) Group[A, C] {
			s := r.Sequence(0)
			g := Group[A, C]{area.Get(r), cells.Get(r)}
			r.Close(s)
			return g
		},
	}, ap.MaxAreaEntries, emergencyAreaBits+ap.CellBits)
}

// indicatedCells is the CHOICE of both indications, of which NR is the second.
var indicatedCells = ap.Type[[]pws.Cell]{
	Put: func(w *per.Writer, cells []pws.Cell) {
		w.Bits(1, 2)
		gnbCells.Put(w, cells)
	},
	Get: func(r *ap.Reader) []pws.Cell {
		if r.Bits(2) != 1 {
			r.Fail("not a list of NR cells")
		}
		return gnbCells.Get(r)
	},
}
