package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

func warnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "warn",
		Short: "Have a running gateway broadcast a warning",
		Long: `Have a running gateway broadcast a warning, as if an AMF had sent it. This sounds
real phones, so it needs admin.allow_warnings and the token, and --real for
anything but a test. It fails if no cell confirms.` + kindsHelp(),
		Example: `  cu-pwsgw warn --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw warn --config config.yaml --kind extreme --real --text "Gas leak. Leave hall 3." --count 0`,
	}
	var asked admin.WarningRequest
	identityFlags(cmd, &asked.Spec, "the Serial Number (default: a fresh one)")
	contentFlags(cmd, &asked.Spec)
	cmd.Flags().BoolVar(&asked.Real, "real", false, "allow a warning that is not a test")
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		if !utf8.ValidString(asked.Text) { // JSON would quietly change it
			return errors.New("the text is not UTF-8")
		}
		body, err := json.Marshal(asked)
		if err != nil {
			return err
		}
		outcome, err := show(c, http.MethodPost, "warnings", nil, body, (*table).outcome)
		if err == nil && outcome.Confirmed == 0 {
			return errNoCell
		}
		return err
	}
	return cmd
}

func (t *table) outcome(e report.Entry) { t.history([]report.Entry{e}, true) }

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel",
		Short: "Have a running gateway stop a warning",
		Long: `Have a running gateway stop a warning, whoever sent it. It needs
admin.allow_warnings and the token. Without --serial it stops the one live warning
of that kind, and of that text if one is given. It fails if no cell had the
warning, or if a DU is still owed the cancel.`,
		Example: `  cu-pwsgw cancel --config config.yaml --identifier 4370 --serial 0x3000
  cu-pwsgw cancel --config config.yaml --text "Flood drill"
  cu-pwsgw cancel --config config.yaml --cancel-all --tai 2`,
	}
	var spec alert.Spec
	identityFlags(cmd, &spec, "the Serial Number")
	contentFlags(cmd, &spec)
	cmd.Flags().Bool("real", false, "")
	for _, ofWarnOnly := range []string{"period", "count", "replace", "real"} {
		cmd.Flags().Lookup(ofWarnOnly).Hidden = true // so that a warn command can be edited into its cancel
	}
	all := cmd.Flags().Bool("cancel-all", false, "stop every warning in the area")
	for _, flag := range []string{"kind", "identifier", "serial", "text"} {
		cmd.MarkFlagsMutuallyExclusive("cancel-all", flag)
	}
	c := newClient(cmd)
	cmd.RunE = func(*cobra.Command, []string) error { return cancel(c, spec, *all) }
	return cmd
}

func cancel(c *client, spec alert.Spec, all bool) error {
	path, query := "warnings", url.Values{"cells": spec.Cells, "tais": spec.TAIs, "emergency_areas": spec.EmergencyAreas}
	if all {
		query.Set("all", "true")
	} else {
		id, err := spec.ID(func(uint16) uint16 { return 0 })
		if err == nil && spec.Serial == nil {
			id.Serial, err = onlyLive(c, id.Identifier, spec.Text)
		}
		if err != nil {
			return err
		}
		path += "/" + id.String()
	}
	outcome, err := show(c, http.MethodDelete, path, query, nil, (*table).outcome)
	switch {
	case err != nil:
		return err
	case outcome.Confirmed+outcome.Missed[fanout.NotListed] < outcome.Asked:
		return errors.New("not every DU has answered: the gateway will send them the cancel again")
	case outcome.Confirmed == 0:
		return errors.New("no cell had it on air")
	}
	return nil
}

func onlyLive(c *client, identifier uint16, text string) (serial uint16, err error) {
	live, _, err := fetch[[]report.Warning](c, http.MethodGet, "warnings", url.Values{"cells": {"false"}}, nil)
	found := 0
	for _, w := range live {
		if w.Identity != nil && w.Content != nil && w.Identifier == identifier && (text == "" || w.Text == text) {
			serial, found = w.Serial, found+1
		}
	}
	if err == nil && found != 1 {
		err = fmt.Errorf("%d live warnings fit, so give --identifier and --serial: cu-pwsgw warnings lists them", found)
	}
	return serial, err
}
