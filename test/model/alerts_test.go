package model

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// alertSituations are what the histories must reach, lest they pass vacuously.
var alertSituations = []string{
	"alert in three languages", "correction that a DU has not answered", "correction of the area alone", "all-clear after the end",
	"alert sent again", "request that is retried", "CAP Update", "CAP Cancel of an earlier message", "AMF takes an alert's numbers",
	"crash before an alert is saved", "crash between saving and sending", "crash after an alert has gone out", "crash that loses a cancel",
	"alert checked on air", "alert checked in turns",
}

// alertAuthor makes up a history of alerts.
type alertAuthor struct {
	*alertWorld
	dice
	texts int // that it has made up
}

var alertMoves = []move[*alertAuthor]{
	{8, (*alertAuthor).send}, {12, (*alertAuthor).correct}, {3, (*alertAuthor).moveArea}, {3, (*alertAuthor).sendAgain},
	{5, (*alertAuthor).cancel}, {2, (*alertAuthor).takeNumbers}, {10, (*alertAuthor).catchUp}, {3, (*alertAuthor).misbehave},
	{4, (*alertAuthor).pause}, {5, (*alertAuthor).flapDU}, {3, (*alertAuthor).restartGateway}, {3, (*alertAuthor).upgradeGateway},
}

var alertCells = []pws.Cell{11, 12, 21, 22}

func playAlerts(t *testing.T, seed uint64) map[string]bool {
	reached := map[string]bool{}
	synctest.Test(t, func(t *testing.T) {
		w := &alertWorld{
			journal:  &journal{t: t, title: fmt.Sprintf("-seed %d -histories 1", seed), began: time.Now(), reached: reached},
			settings: fanout.Settings{RestoreLocal: true, RestartOnSetup: true, ResponseTimeout: timeout},
			sent:     make(chan struct{}, 1), numbers: map[pws.WarningID]string{},
		}
		a := &alertAuthor{alertWorld: w, dice: diceFor(seed, 0)}
		w.settings.RestoreLocal = a.oneIn(2)
		w.addStation(1, false, alertCells[:2]...)
		w.addStation(2, seed%3 == 0, alertCells[2:]...)
		w.boot(newDisk(), nil)
		defer func() {
			w.desk.Close()
			w.engine.Close()
		}()
		a.comeBack()
		a.send()
		for step := range uint64(steps / 2) {
			a.dice = diceFor(seed, 1+step)
			choose(a.dice, alertMoves).take(a)
		}
		w.judgeAir()
		for _, s := range w.stories {
			a.stop(s, forEver)
		}
		w.judgeAir()
	})
	return reached
}

// crashPoint is mostly none.
func (a *alertAuthor) crashPoint() int {
	if a.oneIn(4) {
		return a.IntN(6)
	}
	return forEver
}

// attempt makes a story's next wish known, and crashes after so many steps. The gateway's own word
// then decides whether the wish holds. It must, if any DU has been sent it.
func (a *alertAuthor) attempt(s *story, next wish, steps int, act func(*alert.Desk) (*alert.Result, error)) (holds bool) {
	before, desk, process, at := s.wish, a.desk, a.process, time.Now()
	s.wish, s.aired = next, false
	a.note("%s is to say %q in %d until %v, with a crash after %d steps", s.name, s.texts, s.cells, s.end.Sub(a.began), steps)
	process.crashAfter(steps)
	go func() {
		result, err := act(desk)
		a.hear(func() {
			if err != nil {
				a.fail("the request is refused: %v", err)
			} else if process.alive() {
				a.judgeAnswer(result)
			}
		})
	}()
	a.wait(saveDelay)
	if steps != forEver {
		a.note("the gateway crashes")
		process.crashAfter(0)
		a.restart(0)
	}
	alerts := a.desk.Alerts()
	found := slices.IndexFunc(alerts, func(known *alert.Alert) bool {
		return known.Sent.Equal(at) || s.texts == nil && known.Name == s.name && !known.Ended.IsZero()
	})
	holds = found >= 0 || steps == forEver || slices.Equal(before.texts, s.texts) && slices.Equal(before.cells, s.cells)
	a.reach("crash before an alert is saved", !holds && s.texts != nil)
	a.reach("crash that loses a cancel", !holds && s.texts == nil)
	a.reach("crash between saving and sending", holds && steps == 1 && s.texts != nil)
	a.reach("crash after an alert has gone out", steps != forEver && s.aired)
	switch {
	case found >= 0 && s.name == "":
		s.name = alerts[found].Name
	case found >= 0 && s.name != alerts[found].Name:
		a.fail("%s has become %s", s.name, alerts[found].Name)
	case !holds && s.aired:
		a.fail("%q has gone out, and the gateway knows nothing of it", s.texts)
	case !holds:
		s.wish = before
	}
	if steps != forEver {
		a.comeBack()
	}
	return holds
}

