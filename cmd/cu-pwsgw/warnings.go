package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func warningsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "warnings [ALERT]",
		Short:   "Show what is on air, and which cells do not have it",
		Example: "  cu-pwsgw warnings\n  cu-pwsgw warnings A17 --cells\n  cu-pwsgw warnings --json",
	}
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeArgument(c.liveAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		none := "No warning is running or is owed a cancel."
		for _, name := range args {
			a, _, err := fetch[view.Alert](c, http.MethodGet, "alerts/"+url.PathEscape(name), nil, nil)
			if err != nil {
				return err
			}
			none = fmt.Sprintf("%s has ended, at %s, and no cell is owed its cancel.", a.Name, clock(a.Ended))
		}
		_, err := show(c, http.MethodGet, "warnings", url.Values{"alert": args}, nil, func(t *table, live []view.Warning) {
			if len(live) == 0 {
				t.row(none)
			} else {
				t.warnings(live, *cells)
			}
		})
		return err
	}
	return cmd
}

func (t *table) warnings(live []view.Warning, confirmedToo bool) {
	t.row("WARNING", "SINCE", "CELLS", "TEXT")
	var details [][]string
	for _, w := range live {
		title := withAlert(w.Alert, cmp.Or(w.Name(), "Cancel-all"))
		t.row(title, clock(w.Since), view.Tally(w.Cells), w.Reading())
		if w.Place != nil {
			t.row(" ", " ", "  in", strings.Join(w.Place, ", "))
		}
		if !w.Ends.IsZero() {
			t.row(" ", " ", "  ends", clock(w.Ends))
		}
		if w.Content != nil && w.Shapes != nil {
			t.row(" ", " ", "  shapes", w.Shapes.String())
		}
		for i := 0; w.Content != nil && i < len(w.Remarks); i++ {
			t.row(" ", " ", "  remark", w.Remarks[i])
		}
		for _, du := range w.DUs {
			for _, state := range view.States() {
				if cells := du.Cells[state]; len(cells) > 0 && (confirmedToo || state != pws.Confirmed) {
					details = append(details, []string{title, view.Named(fmt.Sprint(du.ID), du.Name), view.Words(state), cellList(cells, du.CellNames)})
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
