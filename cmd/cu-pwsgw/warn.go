package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

func warnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "warn [PREPARED | ALERT]",
		Short: "Have a running gateway broadcast an alert",
		Long: `Have a running gateway broadcast an alert: one that the flags describe, or a prepared
one of its configuration. Name an alert that is live, such as A17, to bring it to
the cells that lack it, or give it to --update to correct it.

This sounds real phones, so it needs admin.allow_warnings and the token, and --real
for anything but a test, or for stopping anything but a test. It prints the cells
that were missed, what has changed, and last whether people were warned. It fails if
no cell confirms, or if an earlier text may still be on air.`,
		Example: `  cu-pwsgw warn --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw warn --config config.yaml evacuate --area "Tank farm" --real
  cu-pwsgw warn --config config.yaml --update A17 --text "Use the north gate." --real
  cu-pwsgw warn --config config.yaml --cap alert.xml --dry-run`,
	}
	var d description
	d.addFlags(cmd, "the Serial Number (default: a fresh one)", "allow a warning that is not a test, or that stops a real one")
	cmd.Flags().StringVar(&d.Update, "update", "", "correct this `ALERT`, and keep all that you do not give")
	cmd.MarkFlagsMutuallyExclusive("update", "cap")
	yes := cmd.Flags().Bool("yes", false, "ask no question at a terminal")
	requireAll := cmd.Flags().Bool("require-all", false, "fail unless every cell confirms, and every entry of the area names one")
	cells := cmd.Flags().Bool("cells", false, "list the confirmed cells too")
	c := newClient(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeArgument(c.preparedAlerts, c.liveAlerts)
	listKindsInHelp(cmd, c)
	completeWith(cmd, "kind", c.shownKinds)
	completeWith(cmd, "area", c.areas)
	completeWith(cmd, "update", c.liveAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := d.load(cmd); err != nil {
			return err
		}
		if err := d.takeArgument(args); err != nil {
			return err
		}
		if !d.DryRun && !*yes && atTerminal(cmd) {
			rehearsal := d
			rehearsal.DryRun = true
			if err := askIfInDoubt(c, "Send it?", func() (*view.Answer, []byte, error) { return warn(c, &rehearsal) }); err != nil {
				return err
			}
		}
		answer, raw, err := warn(c, &d)
		if err != nil {
			return err
		}
		err = c.showAnswer(raw, answer, *cells)
		return cmp.Or(err, c.conclude(answer, warnFails(answer, *requireAll)))
	}
	return cmd
}

// takeArgument reads the name of a prepared alert, or of one that is to be sent again.
func (d *description) takeArgument(args []string) error {
	if len(args) == 0 {
		return nil
	}
	name, sent := alert.ParseName(args[0])
	switch {
	case name == "":
		return errors.New("the name of the alert is empty")
	case d.Message != nil:
		return errors.New("name an alert or give --cap, not both")
	case sent && d.Update != "":
		return fmt.Errorf("%s has been sent, and so cannot correct another: give --update a text or a prepared alert", name)
	case sent:
		d.Update = name
	default:
		d.Prepared = args[0]
	}
	return nil
}

// warn asks the gateway. A dry run that the gateway cannot be asked for is made from its file.
func warn(c *client, d *description) (a *view.Answer, raw []byte, err error) {
	path, query, body := "warnings", url.Values(nil), d.capXML
	if d.Message != nil {
		path, query, c.bodyType = "cap", admin.CAPQuery(d.Request), admin.CAPType
	} else if body, err = json.Marshal(d.Request); err != nil {
		return nil, nil, err
	}
	a, raw, err = c.ask(http.MethodPost, path, query, body)
	if err == nil || !d.DryRun || c.cfg == nil || d.Update != "" {
		return a, raw, err
	}
	if c.cfg.Admin.AllowWarnings && c.cfg.Admin.Listen != "" && !errors.Is(err, errNoAnswer) {
		return nil, nil, err // the gateway has refused it
	}
	change, err := d.changeOffline(c.cmd.Context(), c.cfg, homeOf(c.cfg), desk.NewOffline())
	if err != nil {
		return nil, nil, err
	}
	a = view.DryRunOf(change, c.cfg.Details())
	a.Unasked = true
	a.Notes = append(a.Notes, "the gateway cannot be asked, so this is by its file alone, as if nothing were on air")
	a.Judge()
	raw, err = json.Marshal(a)
	return a, raw, err
}
