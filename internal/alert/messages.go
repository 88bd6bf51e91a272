package alert

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
)

// This file decides which alerts a CAP message is about, and what it asks of them.

// Message is a CAP message as package cap has understood it.
type Message struct {
	ID         capxml.ID
	References []capxml.ID
	Update     bool // its type is Update
	Actual     bool // it is neither a test nor an exercise

	Treatment Treatment
	Refusal   error  // why it is not Accepted
	Parts     []Part // none in a Cancel

	// Continues has the blocks of an Update that are live, and only barred from phones.
	Continues []Continuation

	// BarredCancel says that it is a Cancel which is barred from phones. That may be for only a part of the area.
	BarredCancel bool
}

// Treatment says how far a message is acted on.
type Treatment int

// The treatments.
const (
	Accepted Treatment = iota
	OnlyEnds           // it has nothing for phones any more, so it only ends what it refers to
	FollowUp           // it has no part, and lets what it refers to go on: see followup.go
	Refused            // it cannot be sent, so what it refers to stays on air
	Ignored            // it is no public alert, update or cancel
)

// RefuseCAP words the cause for which a message is not acted on.
func RefuseCAP(cause error) error { return fmt.Errorf("the CAP message is refused: %w", cause) }

// changeByMessage has an Update correct the first alert that it refers to, and stop any others.
func (c *work) changeByMessage() error {
	m := c.request.CAP
	if m.Actual && c.request.Sender == Tester && !c.request.DryRun {
		return ErrTestsOnly
	}
	known := c.book.recordOf(m)
	isEnded := known.EndedBy != nil && m.Treatment != Ignored && !c.outlivesItsCancel(known)
	if isEnded {
		c.Note("nothing is sent, since %s has updated or cancelled this message", known.EndedBy)
	}
	if m.Treatment == FollowUp {
		if !isEnded {
			return c.followUp(known)
		}
		// A message that was ended before it came still ends what it refers to, unless a barred Cancel has done that.
		if known.seen() || known.finality() == revocable {
			return nil
		}
	}
	referenced := c.endReferenced()
	c.absorbed = c.spareFollowedUp(referenced)
	live := slices.IndexFunc(referenced, func(a *Alert) bool { return a.State == Live })
	var err error
	switch {
	case isEnded:
	case m.Treatment == OnlyEnds && len(referenced) > 0:
		c.Note("so it only ends what it updates")
	case m.Treatment != Accepted && live >= 0:
		return RefuseCAP(fmt.Errorf("%w. What it refers to is not stopped: %s", m.Refusal, referenced[live].Name))
	case m.Treatment != Accepted:
		return RefuseCAP(m.Refusal)
	case m.Parts != nil:
		err = c.sendParts(known)
	case live < 0:
		err = c.book.checkReferences(m)
	}
	if len(m.References) > 0 && live < 0 {
		c.Note("nothing that it refers to has been sent from here and is still to be cancelled")
	}
	for _, a := range c.absorbed {
		c.Alert = cmp.Or(c.Alert, c.stopByMessage(a))
	}
	return err
}

func (m *Message) isCancel() bool { return m.Treatment == Accepted && m.Parts == nil }

// checkReferences refuses a Cancel that stops nothing, if that may be because of a reference which cannot be read.
func (b *Book) checkReferences(m *Message) error {
	for _, reference := range m.References {
		if reference.Sent.IsZero() && !slices.ContainsFunc(b.referenced(reference, m), (*message).seen) {
			return RefuseCAP(fmt.Errorf("it stops nothing, and its reference %.60q is neither a sender, "+
				"an identifier and a time, nor the identifier of a known message", reference.Identifier))
		}
	}
	return nil
}

// sendParts is for a message that has parts. known is its record.
func (c *work) sendParts(known *message) error {
	m := c.request.CAP
	followUps := c.followUpsOf(m.ID, m.Actual)
	if known.Alert != "" {
		return c.repeatMessage(known.Alert, followUps != nil)
	}
	parts := m.Parts
	if followUps != nil {
		c.Note("%s has come before this message, and says where and until when it holds", followUps[0].ID)
		parts = c.confined(parts, spansOf(followUps), false)
	}
	var updated *Alert
	if len(c.absorbed) > 0 {
		updated = c.absorbed[0]
		parts = slices.Concat(c.continuedBeside(updated), parts)
	}
	if touchNoCell(parts) {
		return c.show(parts)
	}
	if updated != nil {
		c.absorbed = c.absorbed[1:]
	}
	return c.become(updated, parts, updates)
}

func touchNoCell(parts []Part) bool {
	return !slices.ContainsFunc(parts, func(p Part) bool { return !p.Place.Nowhere() })
}

// show adds parts that touch no cell, so that a dry run has their pages.
func (c *work) show(parts []Part) error {
	for _, p := range parts {
		p.Since = c.now
		p.Serial = serialAt(p.Identifier, p.Seed)
		if err := c.write(&Alert{}, &succession{next: p}, updates); err != nil {
			return err
		}
	}
	return nil
}

