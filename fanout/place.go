package fanout

import (
	"maps"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file keeps what is wanted in a cell with the DU that owns the cell. Package site says who that is.

// maxUnused bounds the unused cells of one DU.
const maxUnused = 4 * pws.MaxCellsPerDU

func (e *Engine) duFor(id pws.DUID) *du {
	if e.dus[id] == nil {
		e.dus[id] = &du{DU: e.site.DU(id, time.Now()), air: e.air.NewDU(id)}
		e.applyRepetition(e.dus[id])
	}
	return e.dus[id]
}

// setSettings keeps all of the settings but their DUs, which are the site's.
func (e *Engine) setSettings(settings Settings) {
	if settings.ResponseTimeout <= 0 {
		settings.ResponseTimeout = defaultResponseTimeout
	}
	settings.DUs = nil
	settings.RepetitionOf = maps.Clone(settings.RepetitionOf) // the host may go on to modify its own
	e.settings = settings
	e.air.Options = settings.Options
	clear(e.turnRequests) // they were encoded with the old options
}

// configure takes new settings.
func (e *Engine) configure(settings Settings) {
	old := e.settings
	sameRepetition := settings.Repetition == old.Repetition && maps.Equal(settings.RepetitionOf, old.RepetitionOf)
	e.setSettings(settings)

	var unindexed []*site.DU
	for d := range e.unindexed {
		unindexed = append(unindexed, d.DU)
	}
	affected := e.site.Configure(settings.Node, settings.DUs, unindexed, time.Now())
	for _, d := range affected {
		e.duFor(d.ID)
	}
	e.followUp(e.place(affected...), cellChange{})
	if !sameRepetition {
		for _, d := range e.dus {
			e.applyRepetition(d)
		}
	}
}

// place decides anew which cells DUs use. Follow it with followUp.
func (e *Engine) place(dus ...*site.DU) []site.Placement {
	placed := e.site.Place(time.Now(), dus...)
	for _, p := range placed {
		for _, text := range p.NewDifferences {
			e.notify("DU %d: %s", p.DU.ID, text)
		}
		e.limitUnused(e.dus[p.DU.ID])
	}
	return placed
}

// limitUnused forgets unused cells past maxUnused, beginning with those that have nothing on air.
func (e *Engine) limitUnused(d *du) {
	if len(d.Unused) > maxUnused {
		e.forgetCells(d, sorted.Minus(e.site.Forgettable(d.DU), d.air.MayBeOnAir(air.CancelAll())))
	}
	excess := len(d.Unused) - maxUnused
	if excess > 0 {
		forgettable := e.site.Forgettable(d.DU)
		excess = min(excess, len(forgettable))
		e.forgetCells(d, forgettable[:excess])
		e.notify("DU %d has had more than %d other cells, so what may be on air in %d of them is forgotten",
			d.ID, maxUnused, excess)
	}
}

// forgetCells drops all that is known of some of a DU's unused cells.
func (e *Engine) forgetCells(d *du, cells []pws.Cell) {
	d.air.Forget(cells)
	e.site.Forget(d.DU, cells, time.Now())
	for _, cell := range cells {
		if !e.site.Knows(cell) {
			delete(e.indications.latest, cell)
		}
	}
}

// moveWanted files what is wanted in cells under their owners, after a DU has been placed.
// What is wanted in a cell that has no owner stays with each DU that had the cell.
func (e *Engine) moveWanted(p site.Placement) {
	for _, concerned := range e.site.Concerned(p) {
		from := e.dus[concerned.ID]
		dropped := from.Dropped
		for owner, cells := range e.site.OwnedByOthers(concerned) {
			to := e.dus[owner.ID]
			from.air.MoveWanted(cells, to.air, time.Now())
			from.air.StopUnwanted(cells, to.air, time.Now())
			dropped = sorted.Minus(dropped, cells)
			e.updateUnindexed(to)
		}
		from.KeepDropped(dropped)
	}
	d := e.dus[p.DU.ID]
	_, wasUnindexed := e.unindexed[d]
	if wasUnindexed || len(d.Unused) > 0 || !site.SameCells(p.Before, e.site.Index.Served(d.ID)) {
		e.updateUnindexed(d)
	}
}

func (e *Engine) publishAreas() {
	networks, changed := e.site.NewNetworks()
	if changed {
		e.tell(AreasChanged{e.site.Index.TAIs(), networks})
	}
}
