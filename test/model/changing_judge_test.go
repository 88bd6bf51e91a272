package model

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sim"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// claim is what a request means for each radio, by what the gateway had been told
// when it arrived. For a cell that is absent or has changed, the specifications
// leave room between the radios that it must name and those that it may.
type claim struct {
	*request
	must, may map[*radio]bool
	through   map[*radio]pws.Area // the part of its area that named a radio in use
	serving   map[*radio]bool
	sent      map[*radio][]pws.SIB // at once
	aired     map[*radio][]pws.SIB // what it has had at any time since the request arrived
	completed []pws.Cell
	cancelled []pws.Cell // those of the one-slot DU that its answer lists
	answered  bool
	lost      bool // in a crash, before it reached the disk
	orphaned  bool // it was open at a crash
}

// inUse returns the radios that are in the site, as they are described there.
func (w *changingWorld) inUse() map[*radio]pws.ServedCell {
	found := map[*radio]pws.ServedCell{}
	for _, status := range w.engine.DUs() {
		for _, u := range w.units {
			for _, served := range status.Cells {
				if r := u.radio(served.Cell); r != nil && u.link != nil && u.id == status.ID {
					found[r] = served
				}
			}
		}
	}
	for _, r := range w.radios {
		configured, home := w.file.find(r.cell)
		served, used := found[r]
		if due := r.offered && r.unit.link != nil && (home == r.unit.id || home == 0); used != due && (home != 0 || r.cell != 12) {
			w.fail("%s is in use: %t", r.name, used)
		}
		if used && (!slices.Equal(served.TAIs, r.told.TAIs) || !slices.Equal(served.EmergencyAreas, configured.EmergencyAreas)) {
			w.fail("%s is described as %+v", r.name, served)
		}
	}
	return found
}

// serving returns the radios that can be sent a warning now.
func (w *changingWorld) serving() map[*radio]bool {
	found := map[*radio]bool{}
	for r := range w.inUse() {
		if r.inService() {
			found[r] = true
		}
	}
	return found
}

func (w *changingWorld) claimOf(r *request) *claim {
	c := &claim{
		request: r, serving: w.serving(), through: map[*radio]pws.Area{},
		must: map[*radio]bool{}, may: map[*radio]bool{}, sent: map[*radio][]pws.SIB{}, aired: map[*radio][]pws.SIB{},
	}
	inUse := w.inUse()
	for _, radio := range w.radios {
		for _, cell := range radio.identities() {
			ever := pws.ServedCell{Cell: cell, TAIs: append(w.everTAIs[cell], pws.TAI{TAC: usualTAC(cell)}), EmergencyAreas: containing(emergencyAreas, cell)}
			if _, named := common(r.area, ever); named {
				c.may[radio] = true
			}
		}
		if served, used := inUse[radio]; used {
			c.through[radio], c.must[radio] = common(r.area, served)
		} else if known := radio.told; known.Cell != 0 {
			configured, _ := w.file.find(known.Cell)
			known.EmergencyAreas = configured.EmergencyAreas
			_, home := file{}.find(known.Cell)
			unannounced := !radio.offered || radio.unit.id == 1 // the other DU 1 may have set up since
			relisted := radio.unit.retired && !w.file.without2
			if home != 0 && (unannounced || relisted) && radio.tac != usualTAC(known.Cell) {
				known.TAIs = nil // the configuration may stand in for it
			}
			_, c.must[radio] = common(r.area, known)
		}
		c.noteAir(radio)
	}
	return c
}

func (c *claim) noteAir(r *radio) {
	for _, sib := range c.sibs() {
		if !c.answered && r.had[content{c.id, sib}] && !slices.Contains(c.aired[r], sib) {
			c.aired[r] = append(c.aired[r], sib)
		}
	}
}

func (w *changingWorld) noteAir() {
	for _, c := range w.claims {
		for _, r := range w.radios {
			c.noteAir(r)
		}
	}
}

