package translate

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Plan is an area in terms of our own cells. It remembers the area's form, so
// that the answer can take the same.
type Plan struct {
	Targets []Target // by DU

	tais           []named[pws.TAI]
	emergencyAreas []named[pws.EmergencyArea]
	extended       bool // by Include, so a cell may be listed twice

	// If a list of cells uses aliases, own are the cells that it names otherwise.
	aliases []named[pws.Cell]
	own     []*share
}

// Target is the cells of one DU that lie in an area. They are ascending, never
// none, and must not be modified.
type Target struct {
	DU    pws.DUID
	Cells []pws.Cell
}

// named is an area of the request that has cells of ours.
type named[A comparable] struct {
	area   A
	shares []*share
}

// Resolve returns those of the site's cells that an area names. Foreign and
// repeated entries are normal: an AMF sends the same list to many gNBs.
func (s *Site) Resolve(area pws.Area) (p Plan) {
	chosen := make(selection, min(len(s.dus), len(area.Cells)))
	switch {
	case len(area.Cells) > 0:
		s.selectCells(area.Cells, chosen)
		if len(s.aliases) > 0 {
			p.selectAliases(s, area.Cells, chosen)
		}
	case len(area.TAIs) > 0:
		p.tais = s.tais.selectAreas(area.TAIs, chosen)
	case len(area.EmergencyAreas) > 0:
		p.emergencyAreas = s.emergencyAreas.selectAreas(area.EmergencyAreas, chosen)
	case area.All:
		p.Targets = make([]Target, 0, len(s.dus))
		for id, d := range s.dus {
			p.Targets = append(p.Targets, Target{id, d.cells})
		}
	}
	p.Targets = slices.Grow(p.Targets, len(chosen))
	for d, m := range chosen {
		p.Targets = append(p.Targets, Target{d.id, m.pick(d.cells)})
	}
	slices.SortFunc(p.Targets, func(a, b Target) int { return cmp.Compare(a.DU, b.DU) })
	return p
}

func (s *Site) selectCells(cells []pws.Cell, chosen selection) {
	// This saves most of the look-ups in chosen, also for a list that is in no order.
	var recent [64]struct {
		du   *siteDU
		mask *mask
	}
	for p := range s.positions(cells) {
		r := &recent[p.du.id%pws.DUID(len(recent))]
		if r.du != p.du {
			r.du = p.du
			r.mask = chosen.of(p.du)
		}
		r.mask.set(p.at)
	}
}

// selectAliases follows selectCells. An identity that is one cell's own is no alias of another.
func (p *Plan) selectAliases(s *Site, cells []pws.Cell, chosen selection) {
	for d, m := range chosen {
		p.own = append(p.own, &share{Target: Target{d.id, m.pick(d.cells)}})
	}
	slices.SortFunc(p.own, func(a, b *share) int { return cmp.Compare(a.DU, b.DU) })
	others := slices.DeleteFunc(slices.Clone(cells), func(cell pws.Cell) bool {
		_, own := s.cells[cell]
		return own
	})
	p.aliases = s.aliases.selectAreas(others, chosen)
}

func (x index[A]) selectAreas(areas []A, chosen selection) (found []named[A]) {
	seen := map[A]bool{}
	for _, area := range areas {
		shares := x[area]
		if len(shares) == 0 || seen[area] {
			continue
		}
		seen[area] = true
		found = append(found, named[A]{area, slices.Clone(shares)})
		for _, s := range shares {
			chosen.of(s.owner).add(&s.mask)
		}
	}
	return found
}

// Areas yields each DU's cells in each tracking area or emergency area that the
// plan was made from, and those that it names by an alias.
func (p *Plan) Areas() iter.Seq2[pws.AreaEntry, Target] {
	return func(yield func(pws.AreaEntry, Target) bool) {
		each := func(entry pws.AreaEntry, shares []*share) bool {
			for _, s := range shares {
				if !yield(entry, s.Target) {
					return false
				}
			}
			return true
		}
		for _, a := range p.aliases {
			if !each(pws.AreaEntry{Kind: pws.ByCell, Cell: a.area}, a.shares) {
				return
			}
		}
		for _, a := range p.tais {
			if !each(pws.AreaEntry{Kind: pws.ByTAI, TAI: a.area}, a.shares) {
				return
			}
		}
		for _, a := range p.emergencyAreas {
			if !each(pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: a.area}, a.shares) {
				return
			}
		}
	}
}

