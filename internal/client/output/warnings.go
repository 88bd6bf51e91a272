package output

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file prints what is on air: each alert with its warnings, and each other warning by itself.

// maxDUs bounds the DUs that are listed for one state, unless the reader asks for the cells.
const maxDUs = 4

// broadcast is the warnings of one alert, or one warning that has none.
type broadcast struct {
	alert    *view.Alert // or nil
	warnings []view.Warning
}

func (b broadcast) isTest() bool {
	if b.alert != nil {
		return b.alert.Test
	}
	return b.warnings[0].Identity != nil && b.warnings[0].Test
}

// Warnings prints the live warnings under their alerts, with the tests last.
func (p Printer) Warnings(live []view.Warning, alerts []view.Alert) error {
	var s sheet
	for i, b := range byAlert(live, alerts) {
		if i > 0 {
			s.WriteString("\n")
		}
		p.broadcast(&s, b)
	}
	return p.print(&s)
}

func byAlert(live []view.Warning, alerts []view.Alert) []broadcast {
	ofAlert := map[string][]view.Warning{}
	for _, w := range live {
		ofAlert[w.Alert] = append(ofAlert[w.Alert], w)
	}
	var all []broadcast
	for i, a := range slices.Backward(alerts) {
		if ofAlert[a.Name] != nil {
			all = append(all, broadcast{&alerts[i], ofAlert[a.Name]})
			delete(ofAlert, a.Name)
		}
	}
	for _, w := range live {
		if ofAlert[w.Alert] != nil {
			all = append(all, broadcast{warnings: []view.Warning{w}})
		}
	}
	reals := slices.DeleteFunc(slices.Clone(all), broadcast.isTest)
	tests := slices.DeleteFunc(all, func(b broadcast) bool { return !b.isTest() })
	return append(reals, tests...)
}

func (p Printer) broadcast(s *sheet, b broadcast) {
	first := b.warnings[0]
	since := first.Since
	ends := first.Ends
	if b.alert != nil {
		s.line(Placed(b.alert))
		since = b.alert.Since
		ends = b.alert.Ends
	} else {
		s.line(withAlert(first.Alert, cmp.Or(first.Name(), "Cancel-all")))
		s.field("Cells", view.Tally(first.Cells))
	}
	for _, w := range b.warnings {
		if b.alert != nil {
			s.field("Warning", w.Name()+": "+view.Tally(w.Cells))
		}
		if w.Content != nil && !isCancelled(w) {
			s.content(w.Content)
		}
	}
	s.field("Since", p.Clock(since))
	if slices.ContainsFunc(b.warnings, func(w view.Warning) bool { return !isCancelled(w) }) {
		s.field("Until", cmp.Or(p.Clock(ends), "it is cancelled"))
	}
	for _, state := range view.States() {
		if p.Cells || state != pws.Confirmed {
			p.cellsIn(s, state, b.warnings)
		}
	}
	if b.alert != nil && b.alert.Verdict != nil {
		s.wrap("  ", "  ", b.alert.Verdict.Text)
	}
}

// Placed reads like "A17 (evacuate), in Tank farm (15 cells)".
func Placed(a *view.Alert) string {
	if a.Cells.Count == 0 {
		return a.Label()
	}
	return a.Label() + ", in " + a.Cells.String()
}

func isCancelled(w view.Warning) bool { return len(w.Cells) == 1 && w.Cells[pws.CancelOwed] > 0 }

// cellsIn lists the cells in which any of the warnings has a state, DU by DU.
func (p Printer) cellsIn(s *sheet, state pws.State, warnings []view.Warning) {
	list := view.ListCells
	if p.Cells {
		list = cellList
	}
	var lines []string
	listed := map[string]bool{}
	for _, w := range warnings {
		for _, du := range w.DUs {
			line := view.DULabel(du.ID, du.Name) + ": " + list(du.Cells[state], du.CellNames)
			if len(du.Cells[state]) > 0 && !listed[line] {
				lines = append(lines, line)
				listed[line] = true
			}
		}
	}
	if !p.Cells {
		lines = view.AtMost(maxDUs, lines)
	}
	words := view.Words(state)
	for _, line := range lines {
		s.field(strings.ToUpper(words[:1])+words[1:], line)
	}
}
