package model

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what people and the AMF do in a history of alerts, and what each of them means by it.

var alertLanguages = []string{"en", "de", "nl"}

// newTexts returns texts that no story has had, in up to so many languages.
func (a *alertAuthor) newTexts(languages int) (texts []alert.Text) {
	a.texts++
	for _, language := range alertLanguages[:1+a.IntN(languages)] {
		texts = append(texts, alert.Text{Language: language, Text: fmt.Sprint("Text ", a.texts, " in ", language)})
	}
	a.reach("alert in three languages", len(texts) == 3)
	return texts
}

func (a *alertAuthor) someCells() zone { return zone{fixed: uint8(1 + a.IntN(1<<len(alertCells)-1))} }

// someArea returns an area as a person types it, and what that names.
func (a *alertAuthor) someArea() (area alert.Area, zones []zone) {
	switch a.IntN(4) {
	case 0:
		zones = []zone{a.someCells()}
		for _, cell := range a.members(zones[0]) {
			area.Cells = append(area.Cells, fmt.Sprint(cell.NCI()))
		}
	case 1:
		for _, tac := range some(a.dice, pws.TAC(1), 2) {
			area.TAIs = append(area.TAIs, fmt.Sprint(tac))
			zones = append(zones, zone{tac: tac})
		}
	default:
		area.Areas = some(a.dice, alertAreas...)
		for _, name := range area.Areas {
			zones = append(zones, zone{area: name})
		}
	}
	return area, zones
}

// someEnd gives a request one of some durations, of which 0 is none, and returns the end.
func (a *alertAuthor) someEnd(r *alert.Request, durations ...time.Duration) time.Time {
	duration := pick(a.dice, durations...)
	if duration == 0 {
		r.Count = new(uint16)
		return time.Time{}
	}
	r.Duration = duration.String()
	return time.Now().Add(duration)
}

// someStory returns an alert that the gateway has taken and that fits, or nil.
func (a *alertAuthor) someStory(fits func(*story) bool) *story {
	stories := filter(a.stories, func(s *story) bool { return s.name != "" && s.copyOf == "" && fits(s) })
	if len(stories) == 0 {
		return nil
	}
	return pick(a.dice, stories...)
}

func runs(s *story) bool { return s.runs() }

func anyStory(*story) bool { return true }

// inOnePlace reports whether a story runs, and has no shapes.
func inOnePlace(s *story) bool {
	return s.runs() && every(s.sayings, func(s saying) bool { return s.shape == "" })
}

func (a *alertAuthor) send() {
	s := &story{test: a.oneIn(3)}
	var r alert.Request
	r.Kind = map[bool]string{true: "test", false: "extreme"}[s.test]
	r.Texts = a.newTexts(3)
	r.Period = new(pick[uint32](a.dice, 30, 45))
	// Tests and real alerts use the same request IDs.
	r.Key = fmt.Sprint("key ", len(filter(a.stories, func(other *story) bool { return other.test == s.test })))
	end := a.someEnd(&r, time.Minute, time.Hour, 0)
	zones := []zone{{all: true}}
	if !a.oneIn(6) {
		r.Area, zones = a.someArea()
	}
	next := wish{request: r}
	for _, text := range r.Texts {
		next.sayings = append(next.sayings, a.movedTo(zones, saying{text: text.Text, language: text.Language, end: end, period: *r.Period}))
	}
	a.stories = append(a.stories, s)
	a.ask(r, a.crashPoint(), consequence{s, next})
}

func (a *alertAuthor) correctText() {
	s := a.someStory(anyStory)
	if s == nil {
		return
	}
	old := s.wish
	r := alert.Request{Spec: alert.Spec{Update: s.name, Texts: a.newTexts(3)}}
	next := wish{sayings: a.retold(old, r.Texts), edited: true}
	a.reach("correction of two parts", len(next.sayings) > len(r.Texts))
	a.reach("correction after an extension", old.request.Serial != nil)
	a.reach("all-clear after the end", !old.runs())
	if a.oneIn(4) {
		var zones []zone
		r.Area, zones = a.someArea()
		latest := slices.MaxFunc(next.sayings, func(x, y saying) int { return x.end.Compare(y.end) })
		next.sayings = next.sayings[:len(r.Texts)]
		for i, saying := range next.sayings {
			saying.shape = ""
			saying.end = latest.end
			next.sayings[i] = a.movedTo(zones, saying, old.sayings...)
		}
	}
	if !old.runs() || a.oneIn(4) {
		end := a.someEnd(&r, time.Minute, time.Hour)
		for i := range next.sayings {
			next.sayings[i].end = end
		}
	}
	steps := a.crashPoint()
	first := a.stations[0]
	unread := len(first.unread)
	a.ask(r, steps, consequence{s, next})
	if steps == forEver && first.link != nil {
		a.judgeOldTextStays(first, unread, old)
	}
}

