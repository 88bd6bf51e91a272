package model

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This is the ledger's NG side: who is answered, and with what.

func (l *ledger) toAMF(a *amf, pdu []byte) {
	m, _, err := ngap.Decode(pdu)
	if a.gone {
		l.fail("%+v went to an association that has ended", m)
	}
	switch m.(type) {
	case *ngap.WriteReplaceWarningResponse, *ngap.PWSCancelResponse:
		a.answers = append(a.answers, m)
	case *ngap.PWSRestartIndication, *ngap.PWSFailureIndication:
		a.indications++
	default:
		l.fail("%s was sent %+v (%v)", a.name, m, err)
	}
}

// concluded takes from an Outcome only which request has ended. NGAP cannot say
// so where an AMF has two equal requests open, or is gone.
func (l *ledger) concluded(o *fanout.Outcome) {
	l.reach("replacement", o.Action == fanout.Replace)
	if o.From == "" {
		return
	}
	i := slices.IndexFunc(l.open, func(r *request) bool { return r.arrived.Equal(o.Arrived) })
	if i < 0 {
		l.fail("a request for %v ended twice", o.ID)
	}
	l.finished = append(l.finished, l.open[i])
	l.open = slices.Delete(l.open, i, i+1)
}

// pairAnswers checks that the requests which have ended, and only they, were
// answered. With whole, each write must have been completed in all its area.
func (l *ledger) pairAnswers(amfs []*amf, whole bool) {
	for _, r := range l.finished {
		if a := r.from; !a.gone {
			if len(a.answers) == 0 {
				l.fail("%s has no answer to %v", a.name, r)
			}
			l.judgeAnswer(r, a.answers[0], whole)
			a.answers = a.answers[1:]
		}
		l.bind(r)
	}
	l.finished = nil
	for _, a := range amfs {
		if a != nil && len(a.answers) > 0 {
			l.fail("%s has an answer too many: %+v", a.name, a.answers[0])
		}
	}
}

func (l *ledger) allAnswered() {
	if len(l.open) > 0 {
		l.fail("%v was never answered", l.open[0])
	}
}

// bind records what the engine must remember of a request once it has ended.
func (l *ledger) bind(r *request) {
	for _, cell := range r.cells {
		replaces := r.warning != nil && !r.warning.Concurrent && r.covers(r.own, cell)
		for _, p := range r.targets(cell) {
			if r.warning == nil || (replaces && !l.unknown[p] && time.Now().Before(l.wanted[p])) {
				l.stopped[p] = max(l.stopped[p], r.n)
			}
		}
	}
}

func (l *ledger) judgeAnswer(r *request, m ngap.Message, whole bool) {
	if m, ok := m.(*ngap.WriteReplaceWarningResponse); ok && r.warning != nil && m.ID == r.id {
		l.judgeCompleted(r, listed(l, r, m.Completed, func(cell pws.Cell) pws.Cell { return cell }), whole)
		return
	}
	if m, ok := m.(*ngap.PWSCancelResponse); ok && r.warning == nil && m.ID == r.id {
		l.judgeCancelled(r, listed(l, r, m.Cancelled, func(c pws.CellCount) pws.Cell { return c.Cell }))
		return
	}
	l.fail("%v was answered with %+v", r, m)
}

func (l *ledger) judgeCompleted(r *request, cells []pws.Cell, whole bool) {
	l.note("    to %s: #%d completed in %d", r.from.name, r.n, cells)
	for _, cell := range r.cells {
		reported := slices.Contains(cells, cell)
		own := r.covers(r.own, cell)
		if reported && !r.covers(r.earned, cell) {
			l.fail("cell %d is reported for %v without a confirmation that holds", cell, r)
		}
		if !reported && (own || (whole && r.sibs() != nil)) {
			l.fail("cell %d is left out for %v", cell, r)
		}
		l.reach("duplicate of a confirmed broadcast", reported && !own && r.arrived.Equal(time.Now()))
		l.reach("answer for part of the area", !reported && len(cells) > 0)
	}
}

func (l *ledger) judgeCancelled(r *request, counts []pws.CellCount) {
	l.note("    to %s: #%d cancelled in %d", r.from.name, r.n, counts)
	for _, count := range counts {
		if !r.counts[count] {
			l.fail("%d is reported for %v, which no DU said", count, r)
		}
		l.reach("cancel with counts", count.Broadcasts > 1)
		l.reach("Cancel-all", r.all)
	}
}

// listed returns the entries of an area list, which must have the request's form.
func listed[C any](l *ledger, r *request, list ngap.AreaList[C], cellOf func(C) pws.Cell) (entries []C) {
	add := func(form string, asked bool, group []C, within []pws.Cell) {
		if len(group) > 0 && (!asked || !every(group, func(c C) bool { return slices.Contains(within, cellOf(c)) })) {
			l.fail("the %s to %v does not fit its area: %+v", form, r, list)
		}
		l.reach(form, len(group) > 0)
		entries = append(entries, group...)
	}
	add("answer by cell", r.area.All || r.area.Cells != nil, list.Cells, r.cells)
	for _, g := range list.TAIs {
		add("answer by TAI", slices.Contains(r.area.TAIs, g.Area), g.Cells, trackingAreas[g.Area])
	}
	for _, g := range list.EmergencyAreas {
		add("answer by emergency area", slices.Contains(r.area.EmergencyAreas, g.Area), g.Cells, emergencyAreas[g.Area])
	}
	return entries
}
