package alert

import (
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Place is where a part should be broadcast. Its JSON is stored. A value is never modified.
type Place struct {
	Namings []Naming `json:"namings,omitempty"`

	// Stopped are the cells in which the part has been cancelled or replaced. It does not return to them
	// until somebody names them anew.
	Stopped Cells `json:"stopped,omitempty"`
}

// placeOf returns a place that has each of the namings once.
func placeOf(namings ...Naming) (p Place) {
	at := map[namingKey]int{}
	for _, n := range namings {
		key := n.key()
		i, known := at[key]
		if !known {
			at[key] = len(p.Namings)
			p.Namings = append(p.Namings, n)
			continue
		}
		n.Got = sorted.Union(p.Namings[i].Got, n.Got)
		n.Except = sorted.Intersect(p.Namings[i].Except, n.Except)
		p.Namings[i] = n
	}
	return p
}

// got returns the cells that have ever got the part.
func (p Place) got() []pws.Cell {
	if len(p.Namings) == 1 {
		return p.Namings[0].Got
	}
	var lists [][]pws.Cell
	for _, n := range p.Namings {
		lists = append(lists, n.Got)
	}
	return union(lists...)
}

// Cells returns the cells that should have the part.
func (p Place) Cells() []pws.Cell { return sorted.Minus(p.got(), p.Stopped) }

func (p Place) whollyStopped() bool { return len(p.Stopped) > 0 && len(p.Cells()) == 0 }

// open returns the namings that have not been stopped in all their cells. No cell joins the others.
func (p Place) open() []Naming { return slices.DeleteFunc(slices.Clone(p.Namings), p.closes) }

// closes reports whether the part is stopped in every cell that has got it through a naming.
func (p Place) closes(n Naming) bool {
	return len(n.Got) > 0 && len(sorted.Minus(n.Got, p.Stopped)) == 0
}

// ByShapes reports whether shapes or geocodes have selected cells of the place.
func (p Place) ByShapes() bool {
	return slices.ContainsFunc(p.Namings, func(n Naming) bool { return n.Kind == ByShapes })
}

// Nowhere reports whether the place is only shapes that touch no cell.
func (p Place) Nowhere() bool {
	somewhere := func(n Naming) bool { return n.Kind != ByShapes || len(n.List)+len(n.Got) > 0 }
	return !slices.ContainsFunc(p.Namings, somewhere)
}

// withNamings returns the place with each naming converted.
func (p Place) withNamings(convert func(*Naming)) Place {
	p.Namings = slices.Clone(p.Namings)
	for i := range p.Namings {
		convert(&p.Namings[i])
	}
	return p
}

// Except returns the place without cells that a CAP message leaves to another of its parts.
func (p Place) Except(cells []pws.Cell) Place {
	return p.withNamings(func(n *Naming) { n.Except = cells })
}

// meanings returns what its names and shapes stood for when they were last looked up.
func (p Place) meanings() meanings {
	m := meanings{}
	for _, n := range p.Namings {
		m[n.key()] = n.List
	}
	return m
}

// lookedUp returns the place with what its names and shapes stand for now.
func (p Place) lookedUp(m meanings) Place {
	return p.withNamings(func(n *Naming) {
		list, found := m[n.key()]
		if found {
			n.List = list
		}
	})
}

// joined returns the place with the cells that its namings have now, and without those that the engine has forgotten.
func (p Place) joined(air bridge.Air) Place {
	return p.withNamings(func(n *Naming) {
		if !p.closes(*n) {
			n.Got = sorted.Union(air.Cells(pws.Area{Cells: n.Got}), air.Cells(n.area()))
		}
	})
}

// inheriting returns the place with the cells that got an earlier one through the same namings.
func (p Place) inheriting(earlier Place) Place {
	got := earlier.gotByKey()
	return p.withNamings(func(n *Naming) { n.Got = sorted.Minus(sorted.Union(n.Got, got[n.key()]), n.Except) })
}

// withoutStopped returns the place as if the cells in which it is stopped had never got the part.
func (p Place) withoutStopped() Place {
	next := p.withNamings(func(n *Naming) { n.Got = sorted.Minus(n.Got, p.Stopped) })
	next.Stopped = nil
	return next
}

func (p Place) gotByKey() map[namingKey]Cells {
	got := map[namingKey]Cells{}
	for _, n := range p.Namings {
		got[n.key()] = n.Got
	}
	return got
}

// plus returns the place that has the cells of both.
func (p Place) plus(other Place) Place {
	both := placeOf(slices.Concat(p.Namings, other.Namings)...)
	stopped := sorted.Union(p.Stopped, other.Stopped)
	both.Stopped = sorted.Minus(sorted.Minus(stopped, p.Cells()), other.Cells())
	return both
}

// stoppedIn returns the place after a stop in cells. That holds also for a cell that has yet to join it.
func (p Place) stoppedIn(cells []pws.Cell) Place {
	p.Stopped = sorted.Union(p.Stopped, cells)
	return p
}

// lost returns the cells that have had the part, and in which it is stopped.
func (p Place) lost() []pws.Cell { return sorted.Intersect(p.got(), p.Stopped) }

// namesAllOf reports whether the place has every naming of another.
func (p Place) namesAllOf(other Place) bool {
	own := p.gotByKey()
	for _, n := range other.Namings {
		_, found := own[n.key()]
		if !found {
			return false
		}
	}
	return true
}

// namesTheSame reports whether both places were named in the same way.
func (p Place) namesTheSame(other Place) bool { return p.namesAllOf(other) && other.namesAllOf(p) }

// covers reports whether the place has every naming of another, or at least every cell.
func (p Place) covers(other Place) bool {
	cells := other.got()
	return p.namesAllOf(other) || (len(cells) > 0 && len(sorted.Minus(cells, p.got())) == 0)
}

// area returns the place for a request to the engine. That is the area as it was named, unless that
// means other cells by now.
func (p Place) area(air bridge.Air) (area pws.Area, asNamed bool) {
	for _, n := range p.open() {
		own := n.area()
		area.All = area.All || own.All
		area.Cells = append(area.Cells, own.Cells...)
		area.TAIs = append(area.TAIs, own.TAIs...)
		area.EmergencyAreas = append(area.EmergencyAreas, own.EmergencyAreas...)
	}
	area.Cells = sorted.Set(area.Cells)
	if area.All {
		area = pws.Area{All: true}
	}
	isMixed := mixesLists(len(area.Cells), len(area.TAIs), len(area.EmergencyAreas))
	cells := p.Cells()
	if !isMixed && slices.Equal(air.Cells(area), cells) {
		return area, true
	}
	return pws.Area{Cells: cells}, false
}

// mixesLists reports whether more than one of an area's lists has entries, which no request can carry.
func mixesLists(lengths ...int) bool {
	used := 0
	for _, length := range lengths {
		if length > 0 {
			used++
		}
	}
	return used > 1
}

// through returns the cells that have the part through each tracking area and each emergency area.
func (p Place) through() map[pws.AreaEntry][]pws.Cell {
	through := map[pws.AreaEntry][]pws.Cell{}
	for _, n := range p.Namings {
		entry, ok := n.entry()
		if ok && len(n.Got) > 0 {
			through[entry] = sorted.Minus(n.Got, p.Stopped)
		}
	}
	return through
}

// unmatched returns what was named and has no cell. A tracking area whose cells have left it with the part has some.
func (p Place) unmatched(air bridge.Air) (unmatched pws.Area) {
	for _, n := range p.open() {
		_, numbered := n.entry()
		if numbered && len(air.Reach(n.Got)) > 0 {
			continue
		}
		own := air.Unmatched(n.area())
		unmatched.Cells = append(unmatched.Cells, own.Cells...)
		unmatched.TAIs = append(unmatched.TAIs, own.TAIs...)
		unmatched.EmergencyAreas = append(unmatched.EmergencyAreas, own.EmergencyAreas...)
	}
	return unmatched
}

// Labels returns what people call the place.
func (p Place) Labels() []string { return labelsOf(p.open()) }

// names is Labels for a place in which anything has a name. For any other, its area says all.
func (p Place) names() []string {
	if !slices.ContainsFunc(p.open(), func(n Naming) bool { return n.Name != "" }) {
		return nil
	}
	return p.Labels()
}

// Labelled returns some cells of the place, with what people call the namings that they lie in.
func (p Place) Labelled(cells []pws.Cell) LabelledCells {
	return LabelledCells{cells, p.labelsOfCells(cells)}
}

// AsArea returns the place as a request would name it. It returns the zero Area for every cell, and for
// a place that one request cannot name.
func (p Place) AsArea() (area Area) {
	for _, n := range p.open() {
		switch n.Kind {
		case ByName:
			area.Areas = append(area.Areas, n.Name)
		case ByCells:
			for _, cell := range sorted.Minus(n.List, p.Stopped) {
				area.Cells = append(area.Cells, cell.String())
			}
		case ByTAI:
			area.TAIs = append(area.TAIs, n.TAI.String())
		case ByEmergencyArea:
			area.EmergencyAreas = append(area.EmergencyAreas, fmt.Sprint(n.EmergencyArea))
		default:
			return Area{}
		}
	}
	if mixesLists(len(area.Areas)+len(area.Cells), len(area.TAIs), len(area.EmergencyAreas)) {
		return Area{}
	}
	return area
}

// labelsOfCells returns what people call the namings through which any of the cells got the part.
func (p Place) labelsOfCells(cells []pws.Cell) []string {
	among := func(cell pws.Cell) bool { return sorted.Has(cells, cell) }
	hasNone := func(n Naming) bool { return !slices.ContainsFunc(n.Got, among) }
	return labelsOf(slices.DeleteFunc(slices.Clone(p.Namings), hasNone))
}

func labelsOf(namings []Naming) (labels []string) {
	const most = 16
	for i, n := range namings {
		if len(labels) == most {
			return append(labels, fmt.Sprint(len(namings)-i, " more"))
		}
		if !slices.Contains(labels, n.label()) {
			labels = append(labels, n.label())
		}
	}
	return labels
}
