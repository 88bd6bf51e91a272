package alert

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file gives an alert its next state. Every request that sends anything passes through become.

// manner is how the parts that a request asks for relate to those that the alert has.
type manner int

const (
	// corrects has them take the place of the old ones, just as they are.
	corrects manner = iota

	// updates is the same for a CAP message. Where a part that says the same was stopped, it stays so.
	updates

	// repeats adds their places to the old ones. Every stop holds, and so does the end.
	repeats

	// namesAnew is repeats for a person who has named the place, which ends the stops there.
	namesAnew
)

// succession is a part that an alert will have, with the part that has said the same so far.
type succession struct {
	next Part
	old  *Part // nil if it is new, and so needs numbers
}

// become works out the change by which an alert gets the parts that are asked for. before is nil for a new alert.
func (c *work) become(before *Alert, asked []Part, how manner) error {
	c.Before = before
	if before == nil {
		c.Entries.counts.Names++
		before = &Alert{Name: fmt.Sprint(namePrefix, c.Entries.counts.Names), Since: c.now.UTC()}
		c.Batch.First = true
	}
	// An Update may come just after the end that it moves. Otherwise numbers are kept only while they are on air.
	keepsNumbers := before.State == Live || (before.State == RanOut && how == updates)
	dropped := before.Parts
	former := before.Place()
	successions := make([]succession, len(asked))
	for i, p := range asked {
		s := &successions[i]
		if keepsNumbers || p.continued {
			s.old, dropped = c.takeSame(p, dropped)
		}
		s.next = c.succeed(p, s.old, before, former, how)
	}
	c.number(successions)
	for i := range successions {
		if err := c.write(before, &successions[i], how); err != nil {
			return err
		}
	}
	next := c.nextAlert(before, successions, dropped)
	c.stopDropped(before, dropped)
	c.Action = c.actionOf(successions, dropped)
	c.putAlert(next)
	c.compare(before)
	c.caution(before)
	return nil
}

// takeSame returns the first of the old parts that says what p says, or nil. It also returns the others.
func (c *work) takeSame(p Part, old []Part) (same *Part, others []Part) {
	hasSerial := c.request.Serial != nil || p.continued
	at := slices.IndexFunc(old, func(other Part) bool {
		serialFits := !hasSerial || other.Serial == p.Serial
		return serialFits && other.saysTheSame(p)
	})
	if at < 0 || p.Place.Nowhere() {
		return nil, old
	}
	return &old[at], slices.Concat(old[:at], old[at+1:])
}

// succeed returns a part with the numbers, the end and the cells that it is to have. former is the place of
// the whole alert so far.
func (c *work) succeed(p Part, old *Part, before *Alert, former Place, how manner) Part {
	if p.Since.IsZero() {
		p.Since = c.now
	}
	if old != nil {
		p.Serial = old.Serial
		p.Schedule = c.scheduleAfter(p, *old, how)
		former = old.Place
	}
	stopsHold := how == repeats || (how == updates && old != nil)
	if stopsHold {
		p.Place = p.Place.inheriting(former)
		p.Place.Stopped = stopsOf(p, old, before)
	} else {
		p.Place = p.Place.inheriting(former.withoutStopped())
	}
	if passed(p.End(), c.now) {
		return p
	}
	p.Place = p.Place.joined(c.air)
	if old != nil && (how == repeats || how == namesAnew) {
		p.Place = old.Place.plus(p.Place)
	}
	return p
}

// scheduleAfter returns the schedule of a part that says the same as an old one.
func (c *work) scheduleAfter(p, old Part, how manner) Schedule {
	// The same flags a second time ask for the same length, and do not mean to move the end.
	givesEnd := c.request.HasEnd() && !c.request.asPrepared
	asksForMore := givesEnd && p.length() != old.length() && compareEnds(p, old) > 0
	keepsEnd := how == repeats || (how == namesAnew && !asksForMore)
	if keepsEnd || p.sameAs(old.Schedule) {
		return old.Schedule
	}
	return p.Schedule
}

