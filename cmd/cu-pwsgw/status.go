package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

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
	t.row()
	t.row("AMF", "NAME", "STATE", "SINCE", "ERROR")
	for _, amf := range s.AMFs {
		t.row(amf.Address, amf.Name, state[amf.Up], clock(amf.Since), amf.Error)
	}
	t.row()
	t.row("DU", "NAME", "STATE", "ADDRESS", "CELLS")
	for _, du := range s.DUs {
		states := map[pws.State]int{}
		for _, cell := range du.Cells {
			states[shownState(cell)]++
		}
		t.row(fmt.Sprint(du.ID), du.Name, state[du.Up], du.Address, tally(states))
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
			t.row(fmt.Sprint(du.ID), strings.Join(append([]string{cell.Cell}, cell.Aliases...), " = "), words(shownState(cell)),
				strings.Join(cell.TAIs, " "), strings.Trim(fmt.Sprint(cell.EmergencyAreas), "[]"))
		}
	}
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
		title := cmp.Or(name(w.Identity), "Cancel-all")
		t.row(title, clock(w.Since), tally(w.Cells), reading(w.Content))
		for _, du := range w.DUs {
			for _, state := range report.States() {
				if cells := du.Cells[state]; len(cells) > 0 && (confirmedToo || state != pws.Confirmed) {
					details = append(details, []string{title, fmt.Sprint(du.ID), words(state), strings.Join(cells, " ")})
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

func historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "history",
		Short:   "Show the journal, newest first",
		Example: "  cu-pwsgw history --since 24h\n  cu-pwsgw history --identifier 4352 --serial 0x3000 --json > proof.json",
	}
	query, flags := url.Values{}, cmd.Flags()
	for _, flag := range [][2]string{
		{"limit", "at most `N` entries (default 100)"},
		{"identifier", "only this Message Identifier `N`"},
		{"serial", "only this Serial Number `N`"},
	} {
		flags.Func(flag[0], flag[1], func(text string) error { query.Set(flag[0], text); return nil })
	}
	for _, flag := range []string{"since", "until"} {
		flags.Func(flag, "only "+flag+" a `TIME`: 2026-03-11T05:46:00Z, 2026-03-11 (UTC), or 2h for so long ago", func(text string) error {
			if ago, err := time.ParseDuration(text); err == nil {
				text = time.Now().Add(-ago).Format(time.RFC3339Nano)
			} else if day, err := time.Parse(time.DateOnly, text); err == nil {
				text = clock(day)
			}
			query.Set(flag, text)
			return nil
		})
	}
	cells := flags.Bool("cells", false, "list the cells of each entry")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		_, err := show(c, http.MethodGet, "history", query, nil, func(t *table, entries []report.Entry) { t.history(entries, *cells) })
		return err
	}
	return cmd
}

func (t *table) history(entries []report.Entry, listCells bool) {
	t.row("TIME", "EVENT", "FROM", "WARNING", "CELLS", "TEXT")
	for _, e := range entries {
		cells := ""
		if e.Totals != nil {
			cells = strings.TrimSuffix(fmt.Sprintf("%d of %d confirmed, %s", e.Confirmed, e.Asked, tally(e.Missed)), ", ")
		} else if len(e.DUs) > 0 && len(e.DUs[0].Cells) > 0 {
			cells = fmt.Sprintf("%d of DU %d", len(e.DUs[0].Cells), e.DUs[0].ID)
		}
		t.row(clock(e.Time), words(e.Event), e.From, name(e.Identity), cells, cmp.Or(e.Note, reading(e.Content)))
		if e.Content != nil {
			for _, remark := range e.Remarks {
				t.row(" ", " ", " ", " ", "  remark", remark)
			}
		}
		if listCells {
			t.cellsOf(e)
		}
	}
}

func (t *table) cellsOf(e report.Entry) {
	for _, du := range e.DUs {
		list := func(what string, cells []string) {
			if len(cells) > 0 {
				t.row(" ", " ", " ", " ", fmt.Sprintf("  DU %d %s", du.ID, what), strings.Join(cells, " "))
			}
		}
		counted := du.Confirmed
		if len(du.Cells) > 0 {
			counted = du.Cells
		}
		for i, n := range du.Broadcasts[:min(len(du.Broadcasts), len(counted))] {
			counted[i] += fmt.Sprintf(" (%d broadcast)", n)
		}
		list("confirmed", du.Confirmed)
		list(words(du.Reason), du.Missed)
		list(words(e.Event), du.Cells)
		for _, ue := range du.UEs {
			list(fmt.Sprint("UE ", ue.ID), []string{ue.Cell})
		}
	}
}
