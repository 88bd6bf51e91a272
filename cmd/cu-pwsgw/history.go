package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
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
	query, flags := url.Values{}, cmd.Flags()
	for _, flag := range [][2]string{
		{"limit", "at most `N` entries (default 100)"},
		{"before", "go on from a `POSITION` that the page before has named"},
		{"identifier", "only this Message Identifier `N`"},
		{"serial", "only this Serial Number `N`"},
		{"cell", "only entries about this `CELL`"},
		{"event", "only these `EVENTS`, such as write, duplicate, cancel or failure"},
	} {
		flags.Func(flag[0], flag[1], func(text string) error { query.Set(flag[0], text); return nil })
	}
	for _, flag := range []string{"since", "until"} {
		flags.Func(flag, "only entries "+flag+" a `TIME`: 2026-03-11T05:46:00Z, 2026-03-11 (UTC), or 2h or 1d for so long ago", func(text string) error {
			t, err := admin.ParseTime(text)
			query.Set(flag, t.Format(time.RFC3339Nano))
			return err
		})
	}
	all := flags.Bool("all", false, "show every entry, however many there are")
	cells := flags.Bool("cells", false, "list the cells of each entry")
	cmd.MarkFlagsMutuallyExclusive("all", "limit")
	c := newClient(cmd).orJournal()
	cmd.Args = cobra.MaximumNArgs(1)
	cmd.ValidArgsFunction = completeArgument(c.recentAlerts)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		for _, subject := range args {
			name, id, err := parseSubject(subject)
			switch {
			case err != nil:
				return err
			case name != "":
				query.Set("alert", name)
			default:
				query.Set("identifier", fmt.Sprint(id.Identifier))
				query.Set("serial", fmt.Sprint(id.Serial))
			}
		}
		return history(c, query, *all, *cells)
	}
	return cmd
}

// history prints one page, or all of them.
func history(c *client, query url.Values, all, listCells bool) error {
	t, shown := newTable(c.cmd.OutOrStdout()), 0
	if !c.json {
		t.entryHeader()
	}
	for {
		answer, err := c.do(http.MethodGet, "history", query, nil)
		var entries []json.RawMessage
		if err = cmp.Or(err, json.Unmarshal(answer.body, &entries)); err != nil {
			return err
		}
		for _, raw := range entries {
			if err := printEntry(c, t, raw, shown == 0, listCells); err != nil {
				return err
			}
			shown++
		}
		if err := t.Flush(); err != nil {
			return err
		}
		if next := answer.nextPage(); next != "" && all {
			query.Set("before", next)
			continue
		} else if next != "" {
			defer c.cmd.PrintErrf("There are more entries than these %d: add --all, or --before %s for the next page.\n", shown, next)
		}
		if c.json && shown == 0 {
			c.cmd.Println("[]")
		} else if c.json {
			c.cmd.Println("\n]")
		}
		return nil
	}
}

// printEntry prints a row, or the next element of a JSON array.
func printEntry(c *client, t *table, raw json.RawMessage, first, listCells bool) error {
	if c.json {
		var indented bytes.Buffer
		err := json.Indent(&indented, raw, "  ", "  ")
		separator := ","
		if first {
			separator = "["
		}
		c.cmd.Print(separator, "\n  ", string(escape.JSON(indented.Bytes())))
		return err
	}
	var e view.Entry
	err := json.Unmarshal(raw, &e)
	t.entry(e)
	if listCells {
		t.cellsOf(e, true)
	}
	return err
}