// stopsOf returns the cells in which a part has been stopped. A part that has new numbers has the stops
// of all the old ones in its language.
func stopsOf(p Part, old *Part, before *Alert) (stopped Cells) {
	if old != nil {
		return old.Place.Stopped
	}
	for _, other := range before.Parts {
		if other.Language == p.Language {
			stopped = sorted.Union(stopped, other.Place.Stopped)
		}
	}
	return stopped
}

// nextAlert returns an alert with its next parts. Those that it drops join its earlier warnings.
func (c *work) nextAlert(before *Alert, successions []succession, dropped []Part) Alert {
	next := *before
	next.State = Live
	next.Ended = time.Time{}
	next.StoppedBy = nil
	next.Final = false
	next.Parts = nil
	for _, s := range successions {
		if !s.next.Place.Nowhere() {
			s.next.continued = false
			next.Parts = append(next.Parts, s.next)
		}
	}
	next.Prepared = c.preparedName(before, &next)
	next.Earlier = c.earlierAfter(before, dropped)
	if before.Real() != next.Real() {
		next.Keys = nil // tests and real alerts do not share request IDs
	}
	if c.request.Key != "" && !slices.Contains(next.Keys, c.request.Key) {
		kept := next.Keys[max(0, len(next.Keys)+1-maxKeys):]
		next.Keys = append(slices.Clone(kept), c.request.Key)
	}
	return next
}

// earlierAfter returns the earlier warnings of an alert once it has dropped some parts.
func (c *work) earlierAfter(before *Alert, dropped []Part) (kept []Number) {
	all := slices.Clone(before.Earlier)
	for _, p := range dropped {
		all = append(all, p.Number)
	}
	for i, n := range all {
		isRecent := len(all)-i <= maxEarlier
		if isRecent || c.air.MayBeOnAir(n.ID(), before.Name) {
			kept = append(kept, n)
		}
	}
	return kept
}

// preparedName returns the prepared alert that an alert will be. An evacuation whose text is corrected is still
// that evacuation, unless it becomes another kind or a CAP message speaks for it.
func (c *work) preparedName(before, next *Alert) string {
	hadKind := func(p Part) bool {
		return slices.ContainsFunc(before.Parts, func(old Part) bool { return old.Identifier == p.Identifier })
	}
	retoldByCAP := c.request.CAP != nil && c.request.CAP.Treatment != FollowUp
	switch {
	case c.request.Prepared != "":
		return c.request.Prepared
	case retoldByCAP, !slices.ContainsFunc(next.Parts, hadKind):
		return ""
	}
	return before.Prepared
}

func (c *work) actionOf(successions []succession, dropped []Part) Action {
	changed := func(s succession) bool {
		if s.old == nil {
			return !s.next.Place.Nowhere()
		}
		return !s.next.sameAs(s.old.Schedule) || !s.old.Place.covers(s.next.Place)
	}
	stops := func(p PartChange) bool { return len(p.Stops.Cells) > 0 }
	switch {
	case c.Batch.First:
		return New
	case len(dropped) > 0, slices.ContainsFunc(successions, changed), slices.ContainsFunc(c.Parts, stops):
		return Correction
	}
	return Again
}

// putAlert puts the next state of the change's alert into its entries, with the CAP message behind it.
func (c *work) putAlert(next Alert) {
	m := c.request.CAP
	switch {
	case m != nil && m.Treatment == FollowUp: // the alert's texts are still those of its earlier message
	case m != nil && !next.isOf(m.ID):
		next.Message = &m.ID
		next.Confirmed = false
		next.Edited = false
		c.Entries.putMessage(message{ID: m.ID, Actual: m.Actual, Alert: next.Name})
	case m == nil && next.Message != nil && c.Action == Correction:
		next.Edited = true
	}
	c.Batch.Alert = next.Name
	c.Alert = c.Entries.put(next)
}