// repeatMessage is for a message that has been sent before. It goes to the cells that lack it,
// unless it has been stopped or corrected since, or has run its course.
func (c *work) repeatMessage(name string, followedUp bool) error {
	const sentBefore = "this message has been sent before"
	parts := c.request.CAP.Parts
	a := c.book.alerts[name]
	c.Alert = a
	switch {
	case a == nil:
		c.Note("%s, as %s, and is not sent again", sentBefore, name)
	case a.Edited:
		c.Note("%s, and a person has corrected %s since, so it is not sent again", sentBefore, name)
	case touchNoCell(parts) && c.request.CAP.Continues == nil:
		return c.show(parts)
	case a.runs(c.now):
		c.Note("%s, as %s, so it goes only to cells that lack it", sentBefore, name)
		if followedUp {
			return c.become(a, c.continuing(a), repeats)
		}
		namesMore := c.request.hasArea() && !a.Place().namesAllOf(parts[0].Place)
		parts = slices.Concat(c.continuedBeside(a), parts)
		if namesMore {
			return c.become(a, parts, namesAnew)
		}
		return c.become(a, parts, repeats)
	case a.State == RanOut && !a.Confirmed && !followedUp:
		return c.become(a, parts, updates)
	default:
		c.Note("%s, and %s, so it is not sent again", sentBefore, a.Ending())
	}
	return nil
}

// mayEndActual reports whether the request's message may end one that is Actual.
func (r *Resolved) mayEndActual() bool { return r.CAP.Actual || (r.Real && r.Sender != Tester) }

// endReferenced records that the request's message ends those of its chain, and returns their alerts.
func (c *work) endReferenced() []*Alert {
	own := c.request.CAP
	chain := c.book.chain(own, c.request.mayEndActual())
	for _, m := range chain {
		endsAnew := m.finality() == notStopped || (m.finality() == revocable && own.overrules(*m.EndedBy))
		mayEnd := !m.Actual || c.request.mayEndActual()
		if endsAnew && mayEnd {
			ended := *m
			ended.EndedBy = &own.ID
			ended.Revocable = own.BarredCancel
			c.Entries.putMessage(ended)
		}
	}
	return c.alertsOf(chain)
}

// alertsOf returns the alerts whose present parts are of one of some messages: the real ones first, and then
// the oldest.
func (c *work) alertsOf(chain []*message) (alerts []*Alert) {
	for _, m := range chain {
		a := c.book.alerts[m.Alert]
		if !a.isOf(m.ID) || slices.Contains(alerts, a) {
			continue
		}
		alerts = append(alerts, a)
		if m.Actual && !c.request.CAP.Actual {
			const why = "it is only a test or an exercise, and it would stop the real warning %s"
			c.needsReal = fmt.Sprintf(why, a.Parts[0].ID())
		}
	}
	slices.SortFunc(alerts, func(a, b *Alert) int { return cmp.Or(compareRealFirst(a, b), a.Since.Compare(b.Since)) })
	return alerts
}

// isOf reports whether a message is the latest that has sent or updated the alert, which may be nil.
func (a *Alert) isOf(id capxml.ID) bool { return a != nil && a.Message != nil && *a.Message == id }

func compareRealFirst(a, b *Alert) int {
	switch {
	case a.Real() == b.Real():
		return 0
	case a.Real():
		return -1
	}
	return 1
}

// Refused returns what the book must remember of an Update or a Cancel that is not carried out. A later
// message may refer only to that, and one that it refers to may be yet to come.
func (b *Book) Refused(r *Resolved, air bridge.Air, now time.Time) Entries {
	own := r.CAP
	if own == nil || own.Treatment == Ignored {
		return Entries{}
	}
	if !own.Update && !own.isCancel() {
		return Entries{}
	}
	forbidden := own.Actual && r.Sender == Tester
	if forbidden || b.messages[keyOf(own.ID, own.Actual)] != nil {
		return Entries{}
	}
	c := &work{book: b, request: r, air: air, now: now}
	c.Entries = b.newEntries()
	// A message that only ends others which have not come yet must still keep those from being sent.
	if own.Treatment == OnlyEnds || own.isCancel() {
		alerts := c.endReferenced()
		if len(alerts) > 0 {
			c.Entries = b.newEntries() // a refused message ends no alert
		}
	}
	if own.isCancel() {
		return c.Entries.unlessEmpty()
	}
	chain := b.chain(own, r.mayEndActual())
	if own.Treatment == FollowUp && c.alertsOf(chain) == nil {
		c.Entries.putMessage(c.followUpRecord(chain, nil))
		return c.Entries
	}
	var known, unknown []capxml.ID
	for _, reference := range own.References {
		if len(b.referenced(reference, own)) > 0 {
			known = append(known, reference)
		} else {
			unknown = append(unknown, reference)
		}
	}
	c.Entries.putMessage(message{ID: own.ID, Actual: own.Actual, Refers: lastRefers(slices.Concat(unknown, known))})
	return c.Entries
}

// Confirmed returns what the book must remember when a cell has confirmed an alert as it was sent. Only
// a CAP message that comes again asks that.
func (b *Book) Confirmed(sent *Alert) Entries {
	a := b.alerts[sent.Name]
	isStillAsSent := sent.Message != nil && a.isOf(*sent.Message)
	if !isStillAsSent || a.Confirmed {
		return Entries{}
	}
	next := *a
	next.Confirmed = true
	entries := b.newEntries()
	entries.put(next)
	return entries
}