func (a *alertAuthor) ask(s *story, next wish, steps int) (holds bool) {
	next.request.From, next.request.Real = "operator", true
	if next.request.Key == "" && next.request.Message == nil && next.request.Texts != nil {
		next.request.Key = next.texts[0]
	}
	return a.attempt(s, next, steps, func(d *alert.Desk) (*alert.Result, error) { return d.Send(context.Background(), next.request) })
}

var alertLanguages = []string{"en", "de", "nl"}

// newTexts gives a wish texts that no other has had.
func (a *alertAuthor) newTexts(next *wish) {
	a.texts++
	next.texts, next.yielded = nil, false
	for _, language := range alertLanguages[:1+a.IntN(len(alertLanguages))] {
		text := fmt.Sprint("Text ", a.texts, " in ", language)
		next.texts, next.request.Texts = append(next.texts, text), append(next.request.Texts, alert.Text{Language: language, Text: text})
	}
	a.reach("alert in three languages", len(next.texts) == 3)
}

func (a *alertAuthor) newArea(next *wish) {
	next.cells, next.request.Cells = nil, nil
	for _, cell := range alertCells {
		if a.oneIn(2) || cell == 22 && next.cells == nil {
			next.cells, next.request.Cells = append(next.cells, cell), append(next.request.Cells, fmt.Sprint(cell.NCI()))
		}
	}
}

func (a *alertAuthor) newEnd(next *wish, durations ...time.Duration) {
	if d := pick(a.dice, durations...); d > 0 {
		next.end, next.request.Duration = time.Now().Add(d), d.String()
	} else {
		next.end, next.request.Count = time.Time{}, new(uint16)
	}
}

// capMessage returns one with a wish's texts and end, which refers to an earlier one unless that is "".
func capMessage(identifier, kind, reference string, w wish) *capxml.Message {
	const sent = "2000-01-01T00:00:00-00:00"
	var b strings.Builder
	fmt.Fprintf(&b, `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>%s</identifier><sender>s</sender><sent>%s</sent>`, identifier, sent)
	fmt.Fprintf(&b, `<status>Actual</status><msgType>%s</msgType><scope>Public</scope>`, kind)
	if reference != "" {
		fmt.Fprintf(&b, `<references>s,%s,%s</references>`, reference, sent)
	}
	for i, text := range w.texts {
		fmt.Fprintf(&b, `<info><language>%s</language><event>Fire</event><urgency>Immediate</urgency><severity>Extreme</severity><certainty>Observed</certainty>`, alertLanguages[i])
		fmt.Fprintf(&b, `<expires>%s</expires><headline>%s</headline></info>`, w.end.UTC().Format("2006-01-02T15:04:05-00:00"), text)
	}
	return must(capxml.Read([]byte(b.String() + "</alert>")))
}

// sendCAP sends the next message of a story.
func (a *alertAuthor) sendCAP(s *story, kind string, next wish, steps int) {
	a.texts++
	identifier, reference := fmt.Sprint("message-", a.texts), ""
	if s.messages != nil {
		reference = pick(a.dice, s.messages...)
	}
	a.reach("CAP Update", kind == "Update")
	a.reach("CAP Cancel of an earlier message", kind == "Cancel" && reference != s.messages[len(s.messages)-1])
	next.request = alert.Request{Spec: alert.Spec{Area: next.request.Area}, Message: capMessage(identifier, kind, reference, next)}
	if a.ask(s, next, steps) {
		s.messages = append(s.messages, identifier)
	}
}

func (a *alertAuthor) send() {
	s, next := new(story), wish{}
	a.stories = append(a.stories, s)
	a.newTexts(&next)
	a.newArea(&next)
	if a.oneIn(3) {
		a.newEnd(&next, time.Minute, time.Hour)
		a.sendCAP(s, "Alert", next, a.crashPoint())
	} else {
		a.newEnd(&next, time.Minute, time.Hour, 0)
		next.request.Kind = pick(a.dice, "test", "extreme")
		a.ask(s, next, a.crashPoint())
	}
}

// someStory returns an alert that the gateway has taken and that fits, or nil.
func (a *alertAuthor) someStory(fits func(*story) bool) *story {
	if stories := filter(a.stories, func(s *story) bool { return s.name != "" && fits(s) }); len(stories) > 0 {
		return pick(a.dice, stories...)
	}
	return nil
}

