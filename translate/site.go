// Package translate holds the decisions that need no memory of earlier
// warnings: which cells a DU has in service, which cells of which DUs an area
// means, which F1 requests a warning becomes, and which area list the DUs' results
// make.
package translate

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Site is the cells of a gNB, indexed by DU and by area. The zero Site has
// none. Slices of cells that it returns are ascending and must not be
// modified; they stay valid when the Site changes.
type Site struct {
	dus            map[pws.DUID]*siteDU
	cells          map[pws.Cell]position
	tais           index[pws.TAI]
	emergencyAreas index[pws.EmergencyArea]
}

// siteDU is never modified. Its two slices are parallel.
type siteDU struct {
	id     pws.DUID
	cells  []pws.Cell
	served []pws.ServedCell
}

type position struct {
	du *siteDU
	at int
}

// Set replaces a DU's cells; without any, the DU leaves the site. Repeats,
// cells of another DU, and cells past pws.MaxCellsPerDU are left out.
func (s *Site) Set(du pws.DU) {
	if s.dus == nil {
		*s = Site{map[pws.DUID]*siteDU{}, map[pws.Cell]position{}, index[pws.TAI]{}, index[pws.EmergencyArea]{}}
	}
	if old := s.dus[du.ID]; old != nil {
		for _, cell := range old.cells {
			delete(s.cells, cell)
		}
		s.tais.remove(old, taisOf)
		s.emergencyAreas.remove(old, emergencyAreasOf)
		delete(s.dus, du.ID)
	}
	d := &siteDU{id: du.ID}
	for _, served := range du.Cells {
		if _, taken := s.cells[served.Cell]; !taken && len(d.served) < pws.MaxCellsPerDU {
			s.cells[served.Cell] = position{}
			d.served = append(d.served, served)
		}
	}
	if len(d.served) == 0 {
		return
	}
	slices.SortFunc(d.served, func(a, b pws.ServedCell) int { return cmp.Compare(a.Cell, b.Cell) })
	d.cells = make([]pws.Cell, len(d.served))
	for i, served := range d.served {
		d.cells[i], s.cells[served.Cell] = served.Cell, position{d, i}
	}
	s.tais.add(d, taisOf)
	s.emergencyAreas.add(d, emergencyAreasOf)
	s.dus[du.ID] = d
}

// Len returns the number of cells.
func (s *Site) Len() int { return len(s.cells) }

// Cells returns the cells of a DU.
func (s *Site) Cells(du pws.DUID) []pws.Cell {
	if d := s.dus[du]; d != nil {
		return d.cells
	}
	return nil
}

// Served returns the cells of a DU with their areas.
func (s *Site) Served(du pws.DUID) []pws.ServedCell {
	if d := s.dus[du]; d != nil {
		return d.served
	}
	return nil
}

// Find returns a cell's areas and its DU.
func (s *Site) Find(cell pws.Cell) (served pws.ServedCell, du pws.DUID, ok bool) {
	p, ok := s.cells[cell]
	if !ok {
		return served, 0, false
	}
	return p.du.served[p.at], p.du.id, true
}

// positions yields those of the cells that the site has.
func (s *Site) positions(cells []pws.Cell) iter.Seq[position] {
	return func(yield func(position) bool) {
		last := position{du: new(siteDU)}
		for _, cell := range cells {
			// Lists mostly name neighbours in order, which then need no look-up.
			if last.at+1 < len(last.du.cells) && last.du.cells[last.at+1] == cell {
				last.at++
			} else if p, ours := s.cells[cell]; ours {
				last = p
			} else {
				continue
			}
			if !yield(last) {
				return
			}
		}
	}
}

// TAIs returns the tracking areas that have a cell, by TAC and then by PLMN.
func (s *Site) TAIs() []pws.TAI {
	return sorted.TAIs(slices.Collect(maps.Keys(s.tais)))
}

// Restart returns the indications that report cells as restarted, as few as the
// limits of NGAP's lists allow. A cell in no TAI cannot be reported alone, for
// the TAI list is mandatory.
func (s *Site) Restart(node pws.GNB, cells []pws.Cell) (indications []*ngap.PWSRestartIndication) {
	m := &ngap.PWSRestartIndication{Node: node}
	flush := func() {
		if len(m.TAIs) > 0 {
			indications = append(indications, m)
		}
		m = &ngap.PWSRestartIndication{Node: node}
	}
	for p := range s.positions(cells) {
		cell, served := p.du.cells[p.at], p.du.served[p.at]
		// A cell in very many emergency areas takes several indications.
		for areas, first := served.EmergencyAreas, true; first || len(areas) > 0; first = false {
			some := areas[:min(len(areas), ngap.MaxRestartEmergencyAreas)]
			areas = areas[len(some):]
			tais, emergencyAreas := merge(m.TAIs, served.TAIs), merge(m.EmergencyAreas, some)
			if !first || len(m.Cells) == pws.MaxCells ||
				len(tais) > ngap.MaxRestartTAIs || len(emergencyAreas) > ngap.MaxRestartEmergencyAreas {
				flush()
				tais, emergencyAreas = merge(nil, served.TAIs), merge(nil, some)
			}
			m.Cells, m.TAIs, m.EmergencyAreas = append(m.Cells, cell), tais, emergencyAreas
		}
	}
	flush()
	return indications
}

// merge appends to list what it lacks of more.
func merge[T comparable](list, more []T) []T {
	for _, v := range more {
		if !slices.Contains(list, v) {
			list = append(list, v)
		}
	}
	return list
}

// index lists each DU's share of each area, by DU. Its lists change in place, so
// a Plan takes a copy. A share is never modified.
type index[A comparable] map[A][]*share

type share struct {
	Target
	mask  mask
	owner *siteDU
}

func taisOf(c pws.ServedCell) []pws.TAI                     { return c.TAIs }
func emergencyAreasOf(c pws.ServedCell) []pws.EmergencyArea { return c.EmergencyAreas }

func masks[A comparable](d *siteDU, areasOf func(pws.ServedCell) []A) map[A]*mask {
	found := map[A]*mask{}
	for i, served := range d.served {
		for _, area := range areasOf(served) {
			if found[area] == nil {
				found[area] = new(mask)
			}
			found[area].set(i)
		}
	}
	return found
}

func (x index[A]) position(area A, du pws.DUID) int {
	at, _ := slices.BinarySearchFunc(x[area], du, func(s *share, id pws.DUID) int { return cmp.Compare(s.DU, id) })
	return at
}

func (x index[A]) add(d *siteDU, areasOf func(pws.ServedCell) []A) {
	for area, m := range masks(d, areasOf) {
		x[area] = slices.Insert(x[area], x.position(area, d.id), &share{Target{d.id, m.pick(d.cells)}, *m, d})
	}
}

func (x index[A]) remove(d *siteDU, areasOf func(pws.ServedCell) []A) {
	for area := range masks(d, areasOf) {
		at := x.position(area, d.id)
		x[area] = slices.Delete(x[area], at, at+1)
		if len(x[area]) == 0 {
			delete(x, area)
		}
	}
}
