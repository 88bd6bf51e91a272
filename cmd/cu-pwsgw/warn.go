package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

func warnCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "warn [PREPARED | ALERT]",
		Short: "Have a running gateway broadcast an alert",
		Long: `Have a running gateway broadcast an alert: one that the flags describe, or a prepared
one of its configuration. Name an alert that is live, such as A17, to bring it to
the cells that lack it, or give it to --update to correct it.

This sounds real phones, so it needs admin.allow_warnings and the token, and --real
for anything but a test, or for stopping anything but a test. It prints what has
changed and what was missed, and last whether people were warned. It fails if no cell
confirms, or if a cell that is to lose the alert may still broadcast it.`,
		Example: `  cu-pwsgw warn --config config.yaml --text "Flood drill" --tai 2
  cu-pwsgw warn --config config.yaml evacuate --area "Tank farm" --real
  cu-pwsgw warn --config config.yaml --update A17 --text "Use the north gate." --real
  cu-pwsgw warn --config config.yaml all-clear --update A17 --real
  cu-pwsgw warn --config config.yaml --cap alert.xml --dry-run`,
	}
	var d description
	d.addFlags(
		cmd,
		"the Serial Number (default: a fresh one)",
		"allow a warning that is not a test, or that stops a real one",
	)
	flags := cmd.Flags()
	flags.StringVar(&d.Update, "update", "", "correct this `ALERT`, and keep all that you do not give")
	flags.BoolVar(&d.Resume, "resume", false, "send an alert that has been stopped again, as it was")
	cmd.MarkFlagsMutuallyExclusive("update", "cap")
	cmd.MarkFlagsMutuallyExclusive("resume", "cap")
	const requireUsage = "fail unless every cell confirms, and every entry of the area names one"
	requireAll := flags.Bool("require-all", false, requireUsage)
	c := newClient(cmd)
	flags.BoolVar(&c.Printer.Cells, "cells", false, "list each request with its cells, and in a dry run its pages")
	yesFlag(cmd, c)
	cmd.Args = oneArgument
	offer := offers{c}
	cmd.ValidArgsFunction = completeArgument(offer.preparedAlerts, offer.liveAlerts)
	listKindsInHelp(cmd, &c.ConfigFile)
	completeWith(cmd, "kind", offer.shownKinds)
	completeWith(cmd, "area", offer.areas)
	completeWith(cmd, "update", offer.liveAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := d.load(cmd); err != nil {
			return err
		}
		if err := d.takeArgument(argument(args)); err != nil {
			return err
		}
		return c.Warn(cmd.Context(), d.Warning, *requireAll)
	}
	return cmd
}

// takeArgument reads the name of a prepared alert, or of one that is to be sent again.
func (d *description) takeArgument(word string) error {
	name, sent := alert.ParseName(word)
	switch {
	case word == "":
	case d.Message != nil:
		return fmt.Errorf("name an alert, such as %q, or give --cap, not both", word)
	case sent && d.Update != "":
		return fmt.Errorf(
			"%s has been sent, and so cannot correct another: give --update a text or a prepared alert",
			name,
		)
	case sent:
		d.Update = name
	default:
		d.Prepared = word
	}
	return nil
}
