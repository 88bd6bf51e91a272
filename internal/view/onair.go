package view

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file finds how far an alert has come by now, for its verdict.

// OnAir is what the cells have of all alerts at one moment.
type OnAir struct {
	byAlert    map[string][]pws.Placement
	unreliable map[pws.DUID]string // the label of each DU that confirms what it may not transmit
	phones     phones.Phones
}

// NewOnAir sorts the engine's live warnings by their alerts.
func NewOnAir(live []pws.Record, dus []fanout.DUStatus, local phones.Phones, details config.Details) *OnAir {
	air := &OnAir{byAlert: map[string][]pws.Placement{}, unreliable: map[pws.DUID]string{}, phones: local}
	for _, record := range live {
		for _, p := range record.Placements {
			if p.Write != nil && p.Write.Alert != "" {
				air.byAlert[p.Write.Alert] = append(air.byAlert[p.Write.Alert], p)
			}
		}
	}
	for _, du := range dus {
		if du.CannotCancel != "" {
			air.unreliable[du.ID] = DULabel(du.ID, details.DUName(du.ID))
		}
	}
	return air
}

// OwesCancel reports whether any cell has yet to confirm that a warning of an alert has stopped.
func (air *OnAir) OwesCancel(name string) bool {
	return slices.ContainsFunc(air.byAlert[name], isUnwanted)
}

func isUnwanted(p pws.Placement) bool { return p.State == pws.CancelOwed || p.Replaced }

// verdictOn says how an alert stands. running are its parts that are to be broadcast.
func (air *OnAir) verdictOn(a *alert.Alert, running []alert.Part) *Verdict {
	var wanted, missed, unwanted []pws.Cell
	heard := map[pws.WarningID]bool{}
	ev := evidence{unshown: alert.UnshownOf(running, air.phones)}
	for _, p := range air.byAlert[a.Name] {
		if isUnwanted(p) {
			unwanted = append(unwanted, p.Cells...)
			continue
		}
		wanted = append(wanted, p.Cells...)
		if p.State != pws.Confirmed {
			missed = append(missed, p.Cells...)
			continue
		}
		heard[p.Write.Warning.ID] = true
		doubted := air.unreliable[p.DU]
		comesFirst := ev.unreliable == "" || doubted < ev.unreliable // so that the same DU is named each time
		if doubted != "" && comesFirst {
			ev.unreliable = doubted
			ev.beyondOneSlot = len(running) > 1 || p.Write.Warning.Count == 0
		}
	}
	wanted = sorted.Set(wanted)
	unwanted = sorted.Set(unwanted)
	if a.State != alert.Live {
		return verdictOnEnd(a.State, len(unwanted)).sentence()
	}
	outdated, unstopped := sorted.Split(unwanted, wanted)
	ev.asked = len(wanted)
	ev.missed = len(sorted.Set(missed))
	ev.outdated = len(outdated)
	ev.unstopped = len(unstopped)
	ev.someUnheard = slices.ContainsFunc(running, func(p alert.Part) bool { return !heard[p.ID()] })
	return ev.verdict(present).sentence()
}
