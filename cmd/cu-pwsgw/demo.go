package main

import (
	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sim/demo"
)

func demoCommand() *cobra.Command {
	var options demo.Options
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch warnings pass through the gateway, on loopback",
		Long: `Start the gateway, a simulated AMF and three simulated DUs on loopback, send and
cancel two test warnings, send a CAP alert, and show what phones would read. It needs
no root and no particular port, and fails if any outcome is wrong.`,
		Example: "  cu-pwsgw demo\n  cu-pwsgw demo --inline\n  cu-pwsgw demo --serve",
		Args:    cobra.NoArgs,
	}
	cmd.Flags().BoolVar(&options.Inline, "inline", false, "put the gateway in front of a simulated CU that has no PWS")
	serve := cmd.Flags().Bool("serve", false, "keep running, behind the admin server's page")
	listen := cmd.Flags().String("listen", "127.0.0.1:0", "the page's `ADDRESS`; port 0 is any that is free")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *serve {
			options.Serve = *listen
		}
		return demo.Run(cmd.Context(), cmd.OutOrStdout(), options)
	}
	return cmd
}
