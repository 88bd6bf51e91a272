package report

import (
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file reads the entries of journal version 1, which has no steps. It works the steps out
// from the outcomes of requests, by the rules of the engine that wrote them. Those rules are
// fixed with that version, and do not follow changes to the engine.

// reorderBytes is how much is held back in case a request that came earlier was answered later.
const reorderBytes = 4 << 20

// placeOfArrival returns where among the held lines a request belongs. Its entry was written with
// its answer, which may have waited for a silent DU.
func (b *builder) placeOfArrival(line heldLine) int {
	at := len(b.held)
	switch fanout.Action(line.Event) {
	case fanout.Write, fanout.Cancel, fanout.CancelAll:
		answered := after(line.Time, line.TookMS).Add(time.Second)
		for at > 0 && b.held[at-1].Time.After(line.Time) && b.held[at-1].Time.Before(answered) {
			at--
		}
	}
	return at
}

// infer applies an entry of version 1.
func (b *builder) infer(e *entry, own bool) {
	if own && (e.asksForBroadcast() || e.Event == view.Late+string(fanout.Write)) {
		b.write(e)
		return
	}
	for _, u := range b.open {
		follow(u, *e)
	}
}

// follow applies an entry that asks for no broadcast of the warning.
func follow(u *use, e entry) {
	switch e.Event {
	case string(fanout.Write):
		u.replace(&e)
	case string(fanout.Cancel), string(fanout.CancelAll):
		u.cancel(&e, "cancelled by "+e.From)
	case string(fanout.Replace):
		u.cancel(&e, "replaced by a later warning")
	case string(fanout.CancelAgain), view.Late + string(fanout.Cancel), view.Late + string(fanout.CancelAll):
		u.cancel(&e, "")
	case string(fanout.Failure), string(fanout.Restart):
		u.interrupt(&e)
	case string(fanout.RepetitionEnd), string(fanout.RepetitionGap):
		u.turns(&e)
	case view.NotWarned, view.Unplaced:
		u.note(&e, Event{}, u.running(e.Time))
	}
}

// write gives a write, a reload or a late confirmation to the use that it belongs to.
//
// A write begins a new use unless one with the same contents is running. Cells that have
// other contents on air take it for a duplicate, and stay with those.
func (b *builder) write(e *entry) {
	all := func(pws.Cell) bool { return true }
	if e.Content == nil { // a late confirmation
		for i, u := range b.open {
			later := b.open[i+1:]
			u.write(e, func(id pws.Cell) bool {
				inLaterUse := slices.ContainsFunc(later, func(other *use) bool { return other.cells.find(id) != nil })
				return !inLaterUse && (u.cells.find(id) != nil || len(later) == 0)
			})
		}
		return
	}
	w := e.Warning(b.id)
	for _, u := range slices.Backward(b.open) {
		if air.Differ(&w, &u.warning) {
			continue
		}
		if u.running(e.Time) || e.Duplicate || e.Event == string(fanout.Reload) {
			u.write(e, all)
			b.assign(e.Time, u)
			return
		}
	}
	earlier := slices.Clone(b.open)
	fresh := func(id pws.Cell) bool {
		return !slices.ContainsFunc(earlier, func(u *use) bool {
			c := u.cells.find(id)
			return c != nil && c.onAir(e.Time)
		})
	}
	if len(earlier) > 0 && e.changesNoCell(fresh) {
		earlier[len(earlier)-1].noteIgnored(e)
		return
	}
	for i, old := range slices.Backward(earlier) {
		if !old.unsettled(e.Time) {
			b.close(i)
		}
	}
	u := b.begin(e, w)
	u.write(e, fresh)
	b.assign(e.Time, u)
	for _, old := range earlier {
		for _, c := range old.cells.all {
			if u.cells.find(c.id) != nil && c.wanted(e.Time) {
				c.end(e.Time, "written again with other contents")
			}
		}
	}
}

// changesNoCell reports whether every cell that confirmed a write took it for a duplicate.
func (e *entry) changesNoCell(fresh func(pws.Cell) bool) bool {
	if e.Duplicate {
		return true
	}
	confirmsFresh := func(du entryOnDU) bool { return slices.ContainsFunc(du.Confirmed, fresh) }
	return !e.Contradicts && e.Confirmed > 0 && !slices.ContainsFunc(e.DUs, confirmsFresh)
}

// endOf returns when a write's last SIB has had its count, or zero if only a cancel ends it.
func endOf(w *pws.Warning, at time.Time) time.Time {
	sibs := translate.SIBs(w)
	if len(sibs) == 0 {
		return at
	}
	return (&air.Broadcast{Write: &pws.Write{Warning: *w, At: at}, SIB: sibs[len(sibs)-1]}).End()
}

// write applies a write, a reload or a late confirmation, to the cells for which applies holds.
func (u *use) write(e *entry, applies func(pws.Cell) bool) {
	asks := e.Event == string(fanout.Write) || len(u.cells.all) == 0
	until := endOf(&u.warning, u.Requested)
	if asks {
		w := e.Warning(e.ID())
		until = endOf(&w, e.Time)
		u.addText(w)
	}
	find := func(id pws.Cell, du pws.DUID) *cell {
		c := u.cells.find(id)
		if c == nil {
			c = u.cell(id, until)
		} else if asks {
			lacksIt := c.wanted(e.Time) && !c.onAir(e.Time)
			if lacksIt || !e.Duplicate {
				c.want(e.Time, until)
			}
		}
		c.du = du
		return c
	}
	event := Event{Confirmed: new(0)}
	for i := range e.DUs {
		du := &e.DUs[i]
		answered := e.answered(du)
		reason := explain(du.Reason)
		before := event.Cells
		for _, id := range du.Confirmed {
			if applies(id) {
				c := find(id, du.ID)
				u.reach(c, answered)
				c.confirm(answered)
				event.Cells++
				*event.Confirmed++
			}
		}
		for _, id := range du.Missed {
			if applies(id) {
				c := find(id, du.ID)
				if asks || c.wanted(e.Time) {
					c.miss(e.Time, reason)
				}
				event.Cells++
			}
		}
		event.countDU(du, before)
	}
	if asks && e.Area != nil && e.Note == "" {
		event.Note = "for " + e.Area.Describe(8)
	}
	u.note(e, event, asks)
}

// cancel applies any entry about a cancel. One that only follows an earlier request up ends
// nothing itself.
func (u *use) cancel(e *entry, cause string) {
	// TS 38.413 8.9.2.2: the answer to a Cancel-all counts no broadcasts.
	counted := !strings.HasSuffix(e.Event, string(fanout.CancelAll)) && e.Identity != nil && e.ID() == u.warning.ID
	u.visit(e, func(m mention) bool {
		c := m.cell
		if cause != "" {
			c.end(e.Time, cause)
		}
		concerned := c.owed() || (m.confirmed && counted && !c.wanted(e.Time))
		if concerned && m.confirmed && counted {
			c.stop(e.answered(m.du), m.broadcasts)
		} else if concerned && (m.confirmed || m.du.Reason == fanout.NotListed) {
			c.stop(e.answered(m.du), nil)
		}
		return concerned
	})
}

// replace applies the write of another warning that stops this one.
func (u *use) replace(e *entry) {
	w := e.Warning(e.ID())
	own := translate.SIBs(&u.warning)
	others := translate.SIBs(&w)
	if len(own) == 0 {
		return
	}
	// A DU has room for one SIB6 and one SIB7, so it replaces those without a cancel.
	byItself := own[len(own)-1] != pws.SIB8 && slices.Contains(others, own[len(own)-1])
	if w.Concurrent && !byItself {
		return // only its primary notification is replaced
	}
	cause := "replaced by " + w.ID.String()
	e.Note = cause
	e.Event = "replaced"
	u.visit(e, func(m mention) bool {
		c := m.cell
		wanted := c.wanted(e.Time)
		c.end(e.Time, cause)
		if m.confirmed && byItself {
			c.stop(e.answered(m.du), nil)
		}
		return wanted
	})
}

// interrupt applies a failure or a restart of cells.
func (u *use) interrupt(e *entry) {
	reason := "cell " + e.Event + ": " + e.Note
	u.visit(e, func(m mention) bool { return m.cell.interrupt(e.Time, reason) })
}

// turns applies an end of, or a gap in, the gateway's repetition. Its note names the SIB.
func (u *use) turns(e *entry) {
	if strings.HasPrefix(e.Note, "SIB6") && len(u.warning.Contents) > 0 {
		return // the text goes on
	}
	resumed := strings.Contains(e.Note, "is on air again")
	u.visit(e, func(m mention) bool {
		c := m.cell
		if c.ended.IsZero() && !c.wanted(e.Time) {
			c.until = e.Time.Add(time.Nanosecond) // turns that are late take longer than the clock says
		}
		switch {
		case e.Event == string(fanout.RepetitionEnd):
			c.end(e.Time, "its count ran out")
			c.stop(e.Time, m.broadcasts)
		case resumed:
			c.confirm(e.Time)
		default:
			c.interrupt(e.Time, e.Note)
		}
		return true
	})
}
