package main

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func warningsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "warnings",
		Short:   "Show what is on air, and which cells do not have it",
		Example: "  cu-pwsgw warnings\n  cu-pwsgw warnings --json",
	}
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		_, err := show(c, http.MethodGet, "warnings", nil, nil, func(t *table, live []view.Warning) { t.warnings(live, *cells) })
		return err
	}
	return cmd
}

func (t *table) warnings(live []view.Warning, confirmedToo bool) {
	if len(live) == 0 {
		t.row("No warning is running or is owed a cancel.")
		return
	}
	t.row("WARNING", "SINCE", "CELLS", "TEXT")
	var details [][]string
	for _, w := range live {
		title := cmp.Or(w.Name(), "Cancel-all")
		t.row(title, clock(w.Since), view.Tally(w.Cells), w.Reading())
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
