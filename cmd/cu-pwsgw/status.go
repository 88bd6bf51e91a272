package main

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show a running gateway's health, peers and cells",
		Example: "  cu-pwsgw status\n  cu-pwsgw status --config /etc/cu-pwsgw/config.yaml --cells",
	}
	cells := cmd.Flags().Bool("cells", false, "list every cell")
	check := cmd.Flags().Bool("check", false, "fail if the gateway has any problem")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		s, err := show(c, http.MethodGet, "status", nil, nil, func(t *table, s view.Status) { t.status(s, *cells) })
		if err == nil && *check && len(s.Problems) > 0 {
			return fmt.Errorf("the gateway has %s: %s", view.Count(len(s.Problems), "problem"), escape.Text(s.Problems[0].Text))
		}
		return err
	}
	return cmd
}

func (t *table) status(s view.Status, listCells bool) {
	t.row("Gateway", fmt.Sprintf("%s over %s, since %s", s.Mode, s.Transport, clock(s.Started)))
	t.row("gNB", s.GNB)
	if s.Ready {
		t.row("Health", s.Health+", ready")
	} else {
		t.row("Health", s.Health+", NOT READY")
	}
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
		t.row(amf.Address, amf.Name, upOrDown(amf.Up), clock(amf.Since), amf.Error)
	}
	t.row()
	t.row("DU", "NAME", "STATE", "ADDRESS", "CELLS")
	for _, du := range slices.Concat(dusThatAre(s.DUs, false), dusThatAre(s.DUs, true)) {
		states := map[pws.State]int{}
		for _, cell := range du.Cells {
			states[shownState(cell)]++
		}
		t.row(fmt.Sprint(du.ID), cmp.Or(du.ConfiguredName, du.Name), upOrDown(du.Up), du.Address, view.Tally(states))
	}
	for _, du := range s.DUs {
		for _, difference := range du.Differences {
			t.row(fmt.Sprintf("DU %d: %s", du.ID, difference))
		}
	}
	if listCells {
		t.cells(s.DUs)
	}
}

func (t *table) cells(dus []view.DU) {
	t.row()
	t.row("DU", "CELL", "STATE", "TAIS", "EMERGENCY AREAS")
	for _, du := range dus {
		for _, cell := range du.Cells {
			if len(cell.Networks) > 0 {
				cell.TAIs = cell.Networks
			}
			t.row(fmt.Sprint(du.ID), view.Named(strings.Join(append([]string{cell.Cell}, cell.Aliases...), " = "), cell.Name), view.Words(shownState(cell)),
				strings.Join(cell.TAIs, " "), strings.Trim(fmt.Sprint(cell.EmergencyAreas), "[]"))
		}
	}
}

func upOrDown(up bool) string {
	if up {
		return "up"
	}
	return "DOWN"
}

// dusThatAre returns those that are up, or the others.
func dusThatAre(dus []view.DU, up bool) []view.DU {
	return slices.DeleteFunc(slices.Clone(dus), func(du view.DU) bool { return du.Up != up })
}

// shownState tells a cell that is missing or out of service from one that has failed otherwise.
func shownState(cell view.Cell) pws.State {
	switch {
	case cell.State == view.Failed && cell.Missing:
		return pws.State(fanout.Missing)
	case cell.State == view.Failed && cell.OutOfService:
		return pws.State(fanout.OutOfService)
	}
	return cell.State
}
