package output

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Status prints the gateway's health, the real alerts among those that are live, and its peers.
func (p Printer) Status(s view.Status, alerts []view.Alert) error {
	t := p.newTable()
	t.gateway(s, alerts)
	if len(s.AMFs) > 0 {
		t.row()
		t.row("AMF", "NAME", "STATE", "SINCE", "ERROR")
	}
	for _, amf := range s.AMFs {
		t.row(amf.Address, amf.Name, upOrDown(amf.Up), p.Clock(amf.Since), amf.Error)
	}
	t.row()
	t.dus(s.DUs)
	if p.Cells {
		t.row()
		t.cells(s.DUs)
	}
	return t.Flush()
}

func (t *table) gateway(s view.Status, alerts []view.Alert) {
	t.row("Gateway", fmt.Sprintf("%s over %s, since %s", s.Mode, s.Transport, t.Clock(s.Started)))
	t.row("gNB", s.GNB)
	t.row("Health", s.Health+", "+readiness(s))
	if s.KeepingAssociations {
		t.row("Restarts", fmt.Sprintf("keep associations; %d were taken over", s.TakenOver))
	} else {
		t.row("Restarts", strings.TrimSuffix("end associations: "+s.NotKeeping, ": "))
	}
	t.row("Warnings", strconv.Itoa(s.Warnings))
	for _, a := range slices.Backward(alerts) {
		if !a.Test {
			t.row("REAL alert", Placed(&a))
		}
	}
	for _, problem := range s.Problems {
		t.row("Problem", t.Sentence(problem.Text))
	}
}

func readiness(s view.Status) string {
	anyDU := slices.ContainsFunc(s.DUs, func(du view.DU) bool { return du.Up })
	switch {
	case s.Ready:
		return "ready"
	case !anyDU:
		return "NOT READY: no DU is up, so nothing can be broadcast"
	}
	return "NOT READY: no AMF is up, so only alerts from here can be broadcast"
}

// dus lists those that are down first.
func (t *table) dus(dus []view.DU) {
	t.row("DU", "NAME", "STATE", "ADDRESS", "CELLS")
	for _, du := range slices.Concat(dusThatAre(dus, false), dusThatAre(dus, true)) {
		states := map[pws.State]int{}
		for _, cell := range du.Cells {
			states[shownState(cell)]++
		}
		t.row(fmt.Sprint(du.ID), cmp.Or(du.ConfiguredName, du.Name), upOrDown(du.Up), du.Address, view.Tally(states))
	}
	for _, du := range dus {
		for _, difference := range du.Differences {
			t.row(fmt.Sprintf("DU %d: %s", du.ID, difference))
		}
	}
}

func (t *table) cells(dus []view.DU) {
	t.row("DU", "CELL", "STATE", "TAIS", "EMERGENCY AREAS")
	for _, du := range dus {
		for _, cell := range du.Cells {
			identities := strings.Join(append([]string{cell.Cell}, cell.Aliases...), " = ")
			tais := cell.TAIs
			if len(cell.Networks) > 0 {
				tais = cell.Networks
			}
			t.row(
				fmt.Sprint(du.ID),
				view.Named(identities, cell.Name),
				view.Words(shownState(cell)),
				strings.Join(tais, " "),
				strings.Trim(fmt.Sprint(cell.EmergencyAreas), "[]"),
			)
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
