package model

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This is the ledger's F1 side: what DUs are sent, and what they confirm.

// toDU judges an F1 request.
func (l *ledger) toDU(id pws.DUID, link *association, pdu []byte, at time.Time) *transaction {
	t := l.decode(pdu, l.requests)
	t.pdu = pdu
	t.sent = at
	if r := l.requests[len(l.requests)-1]; t.write == nil && r.warning == nil && r.arrived.Equal(at) {
		t.origin = r
	}
	l.note("    to DU %d: %v", id, t)
	if l.links[id] != link {
		l.fail("%v went to an association that has ended", t)
	}
	if len(t.cells) == 0 || !every(t.cells, func(cell pws.Cell) bool { return owner(cell) == id }) {
		l.fail("%v does not list cells of DU %d", t, id)
	}
	if old := link.open[t.number]; old != nil && (at.Sub(old.sent) < timeout || len(link.open) < 256) {
		l.fail("%v has the Transaction ID of %v", t, old)
	}
	link.open[t.number] = t
	l.queued = l.queued || len(link.open) == 256
	l.reach("all Transaction IDs in use", l.queued)
	for _, cell := range t.cells {
		if t.write != nil {
			l.judgeWrite(t, cell)
		} else {
			l.judgeCancel(t, place{cell, t.id}, link)
		}
	}
	return t
}

func (l *ledger) judgeWrite(t *transaction, cell pws.Cell) {
	r := t.origin
	kind := t.write.Information.SIB
	if !slices.Contains(r.cells, cell) {
		l.fail("%v is outside the area of %v", t, r)
	}
	if t.id != r.id || !slices.Contains(r.sibs(), kind) || t.write.Period != r.warning.Period {
		l.fail("%v is not what %v asked for", t, r)
	}
	reload := !slices.Contains(l.open, r)
	// What a Cancel-all was sent again after is written anew.
	cancelAlls := l.links[owner(cell)].cancels[place{cell, cancelAllID}]
	rewrite := len(cancelAlls) > 0 && cancelAlls[len(cancelAlls)-1].origin == nil && cancelAlls[len(cancelAlls)-1].sent.Equal(t.sent)
	delete(l.interrupted, slot{place{cell, t.id}, kind})
	l.reach("write after a Cancel-all that is sent again", rewrite)
	if reload && !rewrite && !l.settings.RestoreLocal && !l.queued {
		l.fail("%v is a reload, which is the CBC's job", t)
	}
	if want := r.count(kind, l.settings.AvoidCountZero); t.write.Count != want && ((!l.settings.RestoreLocal && !rewrite && !l.queued) || t.write.Count == 0 || t.write.Count > want) {
		l.fail("%v should have the count %d", t, want)
	}
	p := place{cell, t.id}
	l.sent[p] = max(l.sent[p], r.n)
	r.sentTo[cell] = true
	if l.stopped[p] > l.written[p] {
		l.fail("%v brings back what #%d stopped", t, l.stopped[p])
	}
	l.reach("reload", reload)
	l.reach("SIB"+string(rune('0'+kind)), true)
}

func (l *ledger) judgeCancel(t *transaction, p place, link *association) {
	l.allowCancelsAfterEnds(p.cell)
	before := link.cancels[p]
	link.cancels[p] = append(before, t)
	link.stuck = link.stuck || len(before) == 2
	l.reach("cancel sent three times", len(before) == 2)
	if l.stoppers[p] == 0 {
		l.fail("nobody asked for %v in cell %d", t, p.cell)
	}
	if l.queued {
		return
	}
	if len(before) == 3 {
		l.fail("%v is sent a fourth time in cell %d", t, p.cell)
	}
	if len(before) > 0 && before[len(before)-1].refused {
		l.fail("%v is sent again in cell %d, although the DU refused it", t, p.cell)
	}
	for _, id := range warningIDs {
		hit := place{p.cell, id}
		if !t.all && hit != p {
			continue
		}
		switch latest := l.sent[hit]; {
		case latest <= l.stoppers[hit]:
		case t.all:
			for s, c := range l.running {
				if s.place == hit && !l.hasEnded(l.requests[c.n-1], p.cell) {
					l.interrupted[s] = true
				}
			}
		case !l.hasEnded(l.requests[latest-1], p.cell):
			l.fail("%v hits #%d in cell %d, which came after the reason for it", t, latest, p.cell)
		}
		l.callOff(hit, len(l.requests)+1)
	}
}

