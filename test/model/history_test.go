package model

import (
	"fmt"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const steps = 30

// schedule is a period and a count. As from a CBC, a warning keeps its schedule.
type schedule struct {
	period uint32
	count  uint16
}

var schedules = []schedule{
	{60, 0}, {60, 0}, {60, 100}, {60, 100}, {2, 5000}, {1, 65535}, {pws.MaxPeriod, 65535},
	{5, 4}, {1, 2}, {0, 1}, {7, 1}, {0, 0}, {0, 3},
}

// author makes up a history.
type author struct {
	*world
	dice
	ids       []pws.WarningID
	schedules map[pws.WarningID]schedule
	last      request
	lag       time.Duration // since the DUs last caught up
}

// orderlyMoves leave the DUs answering everything, in order and in time.
var orderlyMoves = []move[*author]{
	{30, (*author).write}, {8, (*author).repeat}, {10, (*author).cancel},
	{28, (*author).progress}, {8, (*author).catchUp}, {8, (*author).waitInTime},
	{2, (*author).flapAMF}, {2, (*author).restartAtRest}, {2, (*author).slowDisk},
}

var roughMoves = []move[*author]{
	{22, (*author).write}, {9, (*author).repeat}, {11, (*author).cancel},
	{8, (*author).progress}, {14, (*author).misbehave}, {14, (*author).catchUp}, {10, (*author).waitAnyTime},
	{4, (*author).indicate}, {6, (*author).flapDU}, {2, (*author).flapAMF},
	{3, (*author).slowDisk}, {3, (*author).restartGateway},
}

// playRandom plays the history of a seed. Two in five are orderly.
func playRandom(t *testing.T, seed uint64) (reached map[string]bool) {
	a := &author{dice: diceFor(seed, 0), schedules: map[pws.WarningID]schedule{}}
	settings := fanout.Settings{RestoreLocal: a.oneIn(2), RestartOnSetup: a.oneIn(2)}
	settings.AvoidCountZero = a.oneIn(4)
	for _, i := range a.Perm(len(warningIDs))[:2+a.IntN(3)] {
		a.ids, a.schedules[warningIDs[i]] = append(a.ids, warningIDs[i]), pick(a.dice, schedules...)
	}
	moves := roughMoves
	orderly := seed%5 < 2
	if orderly {
		moves = orderlyMoves
	}
	return play(t, fmt.Sprintf("-seed %d -histories 1", seed), settings, orderly, func(w *world) {
		a.world = w
		a.write()
		if seed%250 == 0 {
			a.flood()
		}
		for step := range uint64(steps) {
			a.dice = diceFor(seed, 1+step)
			choose(a.dice, moves).take(a)
			w.checkInvariants(w.engine)
		}
	})
}

// area returns any form of area. Whatever ends in 9 is foreign.
func (a *author) area() pws.Area {
	switch a.IntN(6) {
	case 0, 1:
		return pws.Area{Cells: some[pws.Cell](a.dice, 11, 11, 12, 21, 22, 99)}
	case 2:
		return pws.Area{TAIs: some(a.dice, pws.TAI{TAC: 1}, pws.TAI{TAC: 2}, pws.TAI{TAC: 9})}
	case 3:
		return pws.Area{EmergencyAreas: some[pws.EmergencyArea](a.dice, 7, 8, 9)}
	}
	return pws.Area{All: true}
}

func (a *author) write() {
	id := pick(a.dice, a.ids...)
	w := a.warning(id, a.schedules[id])
	a.last = request{id: id, area: a.area(), warning: w}
	a.repeat()
}

func (a *author) repeat() { a.ask(a.IntN(2), a.last) }

func (a *author) cancel() {
	a.ask(a.IntN(2), request{id: pick(a.dice, a.ids...), area: a.area(), all: a.oneIn(4)})
}

// flood asks more of the DUs than they have Transaction IDs for.
func (a *author) flood() {
	for range 260 {
		a.ask(0, request{id: pick(a.dice, a.ids...), area: pws.Area{Cells: []pws.Cell{11}}})
	}
}

// du returns a DU that has an association, if need be a new one.
func (a *author) du() *du {
	d := pick(a.dice, a.dus[:]...)
	if d.link == nil {
		a.comeBack(d)
	}
	return d
}

func (a *author) comeBack(d *du) {
	broadcasting := len(d.onAir()) > 0
	rebooted := a.oneIn(3)
	a.reach("DU back with broadcasts", broadcasting && !rebooted)
	a.reach("DU back without broadcasts", broadcasting && rebooted)
	if rebooted {
		a.note("DU %d reboots", d.id)
		d.forget(allCells)
	}
	a.setUp(d)
}

// progress has a DU read some requests and send some answers.
func (a *author) progress() {
	d := a.du()
	for range min(a.IntN(4), len(d.link.unread)) {
		a.read(d, obeys)
	}
	for range min(a.IntN(4), len(d.link.unsent)) {
		a.deliver(d, 0)
	}
}

func (a *author) misbehave() {
	d := a.du()
	for range min(1+a.IntN(3), len(d.link.unread)) {
		a.read(d, pick(a.dice, obeys, skimps, skimps, refuses, balks, ignores, hushes))
	}
	for range min(a.IntN(5), len(d.link.unsent)) {
		a.deliver(d, pick(a.dice, 0, 0, 0, len(d.link.unsent)-1))
	}
}

func (a *author) catchUp() {
	a.drain()
	a.lag = 0
}

func (a *author) waitAnyTime() {
	a.wait(pick(a.dice, 700*time.Millisecond, 1900*time.Millisecond, 3100*time.Millisecond, 3100*time.Millisecond, 13*time.Second, 70*time.Second))
}

func (a *author) waitInTime() {
	d := pick(a.dice, 700*time.Millisecond, 1400*time.Millisecond, 2900*time.Millisecond, 15*time.Second, 70*time.Second)
	a.lag += d
	if a.lag >= timeout {
		a.catchUp()
	}
	a.wait(d)
}

func (a *author) cellsOf(d *du) []pws.Cell {
	cells := cellsOf(d.id)
	return pick(a.dice, cells, cells[:1], cells[1:])
}

func (a *author) indicate() {
	d := a.du()
	if a.oneIn(3) {
		a.failCells(d, pick(a.dice, nil, a.cellsOf(d)))
	} else {
		a.restartCells(d, a.cellsOf(d))
	}
	for prompt := !a.oneIn(3); prompt && len(d.link.unsent) > 0; {
		a.deliver(d, 0)
	}
}

// restartAtRest restarts cells while nothing is under way, so that the restart
// has a place in the sequence.
func (a *author) restartAtRest() {
	a.catchUp()
	d := a.du()
	cells := a.cellsOf(d)
	a.sequence.restart(cells)
	a.restartCells(d, cells)
	a.deliver(d, 0)
}

func (a *author) flapDU() {
	if d := pick(a.dice, a.dus[:]...); d.link == nil || a.oneIn(3) {
		a.comeBack(d)
	} else {
		a.loseDU(d)
	}
}

func (a *author) flapAMF() {
	if i := a.IntN(2); a.amfs[i] == nil {
		a.attachAMF(i)
	} else {
		a.loseAMF(i)
	}
}

func (a *author) slowDisk() { a.stallDisk() }

func (a *author) restartGateway() {
	crash := !a.oneIn(3)
	if crash && a.oneIn(2) {
		// The worst moment: a request has done all but reach the disk.
		a.stallDisk()
		pick(a.dice, a.write, a.cancel)()
		a.drain()
	}
	a.restart(crash)
	if a.oneIn(2) {
		a.gather()
	}
}
