package fanout

import (
	"maps"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// configure takes new settings. Only the DUs that they can affect are placed anew,
// so a reload that changes little costs little.
func (e *Engine) configure(settings Settings) {
	if settings.ResponseTimeout <= 0 {
		settings.ResponseTimeout = defaultResponseTimeout
	}
	affected := maps.Clone(e.irregular)
	if len(settings.DUs) == 0 || len(e.settings.DUs) == 0 || settings.Node != e.settings.Node {
		for _, d := range e.dus {
			affected[d] = struct{}{}
		}
	}
	before := e.settings.DUs
	sameRepetition := settings.Repetition == e.settings.Repetition && maps.Equal(settings.RepetitionOf, e.settings.RepetitionOf)
	settings.RepetitionOf = maps.Clone(settings.RepetitionOf)
	e.settings, e.air.Options = settings, settings.Options
	if e.settings.DUs = before; !slices.EqualFunc(before, settings.DUs, sameDU) {
		e.settings.DUs = slices.Clone(settings.DUs) // the host may go on to modify its own
		for i := range e.settings.DUs {
			e.settings.DUs[i].Cells = slices.Clone(settings.DUs[i].Cells)
		}
		e.assign(before, affected)
	}
	for d := range affected {
		// New settings that do not list a missing cell say that it is gone for good.
		d.missing = slices.DeleteFunc(slices.Clone(d.missing), func(cell pws.Cell) bool { return e.configured[cell].du != d })
	}
	e.followUp(e.place(slices.SortedFunc(maps.Keys(affected), byID)...), cellChange{})
	if !sameRepetition {
		for _, d := range e.dus {
			e.applyRepetition(d)
		}
	}
}

func (e *Engine) setWasListed(d *du, listed bool) {
	if d.wasListed != listed {
		if d.wasListed = listed; len(d.announced) > 0 {
			e.saver.markDU(d.id)
		}
	}
}

func sameDU(a, b pws.DU) bool { return a.ID == b.ID && slices.EqualFunc(a.Cells, b.Cells, sameCell) }

// assign takes the list of DUs that has replaced before, and adds those to affected
// whose cells it may change.
func (e *Engine) assign(before []pws.DU, affected map[*du]struct{}) {
	unlisted := make(map[*du]struct{}, len(before))
	for _, listed := range before {
		unlisted[e.dus[listed.ID]] = struct{}{}
	}
	e.configured = make(map[pws.Cell]assignment, len(e.configured))
	// Of two DUs that are given one cell, the later has it.
	for _, listed := range slices.Backward(e.settings.DUs) {
		d := e.duFor(listed.ID)
		var cells []pws.ServedCell
		for i, served := range listed.Cells {
			if _, repeated := e.configured[served.Cell]; repeated {
				continue
			}
			e.configured[served.Cell], cells = assignment{&listed.Cells[i], d}, append(cells, served)
			if _, owner, taken := e.site.Find(served.Cell); taken && owner != d.id {
				affected[d], affected[e.dus[owner]] = struct{}{}, struct{}{}
			}
		}
		if slices.SortFunc(cells, byCell); slices.EqualFunc(cells, listed.Cells, sameCell) {
			cells = listed.Cells // one copy serves
		}
		if delete(unlisted, d); !d.listed || !slices.EqualFunc(d.configured, cells, sameCell) {
			affected[d] = struct{}{}
		}
		d.listed, d.configured = true, cells
		e.setWasListed(d, true)
	}
	for d := range unlisted {
		d.listed, d.configured, affected[d] = false, nil, struct{}{}
	}
}