func (a *alertAuthor) moveArea() {
	s := a.someStory(inOnePlace)
	if s == nil {
		return
	}
	area, zones := a.someArea()
	next := s.changed(func(old saying) saying { return a.movedTo(zones, old, old) })
	next.request = alert.Request{}
	a.reach("correction of the area alone", true)
	a.ask(alert.Request{Spec: alert.Spec{Update: s.name, Area: area}}, a.crashPoint(), consequence{s, next})
}

func (a *alertAuthor) moveEnd() {
	s := a.someStory(runs)
	if s == nil {
		return
	}
	r := alert.Request{Spec: alert.Spec{Update: s.name}}
	end := a.someEnd(&r, 100*time.Second, 3*time.Hour, 0)
	withinASecond := func(old saying) bool { return !old.end.Equal(end) && old.end.Sub(end).Abs() < time.Second }
	if slices.ContainsFunc(s.running(), withinASecond) {
		return // the gateway takes that for the same end
	}
	next := s.changed(func(old saying) saying {
		old.end = end
		return a.sentAgain(old)
	})
	next.edited = s.edited || !every(s.running(), func(old saying) bool { return old.end.Equal(end) })
	a.reach("correction of the end alone", true)
	a.ask(r, a.crashPoint(), consequence{s, next})
}

// extend sends an alert in one language to a further area, by giving its text and its serial number.
func (a *alertAuthor) extend() {
	s := a.someStory(func(s *story) bool { return inOnePlace(s) && len(s.sayings) == 1 && !a.hasAMFs(s.sayings[0].id) })
	if s == nil {
		return
	}
	old := s.sayings[0]
	r := alert.Request{Spec: alert.Spec{Identifier: &old.id.Identifier, Serial: &old.id.Serial, Text: old.text, Language: old.language}}
	var zones []zone
	r.Area, zones = a.someArea()
	next := wish{sayings: []saying{merged(old, a.movedTo(zones, old, old))}, edited: true, request: r}
	a.ask(r, a.crashPoint(), consequence{s, next})
}

func (a *alertAuthor) correctForNoCell() {
	s := a.someStory(runs)
	if s == nil {
		return
	}
	r := alert.Request{Spec: alert.Spec{Update: s.name, Texts: a.newTexts(1), Area: alert.Area{TAIs: alert.List{"12"}}}, Real: true}
	a.note("%s is corrected for a tracking area that has no cell", s.name)
	a.reach("correction for no cell", true)
	a.expectRefusal(r)
}

func (a *alertAuthor) sendAgain() {
	s := a.someStory(runs)
	if s == nil {
		return
	}
	next := s.changed(a.sentAgain)
	r := alert.Request{Spec: alert.Spec{Update: s.name}}
	if s.request.Key != "" && a.oneIn(2) {
		r = s.request
		a.reach("request that is retried", true)
	}
	a.reach("alert sent again", true)
	for i, old := range s.sayings {
		a.reach("alert sent again to a cell that has joined", len(next.sayings[i].cells()) > len(old.cells()))
		a.reach("alert sent again after a stop in one area", old.runs() && len(old.stopped) > 0)
		for z, got := range old.got {
			a.reach("cell keeps an alert of an area that it has left", len(except(got, a.members(z))) > 0)
		}
	}
	a.ask(r, a.crashPoint(), consequence{s, next})
}

func (a *alertAuthor) cancel() {
	s := a.someStory(anyStory)
	if s != nil {
		a.stop(s, a.crashPoint())
	}
}

func (a *alertAuthor) stop(s *story, steps int) {
	next := s.wish
	next.stopped = true
	switch {
	case s.name == "":
	case s.messages != nil && a.oneIn(2):
		a.askByCAP(s, "Cancel", nil, next, steps)
	default:
		a.ask(alert.Request{Stop: &alert.Stopping{Alert: s.name}}, steps, consequence{s, next})
	}
}

// resume sends a stopped alert again as it was. Phones are to sound, so it needs new numbers.
func (a *alertAuthor) resume() {
	s := a.someStory(func(s *story) bool { return s.stopped && !s.followedUp && slices.ContainsFunc(s.sayings, saying.runs) })
	if s == nil {
		return
	}
	next := wish{edited: true}
	for _, old := range filter(s.sayings, saying.runs) {
		old.id = pws.WarningID{}
		next.sayings = append(next.sayings, a.sentAgain(old))
	}
	a.reach("stopped alert resumed", true)
	a.ask(alert.Request{Spec: alert.Spec{Update: s.name, Resume: true}}, a.crashPoint(), consequence{s, next})
}

