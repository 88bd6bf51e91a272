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

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel [ALERT | WARNING]",
		Short: "Have a running gateway stop an alert or a warning",
		Long: `Have a running gateway stop an alert in all its languages, or one warning, whoever
sent it. It needs admin.allow_warnings and the token. Name a warning as it is
printed, or by any of its kind, serial number and text if only one live warning
fits. With none of them it stops the one live test. With an area it stops it only
there. It fails if nothing was live, or if a DU that may have it, or an earlier text
of the alert, is still owed the cancel.`,
		Example: `  cu-pwsgw cancel --config config.yaml A17
  cu-pwsgw cancel --config config.yaml A17 --area Quay
  cu-pwsgw cancel --config config.yaml 4370/0x4000
  cu-pwsgw cancel --config config.yaml --text "Flood drill"
  cu-pwsgw cancel --config config.yaml --cancel-all --tai 2`,
	}
	var spec alert.Spec
	identityFlags(cmd, &spec, "the Serial Number")
	contentFlags(cmd, &spec)
	cmd.Flags().Bool("real", false, "")
	cmd.Flags().Bool("require-all", false, "")
	for _, ofWarnOnly := range []string{"period", "count", "duration", "replace", "real", "require-all"} {
		cmd.Flags().Lookup(ofWarnOnly).Hidden = true // so that a warn command can be edited into its cancel
	}
	all := cmd.Flags().Bool("cancel-all", false, "stop every warning in the area")
	for _, flag := range []string{"kind", "identifier", "serial", "text"} {
		cmd.MarkFlagsMutuallyExclusive("cancel-all", flag)
	}
	cells := cmd.Flags().Bool("cells", false, "list the cells that stopped, with their broadcasts")
	yes := cmd.Flags().Bool("yes", false, "ask no question at a terminal")
	c := newClient(cmd)
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeArgument(c.liveAlerts)
	completeFrom(cmd, "kind", cbs.KindNames()...)
	completeWith(cmd, "area", c.areas)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		what, err := whatToCancel(c, args, spec, *all)
		if err != nil {
			return err
		}
		if what.All && !*yes && atTerminal(cmd) {
			if err := askIfInDoubt(c, "Stop them?", func() (*view.Answer, []byte, error) { return cancel(c, what, spec.Area, true) }); err != nil {
				return err
			}
		}
		answer, raw, err := cancel(c, what, spec.Area, false)
		if err != nil {
			return err
		}
		err = c.showAnswer(raw, answer, *cells)
		byNumbers := what.Alert == "" && !what.All
		if byNumbers && answer.Entry != nil {
			mentionOtherLanguages(c, *answer.Entry)
		}
		return cmp.Or(err, c.conclude(answer, cancelFails(answer)))
	}
	return cmd
}

// whatToCancel reads the argument, or else the flags.
func whatToCancel(c *client, args []string, spec alert.Spec, all bool) (what alert.Stopping, err error) {
	byFlags := all || spec.HasKind() || spec.Serial != nil || spec.Text != ""
	switch {
	case len(args) > 0 && byFlags:
		err = errors.New("name the warning in one way: as it is printed, or by flags")
	case len(args) > 0:
		what.Alert, what.ID, err = parseSubject(args[0])
	case all:
		what.All = true
	default:
		what.ID, err = findWarning(c, spec)
	}
	return what, err
}

func cancel(c *client, what alert.Stopping, area alert.Area, dryRun bool) (*view.Answer, []byte, error) {
	query := admin.AreaQuery(area)
	if dryRun {
		query.Set("dry_run", "true")
	}
	path := "warnings"
	switch {
	case what.Alert != "":
		path = "alerts/" + what.Alert
	case what.All:
		query.Set("all", "true")
	default:
		path += "/" + what.ID.String()
	}
	return c.ask(http.MethodDelete, path, query, nil)
}

// mentionOtherLanguages names the live warnings that are the cancelled one in another language.
func mentionOtherLanguages(c *client, cancelled view.Entry) {
	live, _ := liveWarnings(c) // the cancel is done, whatever becomes of this
	for _, w := range live {
		if w.Identity == nil || w.ID() == cancelled.ID() || w.Content == nil {
			continue
		}
		if w.Alert != "" && w.Alert == cancelled.Alert || w.Serial == cancelled.Serial && w.Kind == cancelled.Kind {
			c.cmd.PrintErrf("%s is still live: cu-pwsgw cancel %s stops it.\n", w.Name(), cmp.Or(w.Alert, w.ID().String()))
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
	if err != nil {
		return named, err
	}
	// An alert of a kind has the identifier that the site's phones show, and an AMF's warning may have the standard one.
	standard := named.Identifier
	if spec.Identifier == nil {
		named.Identifier = c.identifierFor(standard)
	}
	anyKind := !spec.HasKind() && (spec.Serial != nil || spec.Text != "")
	unambiguous := spec.Serial != nil && !anyKind && named.Identifier == standard
	if unambiguous {
		return named, nil
	}
	live, err := liveWarnings(c)
	live = slices.DeleteFunc(live, func(w view.Warning) bool {
		fitsKind := w.Identity != nil && (anyKind || w.Identifier == standard || w.Identifier == named.Identifier)
		if !fitsKind {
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
		fitting = append(fitting, withAlert(w.Alert, w.Name()))
	}
	return named, fmt.Errorf("%d live warnings fit, so name one as in cancel A17 or cancel 4370/0x4000: %s", len(live), cmp.Or(strings.Join(fitting, ", "), "cu-pwsgw warnings lists them"))
}
