package alert

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// This file decides which alerts a CAP message is about, and what it asks of them.

// Message is a CAP message as package cap has understood it.
type Message struct {
	ID         capxml.ID
	References []capxml.ID
	Update     bool // its type is Update
	Actual     bool // it is neither a test nor an exercise

	Standing Standing
	Refusal  error  // why it is not Accepted
	Parts    []Part // none in a Cancel
}

// Standing says how far a message is acted on.
type Standing int

// The standings.
const (
	Accepted Standing = iota
	Silent            // it has nothing for phones any more, so it only ends what it refers to
	Refused           // it cannot be sent, so what it refers to stays on air
	Ignored           // it is no public alert, update or cancel
)

// RefuseCAP words the cause for which a message is not acted on.
func RefuseCAP(cause error) error { return fmt.Errorf("the CAP message is refused: %w", cause) }

// followMessage has an Update correct the first alert that it refers to, and stop any others.
func (c *work) followMessage() error {
	m := c.wish.CAP
	if m.Actual && c.wish.Sender == Tester && !c.wish.DryRun {
		return ErrTestsOnly
	}
	c.absorbed = c.endReferenced()
	live := slices.IndexFunc(c.absorbed, func(a *Alert) bool { return a.State == Live })
	known := c.book.recordOf(m)
	var err error
	switch {
	case known.EndedBy != nil && m.Standing != Ignored:
		c.Note("nothing is sent, since %s has updated or cancelled this message", known.EndedBy)
	case m.Standing == Silent && len(c.absorbed) > 0:
		c.Note("so it only ends what it updates")
	case m.Standing != Accepted && live >= 0:
		return RefuseCAP(fmt.Errorf("%w. What it refers to is not stopped: %s", m.Refusal, c.absorbed[live].Name))
	case m.Standing != Accepted:
		return RefuseCAP(m.Refusal)
	case !slices.ContainsFunc(m.Parts, func(p Part) bool { return !p.Place.Nowhere() }):
		err = c.show(m.Parts)
	case known.Alert != "":
		err = c.repeatMessage(known.Alert)
	case len(c.absorbed) > 0:
		updated := c.absorbed[0]
		c.absorbed = c.absorbed[1:]
		err = c.become(updated, m.Parts, updates)
	default:
		err = c.become(nil, m.Parts, updates)
	}
	if len(m.References) > 0 && live < 0 {
		c.Note("nothing that it refers to has been sent from here and is still to be cancelled")
	}
	for _, a := range c.absorbed {
		stopped := c.stopEverywhere(a)
		c.Alert = cmp.Or(c.Alert, stopped)
		if c.Action == None {
			c.Action = Stop
			c.Leaves = c.extent(a.runningCells(c.now), a.Place())
		}
	}
	return err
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
func (c *work) repeatMessage(name string) error {
	const sentBefore = "this message has been sent before"
	parts := c.wish.CAP.Parts
	a := c.book.alerts[name]
	c.Alert = a
	switch {
	case a == nil:
		c.Note("%s, as %s, and is not sent again", sentBefore, name)
	case a.Edited:
		c.Note("%s, and a person has corrected %s since, so it is not sent again", sentBefore, name)
	case a.runs(c.now):
		c.Note("%s, as %s, so it goes only to cells that lack it", sentBefore, name)
		if c.wish.hasArea() && !a.Place().namesAllOf(parts[0].Place) {
			return c.become(a, parts, namesAnew)
		}
		return c.become(a, parts, repeats)
	case a.State == RanOut && !a.Reached:
		return c.become(a, parts, updates)
	default:
		c.Note("%s, and %s, so it is not sent again", sentBefore, a.Ending())
	}
	return nil
}

// mayEndActual reports whether the wish's message may end one that is Actual.
func (w *Wish) mayEndActual() bool { return w.CAP.Actual || (w.Real && w.Sender != Tester) }

// endReferenced notes that the wish's message ends those of its chain. It returns the alerts whose
// present parts are of one of those: the real ones first, and then the oldest.
func (c *work) endReferenced() (alerts []*Alert) {
	own := c.wish.CAP
	for _, m := range c.book.chain(own, c.wish.mayEndActual()) {
		if m.EndedBy == nil && (!m.Actual || c.wish.mayEndActual()) {
			ended := *m
			ended.EndedBy = &own.ID
			c.Entries.putMessage(ended)
		}
		a := c.book.alerts[m.Alert]
		if a == nil || a.Message == nil || *a.Message != m.ID || slices.Contains(alerts, a) {
			continue
		}
		alerts = append(alerts, a)
		if m.Actual && !own.Actual {
			c.needsReal = fmt.Sprintf("it is only a test or an exercise, and it would stop the real warning %s", a.Parts[0].ID())
		}
	}
	slices.SortFunc(alerts, func(a, b *Alert) int { return cmp.Or(compareRealFirst(a, b), a.Since.Compare(b.Since)) })
	return alerts
}

func compareRealFirst(a, b *Alert) int {
	switch {
	case a.Real() == b.Real():
		return 0
	case a.Real():
		return -1
	}
	return 1
}

// Refused returns what the book must remember of an Update that is not carried out, since a later
// message may refer only to that.
func (b *Book) Refused(w *Wish) Entries {
	own := w.CAP
	if own == nil || !own.Update || own.Standing == Ignored {
		return Entries{}
	}
	forbidden := own.Actual && w.Sender == Tester
	if forbidden || b.messages[keyOf(own.ID, own.Actual)] != nil {
		return Entries{}
	}
	c := &work{book: b, wish: w}
	c.Entries = b.newEntries()
	// An Update that only ends messages which have not come yet must still keep those from being sent.
	if own.Standing == Silent && len(c.endReferenced()) > 0 {
		c.Entries = b.newEntries() // a refused Update ends no alert
	}
	var known, unknown []capxml.ID
	for _, reference := range own.References {
		if len(b.referenced(reference, own)) > 0 {
			known = append(known, reference)
		} else {
			unknown = append(unknown, reference)
		}
	}
	refers := slices.Concat(unknown, known)
	c.Entries.putMessage(message{ID: own.ID, Actual: own.Actual, Refers: refers[max(0, len(refers)-maxRefers):]})
	return c.Entries
}

// Reached returns what the book must remember when a cell has confirmed an alert as it was sent. Only
// a CAP message that comes again asks that.
func (b *Book) Reached(sent *Alert) Entries {
	a := b.alerts[sent.Name]
	if a == nil || a.Reached || a.Message == nil || sent.Message == nil || *a.Message != *sent.Message {
		return Entries{}
	}
	next := *a
	next.Reached = true
	entries := b.newEntries()
	entries.put(next)
	return entries
}