// meantBy returns the cells that a stop for some zones means: those that are in them, and those that got a saying through them.
func (a *alertAuthor) meantBy(zones []zone, sayings ...saying) (cells []pws.Cell) {
	for _, z := range zones {
		cells = either(cells, a.members(z))
		for _, s := range sayings {
			cells = either(cells, s.got[z])
		}
	}
	return cells
}

func (a *alertAuthor) stopInArea() {
	s := a.someStory(runs)
	if s == nil {
		return
	}
	area, zones := a.someArea()
	next := s.stoppedIn(func(saying) []pws.Cell { return a.meantBy(zones, s.sayings...) })
	a.reach("stop in an area", next.runs())
	a.ask(alert.Request{Spec: alert.Spec{Area: area}, Stop: &alert.Stopping{Alert: s.name}}, a.crashPoint(), consequence{s, next})
}

// stopByNumbers stops one language, in a list of cells or in named areas.
func (a *alertAuthor) stopByNumbers() {
	s := a.someStory(runs)
	area, zones := a.someArea()
	if s == nil || area.TAIs != nil {
		return
	}
	id := pick(a.dice, s.running()...).id
	if a.hasAMFs(id) {
		return
	}
	next := s.stoppedIn(func(own saying) []pws.Cell {
		if own.id != id {
			return nil
		}
		return a.meantBy(zones, own)
	})
	a.reach("stop by numbers", true)
	a.ask(alert.Request{Spec: alert.Spec{Area: area}, Stop: &alert.Stopping{ID: id}}, a.crashPoint(), consequence{s, next})
}

// stopDuringRepeat has one person stop an alert while another's request to send it again is on its way.
func (a *alertAuthor) stopDuringRepeat() {
	named := func(z zone) bool { return z.area != "" }
	s := a.someStory(func(s *story) bool {
		return s.runs() && every(slices.Collect(maps.Keys(s.running()[0].got)), named)
	})
	if s == nil {
		return
	}
	a.reach("stop during a repeat", true)
	a.meanwhile = func() { a.stop(s, forEver) }
	_, err := a.desk.Do(context.Background(), alert.Request{Spec: alert.Spec{Update: s.name}, Real: true})
	if err == nil || !s.stopped {
		a.fail("%s is sent again after its cancel, and nobody is told", s.name)
	}
	a.settle()
}

// writeAsAMF has the AMF send a new text to cells.
func (a *alertAuthor) writeAsAMF(warning pws.Warning, z zone, end time.Time) {
	text := a.newTexts(1)[0].Text
	a.note("the AMF sends %q as %v in %v", text, warning.ID, a.members(z))
	a.stories = append(a.stories, &story{wish: wish{sayings: []saying{a.movedTo([]zone{z}, saying{text: text, id: warning.ID, end: end})}}})
	coding, contents, err := cbs.Pack(text)
	warning.Coding = &coding
	warning.Contents = must(contents, err)
	must(a.amf.Handle(must(ngap.Encode(&ngap.WriteReplaceWarningRequest{Warning: warning, Area: pws.Area{Cells: a.members(z)}}))))
	a.wait(saveDelay)
}

// takeNumbers has the AMF send a warning under the numbers of an alert's.
func (a *alertAuthor) takeNumbers() {
	s := a.someStory(runs)
	if s == nil || !a.settings.RestoreLocal {
		return
	}
	id := s.running()[0].id
	a.reach("AMF takes an alert's numbers", true)
	s.wish = s.stoppedIn(func(own saying) []pws.Cell {
		if own.id != id {
			return nil
		}
		return own.cells()
	})
	a.writeAsAMF(pws.Warning{ID: id, Period: alert.DefaultPeriod, Concurrent: true}, zone{all: true}, time.Time{})
	a.stories[len(a.stories)-1].test = s.test
}

// replaceByAMF has the AMF send one broadcast that replaces all others in some cells.
func (a *alertAuthor) replaceByAMF() {
	z := a.someCells()
	for _, s := range a.stories {
		before := s.running()
		s.wish = s.stoppedIn(func(own saying) []pws.Cell {
			if own.over() {
				return nil
			}
			return within(own.cells(), a.members(z))
		})
		a.reach("AMF replaces an alert", s.name != "" && fmt.Sprint(before) != fmt.Sprint(s.running()))
	}
	id := pws.WarningID{Identifier: 4370, Serial: uint16(a.texts)}
	a.writeAsAMF(pws.Warning{ID: id, Count: 1}, z, time.Now().Add(slack))
}
