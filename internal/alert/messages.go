package alert

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file follows CAP messages, so that a later one can update or cancel what an earlier one has become.

// message is what the book remembers of a CAP message. Its JSON is stored, so fields are only ever added.
// A value is never modified: a change replaces it.
type message struct {
	capxml.ID
	Change  uint64     `json:"change"`
	Actual  bool       `json:"actual,omitempty"`
	Alert   string     `json:"alert,omitempty"` // empty if it has sent nothing
	EndedBy *capxml.ID `json:"ended_by,omitempty"`

	// ByTest says that it was ended by a message which may not end an Actual one.
	ByTest bool `json:"by_test,omitempty"`

	// Refers is what an Update that was refused would have ended. Whatever ends the Update ends those.
	Refers []capxml.ID `json:"refers,omitempty"`
}

// maxRefers bounds message.Refers.
const maxRefers = 16

// keyOf returns a key of bounded length for a message's identity.
func keyOf(id capxml.ID) string {
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q%q%d", id.Sender, id.Identifier, id.Sent.UnixNano())))
}

func (o *Order) putMessage(m message) {
	o.changes.counts.Changes++
	m.Change = o.changes.counts.Changes
	o.changes.messages[keyOf(m.ID)] = &m
}

// referenced returns the messages that a reference ends: the one that it names, and the earlier
// updates of that. Senders often get the time in a reference wrong, so it is only a tie-breaker.
func (b *Book) referenced(reference, by capxml.ID) (found []*message) {
	if exact := b.messages[keyOf(reference)]; exact != nil {
		found = append(found, exact)
	} else {
		for _, m := range b.messages {
			if m.Sender == reference.Sender && m.Identifier == reference.Identifier && !m.Sent.After(by.Sent) {
				found = append(found, m)
			}
		}
	}
	for i := 0; i < len(found); i++ {
		if update := found[i].EndedBy; update != nil && !update.Sent.After(by.Sent) {
			if next := b.messages[keyOf(*update)]; next != nil && !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return slices.DeleteFunc(found, func(m *message) bool { return m.ID == by })
}

// chain returns the messages that another ends, even if they are yet to come.
func (b *Book) chain(by *capxml.Message) (ended []*message) {
	references, followed := slices.Clone(by.References), map[string]bool{keyOf(by.ID): true}
	for i := 0; i < len(references); i++ {
		key := keyOf(references[i])
		if followed[key] {
			continue
		}
		followed[key] = true
		for _, m := range b.referenced(references[i], by.ID) {
			ended, references = append(ended, m), append(references, m.Refers...)
		}
		if b.messages[key] == nil {
			ended = append(ended, &message{ID: references[i]})
		}
	}
	return ended
}

// endReferenced notes that the order's message ends those of its chain. It returns the alerts whose
// present warnings are of one of those, the oldest first.
func (o *Order) endReferenced() (alerts []*Alert) {
	own, byTest := o.message, !o.actual && !o.allowed
	for _, m := range o.book.chain(own) {
		if m.EndedBy == nil || m.ByTest && !byTest {
			ended := *m
			ended.EndedBy, ended.ByTest = &own.ID, byTest
			o.putMessage(ended)
		}
		a := o.book.alerts[m.Alert]
		if a == nil || a.Message == nil || *a.Message != m.ID || slices.Contains(alerts, a) {
			continue
		}
		alerts = append(alerts, a)
		if m.Actual && !o.actual {
			o.Real = fmt.Sprintf("it is only a test or an exercise, and it would stop the real warning %s", a.Warnings[0].ID())
		}
	}
	slices.SortFunc(alerts, func(a, b *Alert) int { return a.Since.Compare(b.Since) })
	for i, a := range alerts {
		alerts[i] = o.current(a)
	}
	return alerts
}

// orderMessage is for a plan that comes from a CAP message. An Update corrects the first alert
// that it refers to, and stops any others.
func (o *Order) orderMessage() error {
	own := o.message
	referenced := o.endReferenced()
	live := slices.DeleteFunc(slices.Clone(referenced), func(a *Alert) bool { return !a.Ended.IsZero() })
	known := cmp.Or(o.book.messages[keyOf(own.ID)], &message{})
	switch {
	case known.EndedBy != nil && (!known.ByTest || !o.actual) && checkEnvelope(own) == nil:
		o.Drafts, o.Notes = nil, append(o.Notes, fmt.Sprintf("nothing is sent, since %s has updated or cancelled this message", known.EndedBy))
	case errors.As(o.refusal, new(silence)) && len(referenced) > 0:
		o.Notes = append(o.Notes, "so it only ends what it updates")
	case o.refusal != nil && len(live) > 0:
		return fmt.Errorf("%w. What it refers to is not stopped: %s", o.refusal, live[0].Name)
	case o.refusal != nil:
		return o.refusal
	case !slices.ContainsFunc(o.Drafts, func(d Draft) bool { return !d.Nowhere() }):
	case known.Alert != "" && known.Actual == o.actual:
		o.repeatMessage(known)
	case len(referenced) > 0:
		o.send(referenced[0])
		referenced = referenced[1:]
	default:
		o.send(nil)
	}
	if len(own.References) > 0 && len(live) == 0 {
		o.Notes = append(o.Notes, "nothing that it refers to has been sent from here and is still to be cancelled")
	}
	if o.Alert != nil && o.Alert == o.changes.alerts[o.Alert.Name] && len(o.Drafts) > 0 {
		o.Alert.Message = &own.ID
		o.putMessage(message{ID: own.ID, Actual: o.actual, Alert: o.Alert.Name})
	}
	for _, a := range referenced {
		stopped := o.stop(a)
		o.Alert = cmp.Or(o.Alert, stopped)
	}
	return nil
}

// noteRefused returns the change by which the book learns of an Update that is not carried out, or nil.
func (b *Book) noteRefused(plan Plan, air Air, now time.Time) []pws.Note {
	own := plan.message
	if own == nil || own.Type != "update" || checkEnvelope(own) != nil || b.messages[keyOf(own.ID)] != nil {
		return nil
	}
	o := b.newOrder(plan, air, now)
	// An Update that only ends messages which have not come yet must still keep those from being sent.
	if errors.As(plan.refusal, new(silence)) {
		alerts := o.endReferenced()
		if len(alerts) > 0 {
			o = b.newOrder(plan, air, now) // a refused Update ends no alert, so the changes are dropped
		}
	}
	var known, unknown []capxml.ID
	for _, reference := range own.References {
		if len(b.referenced(reference, own.ID)) > 0 {
			known = append(known, reference)
		} else {
			unknown = append(unknown, reference)
		}
	}
	refers := slices.Concat(unknown, known)
	o.putMessage(message{ID: own.ID, Actual: plan.actual, Refers: refers[max(0, len(refers)-maxRefers):]})
	o.forget()
	return o.Changes()
}

// repeatMessage is for a message that has been sent before. It goes to the cells that lack it,
// unless it has been stopped or corrected since, or has run its course.
func (o *Order) repeatMessage(known *message) {
	a := o.book.alerts[known.Alert]
	if a == nil {
		o.Drafts, o.Notes = nil, append(o.Notes, "this message has been sent before, as "+known.Alert+", and is not sent again")
		return
	}
	a = o.current(a)
	ranOut := !a.Stopped && a.over(a.Ended)
	switch {
	case a.Edited:
		o.Alert, o.Drafts, o.Notes = a, nil, append(o.Notes, "this message has been sent before, and a person has corrected "+a.Name+" since, so it is not sent again")
	case !a.Ended.IsZero() && (a.Reached || !ranOut):
		o.Alert, o.Drafts, o.Notes = a, nil, append(o.Notes, "this message has been sent before, and "+a.Ending()+", so it is not sent again")
	case a.Ended.IsZero() && o.numbersOf(a) != nil:
		o.Notes = append(o.Notes, "this message has been sent before, as "+a.Name+", so it goes only to cells that lack it")
		o.extend(a)
	default:
		o.send(a)
	}
}
