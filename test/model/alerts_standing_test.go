package model

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file holds the verdict on how each alert stands, which the page and the list show, against the DUs.

func (w *alertWorld) judgeStanding() {
	air := view.NewOnAir(w.engine.Live(), w.engine.DUs(), phones.Settings{}.In(alertPLMN), config.Details{})
	for _, s := range w.stories {
		a, err := w.desk.Alert(s.name)
		if err != nil {
			continue
		}
		standing := view.AlertOf(a, air)
		switch {
		case standing.Verdict.State != view.Done:
			w.reach("standing of an alert that a cell lacks", standing.Live)
		case standing.Live:
			w.judgeOnAir(s)
		case standing.Stopped:
			w.judgeOffAir(s)
		}
	}
}

// judgeOnAir holds that each cell has broadcast each text of an alert that is called on air.
func (w *alertWorld) judgeOnAir(s *story) {
	for _, saying := range filter(s.running(), saying.surelyRuns) {
		for _, cell := range saying.cells() {
			w.reach("standing of an alert on air", true)
			if w.stationOf(cell).began[shown{saying.text, saying.shape, cell}].IsZero() {
				w.fail("%s is called on air, and cell %v has not broadcast %v", s.name, cell, saying)
			}
		}
	}
}

// judgeOffAir holds that no DU repeats a text of an alert that is called stopped. A last turn may still run.
// So may a text whose numbers the AMF has taken, until the DU has read the cancel that is on its way.
func (w *alertWorld) judgeOffAir(s *story) {
	w.reach("standing of an alert off air", true)
	for _, cell := range alertCells {
		for _, b := range w.stationOf(cell).OnAir(cell) {
			on := shownIn(cell, b.Message)
			isOwn := func(own saying) bool { return own.text == on.text && own.shape == on.shape }
			own := filter(s.former, isOwn)
			repeatsOwn := b.Period > 0 && len(own) > 0 && !slices.ContainsFunc(own, saying.over)
			if repeatsOwn && !w.hasAMFs(b.ID) {
				w.fail("%s is called off air, and cell %v repeats %q", s.name, cell, on.text)
			}
		}
	}
}
