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
	if len(settings.DUs) == 0 || len(e.listed) == 0 || settings.Node != e.settings.Node {
		for _, d := range e.dus {
			affected[d] = struct{}{}
		}
	}
	dus := settings.DUs
	sameRepetition := settings.Repetition == e.settings.Repetition && maps.Equal(settings.RepetitionOf, e.settings.RepetitionOf)
	settings.DUs, settings.RepetitionOf = nil, maps.Clone(settings.RepetitionOf) // the host may go on to modify its own
	e.settings, e.air.Options = settings, settings.Options
	if !slices.EqualFunc(e.listed, dus, (*du).isConfiguredAs) {
		e.assign(dus, affected)
	}

	for d := range affected {
		// New settings that do not list a missing cell say that it is gone for good.
		d.missing = slices.DeleteFunc(slices.Clone(d.missing), func(cell pws.Cell) bool { return e.configured[cell] != d })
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
		d.wasListed = listed
		if len(d.announced) > 0 {
			e.saver.markDU(d.id)
		}
	}
}

func (d *du) isConfiguredAs(listed pws.DU) bool {
	return d.id == listed.ID && slices.EqualFunc(d.configured, listed.Cells, sameCell)
}

// assign takes a new list of DUs, and adds those to affected whose cells it may change.
func (e *Engine) assign(dus []pws.DU, affected map[*du]struct{}) {
	unlisted := make(map[*du]struct{}, len(e.listed))
	for _, d := range e.listed {
		unlisted[d] = struct{}{}
	}
	e.listed, e.configured = make([]*du, len(dus)), make(map[pws.Cell]*du, len(e.configured))
	// Of two DUs that are given one cell, the later has it.
	for i, listed := range slices.Backward(dus) {
		d := e.duFor(listed.ID)
		cells := make([]pws.ServedCell, 0, len(listed.Cells))
		for _, served := range listed.Cells {
			if e.configured[served.Cell] != nil {
				continue
			}
			e.configured[served.Cell], cells = d, append(cells, served)
			if _, owner, taken := e.site.Find(served.Cell); taken && owner != d.id {
				affected[d], affected[e.dus[owner]] = struct{}{}, struct{}{}
			}
		}
		slices.SortFunc(cells, byCell)
		if !d.listed || !slices.EqualFunc(d.configured, cells, sameCell) {
			d.configured, affected[d] = cells, struct{}{}
		}
		d.listed, e.listed[i] = true, d
		e.setWasListed(d, true)
		delete(unlisted, d)
	}
	for d := range unlisted {
		d.listed, d.configured, affected[d] = false, nil, struct{}{}
	}
}
