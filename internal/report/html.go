package report

import (
	"bufio"
	_ "embed"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
)

//go:embed report.html
var page string

func writeHTML(w io.Writer, d Document, zone *time.Location) error {
	t, err := template.New("report").Funcs(template.FuncMap{"visible": visible}).Parse(page)
	if err != nil {
		return err
	}
	a := accountOf(d, zone)
	data := struct {
		*account
		Clean bool
		Chart *chart
		Map   *siteMap
	}{a, a.Alarms == nil && a.cells != nil, a.chart(), a.siteMap()}
	out := bufio.NewWriter(w)
	err = t.Execute(out, data)
	if err != nil {
		return err
	}
	return out.Flush()
}

// visible spells out the characters of a text from outside that a browser would hide or obey.
func visible(text string) string {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i, line := range lines {
		lines[i] = escape.Text(line)
	}
	return strings.Join(lines, "\n")
}
