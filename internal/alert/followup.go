package alert

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file is about follow-ups. A follow-up is a CAP Update that is live, and only barred from phones, as
// when a weather service says that a warning remains in effect. It means "do not sound again". The earlier
// text goes on under its numbers, within the follow-up's area and until its end.
//
// Such a service ends a warning in some counties by a barred Cancel, and sends a follow-up for the others
// at the same time. These messages may come in any order, so the book keeps each follow-up.

// Continuation is one block of a follow-up.
type Continuation struct {
	Place    Place
	Unplaced []pws.Cell // shapes cannot tell whether these are in the place
	Until    time.Time  // zero if the block names no end
}

func spansOf(followUps []*message) (spans []span) {
	for _, m := range followUps {
		spans = append(spans, m.Spans...)
	}
	return spans
}

// followUpRecord returns the record of the request's follow-up. It refers to the whole chain, and last to
// the message of its alert, if it has one.
func (c *work) followUpRecord(chain []*message, a *Alert) message {
	own := c.request.CAP
	record := message{ID: own.ID, Actual: own.Actual, Spans: c.ownSpans()}
	var refers []capxml.ID
	for _, m := range chain {
		refers = append(refers, m.ID)
	}
	if a != nil {
		record.Alert = a.Name
		refers = append(refers, *a.Message)
	}
	record.Refers = lastRefers(refers)
	return record
}

// refersTo reports whether a follow-up or a refused Update refers to a message. As in named, the time does not decide.
func (m *message) refersTo(id capxml.ID) bool {
	return slices.ContainsFunc(m.Refers, func(reference capxml.ID) bool {
		return sameName(reference, id) && !id.Sent.After(m.Sent)
	})
}

// followUpsOf returns the follow-ups that say where a message holds now. Those are the latest that nothing has
// ended or followed up in turn. There are several if they were sent at once, each for its own area.
func (c *work) followUpsOf(id capxml.ID, actual bool) (current []*message) {
	var all []*message
	for key, m := range c.book.messages {
		m = cmp.Or(c.Entries.messages[key], m)
		if m.Spans != nil && m.Actual == actual && m.refersTo(id) {
			all = append(all, m)
		}
	}
	return currentAmong(all)
}

func currentAmong(followUps []*message) (current []*message) {
	for _, m := range followUps {
		outdates := func(other *message) bool {
			return other != m && (other.Sent.After(m.Sent) || other.refersTo(m.ID))
		}
		if m.EndedBy == nil && !slices.ContainsFunc(followUps, outdates) {
			current = append(current, m)
		}
	}
	slices.SortFunc(current, func(a, b *message) int { return strings.Compare(a.Identifier, b.Identifier) })
	return current
}

// followUpsOfAlert is followUpsOf for the message of an alert.
func (c *work) followUpsOfAlert(a *Alert) []*message {
	actual := c.book.messages[keyOf(*a.Message, true)]
	return c.followUpsOf(*a.Message, actual != nil && actual.Alert == a.Name)
}

// followUp confines the first alert that the request's follow-up refers to. known is the follow-up's record.
func (c *work) followUp(known *message) error {
	own := c.request.CAP
	chain := c.book.chain(own, c.request.mayEndActual())
	alerts := c.alertsOf(chain)
	if alerts == nil {
		return RefuseCAP(own.Refusal)
	}
	a := alerts[0]
	c.Alert = a
	for _, other := range alerts[1:] {
		c.Note("it also refers to %s, which stays as it is", other.Name)
	}
	record := c.followUpRecord(chain, a)
	isRepeated := known.Spans != nil
	if isRepeated {
		record.Refers = known.Refers
	}
	others := slices.DeleteFunc(c.followUpsOfAlert(a), func(m *message) bool { return m.ID == own.ID })
	current := currentAmong(append(others, &record))
	c.Entries.putMessage(record)
	isOutdated := !slices.Contains(current, &record) || !record.refersTo(*a.Message)
	switch {
	case isOutdated, isRepeated && a.Edited:
		c.Note("%s has been updated or corrected since this message, and stays as it is", a.Name)
		return nil
	case !a.yieldsTo(own.ID):
		c.Note("%s, and this message does not start it again", a.Ending())
		return nil
	}
	parts := c.confined(c.continuing(a), spansOf(current), len(current) > 1)
	if parts == nil {
		c.Note("it has none of the cells of %s, so it only ends that", a.Name)
		c.Alert = c.stopByMessage(a)
		return nil
	}
	c.Note("so %s goes on within its area and until its end, and no phone sounds again", a.Name)
	return c.become(a, parts, updates)
}