// fromDU records what the engine is about to be told, and reports whether it is
// an indication for the AMFs.
func (l *ledger) fromDU(id pws.DUID, m f1ap.Message) (indication bool) {
	switch m := m.(type) {
	case *f1ap.WriteReplaceWarningResponse:
		l.note("DU %d: t%d completed in %d", id, m.Transaction, m.Completed)
		t := l.close(id, m.Transaction)
		for _, cell := range m.Completed {
			l.confirmed(t, slot{place{cell, t.id}, t.write.Information.SIB})
		}
	case *f1ap.PWSCancelResponse:
		l.note("DU %d: t%d cancelled in %d", id, m.Transaction, m.Cancelled)
		t := l.close(id, m.Transaction)
		for _, r := range l.open {
			if r.warning == nil && r.all == t.all && (r.all || r.id == t.id) && !t.sent.Before(r.arrived) {
				for _, count := range m.Cancelled {
					if r.all {
						count.Broadcasts = 0
					}
					r.counts[count] = true
				}
			}
		}
	case *f1ap.ErrorIndication:
		l.note("DU %d: t%d Error Indication", id, m.Transaction)
		l.reach("Error Indication", true)
		t := l.close(id, m.Transaction)
		t.refused = m.Diagnostics != nil // any other may be about something else
		l.links[id].stuck = l.links[id].stuck || t.write == nil
	case *f1ap.PWSRestartIndication:
		l.note("DU %d: Restart Indication for %d", id, m.Cells)
		l.reach("Restart Indication", true)
		l.doubt(m.Cells)
		return true
	case *f1ap.PWSFailureIndication:
		l.note("DU %d: Failure Indication for %d", id, m.Failed)
		l.reach("Failure Indication", true)
		for _, failed := range m.Failed {
			l.doubt([]pws.Cell{failed.Cell})
		}
		if len(m.Failed) == 0 {
			l.doubt(cellsOf(id))
		}
		return true
	}
	return false
}

func (l *ledger) close(id pws.DUID, number uint8) *transaction {
	t := l.links[id].open[number]
	delete(l.links[id].open, number)
	l.reach("late answer", t.late)
	return t
}

func (l *ledger) confirmed(t *transaction, s slot) {
	origin := t.origin
	overtaken := t.overtaken[s.cell]
	origin.earned[s] = true
	for _, r := range l.requests {
		if r.warning == nil || r.id != t.id {
			continue
		}
		r.heard[s] = true
		reload := r == origin && !t.sent.Equal(r.arrived) // which may have only some of the SIBs
		if !r.warning.Concurrent && (r.sentTo[s.cell] || r.duAway[s.cell]) && (reload || r.covers(r.heard, s.cell)) {
			for _, p := range r.targets(s.cell) {
				l.allowCancel(p, r.n)
			}
		}
	}
	if t.late {
		return
	}
	if t.sent.Equal(origin.arrived) && time.Since(origin.arrived) < timeout {
		origin.own[s] = true
	}
	for _, r := range l.open {
		if r.warning != nil && r.id == t.id && (overtaken == 0 || r.n < overtaken) {
			r.earned[s] = true
			l.reach("duplicate in flight", r.n > origin.n)
			l.reach("duplicate through the other AMF", r.from != origin.from)
		}
	}
	// A DU acts on requests in order, even if it answers them in another.
	maps.DeleteFunc(l.running, func(old slot, c confirmation) bool { return s.displaces(old) && c.n < origin.n })
	if overtaken == 0 {
		l.running[s] = confirmation{origin.n, time.Now().Add(lifetime(t.write.Period, t.write.Count))}
	}
}
