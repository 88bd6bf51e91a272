package output

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// table prints columns. Flush reports any error.
type table struct {
	Printer
	*tabwriter.Writer
}

func (p Printer) newTable() *table { return &table{p, tabwriter.NewWriter(p.Out, 0, 0, 2, ' ', 0)} }

func (t *table) row(columns ...string) {
	for i, column := range columns {
		columns[i] = escape.Text(cmp.Or(column, "-"))
	}
	_, _ = fmt.Fprintln(t, strings.Join(columns, "\t"))
}

// cellList lists all of some cells by their identities, and puts the name of each after it.
func cellList(cells []string, names map[string]string) string {
	named := make([]string, len(cells))
	for i, cell := range cells {
		named[i] = view.Named(cell, names[cell])
	}
	return strings.Join(named, " ")
}
