package report

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file adds up the entries of journal version 2. The steps say where a warning stands in each
// cell. The outcomes of requests add what DUs answered, and why cells were missed.

// add applies an entry.
func (b *builder) add(e *entry) {
	switch e.Event {
	case view.Taken:
		if e.Action == fanout.Write {
			b.take(e)
		}
	case string(fanout.Write):
		b.answer(e)
	case string(fanout.Reload):
		b.reload(e)
	case string(pws.Began), string(pws.Resumed):
		b.revive(e.Requested)
		u := b.useOfStep(e)
		if u != nil {
			u.goOnAir(e)
		}
	case string(pws.Interrupted), string(pws.Ended):
		own := b.useOfStep(e)
		for _, u := range b.open {
			u.over = u.over && u != own
			if !u.over {
				u.interruptOrEnd(e, u == own)
			}
		}
	default:
		for _, u := range b.open {
			if !u.over {
				u.follow(e)
			}
		}
	}
}

// useOfStep returns the use of a step's write. For an unknown write it returns the latest use, since
// a write is known by its time of arrival, which changes when the clock is set.
func (b *builder) useOfStep(e *entry) *use {
	u, known := b.byWrite[e.Requested.UnixNano()]
	if !known && len(b.open) > 0 {
		return b.open[len(b.open)-1]
	}
	return u
}

// take applies the arrival of a write. That begins a new use, unless it continues one.
func (b *builder) take(e *entry) {
	if e.Duplicate && e.Continues.IsZero() && len(b.open) > 0 {
		b.byWrite[e.Time.UnixNano()] = nil // every cell has other contents under this number, and keeps those
		b.decoder.keep()
		b.ignored = appendBounded(b.ignored, e, maxOpenUses)
		return
	}
	w := e.Warning(b.id)
	u := b.byWrite[e.Continues.UnixNano()]
	if u == nil {
		u = b.begin(e, w)
		u.named = true
		u.headless = !e.Continues.IsZero()
		if u.headless {
			b.assign(e.Continues, u)
		}
	}
	u.over = false
	u.addText(w)
	b.assign(e.Time, u)
	var event Event
	for i := range e.DUs {
		du := &e.DUs[i]
		for k, id := range du.Runs {
			c := u.cell(id, e.Ends)
			c.take(e.Time, e.Ends)
			c.place(du, k)
		}
		event.Cells += len(du.Runs)
		event.countDU(du, 0)
	}
	if e.Area != nil {
		event.Note = "for " + e.Area.Describe(8)
	}
	e.Event = string(fanout.Write)
	e.Duplicate = false // its outcome says that
	u.note(e, event, true)
}

// revive gives a write that every cell took for a duplicate a use after all. A cell that was not
// in use at the time has returned, and has been sent the write.
func (b *builder) revive(arrived time.Time) {
	at := slices.IndexFunc(b.ignored, func(e *entry) bool { return e.Time.Equal(arrived) })
	if at >= 0 {
		e := b.ignored[at]
		b.ignored = slices.Delete(b.ignored, at, at+1)
		e.Duplicate = false
		b.take(e)
	}
}

// answer applies the outcome of a write.
func (b *builder) answer(e *entry) {
	u, known := b.byWrite[e.Time.UnixNano()]
	switch {
	case u == nil && known:
		if e.Duplicate {
			b.open[len(b.open)-1].noteIgnored(e)
		}
		return
	case u == nil:
		b.write(e) // no use has its arrival, so the outcome is read as in version 1
		return
	case u.headless && !e.Contradicts:
		u.headless = false
		u.write(e, func(id pws.Cell) bool { return u.cells.find(id) == nil })
	case u.Requested.Equal(e.Time):
		u.first.Remarks = e.Remarks
		u.first.Unmatched = e.Unmatched
	}
	for i := range e.DUs {
		if e.DUs[i].Unreliable {
			u.unreliable[e.DUs[i].ID] = true
		}
	}
	u.complete(e)
	u.noteMissed(e)
	if u.Reached < u.Asked {
		u.reachInDoubt(e)
	}
}

// reachInDoubt applies the confirmations of a write for which no step says that it began, since it
// had been ended or put in doubt by then.
func (u *use) reachInDoubt(e *entry) {
	for i := range e.DUs {
		du := &e.DUs[i]
		for _, id := range du.Confirmed {
			c := u.cells.find(id)
			if c == nil || !c.first.IsZero() {
				continue
			}
			lackedThisWrite := !e.Time.Before(c.firstTaken) && !e.Time.After(c.taken)
			if lackedThisWrite {
				u.reach(c, e.answered(du))
				c.interrupt(c.first, "the DU confirmed it, but it was in doubt by then")
			}
		}
	}
}

// reload applies the outcome of a reload.
func (b *builder) reload(e *entry) {
	if len(b.open) == 0 {
		b.write(e) // the journal has lost the request, and the reload stands in for it
		return
	}
	u := b.open[len(b.open)-1]
	u.noteMissed(e)
	u.visit(e, func(mention) bool { return true })
}

// noteMissed gives the reason for which a request has missed cells to those that still lack the warning.
func (u *use) noteMissed(e *entry) {
	for i := range e.DUs {
		du := &e.DUs[i]
		for _, id := range du.Missed {
			c := u.cells.find(id)
			if c == nil {
				continue
			}
			interruptedSince := c.inGap() && c.gaps[len(c.gaps)-1].From.After(e.Time) && !c.first.IsZero()
			if interruptedSince {
				continue
			}
			if c.first.IsZero() || c.inGap() {
				c.miss(e.Time, explain(du.Reason))
			}
			if !c.ended.IsZero() {
				c.closeGap(c.ended)
			}
		}
	}
}

