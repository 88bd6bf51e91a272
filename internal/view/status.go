package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The values of Status.Health.
const (
	Healthy  = "ok"
	Degraded = "degraded"
)

// Status is the gateway and its peers.
type Status struct {
	Health    string    `json:"health"` // of its own files
	Ready     bool      `json:"ready"`
	Problems  []Problem `json:"problems"`
	Mode      string    `json:"mode"`
	Transport string    `json:"transport"`
	GNB       string    `json:"gnb,omitempty"`
	Started   time.Time `json:"started"`
	AMFs      []AMF     `json:"amfs"`
	DUs       []DU      `json:"dus"`

	KeepingAssociations bool   `json:"keeping_associations"`  // they would outlive a restart
	NotKeeping          string `json:"not_keeping,omitempty"` // why they would not
	TakenOver           int    `json:"taken_over"`            // associations, at the start

	Warnings    int `json:"warnings"`     // that are live
	OwedCancels int `json:"owed_cancels"` // by warning and cell

	CellsLackingAlert int `json:"cells_lacking_alert"` // those that may lack a real warning
}

// ProblemCodes returns every code that a Problem can have. docs/problems.md says what to do about each.
func ProblemCodes() []string {
	return []string{
		"store", "journal", "capture", "admin", "admin_insecure", "certificate_expiring", "reload_failed", "alert_missed", "alert_unusable",
		"amf_down", "amf_refuses_update", "amf_bypass", "du_down", "cells_missing", "cells_failed", "cells_out_of_service", "du_id_clash",
		"du_deaf", "du_cannot_cancel", "period_not_kept", "warnings_stale", "cancel_owed", "cells_unconfirmed",
	}
}

// Problem is something that needs an operator.
type Problem struct {
	Code string `json:"code"`
	Text string `json:"text"`
}

// AMF is a configured AMF. Its name comes from outside.
type AMF struct {
	Address string    `json:"address"`
	Name    string    `json:"name,omitempty"`
	Up      bool      `json:"up"`
	Since   time.Time `json:"since"`
	Error   string    `json:"error,omitempty"`

	// UpdateRefused says why it has not taken the gNB's latest TAIs.
	UpdateRefused string `json:"update_refused,omitempty"`

	// Bypass are addresses at which it has asked the CU to dial it, round the gateway.
	Bypass []string `json:"bypass,omitempty"`
}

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
	Missing        bool                `json:"missing,omitempty"`        // another: it is configured, and its DU does not announce it

	// State is the worst state of the cell's warnings, or Idle if it has none. Failed outranks all of
	// those but an owed cancel. A cell that is owed a cancel and lacks a real warning shows that lack.
	State pws.State `json:"state"`
}

