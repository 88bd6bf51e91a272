package main

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report WARNING",
		Short: "Show which cells a warning has reached, and when",
		Long: `Show all that happened to one warning: who asked for it, how many cells it reached
and how soon, which it never reached, and each cell's gaps and end. It reads the
journal's files if the gateway is not running.`,
		Example: `  cu-pwsgw report 4370/0x3000
  cu-pwsgw report 4370/0x3000 --config config.yaml --format html > report.html`,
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
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errors.New("name a warning, as in 4370/0x3000: cu-pwsgw history --event write lists them")
		}
		id, err := alert.ParseID(args[0])
		if err != nil {
			return err
		}
		if c.json {
			query.Set("format", "json")
		}
		answer, err := c.do(http.MethodGet, "warnings/"+id.String()+"/report", query, nil)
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
