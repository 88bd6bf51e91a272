package model

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// changingSituations are what the histories must reach, lest they pass vacuously.
var changingSituations = []string{
	"Cells Status List", "cell added", "cell deleted", "TAC changed", "identity changed", "CU deactivates", "CU activates",
	"activation fails", "F1 Removal", "setup with some cells", "setup with an inactive cell",
	"reload moves a cell", "reload removes an absent DU", "two DUs with one ID", "crash that loses a write",
	"cancel through an area that the cell has left", "replacement while the cell is absent", "reload of a cell that was absent",
	"stopped warning checked off air", "wanted warning checked on air",
	"turn after another warning's", "cancel of turns, with a count", "real warning cuts a turn short",
	"identity changed during an unanswered turn", "hand-over with a turn running", "second write after a hand-over", "slow hand-over", "slow restart",
	"operator's warning", "request that waited for a turn is answered",
	"report: on air", "report: stopped", "report: turns in a stretch without a gap", "report: gap while the gateway was stopped",
}

// A warning ends within a minute or never, and a later write of it may differ.
var changingSchedules = []schedule{{60, 0}, {60, 0}, {60, 65535}, {60, 65535}, {5, 12}, {0, 1}}

// changingAuthor makes up a history of the changing site.
type changingAuthor struct {
	*changingWorld
	dice
	last request
}

var changingMoves = []move[*changingAuthor]{
	{20, (*changingAuthor).write}, {6, (*changingAuthor).repeat}, {10, (*changingAuthor).cancel},
	{16, (*changingAuthor).catchUp}, {6, (*changingAuthor).misbehave}, {6, (*changingAuthor).waitAnyTime},
	{4, (*changingAuthor).reportStatus}, {4, (*changingAuthor).addOrDelete}, {5, (*changingAuthor).modify},
	{4, (*changingAuthor).switchCell}, {1, (*changingAuthor).remove}, {7, (*changingAuthor).flapDU},
	{4, (*changingAuthor).editFile}, {3, (*changingAuthor).restartGateway}, {4, (*changingAuthor).upgradeGateway},
	{4, (*changingAuthor).originate},
}

func playChanging(t *testing.T, seed uint64, dir string) map[string]bool {
	reached := map[string]bool{}
	synctest.Test(t, func(t *testing.T) {
		w := &changingWorld{
			journal:   &journal{t: t, title: fmt.Sprintf("-seed %d -histories 1", seed), began: time.Now(), reached: reached},
			chronicle: &chronicle{dir: dir},
			disk:      newDisk(), indicated: map[pws.Cell][]fanout.Indication{}, everTAIs: map[pws.Cell][]pws.TAI{},
			units: []*unit{newUnit("A", 1, 11, 12), newUnit("B", 2, 21, 22, 12), newUnit("T", 1, 31)},
		}
		a := &changingAuthor{changingWorld: w, dice: diceFor(seed, 0)}
		w.settings = fanout.Settings{RestoreLocal: a.oneIn(2), RestartOnSetup: true, ResponseTimeout: timeout}
		w.units[1].oneSlot = seed%3 == 0
		if w.units[1].oneSlot {
			w.settings.RepetitionOf = map[pws.DUID]fanout.Repetition{2: byGateway}
		}
		w.note("restore local %t, B has one slot %t", w.settings.RestoreLocal, w.units[1].oneSlot)
		for _, u := range w.units {
			w.radios = append(w.radios, u.radios...)
		}
		for _, r := range w.radios {
			r.active = true
		}
		w.boot(nil)
		defer func() {
			w.disk.resume()
			w.engine.Close()
		}()
		w.units[1].radios[2].offered = a.oneIn(2)
		w.setUp(w.units[0])
		w.setUp(w.units[1])
		a.write()
		for step := range uint64(steps) {
			a.dice = diceFor(seed, 1+step)
			choose(a.dice, changingMoves).take(a)
			w.checkInvariants(w.engine)
		}
		w.finish(seed%2 == 0)
	})
	return reached
}