// goOnAir applies pws.Began or pws.Resumed.
func (u *use) goOnAir(e *entry) {
	u.over = false
	for i := range e.DUs {
		du := &e.DUs[i]
		at := after(e.Time, du.AfterMS)
		for k, id := range du.Runs {
			c := u.cell(id, e.Ends)
			u.reach(c, at)
			c.place(du, k)
			c.goOnAir(at, &e.Step)
		}
	}
	if e.Event == string(pws.Resumed) { // the request's own event tells of the beginning
		e.Note = explainStep(e.Step)
		u.visit(e, func(mention) bool { return true })
	}
}

// interruptOrEnd applies pws.Interrupted or pws.Ended. A cell has one story for each serial
// number, so the step also holds for other uses than that of its write, where they are on air.
func (u *use) interruptOrEnd(e *entry, own bool) {
	e.Note = explainStep(e.Step)
	u.visit(e, func(m mention) bool {
		c := m.cell
		at := m.stepped
		switch {
		case !own && (!c.onAir(at) || c.du != m.du.ID):
			return false
		case c.du != m.du.ID && c.onAir(at) && e.Cause != pws.CellMoved:
			return false // it is about the DU that the cell has left
		case e.Event == string(pws.Interrupted):
			if !c.ended.IsZero() {
				c.take(latest(at, c.ended, c.stopped), c.until) // a crash has lost its end
				c.unstopped = nil
			}
			c.doubt(at, e.Note)
		default:
			c.finish(at, &e.Step, e.Note, m.du.ID, m.broadcasts)
		}
		return true
	})
}

// follow applies an entry that is about cells, whichever write they have.
func (u *use) follow(e *entry) {
	switch e.Event {
	case string(pws.OffAir):
		u.offAir(e)
	case string(pws.Renamed):
		u.rename(e)
	case string(fanout.Cancel), string(fanout.CancelAll):
		u.cancelForgotten(e)
		fallthrough
	case string(fanout.Replace), string(fanout.CancelAgain),
		view.Late + string(fanout.Cancel), view.Late + string(fanout.CancelAll):
		u.visit(e, func(m mention) bool { return m.cell.owed() || !m.cell.stopped.Before(e.Time) })
	case string(fanout.Failure), string(fanout.Restart), view.Late + string(fanout.Write):
		u.visit(e, func(m mention) bool { return m.cell.wanted(e.Time) })
	case view.NotWarned, view.Unplaced:
		u.note(e, Event{}, u.running(e.Time))
	}
}

func (u *use) offAir(e *entry) {
	if e.Cause == pws.Forgotten {
		return // the cells have not been seen to stop
	}
	for i := range e.DUs {
		du := &e.DUs[i]
		for k, id := range du.Runs {
			c := u.cells.find(id)
			if c != nil {
				c.goOffAir(after(e.Time, du.AfterMS), du.ID, du.count(k))
			}
		}
	}
}

// rename follows cells to their new identities. One that had such an identity keeps its row.
func (u *use) rename(e *entry) {
	for i := range e.DUs {
		du := &e.DUs[i]
		own := slices.Contains(u.writes, e.Requested.UnixNano())
		renamed := map[pws.Cell]*cell{}
		for k, id := range du.Runs[:min(len(du.Runs), len(du.Became))] {
			c := u.cells.find(id)
			if c != nil && (c.wanted(e.Time) || c.owed() || own) {
				u.cells.set(id, nil)
				renamed[du.Became[k]] = c
				c.place(du, k)
			}
		}
		for id, c := range renamed {
			other := u.cells.find(id)
			if other != nil {
				other.end(e.Time, "its identity went to another cell")
				other.stop(e.Time, nil)
				u.displaced = append(u.displaced, other.describe(e.Time))
			}
			u.cells.set(id, c)
		}
		if len(renamed) > 0 {
			u.cells.dropDisplaced()
			u.note(e, Event{Cells: len(renamed), DUs: 1, du: du.ID}, false)
		}
	}
}

// cancelForgotten applies the outcome of a cancel to cells of which no step has told. The engine
// has no steps for a write that a crash made it forget, though the DU has said that it is stopped.
func (u *use) cancelForgotten(e *entry) {
	for i := range e.DUs {
		du := &e.DUs[i]
		answered := du.Confirmed
		if du.Reason == fanout.NotListed {
			answered = slices.Concat(du.Confirmed, du.Missed)
		}
		for _, id := range answered {
			c := u.cells.find(id)
			if c == nil || c.du != du.ID {
				continue
			}
			writtenBefore := c.taken.Before(e.Time) && c.confirmed.Before(e.Time)
			if writtenBefore && c.wanted(e.Time) {
				c.end(e.Time, "cancelled by "+e.From)
				c.stop(e.answered(du), nil)
			}
		}
	}
}

// abandon applies the end of a journal that no gateway writes, and that has no stop. No turn is known to follow.
func (u *use) abandon(at time.Time) {
	for _, c := range u.cells.all {
		if c.inTurns {
			c.doubt(at, "the journal ends here, and no gateway is writing it")
		}
	}
}
