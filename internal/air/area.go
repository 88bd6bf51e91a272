package air

import (
	"iter"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Area is a request's area as a set, for cells that the site's index does not find.
type Area struct {
	all     bool
	entries map[pws.AreaEntry]bool
}

// AreaOf returns an area as a set.
func AreaOf(area pws.Area) Area {
	a := Area{entries: make(map[pws.AreaEntry]bool, Entries(area))}
	for entry := range areaEntries(area) {
		a.entries[entry] = true
	}
	a.all = area.All && len(a.entries) == 0
	return a
}

// Naming yields the entries of the area that name a cell. An area with no list
// names each cell by the zero entry.
func (a Area) Naming(cell pws.ServedCell) iter.Seq[pws.AreaEntry] {
	return func(yield func(pws.AreaEntry) bool) {
		if a.all {
			yield(pws.AreaEntry{})
			return
		}
		for entry := range entriesNaming(cell) {
			if a.entries[entry] && !yield(entry) {
				return
			}
		}
	}
}

// entriesNaming yields every entry by which a list can name a cell.
func entriesNaming(cell pws.ServedCell) iter.Seq[pws.AreaEntry] {
	identities := []pws.Cell{cell.Cell}
	for _, alias := range cell.Aliases {
		identities = append(identities, alias.Cell)
	}
	return areaEntries(pws.Area{Cells: identities, TAIs: cell.TAIs, EmergencyAreas: cell.EmergencyAreas})
}

func areaEntries(area pws.Area) iter.Seq[pws.AreaEntry] {
	return func(yield func(pws.AreaEntry) bool) {
		for _, cell := range area.Cells {
			if !yield(pws.AreaEntry{Kind: pws.ByCell, Cell: cell}) {
				return
			}
		}
		for _, tai := range area.TAIs {
			if !yield(pws.AreaEntry{Kind: pws.ByTAI, TAI: tai}) {
				return
			}
		}
		for _, id := range area.EmergencyAreas {
			if !yield(pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: id}) {
				return
			}
		}
	}
}

// names reports whether an entry names a cell as it is now.
func names(entry pws.AreaEntry, cell pws.ServedCell) bool {
	for other := range entriesNaming(cell) {
		if other == entry {
			return true
		}
	}
	return false
}

// Entries returns how many cells, TAIs or emergency areas an area lists.
func Entries(area pws.Area) int { return len(area.Cells) + len(area.TAIs) + len(area.EmergencyAreas) }