func (a *changingAuthor) area() pws.Area {
	switch a.IntN(7) {
	case 0, 1:
		return pws.Area{Cells: some[pws.Cell](a.dice, 11, 11, 12, 12, 13, 21, 22, 23, 31)}
	case 2, 3:
		return pws.Area{TAIs: some(a.dice, pws.TAI{TAC: 1}, pws.TAI{TAC: 2}, pws.TAI{TAC: 3})[:1]}
	case 4:
		return pws.Area{EmergencyAreas: some[pws.EmergencyArea](a.dice, 7, 8, 9)}
	}
	return pws.Area{All: true}
}

// changingIDs has a test besides the real warnings.
var changingIDs = append(slices.Clone(warningIDs), pws.WarningID{Identifier: monthlyTest, Serial: 1})

const monthlyTest = 4380

func (a *changingAuthor) newWrite() request {
	id := pick(a.dice, changingIDs...)
	return request{id: id, area: a.area(), warning: a.warning(id, pick(a.dice, changingSchedules...))}
}

func (a *changingAuthor) write() {
	a.last = a.newWrite()
	a.repeat()
}

func (a *changingAuthor) originate() {
	a.last = a.newWrite()
	own := a.last
	own.local = true
	a.reach("operator's warning", true)
	a.ask(own)
}

func (a *changingAuthor) repeat() { a.ask(a.last) }

// cancel mostly names the area of an earlier write, as a CBC does.
func (a *changingAuthor) cancel() {
	earlier := pick(a.dice, a.requests...)
	a.ask(request{id: earlier.id, area: pick(a.dice, earlier.area, earlier.area, a.area()), all: a.oneIn(4)})
}

func (a *changingAuthor) catchUp() { a.drain() }

func (a *changingAuthor) misbehave() {
	u := a.unit()
	for range min(1+a.IntN(3), len(u.link.unread)) {
		a.read(u, pick(a.dice, obeys, skimps, refuses, ignores, hushes))
	}
	if a.oneIn(2) {
		a.flush(u)
	}
}

// waitAnyTime leaves no DU so far behind that the gateway would have forgotten a
// finished warning before the DU begins it.
func (a *changingAuthor) waitAnyTime() {
	d := pick(a.dice, 700*time.Millisecond, 3100*time.Millisecond, 11*time.Second, 70*time.Second)
	if d > time.Minute {
		a.drain()
	}
	if a.oneIn(3) {
		a.wait(d)
	} else {
		a.waitServing(d)
	}
}

// unit returns a DU that has an association, if need be a new one.
func (a *changingAuthor) unit() *unit {
	u := pick(a.dice, a.units[0], a.units[0], a.units[1])
	if twin := a.units[2]; u.id == twin.id && twin.link != nil {
		return twin
	}
	if u.link == nil {
		a.comeBack(u)
	}
	return u
}

// comeBack sets a DU up, perhaps after a reboot, and perhaps with only some cells.
func (a *changingAuthor) comeBack(u *unit) {
	rebooted := a.oneIn(3)
	for _, r := range u.radios {
		r.offered = !a.oneIn(5)
		r.active = !a.oneIn(8)
		if rebooted {
			r.silence()
		}
		a.reach("setup with some cells", !r.offered)
		a.reach("setup with an inactive cell", r.offered && !r.active)
	}
	a.note("%s has rebooted: %t", u.name, rebooted)
	a.setUp(u)
}

func (a *changingAuthor) flapDU() {
	u := pick(a.dice, a.units[0], a.units[0], a.units[1], a.units[1], a.units[2])
	if u.link == nil || a.oneIn(3) {
		a.comeBack(u)
		return
	}
	a.note("%s is lost", u.name)
	a.manage(func() {
		link := u.link
		u.link = nil
		link.Detach()
	})
}

func (a *changingAuthor) remove() {
	u := a.unit()
	a.note("F1 of %s is removed", u.name)
	a.reach("F1 Removal", true)
	a.manage(func() {
		for _, r := range u.radios {
			r.silence()
		}
		link := u.link
		u.link = nil
		link.Remove()
	})
}

