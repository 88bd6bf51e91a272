package model

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file plays a history of alerts. What its people do is in alerts_people_test.go.

// alertSituations are what the histories must reach, lest they pass vacuously.
var alertSituations = []string{
	"alert in three languages", "alert of two parts", "correction that a DU has not answered", "correction of two parts",
	"correction of the area alone", "correction of the end alone", "correction after an extension", "correction for no cell",
	"correction for cells that are away",
	"all-clear after the end", "alert sent again", "alert sent again to a cell that has joined", "alert sent again after a stop in one area",
	"cell keeps an alert of an area that it has left", "request that is retried", "stop in an area", "stop by numbers", "stop during a repeat",
	"CAP Update", "CAP Update of the end alone", "CAP Cancel of an earlier message", "CAP message posted again", "test copy of a CAP message",
	"barred Update", "barred Update posted again", "barred Update before its Alert", "barred Cancel after its Update", "barred Cancel before its Update",
	"barred Cancel that is later than its Update", "stop between a barred Cancel and its Update",
	"AMF takes an alert's numbers", "AMF replaces an alert", "another real alert goes on",
	"crash before an alert is saved", "crash between saving and sending", "crash after an alert has gone out", "crash that loses a cancel",
	"stopped alert resumed", "standing of an alert on air", "standing of an alert off air", "standing of an alert that a cell lacks",
	"verdict that people were warned", "verdict that an alert is off air", "verdict of failure", "alert checked on air", "alert checked in turns",
}

// alertAuthor makes up a history of alerts.
type alertAuthor struct {
	*alertWorld
	dice
	texts int // that it has made up

	sentAt      map[string]string // the time of each CAP message
	clockStands bool              // all of them have the same
}

var alertMoves = []move[*alertAuthor]{
	{5, (*alertAuthor).send}, {4, (*alertAuthor).sendCAP}, {1, (*alertAuthor).rehearseCAP},
	{7, (*alertAuthor).correctText}, {3, (*alertAuthor).moveArea}, {3, (*alertAuthor).moveEnd}, {3, (*alertAuthor).extend},
	{1, (*alertAuthor).correctForNoCell}, {3, (*alertAuthor).updateCAP}, {4, (*alertAuthor).repostCAP}, {6, (*alertAuthor).sendAgain},
	{3, (*alertAuthor).cancel}, {4, (*alertAuthor).stopInArea}, {3, (*alertAuthor).stopByNumbers}, {1, (*alertAuthor).stopDuringRepeat},
	{1, (*alertAuthor).takeNumbers}, {1, (*alertAuthor).replaceByAMF}, {4, (*alertAuthor).reloadArea}, {3, (*alertAuthor).changeTAC},
	{3, (*alertAuthor).followUp}, {3, (*alertAuthor).cancelInPart}, {2, (*alertAuthor).repostFollowUp}, {1, (*alertAuthor).overtakeAlert},
	{12, (*alertAuthor).catchUp}, {3, (*alertAuthor).misbehave}, {4, (*alertAuthor).pause}, {4, (*alertAuthor).flapDU},
	{4, (*alertAuthor).resume}, {2, (*alertAuthor).restartGateway}, {2, (*alertAuthor).upgradeGateway},
}

var alertAreas = []string{"Quay", "Tank farm"}

