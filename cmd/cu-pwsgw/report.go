package main

import (
	"errors"
	"net/url"

	"github.com/spf13/cobra"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report ALERT | WARNING",
		Short: "Show which cells an alert or a warning has reached, and when",
		Long: `Show all that happened to one warning, or to an alert in all its languages and
corrections: who asked for it, how many cells it reached and how soon, which it
never reached, and each cell's gaps and end. It reads the journal's files if the
gateway is not running.`,
		Example: `  cu-pwsgw report A17
  cu-pwsgw report 4370/0x4000 --config config.yaml --format html > report.html`,
	}
	query := url.Values{"format": {"text"}}
	queryFlag(cmd, query, "format", "the `FORMAT`: text, csv, json or html (default text)")
	const useUsage = "if the serial number was used for several warnings, report on the `N`th (default: the latest)"
	queryFlag(cmd, query, "use", useUsage)
	completeFrom(cmd, "format", "text", "csv", "json", "html")
	c := newClient(cmd)
	journalFlag(cmd, c)
	cmd.MarkFlagsMutuallyExclusive("format", "json")
	cmd.Args = oneArgument
	cmd.ValidArgsFunction = completeArgument(offers{c}.recentAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New(
				"name an alert or a warning, as in A17 or 4370/0x4000: cu-pwsgw history --event write lists them",
			)
		}
		return c.Report(cmd.Context(), args[0], query)
	}
	return cmd
}