// AddSite fills in the DUs and their cells, and the problems of all peers.
func (s *Status) AddSite(dus []fanout.DUStatus, live []pws.Record, details config.Details) {
	states := worstStates(live...)
	lacks := lackingRealWarnings(live)
	s.DUs = make([]DU, len(dus))
	s.Warnings = len(live)
	var away, missing, failed, outOfService, overloaded, owed, lacking, stale int
	var cannotCancel, deaf []fanout.DUStatus
	var clashes []Problem
	var firstMissing, firstLacking string
	for i, du := range dus {
		s.DUs[i] = DU{ID: du.ID, ConfiguredName: details.DUName(du.ID), Up: du.Attached, Configured: du.Configured, Differences: du.Differences, Cells: cellsOf(du, states[du.ID], lacks[du.ID], details)}
		owed += len(states[du.ID][pws.CancelOwed])
		if du.Attached {
			failed = failed + len(du.Failed) - len(du.OutOfService)
			outOfService += len(du.OutOfService)
		} else {
			away++
		}
		s.DUs[i].Repetition = "du"
		if du.ByGateway {
			s.DUs[i].Repetition = "gateway"
		}
		overloaded += len(du.Overloaded)
		if du.Deaf {
			deaf = append(deaf, du)
		}
		if du.CannotCancel != "" {
			cannotCancel = append(cannotCancel, du)
		}
		if len(du.Clash) > 0 {
			clashes = append(clashes, Problem{"du_id_clash", fmt.Sprintf("Two DUs may have the ID %d: it has set up with other cells in place of %d, such as %s", du.ID, len(du.Clash), du.Clash[0])})
		}
		for _, cells := range lacks[du.ID] {
			s.CellsLackingAlert += len(cells)
			firstLacking = cmp.Or(firstLacking, Named(cells[0].String(), details.CellName(cells[0])))
		}
		for _, cell := range s.DUs[i].Cells {
			if isLack(cell.State) && !cell.Failed {
				lacking++
			}
			if cell.Missing {
				missing++
				firstMissing = cmp.Or(firstMissing, Named(cell.Cell, cell.Name))
			}
		}
	}
	for _, record := range live {
		if isStale(record) {
			stale++
		}
		for _, cells := range worstStates(record) {
			s.OwedCancels += len(cells[pws.CancelOwed])
		}
	}
	if s.CellsLackingAlert > 0 {
		text := fmt.Sprintf("Cells that may lack a REAL warning: %d, such as %s", s.CellsLackingAlert, firstLacking)
		s.Problems = slices.Insert(s.Problems, 0, Problem{"alert_missed", text})
	}
	s.noteAMFs()
	s.note(away, "du_down", "DUs that are down: %d of %d", away, len(dus))
	s.note(1-len(dus), "du_down", "No DU is known")
	s.note(missing, "cells_missing", "Cells that are configured, and that their DU does not announce: %d, such as %s", missing, firstMissing)
	s.note(failed, "cells_failed", "Cells that their DU reports as failed: %d", failed)
	s.note(outOfService, "cells_out_of_service", "Cells that are out of service: %d", outOfService)
	s.Problems = append(s.Problems, clashes...)
	if len(deaf) > 0 {
		s.note(len(deaf), "du_deaf", "DUs that have never answered a warning: %d, such as %s. It probably does not support public warning, so its cells warn nobody",
			len(deaf), DULabel(deaf[0].ID, details.DUName(deaf[0].ID)))
	}
	if n := len(cannotCancel); n > 0 {
		s.note(n, "du_cannot_cancel", "DUs that cannot be left to repeat warnings: %d. DU %d %s", n, cannotCancel[0].ID, cannotCancel[0].CannotCancel)
	}
	s.note(overloaded, "period_not_kept", "Cells whose warnings are repeated late, because their turns take longer than their periods: %d", overloaded)
	s.note(stale, "warnings_stale", "Warnings that are not sent again, because the store may have missed their cancels: %d", stale)
	s.note(owed, "cancel_owed", "Cells that have not confirmed a cancel: %d", owed)
	s.note(lacking, "cells_unconfirmed", "Cells in service that may lack a warning: %d", lacking)
}

func (s *Status) noteAMFs() {
	down := 0
	for _, amf := range s.AMFs {
		if !amf.Up {
			down++
		}
	}
	s.note(down, "amf_down", "AMFs that are down: %d of %d", down, len(s.AMFs))
	for _, amf := range s.AMFs {
		s.note(len(amf.UpdateRefused), "amf_refuses_update", "AMF %s may not send us the warnings for new TAIs: %s", amf.Address, amf.UpdateRefused)
		s.note(len(amf.Bypass), "amf_bypass", "AMF %s has asked the CU to dial it at %s, and warnings sent there would pass the gateway by",
			amf.Address, strings.Join(amf.Bypass, ", "))
	}
}

func (s *Status) note(count int, code, format string, args ...any) {
	if count > 0 {
		s.Problems = append(s.Problems, Problem{code, fmt.Sprintf(format, args...)})
	}
}

func isLack(state pws.State) bool {
	return state == pws.InDoubt || state == pws.Refused || state == pws.Unsent
}

// lackingRealWarnings returns the cells that may lack a warning which is no test, by DU and state.
func lackingRealWarnings(live []pws.Record) map[pws.DUID]map[pws.State][]pws.Cell {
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

func cellsOf(du fanout.DUStatus, states, lacks map[pws.State][]pws.Cell, details config.Details) []Cell {
	cells := make([]Cell, len(du.Cells)+len(du.Missing))
	for i, served := range append(slices.Clip(du.Cells), du.Missing...) {
		c := Cell{
			Cell: served.Cell.String(), Name: details.CellName(served.Cell), Coverage: details.Coverage(served.Cell), TAIs: texts(served.TAIs), EmergencyAreas: served.EmergencyAreas, Networks: texts(served.Networks),
			Failed: sorted.Has(du.Failed, served.Cell), OutOfService: sorted.Has(du.OutOfService, served.Cell), State: Idle,
		}
		c.Missing = i >= len(du.Cells)
		c.Failed = c.Failed || c.Missing
		for _, alias := range served.Aliases {
			c.Aliases = append(c.Aliases, alias.Cell.String())
		}
		for state, members := range states {
			if sorted.Has(members, served.Cell) {
				c.State = state
			}
		}
		if c.Failed && c.State != pws.CancelOwed {
			c.State = Failed
		}
		for state, members := range lacks {
			if c.State == pws.CancelOwed && sorted.Has(members, served.Cell) {
				c.State = state
			}
		}
		cells[i] = c
	}
	return cells
}
