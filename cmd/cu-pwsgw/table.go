package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// table prints columns, in which whatever came from outside stays text. Flush
// reports any error.
type table struct{ *tabwriter.Writer }

func newTable(out io.Writer) *table { return &table{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)} }

func (t *table) row(columns ...string) {
	for i, column := range columns {
		columns[i] = escape.Text(cmp.Or(column, "-"))
	}
	_, _ = fmt.Fprintln(t, strings.Join(columns, "\t"))
}

func clock(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// tally reads like "3 confirmed, 1 in doubt".
func tally[K ~string](counts map[K]int) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprint(counts[key], " ", words(key)))
	}
	return strings.Join(parts, ", ")
}

func words[K ~string](code K) string { return strings.ReplaceAll(string(code), "_", " ") }

func name(id *report.Identity) string {
	if id == nil {
		return ""
	}
	return id.ID().String() + " " + id.Title()
}

func reading(c *report.Content) string {
	switch {
	case c == nil:
		return ""
	case c.Unreadable != "":
		return "(" + c.Unreadable + ")"
	case c.Primary != "":
		return strings.TrimSpace("[" + c.Primary + "] " + c.Text)
	}
	return c.Text
}
