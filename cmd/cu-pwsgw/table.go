package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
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

// cellList puts each cell's name, if it has one, after it.
func cellList(cells []string, names map[string]string) string {
	named := make([]string, len(cells))
	for i, cell := range cells {
		named[i] = view.Named(cell, names[cell])
	}
	return strings.Join(named, " ")
}