func (a *changingAuthor) reportStatus() {
	u := a.unit()
	if r := pick(a.dice, u.radios...); r.offered && r.active {
		a.reach("Cells Status List", true)
		a.updateByDU(u, func(m *f1ap.GNBDUConfigurationUpdate, _ *f1ap.GNBDUConfigurationUpdateAcknowledge) {
			r.broken = !r.broken
			r.silence()
			m.Status = []f1ap.CellStatus{{Cell: r.cell, InService: !r.broken}}
		})
	}
}

func (a *changingAuthor) addOrDelete() {
	u := a.unit()
	r := pick(a.dice, u.radios...)
	a.reach("cell added", !r.offered)
	a.reach("cell deleted", r.offered)
	a.updateByDU(u, func(m *f1ap.GNBDUConfigurationUpdate, ack *f1ap.GNBDUConfigurationUpdateAcknowledge) {
		r.offered = !r.offered
		if r.offered {
			r.active = true
			r.broken = false
			m.Add = []f1ap.ServedCell{r.served()}
			ack.Activate = []f1ap.Activation{{Cell: r.cell}}
		} else {
			m.Delete = []pws.Cell{r.cell}
			r.silence()
		}
	})
}

func (a *changingAuthor) modify() {
	u := a.unit()
	r := u.radios[0]
	if !r.offered {
		return
	}
	a.updateByDU(u, func(m *f1ap.GNBDUConfigurationUpdate, _ *f1ap.GNBDUConfigurationUpdateAcknowledge) {
		old := r.cell
		if otherIdentity[old] != 0 && a.oneIn(2) {
			a.reach("identity changed during an unanswered turn", u.oneSlot && len(u.link.unread) > 0)
			r.rename(otherIdentity[old])
		} else {
			r.tac = 1 + 3 - r.tac
		}
		a.reach("identity changed", r.cell != old)
		a.reach("TAC changed", r.cell == old)
		m.Modify = []f1ap.Modification{{Old: old, New: r.served()}}
	})
}

func (a *changingAuthor) switchCell() {
	u := a.unit()
	r := pick(a.dice, u.radios...)
	if !r.offered {
		return
	}
	a.updateByCU(u, func(m *f1ap.GNBCUConfigurationUpdate, ack *f1ap.GNBCUConfigurationUpdateAcknowledge) {
		r.silence()
		r.active = !r.active
		if !r.active {
			m.Deactivate = []pws.Cell{r.cell}
		} else {
			m.Activate = []f1ap.Activation{{Cell: r.cell}}
			r.broken = a.oneIn(3)
			if r.broken {
				ack.Failed = []pws.Cell{r.cell}
			}
		}
		a.reach("CU deactivates", !r.active)
		a.reach("CU activates", r.active)
		a.reach("activation fails", ack.Failed != nil)
	})
}

func (a *changingAuthor) editFile() {
	next := a.file
	setting := pick(a.dice, &next.movedTo2, &next.movedTo2, &next.without2, &next.without8)
	*setting = !*setting
	a.reach("reload moves a cell", setting == &next.movedTo2)
	a.reach("reload removes an absent DU", setting == &next.without2 && *setting && a.units[1].link == nil)
	a.reload(next)
}

// downtime is mostly none.
func (a *changingAuthor) downtime() time.Duration {
	return pick(a.dice, 0, 0, 0, 0, 20*time.Second, 100*time.Second)
}

func (a *changingAuthor) restartGateway() {
	downtime := a.downtime()
	a.reach("slow restart", downtime > 0)
	if a.oneIn(3) {
		a.restart(downtime, nil)
		return
	}
	// The worst moment: a request has done all but reach the disk.
	a.drain()
	a.restart(downtime, func() {
		pick(a.dice, a.write, a.cancel)()
		a.drain()
	})
}

func (a *changingAuthor) upgradeGateway() {
	downtime := a.downtime()
	a.reach("slow hand-over", downtime > 0)
	if a.oneIn(2) {
		a.drain()
	}
	a.handOver(downtime)
}
