package main

import (
	"github.com/spf13/cobra"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Show a running gateway's health, peers and cells",
		Example: "  cu-pwsgw status\n  cu-pwsgw status --config /etc/cu-pwsgw/config.yaml --cells",
	}
	check := cmd.Flags().Bool("check", false, "fail if the gateway has any problem")
	c := newClient(cmd)
	cmd.Flags().BoolVar(&c.Printer.Cells, "cells", false, "list every cell")
	cmd.RunE = func(*cobra.Command, []string) error { return c.Status(cmd.Context(), *check) }
	return cmd
}
