package model

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/desk"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/sib"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file holds the DUs, the changes and the verdicts against the oracle.

// longestPeriod is that of any alert in a history.
const longestPeriod = 45 * time.Second

// slack is how far from its end an alert is surely on air, or off it. Its last broadcast may come
// a period before its end, and a DU that is slow begins late.
const slack = 2*longestPeriod + 30*time.Second

func (s saying) surelyRuns() bool { return s.end.IsZero() || time.Until(s.end) > slack }

// shapeOf names coordinates by the cells at whose latitudes their circles lie.
func shapeOf(coordinates []byte) string {
	if len(coordinates) == 0 {
		return ""
	}
	var cells []pws.Cell
	for _, circle := range must(geo.Decode(coordinates)).Circles {
		cells = append(cells, pws.NewCell(alertPLMN, uint64(math.Round(circle.Lat))))
	}
	return shapeRound(either(cells))
}

func shapeRound(cells []pws.Cell) string { return fmt.Sprintf(" round %v", cells) }

func shownIn(cell pws.Cell, m sib.Message) shown {
	return shown{must(cbs.Unpack(m.Coding, m.Contents)), shapeOf(m.Coordinates), cell}
}

func (w *alertWorld) stationOf(cell pws.Cell) *station {
	return w.stations[slices.IndexFunc(w.stations, func(s *station) bool { return slices.Contains(s.cells, cell) })]
}

// judgeSent holds that a DU is sent only what is wished for there and now, and no number for two texts.
func (w *alertWorld) judgeSent(to *station, m f1ap.Message, at time.Time) {
	write, ok := m.(*f1ap.WriteReplaceWarningRequest)
	if !ok {
		w.note("    to DU %d: cancel %v in %v", to.ID, m.(*f1ap.PWSCancelRequest).Notification, m.(*f1ap.PWSCancelRequest).Cells)
		return
	}
	message := must(sib.Decode(write.Information.SIB, write.Information.Segments))
	sent := shownIn(0, message)
	w.note("    to DU %d: %v %q%s in %v, %d times", to.ID, message.ID, sent.text, sent.shape, write.Cells, write.Count)
	story, s := w.find(sent.text, sent.shape)
	switch {
	case s == nil:
		w.fail("%q%s is sent, although nobody asks for that now", sent.text, sent.shape)
	case len(except(write.Cells, s.cells())) > 0:
		w.fail("%v is sent outside those cells", s)
	case s.id != message.ID:
		w.fail("%v has been %v, so phones sound again", s, s.id)
	}
	for _, cell := range write.Cells {
		to.written[shownIn(cell, message)] = writing{w.requests, w.process}
	}
	if story.name == "" {
		return // the AMF chooses its own numbers, and has its own count
	}
	w.judgeSchedule(to, s, write, at)
	other, used := w.numbers[message.ID]
	if used && other != sent.text+sent.shape {
		w.fail("%v has carried %q, so phones drop %v", message.ID, other, s)
	}
	w.numbers[message.ID] = sent.text + sent.shape
}

// judgeSchedule holds that a write keeps the period, and lasts until the end and no longer.
func (w *alertWorld) judgeSchedule(to *station, s *saying, write *f1ap.WriteReplaceWarningRequest, at time.Time) {
	period := time.Duration(write.Period) * time.Second
	length := period * time.Duration(write.Count)
	left := s.end.Sub(at)
	switch {
	case !s.end.IsZero() && left < 0:
		w.judgeOverdue(to, s, write.Cells)
	case to.OneSlot != nil:
	case s.end.IsZero() != (write.Count == 0):
		w.fail("%v ends at %v, and is sent with a count of %d", s, s.end, write.Count)
	case write.Period != s.period && write.Count != 1:
		w.fail("%v has a period of %d s, and is sent with one of %d s", s, s.period, write.Period)
	case !s.end.IsZero() && (length < left || length-period > left):
		w.fail("%v has %v left, and is sent %d times in %v", s, left, write.Count, length)
	}
}

