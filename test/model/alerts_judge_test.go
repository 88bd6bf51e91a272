package model

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// story is an alert as its sender knows it, or a warning of the AMF. No two have a text in common.
type story struct {
	wish
	name     string   // "" for the AMF's
	messages []string // the identifiers of its CAP messages, if it is of CAP
}

// wish is what a story's sender has last asked for. One that is stopped has no texts.
type wish struct {
	texts   []string
	cells   []pws.Cell
	end     time.Time // zero if only a cancel ends it
	request alert.Request
	yielded bool // the AMF has taken the numbers of one of its warnings
	aired   bool // a DU has been sent it
}

// slack is how far from its end an alert is surely on air, or off it. Its last broadcast may come
// a period before its end, and a DU that is slow begins late.
const slack = 90 * time.Second

func (s *wish) surelyRuns() bool {
	return len(s.texts) > 0 && (s.end.IsZero() || time.Until(s.end) > slack)
}

func textOf(m sib.Message) string { return must(cbs.Unpack(m.Coding, m.Contents)) }

func (w *alertWorld) storyOf(text string) *story {
	if at := slices.IndexFunc(w.stories, func(s *story) bool { return slices.Contains(s.texts, text) }); at >= 0 {
		return w.stories[at]
	}
	return nil
}

// idOf returns the numbers under which a text has been sent.
func (w *alertWorld) idOf(text string) (pws.WarningID, bool) {
	for id, carried := range w.numbers {
		if carried == text {
			return id, true
		}
	}
	return pws.WarningID{}, false
}

// judgeOverdue holds that all which follows an alert's end is the second write of its last turn.
func (w *alertWorld) judgeOverdue(to *station, text string, cells []pws.Cell) {
	for _, cell := range cells {
		where := shown{text, cell}
		to.overdue[where]++
		if to.OneSlot == nil || to.began[where].IsZero() || to.overdue[where] > 1 {
			w.fail("%q is sent after its end", text)
		}
	}
}

// judgeSent holds that a DU is sent only what is wished for now, and no number for two texts.
func (w *alertWorld) judgeSent(to *station, m f1ap.Message, at time.Time) {
	write, ok := m.(*f1ap.WriteReplaceWarningRequest)
	if !ok {
		w.note("    to DU %d: cancel %v in %d", to.ID, m.(*f1ap.PWSCancelRequest).Notification, m.(*f1ap.PWSCancelRequest).Cells)
		return
	}
	message := must(sib.Decode(write.Information.SIB, write.Information.Segments))
	text := textOf(message)
	w.note("    to DU %d: %v %q in %d", to.ID, message.ID, text, write.Cells)
	s := w.storyOf(text)
	switch {
	case s == nil:
		w.fail("%q is sent, although it has been corrected or stopped", text)
	case !every(write.Cells, func(cell pws.Cell) bool { return slices.Contains(s.cells, cell) }):
		w.fail("%q is sent outside its area", text)
	case !s.end.IsZero() && at.After(s.end):
		w.judgeOverdue(to, text, write.Cells)
	case s.request.From == "":
		return // the AMF chooses its own numbers
	}
	if id, sent := w.idOf(text); sent && id != message.ID {
		w.fail("%q has been sent as %v, so phones sound again", text, id)
	}
	if other, used := w.numbers[message.ID]; used && other != text {
		w.fail("%v has carried %q, so phones drop %q", message.ID, other, text)
	}
	w.numbers[message.ID], s.aired = text, true
}

// judgeOldTextStays holds that a DU which has not answered a correction is not yet told to stop what that corrects.
func (w *alertWorld) judgeOldTextStays(s *station, since int, old wish) {
	sent := s.unread[since:]
	if !slices.ContainsFunc(sent, func(m f1ap.Message) bool { _, ok := m.(*f1ap.WriteReplaceWarningRequest); return ok }) {
		return
	}
	w.reach("correction that a DU has not answered", true)
	for _, m := range sent {
		if cancel, ok := m.(*f1ap.PWSCancelRequest); ok && slices.Contains(old.texts, w.numbers[*cancel.Notification]) {
			w.fail("DU %d is told to stop %v before it has answered the correction", s.ID, cancel.Notification)
		}
	}
}

// judgeAir brings every DU back, and holds that its cells broadcast what is wished for, and nothing else.
func (w *alertWorld) judgeAir() {
	for _, s := range w.stations {
		w.serve(s)
		w.attach(s, false)
	}
	since := time.Now()
	w.wait(2*alert.DefaultPeriod*time.Second, w.stations...)
	for _, s := range w.stations {
		for _, cell := range s.cells {
			w.judgeCell(s, cell, since)
		}
	}
}

func (w *alertWorld) judgeCell(at *station, cell pws.Cell, since time.Time) {
	onAir := at.OnAir(cell)
	for _, b := range onAir {
		s := w.storyOf(textOf(b.Message))
		if s == nil || !slices.Contains(s.cells, cell) || !s.end.IsZero() && time.Since(s.end) > slack {
			w.fail("cell %d has %q on air, which is corrected, stopped or over", cell, textOf(b.Message))
		}
	}
	for _, s := range w.stories {
		if !s.surelyRuns() || !slices.Contains(s.cells, cell) {
			continue
		}
		for _, text := range s.texts {
			has := slices.ContainsFunc(onAir, func(b *sim.Broadcast) bool { return textOf(b.Message) == text })
			if !has && at.began[shown{text, cell}].Before(since) {
				w.fail("cell %d lacks %q", cell, text)
			}
			w.reach("alert checked on air", true)
			w.reach("alert checked in turns", at.OneSlot != nil)
		}
	}
}

// judgeAnswer holds that the sender is told only of cells that have begun to broadcast a text.
func (w *alertWorld) judgeAnswer(result *alert.Result) {
	for _, o := range result.Outcomes {
		for _, r := range o.Results {
			for _, cell := range r.Confirmed {
				if o.Warning != nil && w.stations[r.DU-1].began[shown{w.numbers[o.ID], cell}].IsZero() {
					w.fail("%v is reported for cell %d, which has not broadcast it", o.ID, cell)
				}
			}
		}
	}
}
