package site

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Site is the DUs of one gNB. Each cell has at most one owner: the DU that uses it, or
// else the DU that it is configured for.
type Site struct {
	// Index finds the used cells of an area. Only this package changes it.
	Index translate.Site

	node       pws.GNB
	dus        map[pws.DUID]*DU
	listed     []*DU // in the order of the configuration
	configured map[pws.Cell]*DU
	unusedAt   map[pws.Cell][]*DU // the DUs that have each cell among their unused ones

	networks     []pws.Network // as NewNetworks last returned them
	indexChanged bool          // since then

	unsaved map[pws.DUID]struct{} // nil unless changes are tracked
}

// DU is the cells of one DU, which may be away. Its lists are ascending, except for Announced.
// The package's comment has a table of how they relate.
type DU struct {
	ID       pws.DUID
	Attached bool
	Listed   bool      // the configuration has it
	Changed  time.Time // when it last came, went or changed its cells

	// Announced are the cells that the DU last said it has, and AnnouncedCells their identities.
	Announced      []pws.ServedCell
	AnnouncedCells []pws.Cell

	// Operating are the announced cells that are not known to be out of service.
	Operating []pws.Cell

	// Used are the cells that get their warnings from this DU. They are those that it announces
	// and no other DU owns, and while it is away also those that are configured for it.
	Used []pws.Cell

	// InService are the used cells that are operating, as far as AMFs have been told. Failed are
	// the used cells that the DU has named in a PWS Failure Indication.
	InService, Failed []pws.Cell

	// Unused are all other cells that the DU announces, is configured with, or once had.
	// Requests still apply to them, so that a cell which returns gets the warnings that are
	// wanted and loses the others.
	Unused []pws.ServedCell

	// Dropped are the unused cells that the DU stopped announcing at an F1 Setup. With Clash,
	// a second DU that has the same ID seems to have them.
	Dropped []pws.Cell
	Clash   bool

	// Differences are sentences on how its announcement departs from the configuration.
	Differences []string

	configured []pws.ServedCell
	wasListed  bool // at any time since it last set up
}

// New returns a site with no DU.
func New() *Site {
	return &Site{dus: map[pws.DUID]*DU{}, unusedAt: map[pws.Cell][]*DU{}}
}

// DU returns the DU that has an ID, and adds it if it is new.
func (s *Site) DU(id pws.DUID, now time.Time) *DU {
	if s.dus[id] == nil {
		s.dus[id] = &DU{ID: id, Changed: now}
	}
	return s.dus[id]
}

// Remove forgets a retired DU that has no unused cell left.
func (s *Site) Remove(d *DU) {
	delete(s.dus, d.ID)
	s.markUnsaved(d.ID)
}

// Attach notes that a DU has set up.
func (s *Site) Attach(d *DU) {
	d.Attached = true
	s.setWasListed(d, d.Listed)
}

// Detach notes that the association of a DU has ended.
func (d *DU) Detach(now time.Time) {
	d.Attached = false
	d.Failed = nil
	d.Changed = now
}

// Announce takes a DU's word for the cells that it has. Follow it with Place.
func (s *Site) Announce(d *DU, cells []pws.ServedCell) {
	if !SameCells(d.Announced, cells) {
		d.Announced = slices.Clone(cells)
		d.AnnouncedCells = sorted.Set(Identities(cells))
		s.markUnsaved(d.ID)
	}
}

// Reachable returns the cells that a request to the DU may name.
func (d *DU) Reachable() []pws.Cell {
	if !d.Attached {
		return nil
	}
	return d.AnnouncedCells
}

// Serving returns the cells that can be sent a warning.
func (d *DU) Serving() []pws.Cell {
	if !d.Attached {
		return nil
	}
	return d.InService
}

// Claimed returns the cells that the DU may have at present, and so those whose warnings
// people are to see on it.
func (d *DU) Claimed() []pws.Cell {
	announcedOrDropped := sorted.Union(d.AnnouncedCells, d.Dropped)
	return sorted.Union(d.Used, announcedOrDropped)
}

// Missing returns the cells that are configured for an attached DU, and that it does not announce.
func (d *DU) Missing() (missing []pws.ServedCell) {
	if !d.Attached || len(d.Unused) == 0 {
		return nil
	}
	for _, served := range d.configured {
		if !sorted.Has(d.AnnouncedCells, served.Cell) {
			missing = append(missing, served)
		}
	}
	return missing
}

// Retired reports whether the DU is remembered only for the cancels that it is owed.
func (d *DU) Retired() bool { return !d.Attached && !d.Listed && len(d.Announced) == 0 }

// Owner returns the owner of a cell, or nil.
func (s *Site) Owner(cell pws.Cell) *DU {
	user := s.userOf(cell)
	if user != nil {
		return user
	}
	return s.configured[cell]
}

// userOf returns the DU that uses a cell, or nil.
func (s *Site) userOf(cell pws.Cell) *DU {
	_, user, used := s.Index.Find(cell)
	if !used {
		return nil
	}
	return s.dus[user]
}

// Describe returns the latest description of a cell, even if no DU uses it.
func (s *Site) Describe(cell pws.Cell) pws.ServedCell {
	served, _, used := s.Index.Find(cell)
	holders := s.unusedAt[cell]
	if !used && len(holders) > 0 {
		served, _ = findCell(holders[0].Unused, cell)
	}
	return served
}

// Knows reports whether any DU owns a cell or has it among its unused ones.
func (s *Site) Knows(cell pws.Cell) bool { return s.Owner(cell) != nil || s.unusedAt[cell] != nil }

// NewNetworks returns the networks of the used cells, if they have changed since it was last called.
func (s *Site) NewNetworks() (networks []pws.Network, changed bool) {
	if !s.indexChanged {
		return nil, false
	}
	before := s.networks
	s.networks = s.Index.Networks()
	s.indexChanged = false
	return s.networks, !slices.Equal(before, s.networks)
}
