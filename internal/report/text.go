package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"time"

	"golang.org/x/text/width"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

const textColumns = 100

// textWriter writes lines that fit a terminal. Its Flush reports any error.
type textWriter struct{ *bufio.Writer }

func writeText(w io.Writer, d Document, zone *time.Location) error {
	a := accountOf(d, zone)
	out := textWriter{bufio.NewWriter(w)}
	out.opening(a)
	out.moments("Timeline", a.Timeline)
	out.moments("The whole timeline", a.WholeTimeline)
	for _, part := range a.Details {
		out.detail(part)
	}
	for _, l := range a.Lists {
		out.heading(l.Title)
		for _, line := range l.Lines {
			out.line("  ", line)
		}
	}
	out.line("", "")
	out.line("", a.Caveat+" "+a.Sources)
	return out.Flush()
}

func (w textWriter) opening(a *account) {
	w.line("", a.Title)
	w.line("", a.Headline)
	for _, alarm := range a.Alarms {
		w.line("! ", alarm)
	}
	w.line("", "")
	for _, f := range a.Facts {
		w.line(fmt.Sprintf("%-13s", f.Label), f.Text)
	}
	w.heading("What was said")
	for _, t := range a.Texts {
		w.line("  "+t.Label+"  ", t.Sent)
		for _, s := range t.Sayings {
			w.line(fmt.Sprintf("    %-6s", escape.Text(s.Language)), `"`+s.Words+`"`)
			for _, remark := range s.Remarks {
				w.line("          ! ", remark)
			}
		}
	}
	if a.Missed != nil {
		w.heading("Never reached")
	}
	for _, row := range a.Missed {
		w.line("  ", row.Label+": "+row.Why)
		w.line("      ", row.Members)
	}
}

func (w textWriter) moments(title string, moments []moment) {
	if moments != nil {
		w.heading(title)
	}
	for _, m := range moments {
		w.line(fmt.Sprintf("  %-8s  ", m.Time), m.Words)
	}
}

func (w textWriter) detail(d detail) {
	w.heading(d.Title)
	for _, warning := range d.Warnings {
		w.line("  ", warning)
	}
	for _, row := range d.Rows {
		w.line("  - ", row.Size+": "+row.Cells)
		for _, line := range row.Lines() {
			w.line("      ", line)
		}
	}
	if d.LeftOut != "" {
		w.line("  ", d.LeftOut)
	}
}

func (w textWriter) heading(title string) {
	w.line("", "")
	w.line("", strings.ToUpper(title))
}

// line writes words after a label, and indents by the label's width where it must wrap them.
func (w textWriter) line(label, words string) {
	rest := escape.Text(words)
	for {
		end := breakAt(rest, textColumns-len(label))
		_, _ = w.WriteString(label + rest[:end] + "\n")
		rest = strings.TrimPrefix(rest[end:], " ")
		if rest == "" {
			return
		}
		label = strings.Repeat(" ", len(label))
	}
}

// breakAt returns how much of a text fits so many columns. It ends before a space if it can.
func breakAt(text string, columns int) int {
	space := 0
	for i, r := range text {
		if r == ' ' {
			space = i
		}
		columns--
		kind := width.LookupRune(r).Kind()
		if kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			columns--
		}
		switch {
		case columns < 0 && space > 0:
			return space
		case columns < 0 && i > 0:
			return i
		}
	}
	return len(text)
}
