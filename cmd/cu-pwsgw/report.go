package main

import (
	"errors"
	"net/http"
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
	for _, flag := range [][2]string{
		{"format", "the `FORMAT`: text, csv, json or html (default text)"},
		{"use", "if the serial number was used for several warnings, report on the `N`th (default: the latest)"},
	} {
		cmd.Flags().Func(flag[0], flag[1], func(text string) error { query.Set(flag[0], text); return nil })
	}
	completeFrom(cmd, "format", "text", "csv", "json", "html")
	c := newClient(cmd).orJournal()
	cmd.MarkFlagsMutuallyExclusive("format", "json")
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeArgument(c.recentAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New("name an alert or a warning, as in A17 or 4370/0x4000: cu-pwsgw history --event write lists them")
		}
		name, id, err := parseSubject(args[0])
		if err != nil {
			return err
		}
		path := "warnings/" + id.String()
		if name != "" {
			path = "alerts/" + name
		}
		if c.json {
			query.Set("format", "json")
		}
		answer, err := c.do(http.MethodGet, path+"/report", query, nil)
		switch {
		case err != nil:
		case answer.header.Get("Content-Type") == "application/json":
			err = c.printJSON(answer.body)
		default:
			_, err = cmd.OutOrStdout().Write(answer.body)
		}
		return err
	}
	return cmd
}