// stopper returns the latest answered request after a write that obliges the gateway
// to stop one of its SIBs in a radio, or nil. counts picks among replacements.
func (w *changingWorld) stopper(write *claim, sib pws.SIB, r *radio, counts func(replacing *claim) bool) (latest *claim) {
	for _, c := range w.claims[write.n:] {
		if !c.answered || !c.stops(write.id, sib) {
			continue
		}
		if c.warning == nil {
			through := write.through[r]
			through.All = false
			if _, former := commonPart(c.area, through); c.must[r] || (former && !write.lost) {
				w.reach("cancel through an area that the cell has left", !c.must[r])
				latest = c
			}
		} else if c.must[r] && !c.warning.Concurrent && !write.lost && (c.sent[r] != nil || !w.repeatsEarlier(c, r)) && counts(c) {
			w.reach("replacement while the cell is absent", !c.serving[r])
			latest = c
		}
	}
	return latest
}

// repeatsEarlier reports whether a write may be a duplicate in a radio.
func (w *changingWorld) repeatsEarlier(c *claim, r *radio) bool {
	return slices.ContainsFunc(w.claims[:c.n-1], func(earlier *claim) bool {
		return earlier.warning != nil && earlier.id == c.id && earlier.may[r]
	})
}

// judgeAnswer applies the first principle: never report what no DU confirmed.
func (w *changingWorld) judgeAnswer(outcome *fanout.Outcome) {
	c := w.claims[slices.IndexFunc(w.claims, func(c *claim) bool { return c.arrived.Equal(outcome.Arrived) })]
	c.answered = true
	if c.local {
		for _, result := range outcome.Results {
			c.completed = append(c.completed, result.Confirmed...)
		}
		w.judgeCompleted(c)
		return
	}
	answer := w.answers[0]
	w.answers = w.answers[1:]
	m, ok := answer.(*ngap.WriteReplaceWarningResponse)
	if !ok {
		counts := sim.Cells(answer.(*ngap.PWSCancelResponse).Cancelled)
		w.note("    to the AMF: #%d cancelled in %d", c.n, counts)
		w.judgeCancelled(c, counts)
		return
	}
	c.completed = sim.Cells(m.Completed)
	w.judgeCompleted(c)
}

func (w *changingWorld) judgeCompleted(c *claim) {
	w.note("    to its sender: #%d completed in %d", c.n, c.completed)
	for _, cell := range c.completed {
		if !slices.ContainsFunc(w.radios, func(r *radio) bool {
			return slices.Contains(r.identities(), cell) && c.must[r] && len(c.aired[r]) == len(c.sibs()) && (r.inService() || r.unit.link == nil)
		}) {
			w.fail("cell %d is reported for %v, and did not broadcast it or is out of service", cell, c.request)
		}
	}
}

// unanswered returns a request that still waits for its answer, or nil.
func (w *changingWorld) unanswered() *claim {
	if at := slices.IndexFunc(w.claims, func(c *claim) bool { return !c.answered && !c.orphaned }); at >= 0 {
		return w.claims[at]
	}
	return nil
}

func (w *changingWorld) judgeAllAnswered() {
	if c := w.unanswered(); c != nil {
		w.fail("%v is never answered", c.request)
	}
}

// toDU applies the second principle: never broadcast where nobody asked.
func (w *changingWorld) toDU(u *unit, pdu []byte, at time.Time) *transaction {
	t := w.decode(pdu, w.requests)
	t.pdu = pdu
	t.sent = at
	if t.write != nil { // after a hand-over, a cancel may have the ID of a write that is open
		u.link.open[t.number] = t
	}
	w.note("    to %s: %v", u.name, t)
	for _, cell := range t.cells {
		r := u.radio(cell)
		if r == nil {
			w.fail("%v names a cell that %s does not announce", t, u.name)
		}
		if t.write == nil {
			continue
		}
		c := w.claims[t.origin.n-1]
		first := c.arrived.Equal(time.Now())
		if !c.may[r] || (first && !c.must[r]) {
			w.fail("%v is outside the area of %v", t, c.request)
		}
		if stopper := w.stopper(c, t.write.Information.SIB, r, func(*claim) bool { return true }); stopper != nil {
			w.fail("%v brings back what #%d stopped", t, stopper.n)
		}
		if u.oneSlot {
			w.judgeCut(r, t)
		}
		if first {
			c.sent[r] = append(c.sent[r], t.write.Information.SIB)
		}
		w.reach("reload of a cell that was absent", !c.serving[r])
	}
	return t
}