func (a *alertAuthor) correct() {
	s := a.someStory(func(s *story) bool { return s.messages == nil || s.texts != nil })
	if s == nil {
		return
	}
	old, next, steps := s.wish, wish{cells: s.cells, end: s.end}, a.crashPoint()
	a.newTexts(&next)
	if s.messages != nil || a.oneIn(3) {
		a.newArea(&next)
	}
	if s.messages != nil || !s.surelyRuns() || a.oneIn(4) {
		a.newEnd(&next, time.Minute, time.Hour)
	}
	a.reach("all-clear after the end", old.texts == nil)
	unread := len(a.stations[0].unread)
	if s.messages != nil {
		a.sendCAP(s, "Update", next, steps)
	} else {
		next.request.Update = s.name
		a.ask(s, next, steps)
	}
	if steps == forEver && a.stations[0].link != nil {
		a.judgeOldTextStays(a.stations[0], unread, old)
	}
}

func (a *alertAuthor) moveArea() {
	if s := a.someStory(func(s *story) bool { return s.surelyRuns() && !s.yielded && s.messages == nil }); s != nil {
		next := wish{texts: s.texts, end: s.end, request: alert.Request{Spec: alert.Spec{Update: s.name}}}
		a.newArea(&next)
		a.reach("correction of the area alone", true)
		a.ask(s, next, a.crashPoint())
	}
}

func (a *alertAuthor) sendAgain() {
	if s := a.someStory(func(s *story) bool { return s.surelyRuns() && !s.yielded }); s != nil {
		again := s.wish
		retry := s.request.Key != "" && a.oneIn(2)
		a.reach("request that is retried", retry)
		if s.messages == nil && !retry {
			again.request = alert.Request{Spec: alert.Spec{Update: s.name}}
		}
		a.reach("alert sent again", true)
		a.ask(s, again, a.crashPoint())
	}
}

func (a *alertAuthor) cancel() {
	if s := a.someStory(func(*story) bool { return true }); s != nil {
		a.stop(s, a.crashPoint())
	}
}

func (a *alertAuthor) stop(s *story, steps int) {
	stopped := wish{cells: s.cells, end: s.end}
	switch name := s.name; {
	case name == "":
	case s.messages != nil && a.oneIn(2):
		a.sendCAP(s, "Cancel", stopped, steps)
	default:
		a.attempt(s, stopped, steps, func(d *alert.Desk) (*alert.Result, error) {
			return d.Cancel(context.Background(), alert.Request{From: "operator"}, name)
		})
	}
}

// takeNumbers has the AMF send a warning under the numbers of an alert's.
func (a *alertAuthor) takeNumbers() {
	s := a.someStory(func(s *story) bool { return s.surelyRuns() && s.aired && a.settings.RestoreLocal })
	if s == nil {
		return
	}
	id, sent := a.idOf(s.texts[0])
	if !sent {
		return
	}
	a.texts++
	text := fmt.Sprint("Text ", a.texts, " of the AMF")
	a.note("the AMF sends %q as %v", text, id)
	a.reach("AMF takes an alert's numbers", true)
	s.texts, s.yielded = s.texts[1:], true
	a.stories = append(a.stories, &story{wish: wish{texts: []string{text}, cells: alertCells}})
	coding, contents, err := cbs.Pack(text)
	warning := pws.Warning{ID: id, Period: alert.DefaultPeriod, Concurrent: true, Coding: &coding, Contents: must(contents, err)}
	must(a.amf.Handle(must(ngap.Encode(&ngap.WriteReplaceWarningRequest{Warning: warning, Area: pws.Area{All: true}}))))
	a.wait(saveDelay)
}

// comeBack sets up most of the DUs that are away.
func (a *alertAuthor) comeBack() {
	for _, s := range a.stations {
		if s.link == nil && !a.oneIn(5) {
			a.attach(s, false)
		}
	}
}

func (a *alertAuthor) catchUp() { a.serve(pick(a.dice, a.stations...)) }

func (a *alertAuthor) misbehave() {
	if s := pick(a.dice, a.stations...); len(s.unread) > 0 {
		a.answer(s, true)
	}
}

// pause leaves no DU so far behind that it would begin an alert more than slack after its end.
func (a *alertAuthor) pause() {
	if a.oneIn(2) {
		a.wait(timeout + time.Second)
	}
	a.wait(pick(a.dice, time.Second, 70*time.Second), a.stations...)
}

func (a *alertAuthor) flapDU() {
	s := pick(a.dice, a.stations...)
	if s.link != nil {
		a.note("DU %d is lost", s.ID)
		s.link.Detach()
		a.settle()
		s.link, s.unread = nil, nil
	}
	if a.oneIn(3) {
		a.note("DU %d reboots", s.ID)
		s.Restart()
	}
	if a.oneIn(2) {
		a.attach(s, false)
	}
}

func (a *alertAuthor) restartGateway() {
	a.note("the gateway stops and starts")
	a.restart(pick(a.dice, 0, 20*time.Second))
	a.comeBack()
}

func (a *alertAuthor) upgradeGateway() {
	a.note("the gateway hands over")
	a.handOver(pick(a.dice, 0, 0, 20*time.Second))
}
