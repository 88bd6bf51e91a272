package view

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file describes the DUs of the status, and gives each of their cells a state.

// DU is one that is connected, configured or remembered. Its name comes from outside.
type DU struct {
	ID             pws.DUID  `json:"id"`
	Name           string    `json:"name,omitempty"`
	ConfiguredName string    `json:"configured_name,omitempty"`
	Address        string    `json:"address,omitempty"`
	Up             bool      `json:"up"`
	Since          time.Time `json:"since,omitzero"`
	Configured     bool      `json:"configured"`
	Repetition     string    `json:"repetition"` // "du" or "gateway"
	Differences    []string  `json:"differences,omitempty"`
	Cells          []Cell    `json:"cells"`
}

// Cell is a cell that is in use, or is missing.
type Cell struct {
	Cell           string              `json:"cell"`
	Name           string              `json:"name,omitempty"`
	Coverage       *geo.Circle         `json:"coverage,omitempty"`
	TAIs           []string            `json:"tais,omitempty"`
	EmergencyAreas []pws.EmergencyArea `json:"emergency_areas,omitempty"`
	Aliases        []string            `json:"aliases,omitempty"`  // the further identities of a shared cell
	Networks       []string            `json:"networks,omitempty"` // in each TAI, if any is private
	Failed         bool                `json:"failed,omitempty"`
	OutOfService   bool                `json:"out_of_service,omitempty"` // one way of having failed
	Missing        bool                `json:"missing,omitempty"`        // another: its DU does not announce it

	// State is the worst state of the cell's warnings, or Idle if it has none. Failed outranks all of
	// those but an owed cancel. A cell that is owed a cancel and lacks a real warning shows that lack.
	State pws.State `json:"state"`
}

// cellsByState has each of a DU's cells under one state at most.
type cellsByState map[pws.State][]pws.Cell

// stateOf returns the state that a cell is under, or Idle.
func (c cellsByState) stateOf(cell pws.Cell) pws.State {
	for state, members := range c {
		if sorted.Has(members, cell) {
			return state
		}
	}
	return Idle
}

// worstStates puts each cell of the records under the worst state that it has.
func worstStates(records ...pws.Record) map[pws.DUID]cellsByState {
	byDU := map[pws.DUID]cellsByState{}
	for _, record := range records {
		for _, p := range record.Placements {
			if byDU[p.DU] == nil {
				byDU[p.DU] = cellsByState{}
			}
			byDU[p.DU][p.State] = sorted.Union(byDU[p.DU][p.State], p.Cells)
		}
	}
	for _, states := range byDU {
		states.keepWorst()
	}
	return byDU
}

// keepWorst takes each cell out of all its states but the worst.
func (c cellsByState) keepWorst() {
	var worse []pws.Cell
	for _, state := range States() {
		c[state] = sorted.Minus(c[state], worse)
		if len(c[state]) == 0 {
			delete(c, state)
		}
		worse = sorted.Union(worse, c[state])
	}
}

// isLack reports whether a cell in that state may lack a warning that it should have.
func isLack(state pws.State) bool {
	return state == pws.InDoubt || state == pws.Refused || state == pws.Unsent
}

// lackingRealWarnings returns the cells that may lack a warning which is no test, by DU and state.
func lackingRealWarnings(live []pws.Record) map[pws.DUID]cellsByState {
	var lacking pws.Record
	for _, record := range live {
		if record.Key.CancelAll || cbs.KindOf(record.Key.ID.Identifier).Test {
			continue
		}
		for _, p := range record.Placements {
			if isLack(p.State) && !p.Replaced {
				lacking.Placements = append(lacking.Placements, p)
			}
		}
	}
	return worstStates(lacking)
}

// duOf describes a DU. states are those of all its warnings, and lacks those of the real ones that it may lack.
func duOf(du fanout.DUStatus, states, lacks cellsByState, details config.Details) DU {
	described := DU{
		ID:             du.ID,
		ConfiguredName: details.DUName(du.ID),
		Up:             du.Attached,
		Configured:     du.Configured,
		Repetition:     "du",
		Differences:    du.Differences,
		Cells:          make([]Cell, 0, len(du.Cells)+len(du.Missing)),
	}
	if du.ByGateway {
		described.Repetition = "gateway"
	}
	for i, served := range slices.Concat(du.Cells, du.Missing) {
		c := cellOf(served, details)
		c.Missing = i >= len(du.Cells)
		c.OutOfService = sorted.Has(du.OutOfService, served.Cell)
		c.Failed = c.Missing || sorted.Has(du.Failed, served.Cell)
		c.State = shownState(states.stateOf(served.Cell), lacks.stateOf(served.Cell), c.Failed)
		described.Cells = append(described.Cells, c)
	}
	return described
}

// cellOf describes what a cell is, and leaves out how it is.
func cellOf(served pws.ServedCell, details config.Details) Cell {
	c := Cell{
		Cell:           served.Cell.String(),
		Name:           details.CellName(served.Cell),
		Coverage:       details.Coverage(served.Cell),
		TAIs:           texts(served.TAIs),
		EmergencyAreas: served.EmergencyAreas,
		Networks:       texts(served.Networks),
	}
	for _, alias := range served.Aliases {
		c.Aliases = append(c.Aliases, alias.Cell.String())
	}
	return c
}

// shownState returns Cell.State. worst is the worst state of the cell's warnings, and lack that of the real
// ones which it may lack. Either is Idle if there are none.
func shownState(worst, lack pws.State, failed bool) pws.State {
	switch {
	case worst == pws.CancelOwed && lack != Idle:
		return lack
	case worst == pws.CancelOwed:
		return worst
	case failed:
		return Failed
	}
	return worst
}
