package main

import (
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel [ALERT | PREPARED | WARNING]",
		Short: "Have a running gateway stop an alert or a warning",
		Long: `Have a running gateway stop an alert in all its languages, or one warning, whoever
sent it. It needs admin.allow_warnings and the token. The name of a prepared alert
means the one live alert that was sent as that. Name a warning as it is printed, or
by any of its kind, serial number and text if only one live warning fits. With none
of them it stops the one live test. With an area it stops it only there. It fails if
nothing was live, or if a DU that may have it, or an earlier text of the alert, is
still owed the cancel.`,
		Example: `  cu-pwsgw cancel --config config.yaml A17
  cu-pwsgw cancel --config config.yaml evacuate --area Quay
  cu-pwsgw cancel --config config.yaml 4370/0x4000
  cu-pwsgw cancel --config config.yaml --text "Flood drill"
  cu-pwsgw cancel --config config.yaml --cancel-all --tai 2`,
	}
	var stop client.Stop
	identityFlags(cmd, &stop.Spec, "the Serial Number")
	contentFlags(cmd, &stop.Spec)
	flags := cmd.Flags()
	flags.Bool("real", false, "")
	flags.Bool("require-all", false, "")
	for _, ofWarnOnly := range []string{"period", "count", "duration", "replace", "real", "require-all"} {
		flags.Lookup(ofWarnOnly).Hidden = true // so that a warn command can be edited into its cancel
	}
	flags.BoolVar(&stop.All, "cancel-all", false, "stop every warning in the area")
	for _, flag := range []string{"kind", "identifier", "serial", "text"} {
		cmd.MarkFlagsMutuallyExclusive("cancel-all", flag)
	}
	c := newClient(cmd)
	flags.BoolVar(&c.Printer.Cells, "cells", false, "list the cells that stopped, with their broadcasts")
	yesFlag(cmd, c)
	cmd.Args = oneArgument
	offer := offers{c}
	cmd.ValidArgsFunction = completeArgument(offer.liveAlerts)
	completeFrom(cmd, "kind", cbs.KindNames()...)
	completeWith(cmd, "area", offer.areas)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		stop.Subject = argument(args)
		return c.Cancel(cmd.Context(), stop)
	}
	return cmd
}
