package alert

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// This file follows the references of CAP messages to the messages that they end.

// message is what the book remembers of a CAP message. An Actual message and a test with the same identity
// have a record each. Its JSON is stored, so fields are only ever added. A value is never modified.
type message struct {
	capxml.ID
	Change  uint64     `json:"change"`
	Actual  bool       `json:"actual,omitempty"`
	Alert   string     `json:"alert,omitempty"` // empty if it has sent nothing
	EndedBy *capxml.ID `json:"ended_by,omitempty"`

	// Revocable says that EndedBy is a barred Cancel, which a follow-up may confine to a part of the area.
	// The method finality reads it.
	Revocable bool `json:"revocable,omitempty"`

	// Refers is what a follow-up or a refused Update has left on air. Whatever ends the Update ends those.
	Refers []capxml.ID `json:"refers,omitempty"`

	// Spans are where and until when a follow-up lets those go on. No other message has any.
	Spans []span `json:"spans,omitempty"`
}

// maxRefers bounds message.Refers.
const maxRefers = 16

// lastRefers returns as many of some references as a record keeps.
func lastRefers(all []capxml.ID) []capxml.ID { return all[max(0, len(all)-maxRefers):] }

// sameName reports whether two identities are equal but for their times.
func sameName(a, b capxml.ID) bool { return a.Sender == b.Sender && a.Identifier == b.Identifier }

// seen reports whether the message itself has come, and not only a reference to it.
func (m *message) seen() bool { return m.Alert != "" || m.Refers != nil }

// keyOf returns a key of bounded length for a message's record.
func keyOf(id capxml.ID, actual bool) string {
	identity := fmt.Appendf(nil, "%q%q%d", id.Sender, id.Identifier, id.Sent.UnixNano())
	key := fmt.Sprintf("%.16x", sha256.Sum256(identity))
	if !actual {
		return key + "/test"
	}
	return key
}

// recordOf returns the record of a message, which is empty if it has none. An Actual message that has ended
// one before that came has ended it as a test too. A bare identifier ends only what was sent before it.
func (b *Book) recordOf(m *Message) *message {
	own := b.messages[keyOf(m.ID, m.Actual)]
	actual := b.messages[keyOf(m.ID, true)]
	if own == nil && actual != nil && !actual.seen() {
		return actual
	}
	bare := capxml.ID{Sender: m.ID.Sender, Identifier: m.ID.Identifier}
	named := cmp.Or(b.messages[keyOf(bare, m.Actual)], b.messages[keyOf(bare, true)])
	isEndedByName := named != nil && named.EndedBy != nil && !m.ID.Sent.After(named.EndedBy.Sent)
	if own == nil && isEndedByName {
		return named
	}
	return cmp.Or(own, &message{})
}

// named returns the records that a reference names. Senders often get the time in a reference wrong, so
// that is only a tie-breaker.
func (b *Book) named(reference capxml.ID, actual bool, by *Message) (found []*message) {
	exact := b.messages[keyOf(reference, actual)]
	if exact != nil && !reference.Sent.IsZero() {
		return []*message{exact}
	}
	for _, m := range b.messages {
		if sameName(m.ID, reference) && m.Actual == actual && !m.Sent.After(by.ID.Sent) {
			found = append(found, m)
		}
	}
	return found
}

// rehearses reports whether a test refers to a test. It then does not mean an Actual message of that identity.
func (b *Book) rehearses(reference capxml.ID, by *Message) bool {
	return !by.Actual && slices.ContainsFunc(b.named(reference, false, by), (*message).seen)
}

// referenced returns the messages that a reference ends: those that it names, and their earlier updates.
func (b *Book) referenced(reference capxml.ID, by *Message) []*message {
	found := b.named(reference, false, by)
	if !b.rehearses(reference, by) {
		found = append(b.named(reference, true, by), found...)
	}
	for i := 0; i < len(found); i++ {
		m := found[i]
		if m.ID == by.ID || m.EndedBy == nil || m.EndedBy.Sent.After(by.ID.Sent) {
			continue
		}
		update := b.messages[keyOf(*m.EndedBy, false)]
		if m.Actual || by.Actual { // a rehearsal never leads to an Actual message
			update = cmp.Or(b.messages[keyOf(*m.EndedBy, true)], update)
		}
		if update != nil && !slices.Contains(found, update) {
			found = append(found, update)
		}
	}
	return slices.DeleteFunc(found, func(m *message) bool { return m.ID == by.ID })
}

// chain returns the messages that another ends, even if they are yet to come.
func (b *Book) chain(by *Message, mayEndActual bool) (ended []*message) {
	references := slices.Clone(by.References)
	followed := map[string]bool{keyOf(by.ID, true): true}
	for i := 0; i < len(references); i++ {
		reference := references[i]
		if followed[keyOf(reference, true)] {
			continue
		}
		followed[keyOf(reference, true)] = true
		for _, m := range b.referenced(reference, by) {
			ended = append(ended, m)
			references = append(references, m.Refers...)
		}
		actual := mayEndActual && !b.rehearses(reference, by)
		if b.messages[keyOf(reference, actual)] == nil {
			ended = append(ended, &message{ID: reference, Actual: actual})
		}
	}
	return ended
}
