package main

import (
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/client"
)

func historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [ALERT | WARNING]",
		Short: "Show the journal, newest first",
		Long: `Show the journal, newest first, or just its entries about one alert or warning. If
there are older entries than those shown, it says so. It reads the journal's files
if the gateway is not running.`,
		Example: `  cu-pwsgw history --since 1d
  cu-pwsgw history --cell 0x66c011 --event failure,restart --all
  cu-pwsgw history 4352/0x4000 --json > entries.json`,
	}
	query := url.Values{}
	queryFlag(cmd, query, "limit", "at most `N` entries (default 100)")
	queryFlag(cmd, query, "before", "go on from a `POSITION` that the page before has named")
	queryFlag(cmd, query, "identifier", "only this Message Identifier `N`")
	queryFlag(cmd, query, "serial", "only this Serial Number `N`")
	queryFlag(cmd, query, "cell", "only entries about this `CELL`")
	queryFlag(cmd, query, "event", "only these `EVENTS`, such as write, duplicate, cancel or failure")
	flags := cmd.Flags()
	for _, flag := range []string{"since", "until"} {
		const formats = "as it is printed, 2026-03-11 05:46 in UTC, or 2h or 1d for so long ago"
		usage := "only entries " + flag + " a `TIME`: " + formats
		flags.Func(flag, usage, func(text string) error {
			t, err := client.ParseTime(text, time.Local)
			query.Set(flag, t.UTC().Format(time.RFC3339Nano))
			return err
		})
	}
	all := flags.Bool("all", false, "show every entry, however many there are")
	cmd.MarkFlagsMutuallyExclusive("all", "limit")
	c := newClient(cmd)
	flags.BoolVar(&c.Printer.Cells, "cells", false, "list the cells of each entry")
	journalFlag(cmd, c)
	cmd.Args = oneArgument
	cmd.ValidArgsFunction = completeArgument(offers{c}.recentAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return c.History(cmd.Context(), argument(args), query, *all)
	}
	return cmd
}
