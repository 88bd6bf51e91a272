package alert

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// This file decides between a stop and a follow-up, whichever of them comes first.

// finality says whether a follow-up can undo the stop of an alert, or the end of a CAP message. It is
// derived from stored fields by the two methods below.
type finality int

const (
	notStopped finality = iota // nothing has stopped it, though its time may be up
	revocable                  // a barred message has stopped it, and a follow-up that was sent no earlier undoes that
	final                      // anything else has stopped it
)

func (a *Alert) finality() finality {
	switch {
	case a.Final:
		return final
	case a.StoppedBy != nil:
		return revocable
	case a.State == Stopped:
		return final
	}
	return notStopped
}

func (m *message) finality() finality {
	switch {
	case m.EndedBy == nil:
		return notStopped
	case m.Revocable:
		return revocable
	}
	return final
}

// yieldsTo reports whether a follow-up may have an alert go on.
func (a *Alert) yieldsTo(followUp capxml.ID) bool {
	if a.finality() == revocable {
		return !a.StoppedBy.Sent.After(followUp.Sent)
	}
	return a.finality() == notStopped
}

// outlivesItsCancel reports whether a message that has been ended still holds somewhere, by a follow-up
// which was sent no earlier than its barred Cancel.
func (c *work) outlivesItsCancel(known *message) bool {
	if known.finality() != revocable {
		return false
	}
	own := c.request.CAP
	followUps := c.followUpsOf(own.ID, own.Actual)
	return followUps != nil && !known.EndedBy.Sent.After(followUps[0].Sent)
}

// spareFollowedUp returns those of some alerts that the request's message acts on. The others stay as they are.
func (c *work) spareFollowedUp(referenced []*Alert) (concerned []*Alert) {
	for _, a := range referenced {
		followUps := c.followUpsOfAlert(a)
		isSpared := followUps != nil && a.State == Live && c.request.CAP.givesWayTo(followUps[0])
		if !isSpared {
			concerned = append(concerned, a)
			continue
		}
		c.Note("%s goes on within the area of %s", a.Name, followUps[0].ID)
		c.Alert = cmp.Or(c.Alert, a)
		for _, p := range a.Parts {
			c.stopPart(a, p, nil)
		}
	}
	return concerned
}

// givesWayTo reports whether a follow-up keeps a message from stopping an alert. It does if that is a barred
// Cancel which was sent no later, or an Update which it has overtaken.
func (m *Message) givesWayTo(followUp *message) bool {
	isBeside := m.BarredCancel && !m.ID.Sent.After(followUp.Sent)
	isOvertaken := m.Treatment == OnlyEnds && (followUp.Sent.After(m.ID.Sent) || followUp.refersTo(m.ID))
	return isBeside || isOvertaken
}

// overrules reports whether a message leaves less to follow-ups than a barred one that has come before it.
func (m *Message) overrules(barred capxml.ID) bool {
	return !m.isBarred() || m.ID.Sent.After(barred.Sent)
}

func (m *Message) isBarred() bool { return m.BarredCancel || m.Treatment == FollowUp }

// stopByMessage is stopEverywhere for the request's message. It records whether a follow-up can undo the stop.
func (c *work) stopByMessage(a *Alert) *Alert {
	own := c.request.CAP
	if c.Action == None {
		c.Action = Stop
		c.Leaves = c.inSite(a.runningCells(c.now), a.Place())
	}
	next := *c.stopEverywhere(a)
	switch {
	case a.finality() == final:
		return a
	case !own.isBarred():
		next.Final = true
	case a.finality() == notStopped || own.overrules(*a.StoppedBy):
		next.StoppedBy = &own.ID
	}
	return c.Entries.put(next)
}

// holdAgainstFollowUps records a person's stop in the CAP alerts that have ended, and that a follow-up could
// bring back.
func (c *work) holdAgainstFollowUps() {
	stop := c.request.Stop
	for _, a := range c.book.alerts {
		mayReturn := a.Message != nil && a.State != Live && a.finality() != final
		isNamed := func(p Part) bool { return !p.Forgotten && stop.names(a, p) }
		if !mayReturn || !slices.ContainsFunc(a.Parts, isNamed) {
			continue
		}
		cells := c.request.placed.Place.inheriting(a.Place()).joined(c.air).Cells()
		next := a.withParts(func(p Part) Part {
			if stop.names(a, p) {
				p.Place = p.Place.stoppedIn(cells)
			}
			return p
		})
		// The parts of an alert that is stopped everywhere stay as they are, for an all-clear.
		if len(next.Place().Cells()) == 0 {
			next = *a
			next.Final = true
		}
		c.Entries.put(next)
	}
}
