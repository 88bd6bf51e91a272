package main

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show a running gateway's health, peers and cells",
		Example: "  cu-pwsgw status\n  cu-pwsgw status --config /etc/cu-pwsgw/config.yaml --cells",
	}
	cells := cmd.Flags().Bool("cells", false, "list every cell")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		_, err := show(c, http.MethodGet, "status", nil, nil, func(t *table, s report.Status) { t.status(s, *cells) })
		return err
	}
	return cmd
}

func (t *table) status(s report.Status, listCells bool) {
	state := map[bool]string{true: "up", false: "DOWN"}
	t.row("Gateway", fmt.Sprintf("%s over %s, since %s", s.Mode, s.Transport, clock(s.Started)))
	t.row("gNB", s.GNB)
	t.row("Health", s.Health+map[bool]string{true: ", ready", false: ", NOT READY"}[s.Ready])
	if s.KeepingAssociations {
		t.row("Restarts", fmt.Sprintf("keep associations; %d were taken over", s.TakenOver))
	} else {
		t.row("Restarts", strings.TrimSuffix("end associations: "+s.NotKeeping, ": "))
	}
	t.row("Warnings", strconv.Itoa(s.Warnings))
	for _, problem := range s.Problems {
		t.row("Problem", problem.Text)
	}
	if len(s.AMFs) > 0 {
		t.row()
		t.row("AMF", "NAME", "STATE", "SINCE", "ERROR")
	}
	for _, amf := range s.AMFs {
		t.row(amf.Address, amf.Name, state[amf.Up], clock(amf.Since), amf.Error)
	}
	t.row()
	t.row("DU", "NAME", "STATE", "ADDRESS", "CELLS")
	for _, du := range slices.Concat(those(s.DUs, false), those(s.DUs, true)) {
		states := map[pws.State]int{}
		for _, cell := range du.Cells {
			states[shownState(cell)]++
		}
		t.row(fmt.Sprint(du.ID), cmp.Or(du.ConfiguredName, du.Name), state[du.Up], du.Address, report.Tally(states))
	}
	for _, du := range s.DUs {
		for _, difference := range du.Differences {
			t.row(fmt.Sprintf("DU %d: %s", du.ID, difference))
		}
	}
	if !listCells {
		return
	}
	t.row()
	t.row("DU", "CELL", "STATE", "TAIS", "EMERGENCY AREAS")
	for _, du := range s.DUs {
		for _, cell := range du.Cells {
			if len(cell.Networks) > 0 {
				cell.TAIs = cell.Networks
			}
			t.row(fmt.Sprint(du.ID), report.Named(strings.Join(append([]string{cell.Cell}, cell.Aliases...), " = "), cell.Name), report.Words(shownState(cell)),
				strings.Join(cell.TAIs, " "), strings.Trim(fmt.Sprint(cell.EmergencyAreas), "[]"))
		}
	}
}

// those returns the DUs that are up, or the others.
func those(dus []report.DU, up bool) []report.DU {
	return slices.DeleteFunc(slices.Clone(dus), func(du report.DU) bool { return du.Up != up })
}

// shownState tells a cell that is out of service from one that has failed otherwise.
func shownState(cell report.Cell) pws.State {
	if cell.OutOfService && cell.State == report.Failed {
		return "out_of_service"
	}
	return cell.State
}

func warningsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "warnings",
		Short:   "Show what is on air, and which cells do not have it",
		Example: "  cu-pwsgw warnings\n  cu-pwsgw warnings --json",
	}
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		_, err := show(c, http.MethodGet, "warnings", nil, nil, func(t *table, live []report.Warning) { t.warnings(live, *cells) })
		return err
	}
	return cmd
}

func (t *table) warnings(live []report.Warning, confirmedToo bool) {
	if len(live) == 0 {
		t.row("No warning is running or is owed a cancel.")
		return
	}
	t.row("WARNING", "SINCE", "CELLS", "TEXT")
	var details [][]string
	for _, w := range live {
		title := cmp.Or(w.Name(), "Cancel-all")
		t.row(title, clock(w.Since), report.Tally(w.Cells), w.Reading())
		if w.Content != nil && w.Shapes != nil {
			t.row(" ", " ", "  shapes", w.Shapes.String())
		}
		for i := 0; w.Content != nil && i < len(w.Remarks); i++ {
			t.row(" ", " ", "  remark", w.Remarks[i])
		}
		for _, du := range w.DUs {
			for _, state := range report.States() {
				if cells := du.Cells[state]; len(cells) > 0 && (confirmedToo || state != pws.Confirmed) {
					details = append(details, []string{title, report.Named(fmt.Sprint(du.ID), du.Name), report.Words(state), cellList(cells, du.CellNames)})
				}
			}
		}
	}
	if details != nil {
		t.row()
		t.row("WARNING", "DU", "STATE", "CELLS")
	}
	for _, columns := range details {
		t.row(columns...)
	}
}
