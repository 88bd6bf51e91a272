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

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/networks"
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
	aliases        index[pws.Cell]
	networks       map[pws.Network]int // how many cells are in each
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
		*s = Site{
			dus:            map[pws.DUID]*siteDU{},
			cells:          map[pws.Cell]position{},
			tais:           index[pws.TAI]{},
			emergencyAreas: index[pws.EmergencyArea]{},
			aliases:        index[pws.Cell]{},
			networks:       map[pws.Network]int{},
		}
	}
	old := s.dus[du.ID]
	if old != nil {
		for _, cell := range old.cells {
			delete(s.cells, cell)
		}
		s.tais.remove(old, taisOf)
		s.emergencyAreas.remove(old, emergencyAreasOf)
		s.aliases.remove(old, aliasesOf)
		s.countNetworks(old, -1)
		delete(s.dus, du.ID)
	}
	d := &siteDU{id: du.ID, served: make([]pws.ServedCell, 0, min(len(du.Cells), pws.MaxCellsPerDU))}
	for _, served := range du.Cells {
		_, taken := s.cells[served.Cell]
		if !taken && len(d.served) < pws.MaxCellsPerDU {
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
		d.cells[i] = served.Cell
		s.cells[served.Cell] = position{d, i}
	}
	s.tais.add(d, taisOf, identityIn)
	s.emergencyAreas.add(d, emergencyAreasOf, func(c pws.ServedCell, _ pws.EmergencyArea) pws.Cell { return c.Cell })
	s.aliases.add(d, aliasesOf, func(_ pws.ServedCell, alias pws.Cell) pws.Cell { return alias })
	s.countNetworks(d, 1)
	s.dus[du.ID] = d
}

func (s *Site) countNetworks(d *siteDU, change int) {
	for _, served := range d.served {
		for _, n := range networks.Of(served.TAIs, served.Networks) {
			s.networks[n] += change
			if s.networks[n] == 0 {
				delete(s.networks, n)
			}
		}
	}
}

// Len returns the number of cells.
func (s *Site) Len() int { return len(s.cells) }

// Cells returns the cells of a DU.
func (s *Site) Cells(du pws.DUID) []pws.Cell {
	d := s.dus[du]
	if d != nil {
		return d.cells
	}
	return nil
}

// Served returns the cells of a DU with their areas.
func (s *Site) Served(du pws.DUID) []pws.ServedCell {
	d := s.dus[du]
	if d != nil {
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
			} else {
				p, ours := s.cells[cell]
				if !ours {
					continue
				}
				last = p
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

// Networks returns the networks in each of those tracking areas, in the same order.
func (s *Site) Networks() []pws.Network {
	return sorted.Networks(slices.Collect(maps.Keys(s.networks)))
}

// Restart returns the indications that report cells as restarted, as few as the
// limits of NGAP's lists allow. A cell in no TAI cannot be reported alone, for
// the TAI list is mandatory. A shared cell is listed under each of its identities.
func (s *Site) Restart(node pws.GNB, cells []pws.Cell) (indications []*ngap.PWSRestartIndication) {
	m := &ngap.PWSRestartIndication{Node: node}
	flush := func() {
		if len(m.TAIs) > 0 {
			indications = append(indications, m)
		}
		m = &ngap.PWSRestartIndication{Node: node}
	}
	for p := range s.positions(cells) {
		served := p.du.served[p.at]
		// A cell in very many emergency areas takes several indications.
		areas := served.EmergencyAreas
		for first := true; first || len(areas) > 0; first = false {
			some := areas[:min(len(areas), ngap.MaxRestartEmergencyAreas)]
			areas = areas[len(some):]
			tais := merge(m.TAIs, served.TAIs)
			emergencyAreas := merge(m.EmergencyAreas, some)
			tooManyCells := len(m.Cells)+len(served.Aliases) >= pws.MaxCells
			tooManyAreas := len(tais) > ngap.MaxRestartTAIs || len(emergencyAreas) > ngap.MaxRestartEmergencyAreas
			if !first || tooManyCells || tooManyAreas {
				flush()
				tais = merge(nil, served.TAIs)
				emergencyAreas = merge(nil, some)
			}
			m.Cells = append(append(m.Cells, served.Cell), aliasesOf(served)...)
			m.TAIs = tais
			m.EmergencyAreas = emergencyAreas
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
