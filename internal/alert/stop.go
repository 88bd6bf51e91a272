package alert

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file works out what a stop changes.

func (c *work) followStop() error {
	c.Action = Stop
	if c.wish.Stop.Alert == "" {
		c.stopByNumbers()
		return nil
	}
	a, err := c.book.Alert(c.wish.Stop.Alert)
	if err != nil {
		return err
	}
	if a.State != Live {
		c.Note("%s, before this cancel", a.Ending())
	}
	if c.wish.Named() {
		c.Alert = c.stopIn(a, c.wish.placed.Place)
	} else {
		c.Alert = c.stopEverywhere(a)
	}
	c.Leaves = c.extent(sorted.Minus(a.runningCells(c.now), c.Alert.runningCells(c.now)), a.Place())
	return nil
}

// stopEverywhere ends an alert, and returns it as it will then be.
func (c *work) stopEverywhere(a *Alert) *Alert {
	c.stopDropped(a, a.Parts)
	if a.State != Live {
		return a
	}
	c.Ends = true
	return c.Entries.put(a.ended(Stopped, c.now))
}

// stopIn stops an alert in a place, and in the cells that got it through the same namings.
func (c *work) stopIn(a *Alert, named Place) *Alert {
	place := named.inheriting(a.Place()).joined(c.air)
	cells := place.Cells()
	next := a.withParts(func(p Part) Part {
		p.Place = p.Place.stoppedIn(cells)
		return p
	})
	if a.runs(c.now) && !next.runs(c.now) {
		return c.stopEverywhere(a)
	}
	if len(cells) == 0 {
		return a
	}
	area := pws.Area{Cells: cells}
	for _, p := range a.Parts {
		c.stopPart(a, p, cells)
		c.cancel(a.Name, p.ID(), area, place.Labels())
	}
	c.cancelEarlier(a, area, place.Labels())
	if a.State != Live {
		return a
	}
	return c.Entries.put(next)
}

// stopByNumbers stops one warning or all, whoever sent them. The book hears from the engine what that does to its alerts.
func (c *work) stopByNumbers() {
	stop := c.wish.Stop
	place := c.wish.placed.Place.joined(c.air)
	area, _ := place.area(c.air)
	request := &ngap.PWSCancelRequest{ID: stop.ID, CancelAll: stop.All, Area: area}
	c.Batch.Cancel = &bridge.Cancel{Request: request, Names: place.names()}
	concerns := func(id pws.WarningID) bool { return stop.All || id == stop.ID }
	for _, running := range c.air.Running(place.Cells()) {
		if concerns(running.ID) {
			stops := Extent{running.Cells, place.labelsOfCells(running.Cells)}
			c.Others = append(c.Others, Other{ID: running.ID, Alert: running.Alert, Stops: stops})
		}
	}
	if slices.ContainsFunc(place.Namings, func(n Naming) bool { return n.Kind == ByName }) {
		c.stopInFormerCells(place, concerns)
	}
	if stop.All && len(c.Others) > 0 {
		c.cautionOfCancelAll()
	}
}

// stopInFormerCells follows a name to the cells that got a warning through it, and have left it since.
// The engine does that only for areas that have numbers.
func (c *work) stopInFormerCells(place Place, concerns func(pws.WarningID) bool) {
	for _, a := range c.book.Alerts() {
		for _, p := range a.Parts {
			if a.State != Live || !concerns(p.ID()) {
				continue
			}
			former := sorted.Minus(place.inheriting(p.Place).got(), place.got())
			former = sorted.Minus(former, p.Place.Stopped)
			if len(former) > 0 {
				c.stopPart(a, p, sorted.Union(former, place.got()))
				c.cancel(a.Name, p.ID(), pws.Area{Cells: former}, place.names())
			}
		}
	}
}
