package report

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// Format is a way to write a Document.
type Format struct {
	Name, MediaType, Extension string
	Write                      func(io.Writer, Document, *time.Location) error
}

// Formats returns all of them.
func Formats() []Format {
	return []Format{
		{"json", "application/json", "json", func(w io.Writer, d Document, _ *time.Location) error { return json.NewEncoder(w).Encode(d) }},
		{"text", "text/plain; charset=utf-8", "txt", writeText},
		{"csv", "text/csv; charset=utf-8", "csv", writeCSV},
		{"html", "text/html; charset=utf-8", "html", writeHTML},
	}
}

func writeText(w io.Writer, d Document, _ *time.Location) error {
	out := bufio.NewWriter(w)
	line := func(format string, args ...any) { // any is what package fmt takes
		_, _ = fmt.Fprintln(out, escape.Text(fmt.Sprintf(format, args...))) // Flush reports any error
	}
	p := d.parts()
	if p.Title != "" {
		line("%s", p.Title)
	}
	for _, lead := range p.Lead {
		line("  %s", lead)
	}
	for _, r := range p.Reports {
		if p.Title != "" {
			line("")
			line("%s", strings.Repeat("=", 72))
		}
		r.writeLines(line)
	}
	line("")
	line("%s", caveat)
	return out.Flush()
}

func (r *Report) writeLines(line func(format string, args ...any)) { // any is what package fmt takes
	section := func(title string, lines int) {
		if lines > 0 {
			line("")
			line("%s", title)
		}
	}
	never, reached := r.groups()
	line("Warning %s", r.Name())
	line("%s", r.headline())
	section(fmt.Sprint("NEVER REACHED: ", view.Count(len(r.NeverReached), "cell")), len(never))
	for _, g := range never {
		line("  %s: %s: %s", g.Label(), g.why(), g.Members())
	}
	line("")
	for _, f := range r.facts() {
		line("%-18s %s", f.Label, f.Text)
	}
	section("GAPS IN THE JOURNAL", len(r.JournalGaps))
	for _, gap := range r.JournalGaps {
		line("  %s", gap)
	}
	section("USES OF THIS SERIAL NUMBER, of which --use chooses one", r.UseCount-1)
	for _, u := range r.Uses {
		if r.UseCount > 1 {
			line("  %d  %s  %s  %d of %d reached  %s", u.Number, stamp(u.Requested), u.From, u.Reached, u.Asked, u.Reading)
		}
	}
	section("TIMELINE", len(r.Timeline))
	for i, e := range r.Timeline {
		if r.OmittedEvents > 0 && i == len(r.Timeline)-1 {
			line("  (%d more events are in the history)", r.OmittedEvents)
		}
		line("  %s  %-14s %s", stamp(e.Time), e.Event, strings.TrimPrefix(e.From+": "+e.Summary(), ": "))
	}
	section("CELLS REACHED", len(reached))
	for _, g := range reached {
		line("  %s: %s", g.Label(), g.Members())
		line("      first confirmed %s", stamp(g.FirstConfirmed))
		for _, gap := range g.Gaps {
			line("      gap             %s", gap)
		}
		if g.State == Stopped {
			line("      stopped         %s", g.Ending())
		} else {
			line("      now             %s", g.Ending())
		}
	}
}

// formula finds what a spreadsheet would run, also if it takes another sign for the separator.
var formula = regexp.MustCompile(`(^|[;,])(\s*"*[=+\-@＝＋－＠])`)

func writeCSV(w io.Writer, d Document, _ *time.Location) error {
	// Without the mark, Excel takes UTF-8 for a legacy code page.
	if _, err := io.WriteString(w, "\ufeff"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	_ = out.Write([]string{ // Error reports any error
		"cell", "name", "du", "du_name", "state", "first_confirmed", "delay_ms", "gaps", "gap_details",
		"stopped", "stopped_by", "broadcasts", "warning", "use", "requested", "journal_gaps", "gnb", "alert",
	})
	for _, r := range d.parts().Reports {
		r.writeRows(out)
	}
	out.Flush()
	return out.Error()
}

func (r *Report) writeRows(out *csv.Writer) {
	for _, c := range r.Cells {
		delay, gaps := "", make([]string, len(c.Gaps))
		if !c.FirstConfirmed.IsZero() {
			delay = fmt.Sprint(max(0, c.FirstConfirmed.Sub(r.Requested).Milliseconds()))
		}
		for i, gap := range c.Gaps {
			gaps[i] = gap.String()
		}
		row := []string{
			c.Cell, c.Name, fmt.Sprint(c.DU), c.DUName, string(c.State), stamp(c.FirstConfirmed), delay, strconv.Itoa(len(gaps)), strings.Join(gaps, " | "),
			stamp(c.Stopped), c.StoppedBy, c.count(), r.ID().String(), strconv.Itoa(r.Number), stamp(r.Requested), strconv.Itoa(len(r.JournalGaps)), r.GNB, r.Alert,
		}
		for i, field := range row {
			row[i] = formula.ReplaceAllString(escape.Text(field), "$1'$2")
		}
		_ = out.Write(row) // Error reports any error
	}
}
