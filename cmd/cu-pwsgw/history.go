package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

func historyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [WARNING]",
		Short: "Show the journal, newest first",
		Long: `Show the journal, newest first, or just its entries about one warning. If there are
older entries than those shown, it says so. It reads the journal's files if the
gateway is not running.`,
		Example: `  cu-pwsgw history --since 1d
  cu-pwsgw history --cell 0x66c011 --event failure,restart --all
  cu-pwsgw history 4352/0x3000 --json > entries.json`,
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
		flags.Func(flag, "only "+flag+" a `TIME`: 2026-03-11T05:46:00Z, 2026-03-11 (UTC), or 2h or 1d for so long ago", func(text string) error {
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
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			id, err := alert.ParseID(args[0])
			if err != nil {
				return err
			}
			query.Set("identifier", fmt.Sprint(id.Identifier))
			query.Set("serial", fmt.Sprint(id.Serial))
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
		if c.json {
			c.cmd.Println(map[bool]string{true: "[]", false: "\n]"}[shown == 0])
		}
		return nil
	}
}

// printEntry prints a row, or the next element of a JSON array.
func printEntry(c *client, t *table, raw json.RawMessage, first, listCells bool) error {
	if c.json {
		var indented bytes.Buffer
		err := json.Indent(&indented, raw, "  ", "  ")
		c.cmd.Print(map[bool]string{true: "[", false: ","}[first], "\n  ", escape.JSON(indented.String()))
		return err
	}
	var e report.Entry
	err := json.Unmarshal(raw, &e)
	if t.entry(e); listCells {
		t.cellsOf(e, true)
	}
	return err
}

func (t *table) entryHeader() { t.row("TIME", "EVENT", "FROM", "WARNING", "CELLS", "TEXT") }

func (t *table) entry(e report.Entry) {
	cells := ""
	if e.Totals != nil {
		cells = strings.TrimSuffix(fmt.Sprintf("%d of %d confirmed, %s", e.Confirmed, e.Asked, report.Tally(e.Missed)), ", ")
	} else if len(e.DUs) > 0 && len(e.DUs[0].Cells) > 0 {
		cells = report.Named(fmt.Sprintf("%d of DU %d", len(e.DUs[0].Cells), e.DUs[0].ID), e.DUs[0].Name)
	}
	t.row(clock(e.Time), e.Label(), e.From, e.Name(), cells, cmp.Or(e.Note, e.Reading()))
	if e.Totals != nil && e.Duplicates > 0 && !e.Duplicate {
		t.detail("had it already", report.Count(e.Duplicates, "cell"))
	}
	if e.Unmatched != nil {
		t.detail("matched no cell", e.Unmatched.Describe(math.MaxInt))
	}
	for _, stopped := range e.Stops {
		id, _ := alert.ParseID(stopped) // the gateway has printed it
		t.detail("stopped", stopped+" "+cbs.KindOf(id.Identifier).String())
	}
	if e.Content != nil && e.Shapes != nil {
		t.detail("shapes", e.Shapes.String())
	}
	if e.Content != nil {
		for _, remark := range e.Remarks {
			t.detail("remark", remark)
		}
	}
}

// detail is a row under that of an entry.
func (t *table) detail(what, text string) { t.row(" ", " ", " ", " ", "  "+what, text) }

func (t *table) cellsOf(e report.Entry, confirmedToo bool) {
	for _, du := range e.DUs {
		list := func(what string, cells []string, broadcasts []uint16) {
			cells = slices.Clone(cells)
			for i, cell := range cells {
				if cells[i] = report.Named(cell, du.CellNames[cell]); i < len(broadcasts) {
					cells[i] += fmt.Sprintf(" (%d broadcast)", broadcasts[i])
				}
			}
			if len(cells) > 0 {
				t.detail(report.Named(fmt.Sprint("DU ", du.ID), du.Name)+" "+what, strings.Join(cells, " "))
			}
		}
		if confirmedToo {
			list("confirmed", du.Confirmed, du.Broadcasts)
		}
		if confirmedToo || e.Content != nil || du.Reason != fanout.NotListed { // in a cancel, those had nothing to stop
			list(report.Words(du.Reason), du.Missed, nil)
		}
		list(report.Words(e.Event), du.Cells, du.Broadcasts)
		for _, ue := range du.UEs {
			list(fmt.Sprint("UE ", ue.ID), []string{ue.Cell}, nil)
		}
	}
}
