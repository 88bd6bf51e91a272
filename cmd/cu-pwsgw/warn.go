package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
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
  cu-pwsgw warn --config config.yaml --kind extreme --real --text "Gas leak. Leave hall 3." --count 0
  cu-pwsgw warn --config config.yaml --cap alert.xml --dry-run`,
	}
	var d description
	d.addFlags(cmd, "the Serial Number (default: a fresh one)", "allow a warning that is not a test, or that stops a real one")
	requireAll := cmd.Flags().Bool("require-all", false, "fail unless every cell confirms, and every entry of the area names one")
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		if err := d.load(cmd); err != nil {
			return err
		}
		answer, raw, err := warn(c, &d)
		if err != nil {
			return err
		}
		if c.json {
			err = c.printJSON(raw)
		} else {
			err = printAnswer(cmd, answer, *cells)
		}
		return cmp.Or(err, checkOutcome(answer, *requireAll))
	}
	return cmd
}

// warn asks the gateway. A dry run that the gateway cannot be asked for is made from its file.
func warn(c *client, d *description) (a *view.Answer, raw []byte, err error) {
	path, query, body := "warnings", url.Values(nil), d.capXML
	if d.message != nil {
		path, query, c.bodyType = "cap", admin.CAPQuery(d.WarningRequest, d.asOf), admin.CAPType
	} else if body, err = json.Marshal(d.WarningRequest); err != nil {
		return nil, nil, err
	}
	a, raw, err = fetch[*view.Answer](c, http.MethodPost, path, query, body)
	if err == nil || !d.DryRun || c.cfg == nil {
		return a, raw, err
	}
	if c.cfg.Admin.AllowWarnings && c.cfg.Admin.Listen != "" && !errors.Is(err, errNoAnswer) {
		return nil, nil, err // the gateway has refused it
	}
	if a, err = d.dryRunAlone(c.cfg, new(alert.Ledger)); err != nil {
		return nil, nil, err
	}
	a.Notes = append(a.Notes, "the gateway cannot be asked, so this is by its file alone, as if nothing were on air")
	raw, err = json.Marshal(a)
	return a, raw, err
}

// checkOutcome returns an error unless each warning has reached a cell, or if all is set every cell,
// and each cancel was answered.
func checkOutcome(a *view.Answer, all bool) error {
	if a.Entry == nil && slices.Contains(a.Notes, alert.TouchesNoCell) {
		return errNoCell
	}
	for _, e := range a.Entries() {
		switch {
		case a.DryRun:
		case e.Content == nil && e.CancelOwed():
			return errCancelOwed
		case e.Content == nil:
		case e.Confirmed == 0:
			return errNoCell
		case all && e.Confirmed < e.Asked:
			return fmt.Errorf("%d of %d cells did not confirm", e.Asked-e.Confirmed, e.Asked)
		}
		if all && e.Unmatched != nil {
			return fmt.Errorf("no cell matched %s", e.Unmatched.Describe(8))
		}
	}
	if all && len(a.Unplaced) > 0 {
		return fmt.Errorf("%s could not be placed", view.Count(len(a.Unplaced), "cell"))
	}
	return nil
}
