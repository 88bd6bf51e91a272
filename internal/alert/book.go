package alert

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
)

// Book is all alerts, the CAP messages behind them, and the rounds of serial numbers. It changes
// only by Apply and Load.
type Book struct {
	contents
	random uint32 // where new rounds begin
}

// Entries is a change to a book. The zero value changes nothing.
type Entries struct{ *contents }

// contents is that of a book or of its Entries. In the latter, nil deletes an entry.
type contents struct {
	counts   counts
	alerts   map[string]*Alert
	messages map[string]*message // by keyOf
	rounds   map[uint16]*round
}

// counts is stored as JSON.
type counts struct {
	Names   uint64 `json:"names"`
	Changes uint64 `json:"changes"` // of alerts and messages

	// Open says that a process is using the book. If it is found set at a start, alerts may have gone unsaved.
	Open bool `json:"open,omitempty"`
}

func newContents() contents {
	return contents{alerts: map[string]*Alert{}, messages: map[string]*message{}, rounds: map[uint16]*round{}}
}

// NewBook returns an empty book.
func NewBook() *Book { return &Book{contents: newContents(), random: rand.Uint32()} }

func (b *Book) newEntries() Entries {
	e := Entries{new(newContents())}
	e.counts = b.counts
	return e
}

// unlessEmpty returns the zero Entries in place of ones that change no alert and no message.
func (e Entries) unlessEmpty() Entries {
	if len(e.alerts)+len(e.messages) == 0 {
		return Entries{}
	}
	return e
}

// put adds the next state of an alert, and returns it.
func (e Entries) put(a Alert) *Alert {
	e.counts.Changes++
	a.Change = e.counts.Changes
	e.alerts[a.Name] = &a
	return &a
}

func (e Entries) putMessage(m message) {
	e.counts.Changes++
	m.Change = e.counts.Changes
	e.messages[keyOf(m.ID, m.Actual)] = &m
}

// Apply takes up entries that were made from the book as it is. It returns the alerts that end by that.
func (b *Book) Apply(e Entries) (ended []*Alert) {
	if e.contents == nil {
		return nil
	}
	for name, next := range e.alerts {
		before := b.alerts[name]
		if before != nil && before.State == Live && next != nil && next.State != Live {
			ended = append(ended, next)
		}
	}
	b.counts = e.counts
	apply(b.alerts, e.alerts)
	apply(b.messages, e.messages)
	apply(b.rounds, e.rounds)
	return ended
}

func apply[K comparable, V Alert | message | round](into, changes map[K]*V) {
	for key, value := range changes {
		into[key] = value
		if value == nil {
			delete(into, key)
		}
	}
}

// Version rises with each change of an alert or a message.
func (b *Book) Version() uint64 { return b.counts.Changes }

// Alert returns the alert with the given name.
func (b *Book) Alert(name string) (*Alert, error) {
	parsed, _ := ParseName(name)
	a := b.alerts[parsed]
	if a == nil {
		return nil, Unknown(name)
	}
	return a, nil
}

// Alerts returns all alerts that are remembered, the latest first.
func (b *Book) Alerts() []*Alert {
	return slices.SortedFunc(maps.Values(b.alerts), func(x, y *Alert) int {
		return cmp.Or(cmp.Compare(len(y.Name), len(x.Name)), cmp.Compare(y.Name, x.Name))
	})
}

// WasLeftOpen reports, until the entries of Opened are applied, whether the last process did not stop cleanly.
func (b *Book) WasLeftOpen() bool { return b.counts.Open }

// Opened returns the entries with which a process begins to use the book. If the store may have missed
// alerts, they pass over the names and the numbers that those may have had. A stale store may be read in
// the same state again and again, so each start then passes over a number of its own.
func (b *Book) Opened(stale bool) Entries {
	const margin, spread = 100, 1000
	e := b.newEntries()
	e.counts.Open = true
	if !b.WasLeftOpen() && !stale {
		return e
	}
	skipped := uint32(margin)
	if stale {
		skipped += b.random % spread
	}
	e.counts.Names += uint64(skipped)
	for identifier, r := range b.rounds {
		e.rounds[identifier] = &round{Next: (r.Next + skipped) % size(identifier), Skip: r.Skip}
	}
	return e
}

// Closed returns the entries with which a process stops cleanly.
func (b *Book) Closed() Entries {
	e := b.newEntries()
	e.counts.Open = false
	return e
}