// judgeAir applies the third principle: never lose a cancel. Once all that has an
// end is over, it also looks for what is replaced, and for what must be restored.
func (w *changingWorld) judgeAir(u *unit, allOver bool) {
	complete := func(r *radio) func(*claim) bool {
		return func(c *claim) bool {
			return allOver && (every(c.sibs(), c.over) || (c.sent[r] != nil && slices.Contains(c.completed, r.cell)))
		}
	}
	for s, b := range u.onAir() {
		r := u.radio(s.cell)
		stopper := w.stopper(w.claims[b.origin.n-1], s.sib, r, complete(r))
		if stopper != nil && !slices.ContainsFunc(w.claims[stopper.n:], func(c *claim) bool {
			return c.id == s.id && c.may[r] && slices.ContainsFunc(c.sibs(), func(sib pws.SIB) bool { return !allOver || !c.over(sib) })
		}) {
			w.fail("%s has %v of #%d on air, although #%d stopped it", r.name, s, b.origin.n, stopper.n)
		}
	}
	for r := range w.serving() {
		for _, c := range w.claims {
			for _, sib := range c.sibs() {
				if r.unit != u || !c.answered || c.over(sib) || w.yields(c) {
					continue
				}
				w.reach("stopped warning checked off air", w.stopper(c, sib, r, complete(r)) != nil)
				if allOver && (w.settings.RestoreLocal || u.oneSlot || c.local) && c.must[r] && (slices.Contains(c.sent[r], sib) || !w.repeatsEarlier(c, r)) &&
					!slices.ContainsFunc(w.claims[c.n:], func(later *claim) bool { return later.may[r] && later.stops(c.id, sib) }) {
					if _, on := u.air[slot{place{r.cell, c.id}, sib}]; !on && r.lastTurn[content{c.id, sib}].Before(u.since) {
						w.fail("%s lacks SIB%d of %v, which is still wanted", r.name, sib, c.request)
					}
					w.reach("wanted warning checked on air", true)
				}
			}
		}
	}
}

// yields reports whether an AMF's write has taken the place of an operator's, which is the given
// write or has come after it.
func (w *changingWorld) yields(c *claim) bool {
	same := filter(w.claims[c.n-1:], func(other *claim) bool { return other.id == c.id })
	first := slices.IndexFunc(same, func(other *claim) bool { return other.local })
	return first >= 0 && !every(same[first:], func(later *claim) bool { return later.local })
}

// judgeDispatch applies the fourth principle: nothing delays a warning. Each radio
// that serves the area has it, has it on its way, or was sent it at once. One that
// takes turns may have to wait for its slot.
func (w *changingWorld) judgeDispatch(c *claim) {
	for r := range c.serving {
		for _, sib := range c.sibs() {
			if c.must[r] && !r.unit.oneSlot && !r.had[content{c.id, sib}] && !r.awaits(content{c.id, sib}) {
				w.fail("%s was not sent SIB%d of %v", r.name, sib, c.request)
			}
		}
	}
}

// judgeIndications checks that the AMF hears of each cell that leaves service or
// comes into it.
func (w *changingWorld) judgeIndications(before map[*radio]bool) {
	after := w.serving()
	for _, r := range w.radios {
		told := w.indicated[r.cell]
		if before[r] && !after[r] && !slices.Contains(told, fanout.Failure) {
			w.fail("%s has left service, and the AMF is told %v", r.name, told)
		}
		if !before[r] && after[r] && (told == nil || told[len(told)-1] != fanout.Restart) {
			w.fail("%s has come into service, and the AMF is told %v", r.name, told)
		}
	}
}
