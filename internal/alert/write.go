package alert

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file compares the next state of an alert with the present one, and gives the engine the difference.

// write adds what becomes of one part that the alert will have.
func (c *work) write(before *Alert, s *succession, how manner) error {
	p := &s.next
	replaces := c.request.Replace && how != repeats && !p.continued
	// Only the first warning replaces others, or it would be replaced by the second.
	warning, err := p.Warning(replaces && len(c.Batch.Writes) == 0, c.now)
	if err != nil {
		return err
	}
	var had []pws.Cell
	if s.old != nil && before.State == Live && s.old.runs(c.now) {
		had = s.old.Place.Cells()
	}
	keepsItsPlace := p.continued || how == repeats || (how == corrects && c.request.placed == nil)
	isOnlySentAgain := s.old != nil && keepsItsPlace && !replaces
	if isOnlySentAgain && p.runs(c.now) {
		c.giveWay(p, &warning, before.Name)
	}
	change := PartChange{Part: *p, Alert: before.Name, Sounds: s.old == nil}
	var cells []pws.Cell
	if p.runs(c.now) {
		cells = p.Place.Cells()
		if err := c.send(&change, warning); err != nil {
			return err
		}
	}
	stays, starts := sorted.Split(cells, had)
	change.Starts = c.inSite(starts, p.Place)
	change.Stays = c.inSite(stays, p.Place)
	if s.old != nil {
		left := sorted.Minus(had, cells)
		change.Stops = c.inSite(left, s.old.Place)
		c.cancelWhereItDiffers(before.Name, s, left, how)
	}
	c.Parts = append(c.Parts, change)
	return nil
}

// giveWay keeps a part that is only sent again out of the cells in which it would stop a real warning, or in
// which its numbers are another's. Those are cells that have joined its place.
func (c *work) giveWay(p *Part, warning *pws.Warning, alert string) {
	effects := c.air.Effects(warning, alert, p.Place.Cells())
	var occupied []pws.Cell
	if effects.Contradicts {
		occupied = effects.Taken
	}
	for _, other := range effects.Displaces {
		if isReal(other.ID) {
			occupied = sorted.Union(occupied, other.Cells)
		}
	}
	p.Place = p.Place.stoppedIn(occupied)
}

// send adds the write of a part.
func (c *work) send(change *PartChange, warning pws.Warning) error {
	cells := change.Place.Cells()
	effects := c.air.Effects(&warning, change.Alert, cells)
	if effects.Contradicts && (change.Sounds || len(effects.Taken) > 0) {
		return Conflict{fmt.Errorf("%s is running with other contents, "+
			"and cells and phones ignore a serial number that they know. "+
			"It was not sent: send the correction under a new serial number, as --update does", change.ID())}
	}
	write := change.write(warning, c.air, c.now)
	change.Write = &write
	change.Reach = c.air.Reach(cells)
	change.Displaces = effects.Displaces
	if !change.Place.Nowhere() {
		c.Batch.Writes = append(c.Batch.Writes, write)
	}
	return nil
}

// write returns the part as the engine takes it.
func (p Part) write(warning pws.Warning, air bridge.Air, now time.Time) bridge.Write {
	area, asNamed := p.Place.area(air)
	write := bridge.Write{
		Request:   &ngap.WriteReplaceWarningRequest{Warning: warning, Area: area},
		Until:     p.deadline(now),
		Names:     p.Place.names(),
		Unmatched: new(p.Place.unmatched(air)),
	}
	if !asNamed {
		write.Through = p.Place.through()
	}
	return write
}

// Writes returns the parts of an alert that still run, as they are to be sent now. It is for a change
// that was saved, and of which a crash has left nothing else. With replace, the first replaces other warnings.
func (a *Alert) Writes(replace bool, air bridge.Air, now time.Time) (writes []bridge.Write, err error) {
	for _, p := range a.Parts {
		if !p.runs(now) || p.Forgotten {
			continue
		}
		warning, err := p.Warning(replace && writes == nil, now)
		if err != nil {
			return nil, err
		}
		writes = append(writes, p.write(warning, air, now))
	}
	return writes, nil
}

