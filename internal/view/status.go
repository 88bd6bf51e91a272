package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the status, and finds the problems of peers and cells.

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
		"store",
		"journal",
		"capture",
		"admin",
		"admin_insecure",
		"certificate_expiring",
		"reload_failed",
		"alert_missed",
		"alert_unusable",
		"amf_down",
		"amf_refuses_update",
		"amf_bypass",
		"du_down",
		"cells_missing",
		"cells_failed",
		"cells_out_of_service",
		"du_id_clash",
		"du_deaf",
		"du_cannot_cancel",
		"period_not_kept",
		"warnings_stale",
		"cancel_owed",
		"cells_unconfirmed",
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

// AddSite fills in the DUs and their cells, and the problems of all peers.
func (s *Status) AddSite(dus []fanout.DUStatus, live []pws.Record, details config.Details) {
	states := worstStates(live...)
	lacks := lackingRealWarnings(live)
	s.DUs = make([]DU, len(dus))
	for i, du := range dus {
		s.DUs[i] = duOf(du, states[du.ID], lacks[du.ID], details)
	}
	s.Warnings = len(live)
	for _, record := range live {
		for _, cells := range worstStates(record) {
			s.OwedCancels += len(cells[pws.CancelOwed])
		}
	}

	// People read the problems in this order.
	s.checkRealWarnings(lacks, details)
	s.checkAMFs()
	s.checkLinks()
	s.checkMissingCells()
	s.checkFailedCells(dus)
	s.checkClashes(dus)
	s.checkDeafDUs(dus, details)
	s.checkRepetition(dus)
	s.checkStaleWarnings(live)
	s.checkUnconfirmedCells(states)
}

func (s *Status) addProblem(code, format string, args ...any) { // any is what package fmt takes
	s.Problems = append(s.Problems, Problem{code, fmt.Sprintf(format, args...)})
}

// checkRealWarnings counts the cells that may lack a real warning. That problem goes before all others.
func (s *Status) checkRealWarnings(lacks map[pws.DUID]cellsByState, details config.Details) {
	example := ""
	for _, du := range s.DUs {
		for _, state := range States() {
			cells := lacks[du.ID][state]
			s.CellsLackingAlert += len(cells)
			if example == "" && len(cells) > 0 {
				example = Named(cells[0].String(), details.CellName(cells[0]))
			}
		}
	}
	if s.CellsLackingAlert > 0 {
		text := fmt.Sprintf("Cells that may lack a REAL warning: %d, such as %s", s.CellsLackingAlert, example)
		s.Problems = slices.Insert(s.Problems, 0, Problem{"alert_missed", text})
	}
}

func (s *Status) checkAMFs() {
	down := countFunc(s.AMFs, func(amf AMF) bool { return !amf.Up })
	if down > 0 {
		s.addProblem("amf_down", "AMFs that are down: %d of %d", down, len(s.AMFs))
	}
	for _, amf := range s.AMFs {
		if amf.UpdateRefused != "" {
			s.addProblem("amf_refuses_update",
				"AMF %s may not send us the warnings for new TAIs: %s", amf.Address, amf.UpdateRefused)
		}
		if len(amf.Bypass) > 0 {
			s.addProblem("amf_bypass",
				"AMF %s has asked the CU to dial it at %s, and warnings sent there would pass the gateway by",
				amf.Address, strings.Join(amf.Bypass, ", "))
		}
	}
}

func (s *Status) checkLinks() {
	down := countFunc(s.DUs, func(du DU) bool { return !du.Up })
	if down > 0 {
		s.addProblem("du_down", "DUs that are down: %d of %d", down, len(s.DUs))
	}
	if len(s.DUs) == 0 {
		s.addProblem("du_down", "No DU is known")
	}
}

func (s *Status) checkMissingCells() {
	missing := 0
	example := ""
	for _, du := range s.DUs {
		for _, cell := range du.Cells {
			if cell.Missing {
				missing++
				example = cmp.Or(example, Named(cell.Cell, cell.Name))
			}
		}
	}
	if missing > 0 {
		s.addProblem("cells_missing",
			"Cells that are configured, and that their DU does not announce: %d, such as %s", missing, example)
	}
}

// checkFailedCells leaves out the DUs that are down, since that is a problem of its own.
func (s *Status) checkFailedCells(dus []fanout.DUStatus) {
	var failed, outOfService int
	for _, du := range dus {
		if du.Attached {
			failed += len(du.Failed) - len(du.OutOfService) // the first list includes the second
			outOfService += len(du.OutOfService)
		}
	}
	if failed > 0 {
		s.addProblem("cells_failed", "Cells that their DU reports as failed: %d", failed)
	}
	if outOfService > 0 {
		s.addProblem("cells_out_of_service", "Cells that are out of service: %d", outOfService)
	}
}

func (s *Status) checkClashes(dus []fanout.DUStatus) {
	for _, du := range dus {
		if len(du.Clash) > 0 {
			s.addProblem("du_id_clash",
				"Two DUs may have the ID %d: it has set up with other cells in place of %d, such as %s",
				du.ID, len(du.Clash), du.Clash[0])
		}
	}
}

func (s *Status) checkDeafDUs(dus []fanout.DUStatus, details config.Details) {
	var deaf []pws.DUID
	for _, du := range dus {
		if du.Deaf {
			deaf = append(deaf, du.ID)
		}
	}
	if len(deaf) > 0 {
		example := DULabel(deaf[0], details.DUName(deaf[0]))
		s.addProblem("du_deaf", "DUs that have never answered a warning: %d, such as %s. "+
			"It probably does not support public warning, so its cells warn nobody", len(deaf), example)
	}
}

func (s *Status) checkRepetition(dus []fanout.DUStatus) {
	var unable []fanout.DUStatus
	overloaded := 0
	for _, du := range dus {
		if du.CannotCancel != "" {
			unable = append(unable, du)
		}
		overloaded += len(du.Overloaded)
	}
	if len(unable) > 0 {
		example := unable[0]
		s.addProblem("du_cannot_cancel",
			"DUs that cannot be left to repeat warnings: %d. DU %d %s", len(unable), example.ID, example.CannotCancel)
	}
	if overloaded > 0 {
		s.addProblem("period_not_kept",
			"Cells whose warnings are repeated late, because their turns take longer than their periods: %d",
			overloaded)
	}
}

func (s *Status) checkStaleWarnings(live []pws.Record) {
	stale := countFunc(live, isStale)
	if stale > 0 {
		s.addProblem("warnings_stale",
			"Warnings that are not sent again, because the store may have missed their cancels: %d", stale)
	}
}

func (s *Status) checkUnconfirmedCells(states map[pws.DUID]cellsByState) {
	var owed, lacking int
	for _, du := range s.DUs {
		owed += len(states[du.ID][pws.CancelOwed])
		lacking += countFunc(du.Cells, func(cell Cell) bool { return isLack(cell.State) && !cell.Failed })
	}
	if owed > 0 {
		s.addProblem("cancel_owed", "Cells that have not confirmed a cancel: %d", owed)
	}
	if lacking > 0 {
		s.addProblem("cells_unconfirmed", "Cells in service that may lack a warning: %d", lacking)
	}
}

// countFunc returns how many of the items pass a test.
func countFunc[T any](items []T, passes func(T) bool) (n int) {
	for _, item := range items {
		if passes(item) {
			n++
		}
	}
	return n
}