// Include adds cells that an entry of the plan's area reaches although the site
// does not say so, such as those that have left a tracking area. The answer lists
// them under that entry.
func (p *Plan) Include(entry pws.AreaEntry, t Target) {
	if len(t.Cells) == 0 {
		return
	}
	p.extended = true
	at, found := p.find(t.DU)
	if found {
		p.Targets[at].Cells = sorted.Union(p.Targets[at].Cells, t.Cells)
	} else {
		p.Targets = slices.Insert(p.Targets, at, t)
	}
	switch entry.Kind {
	case pws.ByCell:
		if slices.ContainsFunc(p.aliases, func(a named[pws.Cell]) bool { return a.area == entry.Cell }) {
			p.aliases = withShare(p.aliases, entry.Cell, t)
		} else if p.aliases != nil {
			p.own = withNewCells(p.own, t)
		}
	case pws.ByTAI:
		p.tais = withShare(p.tais, entry.TAI, t)
	case pws.ByEmergencyArea:
		p.emergencyAreas = withShare(p.emergencyAreas, entry.EmergencyArea, t)
	}
}

func withShare[A comparable](areas []named[A], area A, t Target) []named[A] {
	at := slices.IndexFunc(areas, func(a named[A]) bool { return a.area == area })
	if at < 0 {
		at = len(areas)
		areas = append(areas, named[A]{area: area})
	}
	areas[at].shares = withNewCells(areas[at].shares, t)
	return areas
}

// withNewCells adds to shares those of a target's cells that they lack.
func withNewCells(shares []*share, t Target) []*share {
	for _, s := range shares {
		if s.DU == t.DU {
			t.Cells = sorted.Minus(t.Cells, s.Cells)
		}
	}
	return append(shares, &share{Target: t})
}

func (p *Plan) find(du pws.DUID) (at int, found bool) {
	return slices.BinarySearchFunc(p.Targets, du, func(t Target, id pws.DUID) int { return cmp.Compare(t.DU, id) })
}

// Completed returns the Broadcast Completed Area List. cells holds, for each
// target, the ascending subset of its cells that were confirmed. A shared cell is
// listed under the identity that the area used.
func (p *Plan) Completed(cells [][]pws.Cell) ngap.AreaList[pws.Cell] {
	return report(p, cells, func(c *pws.Cell) *pws.Cell { return c })
}

// Cancelled returns the Broadcast Cancelled Area List, as Completed does.
func (p *Plan) Cancelled(counts [][]pws.CellCount) ngap.AreaList[pws.CellCount] {
	return report(p, counts, func(c *pws.CellCount) *pws.Cell { return &c.Cell })
}

func report[C any](p *Plan, results [][]C, cellOf func(*C) *pws.Cell) (list ngap.AreaList[C]) {
	within := func(shares []*share) (found []C) {
		for _, s := range shares {
			target, _ := p.find(s.DU)
			rest := results[target]
			for i, cell := range s.Cells {
				for len(rest) > 0 && *cellOf(&rest[0]) < cell {
					rest = rest[1:]
				}
				if len(rest) == 0 || *cellOf(&rest[0]) != cell {
					continue
				}
				found = append(found, rest[0])
				if s.names != nil {
					*cellOf(&found[len(found)-1]) = s.names[i]
				}
			}
		}
		return found
	}
	// Two DUs may both answer for a cell that has moved from one to the other.
	once := func(found []C) []C {
		if !p.extended {
			return found
		}
		slices.SortStableFunc(found, func(a, b C) int { return cmp.Compare(*cellOf(&a), *cellOf(&b)) })
		return slices.CompactFunc(found, func(a, b C) bool { return *cellOf(&a) == *cellOf(&b) })
	}
	cellsIn := func(shares []*share) []C { return once(within(shares)) }
	switch {
	case p.tais != nil:
		list.TAIs = groups(p.tais, cellsIn)
	case p.emergencyAreas != nil:
		list.EmergencyAreas = groups(p.emergencyAreas, cellsIn)
	case p.aliases != nil:
		shares := slices.Clone(p.own)
		for _, a := range p.aliases {
			shares = append(shares, a.shares...)
		}
		list.Cells = cellsIn(shares)
	default:
		list.Cells = once(slices.Concat(results...))
	}
	return list
}

func groups[A comparable, C any](areas []named[A], cellsIn func([]*share) []C) (list []ngap.Group[A, C]) {
	for _, a := range areas {
		cells := cellsIn(a.shares)
		if len(cells) > 0 {
			list = append(list, ngap.Group[A, C]{Area: a.area, Cells: cells})
		}
	}
	return list
}

// mask has one bit for each cell of a DU.
type mask [pws.MaxCellsPerDU / 64]uint64

func (m *mask) set(i int) { m[i/64] |= 1 << (i % 64) }

func (m *mask) add(other *mask) {
	for i, word := range other {
		m[i] |= word
	}
}

func (m *mask) pick(cells []pws.Cell) []pws.Cell {
	n := 0
	for _, word := range m {
		n += bits.OnesCount64(word)
	}
	if n == len(cells) {
		return cells
	}
	picked := make([]pws.Cell, 0, n)
	for i, word := range m {
		for ; word != 0; word &= word - 1 {
			picked = append(picked, cells[64*i+bits.TrailingZeros64(word)])
		}
	}
	return picked
}

type selection map[*siteDU]*mask

func (s selection) of(d *siteDU) *mask {
	if s[d] == nil {
		s[d] = new(mask)
	}
	return s[d]
}
