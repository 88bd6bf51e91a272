package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
)

func warnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "warn",
		Short: "Have a running gateway broadcast a warning",
		Long: `Have a running gateway broadcast a warning, as if an AMF had sent it. This sounds
real phones, so it needs admin.allow_warnings and the token, and --real for
anything but a test, or for stopping anything but a test. It prints a summary and
the cells that were missed, and fails if no cell confirms.` + kindsHelp(),
		Example: `  cu-pwsgw warn --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw warn --config config.yaml --kind extreme --real --text "Gas leak. Leave hall 3." --count 0`,
	}
	var asked admin.WarningRequest
	identityFlags(cmd, &asked.Spec, "the Serial Number (default: a fresh one)")
	contentFlags(cmd, &asked.Spec)
	cmd.Flags().BoolVar(&asked.Real, "real", false, "allow a warning that is not a test, or that stops a real one")
	requireAll := cmd.Flags().Bool("require-all", false, "fail unless every cell confirms, and every entry of the area names one")
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		if !utf8.ValidString(asked.Text) { // JSON would quietly change it
			return errors.New("the text is not UTF-8")
		}
		body, err := json.Marshal(asked)
		if err != nil {
			return err
		}
		outcome, err := show(c, http.MethodPost, "warnings", nil, body, outcomeTable(*cells))
		switch {
		case err != nil:
			return err
		case outcome.Confirmed == 0:
			return errNoCell
		case *requireAll && outcome.Confirmed < outcome.Asked:
			return fmt.Errorf("%d of %d cells did not confirm", outcome.Asked-outcome.Confirmed, outcome.Asked)
		case *requireAll && outcome.Unmatched != nil:
			return fmt.Errorf("no cell matched %s", outcome.Unmatched.Describe(8))
		}
		return nil
	}
	return cmd
}

// outcomeTable prints a summary of a request, and the cells that it missed.
func outcomeTable(confirmedToo bool) func(*table, report.Entry) {
	return func(t *table, e report.Entry) {
		t.entryHeader()
		t.entry(e)
		t.cellsOf(e, confirmedToo)
	}
}
