package report

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

// formula finds what a spreadsheet would run, also if it takes another sign for the separator.
var formula = regexp.MustCompile(`(^|[;,])(\s*"*[=+\-@＝＋－＠])`)

func writeCSV(w io.Writer, d Document, _ *time.Location) error {
	// Without the mark, Excel takes UTF-8 for a legacy code page.
	_, err := io.WriteString(w, "\ufeff")
	if err != nil {
		return err
	}
	out := csv.NewWriter(w)
	_ = out.Write([]string{ // Error reports any error
		"cell", "name", "du", "du_name", "state",
		"first_confirmed", "delay_ms", "gaps", "gap_details",
		"stopped", "stopped_by", "broadcasts",
		"warning", "use", "requested", "journal_gaps",
		"gnb", "alert", "language", "unreliable",
	})
	for _, r := range d.warnings() {
		for i := range r.Cells {
			_ = out.Write(r.row(&r.Cells[i])) // Error reports any error
		}
	}
	out.Flush()
	return out.Error()
}

func (r *Report) row(c *Cell) []string {
	var delay, broadcasts string
	if !c.FirstConfirmed.IsZero() {
		delay = fmt.Sprint(max(0, c.FirstConfirmed.Sub(r.Requested).Milliseconds()))
	}
	if c.Broadcasts != nil {
		broadcasts = fmt.Sprint(*c.Broadcasts)
	}
	var gaps []string
	for _, gap := range c.Gaps {
		gaps = append(gaps, gap.describe(stamp))
	}
	row := []string{
		c.Cell, c.Name, fmt.Sprint(c.DU), c.DUName, string(c.State),
		stamp(c.FirstConfirmed), delay, strconv.Itoa(len(gaps)), strings.Join(gaps, " | "),
		stamp(c.Stopped), c.StoppedBy, broadcasts,
		r.ID().String(), strconv.Itoa(r.Number), stamp(r.Requested), strconv.Itoa(len(r.JournalGaps)),
		r.GNB, r.Alert, r.Content.Language, strconv.FormatBool(c.Unreliable),
	}
	for i, field := range row {
		row[i] = formula.ReplaceAllString(escape.Text(field), "$1'$2")
	}
	return row
}
