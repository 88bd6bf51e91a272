package report

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

//go:embed report.html
var page string

// section is a report with what its part of the page needs.
type section struct {
	*Report
	Headline      string
	Facts         []fact
	Never, Others []*group
	Chart         chart
	Map           *siteMap
}

func writeHTML(w io.Writer, d Document, _ *time.Location) error {
	t, err := template.New("report").Funcs(template.FuncMap{"clock": stamp, "visible": visible, "why": (*group).why}).Parse(page)
	if err != nil {
		return err
	}
	data := struct {
		parts
		Caveat   string
		Sections []section
	}{parts: d.parts(), Caveat: caveat}
	for _, r := range data.Reports {
		s := section{Report: r, Headline: r.headline(), Facts: r.facts(), Chart: r.chart(), Map: r.siteMap()}
		s.Never, s.Others = r.groups()
		data.Sections = append(data.Sections, s)
	}
	out := bufio.NewWriter(w)
	return cmp.Or(t.Execute(out, data), out.Flush())
}

// visible spells out the characters of a text from outside that a browser would hide or obey.
func visible(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = escape.Text(line)
	}
	return strings.Join(lines, "\n")
}

// The size of the chart's plot, in the units of its SVG.
const chartWidth, chartHeight = 700, 100

// chart shows how many cells were known to broadcast, over time.
type chart struct {
	Path     string // of the area under the curve
	End      time.Time
	Duration string
	Events   []float64 // their distances from the left
}

func (r *Report) chart() chart {
	changes, end := map[time.Time]int{}, r.Requested.Add(time.Millisecond)
	for _, c := range r.Cells {
		if c.FirstConfirmed.IsZero() {
			continue
		}
		stop := cmp.Or(c.Stopped, r.Generated)
		changes[c.FirstConfirmed]++
		changes[stop]--
		for _, gap := range c.Gaps {
			if gap.From.Before(c.FirstConfirmed) {
				continue
			}
			changes[gap.From]--
			if gap.To.IsZero() || gap.To.After(c.confirmed) {
				changes[stop]++ // it never came back
			} else {
				changes[gap.To]++
			}
		}
		end = latest(end, stop)
	}
	x := func(t time.Time) float64 {
		return float64(int(10*chartWidth*max(0, min(1, float64(t.Sub(r.Requested))/float64(end.Sub(r.Requested)))))) / 10
	}
	var path strings.Builder
	fmt.Fprintf(&path, "M0 %d", chartHeight)
	onAir := 0
	for _, t := range slices.SortedFunc(maps.Keys(changes), time.Time.Compare) {
		onAir += changes[t]
		fmt.Fprintf(&path, "H%vV%.1f", x(t), chartHeight*(1-float64(onAir)/float64(r.Asked)))
	}
	c := chart{Path: path.String() + "Z", End: end, Duration: span(end.Sub(r.Requested))}
	for _, e := range r.Timeline {
		c.Events = append(c.Events, x(e.Time))
	}
	return c
}
