package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel [WARNING]",
		Short: "Have a running gateway stop a warning",
		Long: `Have a running gateway stop a warning, whoever sent it. It needs
admin.allow_warnings and the token. Name the warning as it is printed, or by any of
its kind, serial number and text if only one live warning fits. With none of them it
stops the one live test. It fails if no cell had the warning, or if a DU is still
owed the cancel.`,
		Example: `  cu-pwsgw cancel --config config.yaml 4370/0x3000
  cu-pwsgw cancel --config config.yaml --text "Flood drill"
  cu-pwsgw cancel --config config.yaml --cancel-all --tai 2`,
	}
	var spec alert.Spec
	identityFlags(cmd, &spec, "the Serial Number")
	contentFlags(cmd, &spec)
	cmd.Flags().Bool("real", false, "")
	cmd.Flags().Bool("require-all", false, "")
	for _, ofWarnOnly := range []string{"period", "count", "replace", "real", "require-all"} {
		cmd.Flags().Lookup(ofWarnOnly).Hidden = true // so that a warn command can be edited into its cancel
	}
	all := cmd.Flags().Bool("cancel-all", false, "stop every warning in the area")
	for _, flag := range []string{"kind", "identifier", "serial", "text"} {
		cmd.MarkFlagsMutuallyExclusive("cancel-all", flag)
	}
	cells := cmd.Flags().Bool("cells", false, "list the cells that stopped, with their broadcasts")
	c := newClient(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			if *all || spec.Kind != "" || spec.Identifier != nil || spec.Serial != nil || spec.Text != "" {
				return errors.New("name the warning in one way: as it is printed, or by flags")
			}
			id, err := alert.ParseID(args[0])
			if err != nil {
				return err
			}
			spec.Identifier, spec.Serial = &id.Identifier, &id.Serial
		}
		return cancel(c, spec, *all, *cells)
	}
	return cmd
}

func cancel(c *client, spec alert.Spec, all, listCells bool) error {
	path, query := "warnings", url.Values{"cells": spec.Cells, "tais": spec.TAIs, "emergency_areas": spec.EmergencyAreas}
	if all {
		query.Set("all", "true")
	} else {
		id, err := findWarning(c, spec)
		if err != nil {
			return err
		}
		path += "/" + id.String()
	}
	outcome, err := show(c, http.MethodDelete, path, query, nil, func(t *table, e view.Entry) {
		t.entryHeader()
		t.entry(e)
		t.cellsOf(e, listCells)
	})
	if err == nil && !all {
		mentionOtherLanguages(c, outcome.ID())
	}
	switch {
	case err != nil:
		return err
	case outcome.CancelOwed():
		return errCancelOwed
	case outcome.Confirmed == 0:
		return errors.New("no cell had it on air")
	}
	return nil
}

var errCancelOwed = errors.New("not every DU has answered: the gateway will send them the cancel again")

// mentionOtherLanguages names the live warnings that are the cancelled one in another language.
func mentionOtherLanguages(c *client, id pws.WarningID) {
	live, _ := liveWarnings(c) // the cancel is done, whatever becomes of this
	for _, w := range live {
		if w.Identity != nil && w.ID() != id && w.Serial == id.Serial && w.Kind == cbs.KindOf(id.Identifier).Title {
			c.cmd.PrintErrf("%s is still live: cu-pwsgw cancel %s stops it.\n", w.Name(), w.ID())
		}
	}
}

func liveWarnings(c *client) ([]view.Warning, error) {
	live, _, err := fetch[[]view.Warning](c, http.MethodGet, "warnings", url.Values{"cells": {"false"}}, nil)
	return live, err
}

// findWarning returns the warning that a spec names, if need be by asking which are live.
func findWarning(c *client, spec alert.Spec) (pws.WarningID, error) {
	named, err := spec.ID(func(uint16) uint16 { return 0 })
	anyKind := spec.Kind == "" && spec.Identifier == nil && (spec.Serial != nil || spec.Text != "")
	if err != nil || spec.Serial != nil && !anyKind {
		return named, err
	}
	live, err := liveWarnings(c)
	live = slices.DeleteFunc(live, func(w view.Warning) bool {
		if w.Identity == nil || !anyKind && w.Identifier != named.Identifier {
			return true
		}
		if spec.Serial != nil {
			return w.Serial != named.Serial
		}
		return w.Content == nil || spec.Text != "" && w.Text != norm.NFC.String(spec.Text)
	})
	switch {
	case err != nil:
		return named, err
	case len(live) == 1:
		return live[0].ID(), nil
	case len(live) == 0 && spec.Serial != nil:
		return named, nil // a DU may have a test that the gateway has forgotten
	}
	var fitting []string
	for _, w := range live {
		fitting = append(fitting, w.Name())
	}
	return named, fmt.Errorf("%d live warnings fit, so name one as in cancel 4370/0x3000: %s", len(live), cmp.Or(strings.Join(fitting, ", "), "cu-pwsgw warnings lists them"))
}
