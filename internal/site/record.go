package site

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns the site into what is stored of it, and back.

// Load takes up what was stored of a DU. remembered are the cells of which anything else is stored.
func (s *Site) Load(d *DU, announced []pws.ServedCell, history pws.History, remembered []pws.Cell, now time.Time) {
	s.Announce(d, announced)
	d.InService = d.AnnouncedCells // as AMFs last heard
	d.wasListed = history.Configured

	// Of a cell that was only ever configured, no description is stored.
	unused := slices.Clone(history.Unused)
	described := sorted.Union(d.AnnouncedCells, sorted.Set(Identities(unused)))
	for _, cell := range sorted.Minus(remembered, described) {
		unused = append(unused, pws.ServedCell{Cell: cell})
	}
	slices.SortFunc(unused, byCell)
	s.setUnused(d, unused, now)
}

// TrackChanges has the Site note which DUs change from now on.
func (s *Site) TrackChanges() { s.unsaved = map[pws.DUID]struct{}{} }

func (s *Site) markUnsaved(id pws.DUID) {
	if s.unsaved != nil {
		s.unsaved[id] = struct{}{}
	}
}

// IncludeAll makes every DU a part of the changes.
func (s *Site) IncludeAll() {
	for id := range s.dus {
		s.markUnsaved(id)
	}
}

// Include makes DUs a part of the changes, as when they could not be saved.
func (s *Site) Include(dus []pws.DU) {
	for _, d := range dus {
		s.markUnsaved(d.ID)
	}
}

// HasChanges reports whether TakeChanges would return any.
func (s *Site) HasChanges() bool { return len(s.unsaved) > 0 }

// TakeChanges returns the DUs that have changed since it was last called.
func (s *Site) TakeChanges() (dus []pws.DU, histories []pws.History) {
	for id := range s.unsaved {
		announced := pws.DU{ID: id}
		history := pws.History{DU: id}
		if d, ok := s.dus[id]; ok {
			announced.Cells = d.Announced
			history.Unused = d.Unused
			// That a DU was configured matters only while its announcement is kept.
			history.Configured = d.wasListed && len(d.Announced) > 0
		}
		dus = append(dus, announced)
		histories = append(histories, history)
	}
	clear(s.unsaved)
	return dus, histories
}
