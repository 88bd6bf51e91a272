package alert

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file works out what a stop changes.

func (c *work) changeByStop() error {
	c.Action = Stop
	if err := c.checkLapsedNames(); err != nil {
		return err
	}
	c.holdAgainstFollowUps()
	if c.request.Stop.Alert == "" {
		c.stopByNumbers()
		return nil
	}
	a, err := c.book.Alert(c.request.Stop.Alert)
	if err != nil {
		return err
	}
	c.Before = a
	if a.State != Live {
		c.Note("%s, before this cancel", a.Ending())
	}
	if c.request.Named() {
		c.Alert = c.stopIn(a, c.request.placed.Place)
	} else {
		c.Alert = c.stopEverywhere(a)
	}
	c.Leaves = c.inSite(sorted.Minus(a.runningCells(c.now), c.Alert.runningCells(c.now)), a.Place())
	return nil
}

// checkLapsedNames refuses a name that stands for no cell, unless something that is to stop was sent to it.
func (c *work) checkLapsedNames() error {
	for _, name := range c.request.lapsed {
		wasSentThere := func(a *Alert) bool {
			stopsThere := func(p Part) bool {
				return c.request.Stop.covers(a, p) && p.Place.namesAllOf(placeOf(name.Naming))
			}
			return slices.ContainsFunc(a.Parts, stopsThere)
		}
		if !slices.ContainsFunc(c.book.Alerts(), wasSentThere) {
			return name.why
		}
		c.Note("%q has no cell any more, so this stops only alerts that were sent to it before", name.Name)
	}
	return nil
}

// covers reports whether a stop is sent for a part of an alert. Only its name reaches an alert that has ended.
func (s *Stopping) covers(a *Alert, p Part) bool {
	return s.names(a, p) && (s.Alert != "" || a.State == Live)
}

// names reports whether a stop is about a part of an alert.
func (s *Stopping) names(a *Alert, p Part) bool {
	if s.Alert == "" {
		return s.concerns(p.ID())
	}
	name, _ := ParseName(s.Alert)
	return name == a.Name
}

func (s *Stopping) concerns(id pws.WarningID) bool { return s.All || id == s.ID }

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

// stopByNumbers stops one warning or all, whoever sent them. The book hears from the engine what that does to
// its alerts.
func (c *work) stopByNumbers() {
	stop := c.request.Stop
	place := c.request.placed.Place.joined(c.air)
	area, _ := place.area(c.air)
	onlyLapsedNames := len(c.request.lapsed) > 0 && len(area.Cells) == 0
	if !onlyLapsedNames {
		request := &ngap.PWSCancelRequest{ID: stop.ID, CancelAll: stop.All, Area: area}
		c.Batch.Cancel = &bridge.Cancel{Request: request, Names: place.names()}
	}
	for _, running := range c.air.Running(place.Cells()) {
		if stop.concerns(running.ID) {
			c.Others = append(c.Others, c.otherOf(running, running.Cells, place))
		}
	}
	if slices.ContainsFunc(place.Namings, func(n Naming) bool { return n.Kind == ByName }) {
		c.stopInFormerCells(place)
	}
	if stop.All && len(c.Others) > 0 {
		c.cautionOfCancelAll()
	}
}

// stopInFormerCells follows a name to the cells that got a warning through it, and have left it since.
// The engine does that only for areas that have numbers.
func (c *work) stopInFormerCells(place Place) {
	for _, a := range c.book.Alerts() {
		for _, p := range a.Parts {
			if !c.request.Stop.covers(a, p) {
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
