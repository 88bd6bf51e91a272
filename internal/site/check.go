package site

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Check verifies the relations between the sets of cells that the package's comment states. They
// hold between any two operations of an engine. It is for tests, and looks at every cell.
func (s *Site) Check() error {
	var faults []error
	var used, configured, unused int
	for _, id := range slices.Sorted(maps.Keys(s.dus)) {
		d := s.dus[id]
		for _, fault := range slices.Concat(d.brokenRelations(), s.brokenIndexes(d)) {
			faults = append(faults, fmt.Errorf("DU %d: %s", id, fault))
		}
		used += len(d.Used)
		configured += len(d.configured)
		unused += len(d.Unused)
	}
	for _, holders := range s.unusedAt {
		unused -= len(holders)
	}
	if used != s.Index.Len() || configured != len(s.configured) || unused != 0 {
		faults = append(faults, errors.New("the site's indexes do not have as many cells as its DUs"))
	}
	return errors.Join(faults...)
}

// findings are sentences on relations that do not hold.
type findings []string

// none expects that there are no such cells.
func (f *findings) none(cells []pws.Cell, what string) {
	if len(cells) > 0 {
		*f = append(*f, fmt.Sprintf("cells %v are %s", cells, what))
	}
}

// ascending expects cells to be in order, with no repeat.
func (f *findings) ascending(cells []pws.Cell, name string) {
	if !slices.Equal(cells, sorted.Set(slices.Clone(cells))) {
		*f = append(*f, fmt.Sprintf("the %s cells %v are not ascending", name, cells))
	}
}

// brokenRelations compares a DU's sets with each other.
func (d *DU) brokenRelations() (f findings) {
	announced := d.AnnouncedCells
	configured := Identities(d.configured)
	unused := Identities(d.Unused)

	f.ascending(configured, "configured")
	f.ascending(d.Operating, "operating")
	f.ascending(unused, "unused")
	f.ascending(d.InService, "in-service")
	f.ascending(d.Failed, "failed")
	f.ascending(d.Dropped, "dropped")
	if !slices.Equal(announced, sorted.Set(Identities(d.Announced))) {
		f = append(f, "the announced cells differ from their descriptions")
	}

	named := sorted.Union(announced, configured)
	f.none(sorted.Minus(d.Used, named), "used, and neither announced nor configured")
	f.none(sorted.Intersect(d.Used, unused), "both used and unused")
	f.none(sorted.Minus(named, sorted.Union(d.Used, unused)), "announced or configured, and neither used nor unused")
	f.none(sorted.Minus(d.InService, d.Used), "in service and not used")
	f.none(sorted.Minus(d.Failed, d.Used), "failed and not used")
	f.none(sorted.Minus(d.Dropped, unused), "dropped and not unused")
	f.none(sorted.Intersect(d.Dropped, announced), "both dropped and announced")
	if !d.Attached {
		f.none(d.Failed, "failed while the DU is away")
		return f
	}
	working := sorted.Intersect(d.Used, d.Operating)
	f.none(sorted.Minus(d.Used, announced), "used and not announced")
	f.none(sorted.Minus(d.Operating, announced), "operating and not announced")
	f.none(sorted.Minus(d.InService, d.Operating), "in service and not operating")
	f.none(sorted.Minus(working, d.InService), "used and operating, and not in service")
	return f
}

// brokenIndexes compares a DU's sets with what the site has filed under each cell.
func (s *Site) brokenIndexes(d *DU) (f findings) {
	if !slices.Equal(d.Used, s.Index.Cells(d.ID)) {
		f = append(f, "the used cells differ from those in the index")
	}
	var foreign, unfiled []pws.Cell
	for _, cell := range d.Used {
		owner := s.configured[cell]
		if owner != nil && owner != d {
			foreign = append(foreign, cell)
		}
	}
	for _, served := range d.configured {
		if s.configured[served.Cell] != d {
			unfiled = append(unfiled, served.Cell)
		}
	}
	for _, served := range d.Unused {
		if !slices.Contains(s.unusedAt[served.Cell], d) {
			unfiled = append(unfiled, served.Cell)
		}
	}
	f.none(foreign, "used, and configured for another DU")
	f.none(unfiled, "configured or unused, and not filed under the DU")
	return f
}
