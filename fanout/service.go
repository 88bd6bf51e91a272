package fanout

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file follows the life of cells: in service, out of it, and back.

// cellChange is a management procedure of one DU. It is zero for a change of the
// site that has another cause.
type cellChange struct {
	du     *du
	report pws.CellReport
	accept func([]pws.Cell)
	cause  changeCause
}

type changeCause uint8

const (
	siteChanged changeCause = iota // by the settings, or by another DU
	duSetUp
	duUpdated

	// duOutlivedCrash is for an association that has lived on without a hand-over. AMFs are taken
	// to know which of its cells are in service.
	duOutlivedCrash
)

// applyCellChange takes a DU's word for its cells.
func (e *Engine) applyCellChange(c cellChange) {
	d := c.du
	before := c.du.AnnouncedCells
	e.site.Announce(d.DU, c.report.Cells[:min(len(c.report.Cells), pws.MaxCellsPerDU)])
	d.Changed = time.Now()
	placed := e.place(d.DU)
	if slices.Equal(d.AnnouncedCells, d.Used) {
		d.AnnouncedCells = d.Used // sets that share a slice compare at no cost
	}
	if len(c.report.Renamed) > 0 {
		e.rename(d, c.report.Renamed)
	}
	operating := sorted.Intersect(d.AnnouncedCells, operatingIn(c.report))
	d.air.Doubt(sorted.Minus(d.Operating, operating), pws.Cause(OutOfService))
	d.air.Doubt(setOf(c.report.Restarted), pws.CellRestarted)
	d.Operating = operating
	if c.cause == duOutlivedCrash {
		d.InService = sorted.Intersect(d.Used, operating)
	}
	if c.accept != nil {
		c.accept(d.Used)
	}
	if c.cause == duSetUp || !slices.Equal(before, d.AnnouncedCells) {
		d.air.ExpireReplacements(d.Changed)
		d.air.ReviewCancels()
	}
	e.followUp(placed, c)
}

func operatingIn(report pws.CellReport) []pws.Cell {
	return sorted.Minus(sorted.Set(site.Identities(report.Cells)), setOf(report.OutOfService))
}

// setOf sorts a copy of a host's cells.
func setOf(cells []pws.Cell) []pws.Cell { return sorted.Set(slices.Clone(cells)) }

// rename lets cells keep their warnings under new identities. To AMFs the old
// identity has not failed, unless the new one cannot be used.
func (e *Engine) rename(d *du, renamed map[pws.Cell]pws.Cell) {
	d.air.Rename(renamed, d.Used)
	e.tellRenamed(renamed)
	for from, to := range renamed {
		if sorted.Has(d.Used, to) {
			d.InService = sorted.Minus(d.InService, sorted.Set([]pws.Cell{from, to}))
		}
	}
}

// followUp acts on a change of the site. AMFs hear of the cells that have left
// service first, and of new tracking areas before the restart of a cell in them.
func (e *Engine) followUp(placed []site.Placement, c cellChange) {
	for _, p := range placed {
		d := e.dus[p.DU.ID]
		e.moveWanted(p)
		e.reportStopped(d)
		d.air.Wake()
	}
	e.publishAreas()
	for _, p := range placed {
		switch {
		case !p.DU.Attached:
		case c.du != nil && p.DU == c.du.DU:
			e.startService(p, c)
		default:
			e.startService(p, cellChange{})
		}
	}
}

// reportStopped indicates the failure of the cells that have left service.
func (e *Engine) reportStopped(d *du) {
	d.Failed = sorted.Intersect(d.Failed, d.Used)
	if d.link == nil {
		d.InService = sorted.Intersect(d.InService, d.Used)
		return
	}
	announced, gone := sorted.Split(d.InService, d.AnnouncedCells)
	inUse, givenAway := sorted.Split(announced, d.Used)
	operating, off := sorted.Split(inUse, d.Operating)
	d.InService = operating
	e.indicate(Failure, d, gone, "the DU no longer announces them")
	e.indicate(Failure, d, givenAway, "they belong to another DU now")
	e.indicate(Failure, d, off, "they are out of service")
}

// startService brings the cells up to date that have come into service or have
// restarted: they get their cancels and warnings, and AMFs are told.
func (e *Engine) startService(p site.Placement, c cellChange) {
	d := e.dus[p.DU.ID]
	inService := sorted.Intersect(d.Used, d.Operating)
	started := sorted.Minus(inService, d.InService)
	d.InService = inService
	added, returned := sorted.Split(started, p.Gained())
	changed := sorted.Union(setOf(c.report.Restarted), site.ChangedTAIs(p.Before, e.site.Index.Served(d.ID)))
	restarted := sorted.Minus(sorted.Intersect(changed, inService), started)
	why := "the DU has added them"
	switch c.cause {
	case duSetUp:
		why = "the DU has set up"
		added = inService
		returned = nil
		restarted = nil
	case siteChanged:
		why = "they have been given to the DU"
		added = d.activate(added)
	}
	all := sorted.Union(sorted.Union(added, returned), restarted)
	if len(all) == 0 {
		return
	}
	d.Failed = sorted.Minus(d.Failed, all)
	d.air.Doubt(all, pws.CellRestarted)
	e.restore(d, all)
	e.indicate(Restart, d, e.toIndicate(added, c.cause), why)
	e.indicate(Restart, d, returned, "they are back in service")
	e.indicate(Restart, d, restarted, "they have been activated or have changed their TAIs")
}

// activate offers the host cells that have been given to the DU. It returns those that need no activation.
// The others are brought up to date when the host reports them restarted.
func (d *du) activate(cells []pws.Cell) (active []pws.Cell) {
	ask := d.link.host.activate
	if ask == nil || len(cells) == 0 {
		return cells
	}
	d.air.Doubt(cells, pws.CellRestarted)
	return sorted.Minus(cells, setOf(ask(cells)))
}

// toIndicate returns those of the cells that a DU has set up or added whose
// restart AMFs are to hear of. Without RestartOnSetup, those are the ones that come
// back on their own after they were reported as failed.
func (e *Engine) toIndicate(cells []pws.Cell, cause changeCause) (indicated []pws.Cell) {
	if e.settings.RestartOnSetup {
		return cells
	}
	for _, cell := range cells {
		latest := e.indications.latest[cell]
		wasFailed := latest != nil && latest.kind == Failure
		if wasFailed && cause != duSetUp {
			indicated = append(indicated, cell)
		} else {
			delete(e.indications.latest, cell)
		}
	}
	return indicated
}