func playAlerts(t *testing.T, seed uint64) map[string]bool {
	reached := map[string]bool{}
	synctest.Test(t, func(t *testing.T) {
		w := &alertWorld{
			journal:  &journal{t: t, title: fmt.Sprintf("-seed %d -histories 1", seed), began: time.Now(), reached: reached},
			settings: fanout.Settings{RestartOnSetup: true, ResponseTimeout: timeout},
			sent:     make(chan struct{}, 1), numbers: map[pws.WarningID]string{},
		}
		w.areas = map[string][]pws.Cell{alertAreas[0]: alertCells[:1], alertAreas[1]: alertCells[1:3]}
		w.tacs = map[pws.Cell]pws.TAC{alertCells[0]: 1, alertCells[1]: 2, alertCells[2]: 1, alertCells[3]: 2}
		a := &alertAuthor{alertWorld: w, dice: diceFor(seed, 0), sentAt: map[string]string{}, clockStands: seed%2 == 0}
		w.settings.RestoreLocal = a.oneIn(2)
		w.addStation(1, false, alertCells[:2]...)
		w.addStation(2, seed%3 == 0, alertCells[2:]...)
		w.boot(newDisk(), nil)
		defer func() {
			w.desk.Close()
			w.engine.Close()
		}()
		a.comeBack()
		pick(a.dice, a.send, a.sendCAP)()
		for step := range uint64(steps / 2) {
			a.dice = diceFor(seed, 1+step)
			choose(a.dice, alertMoves).take(a)
			w.checkInvariants(w.engine)
			w.judgeStanding()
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
	if a.oneIn(5) {
		return a.IntN(6)
	}
	return forEver
}

// consequence is what a request makes of one story.
type consequence struct {
	story *story
	next  wish
}

// ask makes a request as a dry run and then for real, and crashes after so many steps. It holds if it has
// reached the disk, which it must have if any DU has been sent it. The first consequence is for its own story.
func (a *alertAuthor) ask(r alert.Request, steps int, consequences ...consequence) (holds bool) {
	own := consequences[0].story
	r.From = "operator"
	r.Real = !own.test
	a.requests++
	a.note("request %d about %s, with a crash after %d steps: %s", a.requests, own.name, steps, describeRequest(r))
	if r.Update != "" && a.silences(own.wish, consequences[0].next) {
		a.reach("correction for cells that are away", true)
		a.expectRefusal(r)
		return false
	}
	planned := a.rehearse(r)
	name := own.name
	if name == "" && planned.Action == alert.New {
		name = planned.Alert.Name
	}
	byNumbers := planned.Batch.Cancel != nil
	before := own.wish
	var undo []consequence
	for _, c := range consequences {
		c.next.sayings = slices.Clone(c.next.sayings)
		if c.story == own && !byNumbers {
			a.judgeChange(planned, name, before, &c.next)
		}
		a.note("    %s is to say %v", c.story.name, c.next.running())
		undo = append(undo, consequence{c.story, c.story.wish})
		c.story.wish = c.next
	}
	if len(planned.Batch.Writes) > 0 {
		a.judgeOthers(planned, own)
	}
	own.former = append(own.former, own.sayings...)
	holds = a.carryOut(r, steps, planned, own, before)
	if holds {
		own.name = name
	}
	for _, c := range undo {
		if !holds {
			c.story.wish = c.next
		}
	}
	if steps != forEver {
		a.comeBack()
	}
	return holds
}

// silences reports whether a correction takes an alert from some cells, and leaves it only to cells whose DUs are
// away, or are listed as deaf.
func (a *alertAuthor) silences(before, next wish) bool {
	away := func(cell pws.Cell) bool {
		du := a.stationOf(cell)
		isDeaf := func(listed fanout.DUStatus) bool { return listed.ID == du.ID && listed.Deaf }
		return du.link == nil || slices.ContainsFunc(a.engine.DUs(), isDeaf)
	}
	return len(except(before.cells(), next.cells())) > 0 && every(next.cells(), away)
}

func (a *alertAuthor) expectRefusal(r alert.Request) {
	if _, err := a.desk.Do(context.Background(), r); err == nil {
		a.fail("that is not refused")
	}
	a.settle()
}

func describeRequest(r alert.Request) string {
	if r.Message != nil {
		return fmt.Sprint("CAP ", r.Message.Type, " ", r.Message.ID.Identifier, " of ", r.Message.References)
	}
	return fmt.Sprintf("%s, stopping %v", must(json.Marshal(r)), r.Stop)
}

func (a *alertAuthor) rehearse(r alert.Request) *alert.Change {
	r.DryRun = true
	result, err := a.desk.Do(context.Background(), r)
	if err != nil {
		a.fail("the dry run is refused: %v", err)
	}
	return result.Change
}

func (a *alertAuthor) carryOut(r alert.Request, steps int, planned *alert.Change, own *story, before wish) (holds bool) {
	desk := a.desk
	process := a.process
	made := madeRequest{a.requests, own, before.running(), own.sayings, own.running()}
	known := len(a.numbers)
	process.crashAfter(steps)
	go func() {
		result, err := desk.Do(context.Background(), r)
		a.hear(func() {
			switch {
			case err != nil:
				a.fail("request %d is refused: %v", made.number, err)
			case process.alive():
				a.judgeDryRun(planned, result.Change)
				if result.Batch.Cancel == nil {
					a.judgeVerdict(result, made)
				}
			}
		})
	}()
	a.wait(saveDelay)
	if steps == forEver {
		return true
	}
	a.note("the gateway crashes")
	holds = process.crash()
	aired := len(a.numbers) > known
	if aired && !holds {
		a.fail("a new text has gone out, and the disk knows nothing of it")
	}
	a.restart(0)
	sends := len(planned.Batch.Writes) > 0
	a.reach("crash before an alert is saved", sends && !holds)
	a.reach("crash that loses a cancel", !sends && !holds)
	a.reach("crash between saving and sending", sends && holds && steps == 1)
	a.reach("crash after an alert has gone out", aired)
	return holds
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
	s := pick(a.dice, a.stations...)
	if len(s.unread) > 0 {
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
		s.link = nil
		s.unread = nil
	}
	if a.oneIn(3) {
		a.note("DU %d reboots", s.ID)
		s.Restart()
	}
	if a.oneIn(2) {
		a.attach(s, false)
	}
}

// reloadArea adds a cell to a named area, or takes one out.
func (a *alertAuthor) reloadArea() {
	name := pick(a.dice, alertAreas...)
	cell := []pws.Cell{pick(a.dice, alertCells...)}
	next := except(either(a.areas[name], cell), within(a.areas[name], cell))
	if len(next) > 0 {
		a.note("%s is now %v", name, next)
		a.areas[name] = next
	}
}

// changeTAC leaves each tracking area a cell.
func (a *alertAuthor) changeTAC() {
	cell := pick(a.dice, alertCells...)
	s := a.stationOf(cell)
	if s.link == nil || len(a.members(zone{tac: a.tacs[cell]})) == 1 {
		return
	}
	a.tacs[cell] = 3 - a.tacs[cell]
	a.note("cell %v is now in tracking area %d", cell, a.tacs[cell])
	a.settings.DUs = []pws.DU{a.described(a.stations[0]), a.described(a.stations[1])}
	s.link.Update(a.described(s).Cells, nil)
	a.engine.Configure(a.settings)
	a.wait(saveDelay)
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