// cancelWhereItDiffers adds the cancel that a part needs although it keeps its numbers.
func (c *work) cancelWhereItDiffers(alert string, s *succession, left []pws.Cell, how manner) {
	// A cell takes a write that it has for a duplicate. So it keeps the old end (TS 38.473 8.5.1.2), and
	// nothing is replaced.
	mustReplace := c.request.Replace && !s.next.continued && (how == corrects || how == updates)
	// A sender that does not know the cells of an area cannot say which of them are left.
	leftUnknown := len(s.old.Place.got()) == 0 && !s.next.Place.namesAllOf(s.old.Place)
	switch {
	case !s.next.sameAs(s.old.Schedule), mustReplace, leftUnknown:
		c.cancel(alert, s.old.ID(), pws.Area{All: true}, nil)
	case len(left) > 0:
		c.cancel(alert, s.old.ID(), pws.Area{Cells: left}, s.old.Place.labelsOfCells(left))
	}
}

// stopDropped stops the parts that the alert no longer has, and whatever earlier one may still be on air.
func (c *work) stopDropped(before *Alert, dropped []Part) {
	for _, p := range dropped {
		c.stopPart(before, p, p.Place.Cells())
		c.cancel(before.Name, p.ID(), pws.Area{All: true}, nil)
	}
	c.cancelEarlier(before, pws.Area{All: true}, nil)
}

// stopPart says that a part stops in those of the cells in which it runs.
func (c *work) stopPart(a *Alert, p Part, cells []pws.Cell) {
	change := PartChange{Part: p, Alert: a.Name}
	if a.State == Live && p.runs(c.now) {
		stops, stays := sorted.Split(p.Place.Cells(), cells)
		change.Stops = c.inSite(stops, p.Place)
		change.Stays = c.inSite(stays, p.Place)
	}
	c.Parts = append(c.Parts, change)
}

// cancelEarlier sends the cancels again that corrections of an alert have left owed.
func (c *work) cancelEarlier(a *Alert, area pws.Area, names []string) {
	seen := map[pws.WarningID]bool{}
	for _, p := range c.Parts {
		seen[p.ID()] = true
	}
	for _, n := range a.Earlier {
		if !seen[n.ID()] && c.air.MayBeOnAir(n.ID(), a.Name) {
			c.cancel(a.Name, n.ID(), area, names)
			c.Note("an earlier text of %s, %s, may still be on air, so its cancel is sent again", a.Name, n.ID())
		}
		seen[n.ID()] = true
	}
}

// cancel adds a cancel to the batch, which must already have any write of the same numbers.
func (c *work) cancel(alert string, id pws.WarningID, area pws.Area, names []string) {
	hasSameNumbers := func(w bridge.Write) bool { return w.Request.Warning.ID == id }
	isRewritten := slices.ContainsFunc(c.Batch.Writes, hasSameNumbers)
	stop := bridge.Stop{ID: id, Alert: alert, Area: area, Names: names, Ahead: isRewritten && area.All}
	c.Batch.Stops = append(c.Batch.Stops, stop)
}

// compare says which cells lose the alert, and what becomes of other real warnings in its cells.
func (c *work) compare(before *Alert) {
	cells := c.Alert.runningCells(c.now)
	c.Leaves = c.inSite(sorted.Minus(before.runningCells(c.now), cells), before.Place())
	displaced := map[pws.WarningID][]pws.Cell{}
	place := c.Alert.Place()
	for _, p := range c.Parts {
		for _, other := range p.Displaces {
			displaced[other.ID] = sorted.Union(displaced[other.ID], other.Cells)
			if !isReal(other.ID) && other.Alert != before.Name {
				c.Tests = append(c.Tests, c.otherOf(other.Running, other.Cells, place))
			}
		}
	}
	for _, running := range c.air.Running(cells) {
		isPart := slices.ContainsFunc(c.Parts, func(p PartChange) bool { return p.ID() == running.ID })
		isAbsorbed := slices.ContainsFunc(c.absorbed, func(a *Alert) bool { return a.Name == running.Alert })
		if running.Alert == before.Name || isPart || isAbsorbed {
			continue
		}
		c.Others = append(c.Others, c.otherOf(running, displaced[running.ID], place))
	}
}