// judgeOverdue holds that all which follows an alert's end is the second write of its last turn.
func (w *alertWorld) judgeOverdue(to *station, s *saying, cells []pws.Cell) {
	for _, cell := range cells {
		where := shown{s.text, s.shape, cell}
		to.overdue[where]++
		if to.OneSlot == nil || to.began[where].IsZero() || to.overdue[where] > 1 {
			w.fail("%v is sent after its end", s)
		}
	}
}

// judgeOldTextStays holds that a DU which has not answered a correction is not yet told to stop what that corrects.
func (w *alertWorld) judgeOldTextStays(s *station, since int, old wish) {
	sent := s.unread[since:]
	if !slices.ContainsFunc(sent, func(m f1ap.Message) bool { _, ok := m.(*f1ap.WriteReplaceWarningRequest); return ok }) {
		return
	}
	w.reach("correction that a DU has not answered", true)
	for _, m := range sent {
		cancel, ok := m.(*f1ap.PWSCancelRequest)
		if ok && slices.ContainsFunc(old.running(), func(s saying) bool { return s.id == *cancel.Notification }) {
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
	w.wait(2*longestPeriod, w.stations...)
	for _, s := range w.stations {
		for _, cell := range s.cells {
			w.judgeNothingElse(s, cell)
			w.judgeAllThere(s, cell, since)
		}
	}
}

func (w *alertWorld) judgeNothingElse(at *station, cell pws.Cell) {
	for _, b := range at.OnAir(cell) {
		on := shownIn(cell, b.Message)
		_, s := w.find(on.text, on.shape)
		if s == nil || !slices.Contains(s.cells(), cell) || (s.over() && time.Since(s.end) > slack) {
			w.fail("cell %v has %q on air, which is corrected, stopped or over", cell, on.text)
		}
	}
}

// crowd is the number of real warnings that may leave a test no turn.
const crowd = 8

func (w *alertWorld) judgeAllThere(at *station, cell pws.Cell, since time.Time) {
	reals := 0
	for _, story := range w.stories {
		if !story.test && !story.stopped {
			reals += len(story.sayings)
		}
	}
	for _, story := range w.stories {
		if story.test && at.OneSlot != nil && reals >= crowd {
			continue
		}
		for _, s := range story.running() {
			if !s.surelyRuns() || !slices.Contains(s.cells(), cell) {
				continue
			}
			want := shown{s.text, s.shape, cell}
			if !at.has(want) && at.began[want].Before(since) {
				w.fail("cell %v lacks %v", cell, s)
			}
			w.reach("alert checked on air", true)
			w.reach("alert checked in turns", at.OneSlot != nil)
		}
	}
}

func (s *station) has(want shown) bool {
	return slices.ContainsFunc(s.OnAir(want.cell), func(b *sim.Broadcast) bool { return shownIn(want.cell, b.Message) == want })
}

// judgeChange holds that a change says just where each text of a story starts, stays and stops. It gives
// the sayings that are new the numbers that the change has for them.
func (w *alertWorld) judgeChange(change *alert.Change, name string, before wish, next *wish) {
	cellsOf := func(of wish, text, shape string) []pws.Cell {
		at := slices.IndexFunc(of.running(), func(s saying) bool { return s.text == text && s.shape == shape })
		if at < 0 {
			return nil
		}
		return of.running()[at].cells()
	}
	for _, s := range slices.Concat(before.running(), next.running()) {
		var part alert.PartChange
		for _, p := range change.Parts {
			// An alert that is resumed has each text twice: under its new numbers, and then under the old ones.
			saysIt := p.Alert == name && p.Text == s.text && shapeOf(p.Coordinates) == s.shape
			if saysIt && part.Write == nil {
				part = p
			}
		}
		had := cellsOf(before, s.text, s.shape)
		has := cellsOf(*next, s.text, s.shape)
		got := fmt.Sprintf("starts in %v, stays in %v, stops in %v", part.Starts.Cells, part.Stays.Cells, part.Stops.Cells)
		want := fmt.Sprintf("starts in %v, stays in %v, stops in %v", except(has, had), within(has, had), except(had, has))
		if got != want {
			w.fail("the change says that %q %s, but it %s", s.text, got, want)
		}
		for i := range next.sayings {
			own := &next.sayings[i]
			isNew := own.id == pws.WarningID{}
			if own.text != s.text || own.shape != s.shape {
				continue
			}
			if isNew != part.Sounds {
				w.fail("the change says %t of whether phones sound for %v", part.Sounds, own)
			}
			if isNew {
				own.id = part.ID()
			}
		}
	}
}

// judgeOthers holds that a change names each other real alert that goes on in its cells.
func (w *alertWorld) judgeOthers(change *alert.Change, own *story) {
	cells := own.cells()
	for _, other := range w.stories {
		for _, s := range other.running() {
			shared := within(s.cells(), cells)
			if other == own || other.test || other.name == "" || len(shared) == 0 {
				continue
			}
			named := func(o alert.Other) bool {
				return o.ID == s.id && o.Alert == other.name && slices.Equal(o.GoesOn.Cells, shared)
			}
			if !slices.ContainsFunc(change.Others, named) {
				w.fail("the change does not say that %v goes on in %v: %+v", s, shared, change.Others)
			}
			w.reach("another real alert goes on", true)
		}
	}
}

// judgeDryRun holds that a request has had the change that its dry run has shown.
func (w *alertWorld) judgeDryRun(shown, done *alert.Change) {
	describe := func(c *alert.Change) *view.Answer { return view.DryRunOf(c, config.Details{}) }
	want := describe(shown)
	got := describe(done)
	if !reflect.DeepEqual(got.Change, want.Change) || !slices.Equal(got.Notes, want.Notes) {
		w.fail("the dry run has shown\n%+v %q, and the request has done\n%+v %q", want.Change, want.Notes, got.Change, got.Notes)
	}
}

// madeRequest is what a request has made of a story.
type madeRequest struct {
	number  int // its place in the history
	story   *story
	before  []saying // those that ran until then
	sayings []saying
	running []saying
}

// judgeVerdict holds that a success is true of the DUs.
func (w *alertWorld) judgeVerdict(result *desk.Result, made madeRequest) {
	verdict := view.AnswerOf(result.Change, result.Outcomes, result.Unsaved, config.Details{}).Verdict
	w.note("request %d: %s", made.number, verdict.Text)
	w.reach("verdict of failure", verdict.State == view.NotDone)
	if verdict.State != view.Done {
		return
	}
	sends := len(result.Batch.Writes) > 0
	w.reach("verdict that people were warned", sends)
	w.reach("verdict that an alert is off air", !sends)
	var stillWanted []shown
	for _, saying := range made.running {
		for _, cell := range saying.cells() {
			want := shown{saying.text, saying.shape, cell}
			stillWanted = append(stillWanted, want)
			if sends && w.stationOf(cell).began[want].IsZero() {
				w.fail("the verdict is a success, and cell %v has not broadcast %v", cell, saying)
			}
		}
	}
	former := slices.Clone(made.story.former)
	slices.Reverse(former)
	for _, cell := range alertCells {
		du := w.stationOf(cell)
		for _, b := range du.OnAir(cell) {
			on := shownIn(cell, b.Message)
			at := slices.IndexFunc(former, func(s saying) bool { return s.text == on.text && s.shape == on.shape })
			// A DU that repeats holds the last broadcast of an alert for a period, even past the end.
			if at < 0 || former[at].over() || slices.Contains(stillWanted, on) || du.written[on].request > made.number {
				continue
			}
			// No cancel waits for a last turn if the gateway stops, an earlier one has begun it, or the AMF has its numbers.
			if b.Period == 0 && (w.stopping || du.written[on].by != w.process || w.hasAMFs(b.ID)) {
				continue
			}
			wasThere := slices.ContainsFunc(made.before, func(s saying) bool {
				return s.text == on.text && s.shape == on.shape && slices.Contains(s.cells(), cell)
			})
			isEarlierText := !slices.ContainsFunc(made.sayings, func(s saying) bool { return s.text == on.text })
			if wasThere || len(made.running) == 0 || (sends && isEarlierText) {
				w.fail("the verdict is a success, and cell %v still has %q on air", cell, on.text)
			}
		}
	}
}
