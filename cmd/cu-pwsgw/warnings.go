package main

import (
	"github.com/spf13/cobra"
)

func warningsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "warnings [ALERT]",
		Short:   "Show what is on air and where, and which cells do not have it",
		Example: "  cu-pwsgw warnings\n  cu-pwsgw warnings A17 --cells\n  cu-pwsgw warnings --json",
	}
	c := newClient(cmd)
	cmd.Flags().BoolVar(&c.Printer.Cells, "cells", false, "list every cell, the confirmed ones too")
	cmd.Args = oneArgument
	cmd.ValidArgsFunction = completeArgument(offers{c}.liveAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error { return c.Warnings(cmd.Context(), argument(args)) }
	return cmd
}
