package alert

import (
	"fmt"
	"slices"
)

// This file decides which alert a person's request is about.

// changeBySpec is for a request that describes an alert or corrects one.
func (c *work) changeBySpec() error {
	subject, parts, err := c.partsAskedFor()
	if err != nil {
		return err
	}
	retried := c.book.withKey(c.request.Key, anyReal(parts))
	switch {
	case retried != nil:
		return c.retry(retried, parts)
	case subject != nil:
		return c.correct(subject, parts)
	}
	return c.sendNew(parts)
}

// partsAskedFor returns the alert that the request corrects, or nil, and the parts that it asks for.
func (c *work) partsAskedFor() (subject *Alert, parts []Part, err error) {
	if c.request.Update == "" {
		parts, err = c.request.newParts(c.now)
		return nil, parts, err
	}
	subject, err = c.book.Alert(c.request.Update)
	if err != nil {
		return nil, nil, err
	}
	parts, err = c.request.correctedParts(subject, c.air, c.now)
	return subject, parts, err
}

// withKey returns the real alert, or the test, that a request with a key has sent or corrected. It may return nil.
func (b *Book) withKey(key string, isReal bool) *Alert {
	if key == "" {
		return nil
	}
	for _, a := range b.alerts {
		if slices.Contains(a.Keys, key) && a.Real() == isReal {
			return a
		}
	}
	return nil
}

// retry is for a request that has been carried out before.
func (c *work) retry(a *Alert, parts []Part) error {
	if !c.saysAll(a, parts) || !a.Place().covers(c.placeOfAll(parts)) {
		return Conflict{fmt.Errorf("nothing is sent: this request_id has been used for %s, "+
			"which has ended since or is not the same", a.Name)}
	}
	asked := c.placeOfAll(parts).meanings()
	again := a.withParts(func(p Part) Part {
		p.Place = p.Place.lookedUp(asked)
		return p
	})
	return c.become(a, again.Parts, repeats)
}

// correct refuses to take an alert off air everywhere. A new text for cells that are all away waits for them.
func (c *work) correct(a *Alert, parts []Part) error {
	if err := c.become(a, parts, corrects); err != nil {
		return err
	}
	known, reachable := c.countReach()
	labels := list(c.placeOfAll(parts).Labels())
	switch {
	case known == 0:
		return fmt.Errorf("nothing is sent, and %s stays as it is: no cell is known in %s", a.Name, labels)
	case reachable == 0 && len(c.Leaves.Cells) > 0:
		return fmt.Errorf("nothing is sent, and %s stays as it is: no cell can be reached now in %s, "+
			"and the others would lose it (cu-pwsgw cancel %[1]s --area stops it in an area)", a.Name, labels)
	}
	return nil
}

// countReach returns how many cells the parts are written to, and how many of those can be reached now.
func (c *work) countReach() (known, reachable int) {
	for _, p := range c.Parts {
		for _, reach := range p.Reach {
			known += len(reach.Cells)
			reachable += len(reach.Cells) - len(reach.Missed)
		}
	}
	return known, reachable
}

// sendNew is for a request that names no alert. It is a new one, unless it is plainly meant as a live
// one again: by its serial number, or as the same prepared alert for the same area. Two ETWS
// warnings that say the same are about two earthquakes.
func (c *work) sendNew(parts []Part) error {
	twin := c.twinOf(parts)
	switch {
	case twin == nil:
	case c.request.Serial != nil:
		return c.become(twin, parts, namesAnew)
	case parts[0].ID().ETWS():
	case c.request.asPrepared:
		return c.become(twin, parts, namesAnew)
	default:
		c.Note("%s says the same in the same area and is still live: "+
			"cu-pwsgw warn %[1]s would only bring that to the cells that lack it", twin.Name)
	}
	return c.become(nil, parts, corrects)
}

// twinOf returns the latest alert that says what the parts say, and has their numbers or their place. It may
// return nil.
func (c *work) twinOf(parts []Part) (twin *Alert) {
	place := c.placeOfAll(parts)
	for _, a := range c.book.alerts {
		isLater := twin == nil || a.Change > twin.Change
		if !isLater || !c.saysAll(a, parts) {
			continue
		}
		hasSamePlace := a.Place().covers(place) && place.covers(a.Place())
		if c.request.Serial != nil || hasSamePlace {
			twin = a
		}
	}
	return twin
}

// saysAll reports whether an alert runs, and says just what the parts say.
func (c *work) saysAll(a *Alert, parts []Part) bool {
	if a.State != Live || len(a.Parts) != len(parts) {
		return false
	}
	rest := a.Parts
	for _, p := range parts {
		var old *Part
		old, rest = c.takeSame(p, rest)
		if old == nil {
			return false
		}
	}
	return a.runs(c.now)
}

// placeOfAll returns the places of parts as one, with the cells that those have now.
func (c *work) placeOfAll(parts []Part) Place { return PlaceOf(parts).joined(c.air) }
