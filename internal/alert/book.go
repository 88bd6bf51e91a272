package alert

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Book is what has been sent: the alerts, the CAP messages behind them, and the rounds of serial
// numbers. It is plain data, and changes only by Apply. So what it holds is just what its notes say.
type Book struct {
	entries
	random uint32 // where new rounds begin
}

// entries is a book's contents, or a change to them. In a change, nil deletes an entry.
type entries struct {
	counts   counts
	alerts   map[string]*Alert
	messages map[string]*message // by their identities' text
	rounds   map[uint16]*round
}

// counts only ever rise. Their JSON is stored.
type counts struct {
	Names   uint64 `json:"names"`
	Changes uint64 `json:"changes"` // of alerts and messages
}

// The keys of a book's notes, or their beginnings.
const (
	countsKey     = "counts"
	alertPrefix   = "alert/"
	messagePrefix = "cap/"
	roundPrefix   = "serials/"
)

const (
	// maxRemembered bounds the alerts, and the CAP messages.
	maxRemembered = 4096

	// maxWhole bounds the alerts that have ended and keep their texts and areas.
	maxWhole = 64

	// rememberedFor is how long an alert or a message is remembered after its end.
	rememberedFor = 30 * 24 * time.Hour
)

func newEntries() entries {
	return entries{alerts: map[string]*Alert{}, messages: map[string]*message{}, rounds: map[uint16]*round{}}
}

// NewBook returns an empty book.
func NewBook() *Book { return &Book{entries: newEntries(), random: rand.Uint32()} }

// Apply takes up stored notes, or those of an order. It passes over a note that cannot be read, and says so.
func (b *Book) Apply(notes []pws.Note) (err error) {
	for _, note := range notes {
		kind, name, _ := strings.Cut(note.Key, "/")
		var bad error
		switch kind + "/" {
		case countsKey + "/":
			bad = json.Unmarshal(note.Value, &b.counts)
		case alertPrefix:
			bad = apply(b.alerts, name, note.Value)
		case messagePrefix:
			bad = apply(b.messages, name, note.Value)
		case roundPrefix:
			identifier, _ := strconv.ParseUint(name, 10, 16) // entries.notes wrote it as a number
			bad = apply(b.rounds, uint16(identifier), note.Value)
		}
		if bad != nil {
			err = fmt.Errorf("the note %s cannot be read: %w", note.Key, bad)
		}
	}
	return err
}

func apply[K comparable, V Alert | message | round](into map[K]*V, key K, value []byte) error {
	delete(into, key)
	if len(value) == 0 {
		return nil
	}
	v := new(V)
	err := json.Unmarshal(value, v)
	if err == nil {
		into[key] = v
	}
	return err
}

// notes returns the entries as they are stored.
func (e *entries) notes() []pws.Note {
	notes := []pws.Note{noteOf(countsKey, &e.counts)}
	for name, a := range e.alerts {
		notes = append(notes, noteOf(alertPrefix+name, a))
	}
	for key, m := range e.messages {
		notes = append(notes, noteOf(messagePrefix+key, m))
	}
	for identifier, r := range e.rounds {
		notes = append(notes, noteOf(fmt.Sprint(roundPrefix, identifier), r))
	}
	return notes
}

func noteOf[V counts | Alert | message | round | intent](key string, v *V) pws.Note {
	if v == nil {
		return pws.Note{Key: key}
	}
	value, _ := json.Marshal(v) // it has nothing that JSON cannot hold
	return pws.Note{Key: key, Value: value}
}

// Unknown is the error for a name that no alert has.
type Unknown string

func (name Unknown) Error() string {
	return fmt.Sprintf("no alert is named %.40s: cu-pwsgw warnings lists those that are live", string(name))
}

// Alert returns the alert with the given name.
func (b *Book) Alert(name string) (*Alert, error) {
	parsed, _ := ParseName(name)
	if a := b.alerts[parsed]; a != nil {
		return a, nil
	}
	return nil, Unknown(name)
}

// Alerts returns all alerts that are remembered, the latest first.
func (b *Book) Alerts() []*Alert {
	return slices.SortedFunc(maps.Values(b.alerts), func(x, y *Alert) int {
		return cmp.Or(cmp.Compare(len(y.Name), len(x.Name)), cmp.Compare(y.Name, x.Name))
	})
}

// NoteReached returns the change, if any, by which the book learns that a cell has confirmed an alert
// as it was sent. Only a CAP message that comes again asks that.
func (b *Book) NoteReached(sent *Alert) []pws.Note {
	if sent == nil || sent.Message == nil {
		return nil
	}
	a := b.alerts[sent.Name]
	if a == nil || a.Reached || !a.Sent.Equal(sent.Sent) {
		return nil
	}
	changed := *a
	changed.Reached = true
	return []pws.Note{noteOf(alertPrefix+a.Name, &changed)}
}

// forget makes room after a change. What has ended goes first, and of that the oldest.
func (o *Order) forget() {
	var whole []*Alert
	for name, a := range o.book.alerts {
		switch _, changed := o.changes.alerts[name]; {
		case changed || a.Ended.IsZero():
		case o.now.Sub(a.Ended) > rememberedFor && o.book.counts.Changes-a.Change > maxWhole: // a clock that jumps forgets nothing recent
			o.changes.alerts[name] = nil
		case a.Warnings[0].Request != nil:
			whole = append(whole, a)
		}
	}
	slices.SortFunc(whole, func(a, b *Alert) int { return cmp.Compare(b.Change, a.Change) })
	for _, a := range whole[min(len(whole), maxWhole):] {
		short := *a
		short.Warnings = nil
		for _, w := range a.Warnings {
			short.Warnings = append(short.Warnings, Warning{Number: w.Number})
		}
		o.changes.alerts[a.Name] = &short
	}
	forgetOldest(o.book.alerts, o.changes.alerts, func(a *Alert) (uint64, bool) { return a.Change, a.Ended.IsZero() })
	forgetOldest(o.book.messages, o.changes.messages, func(m *message) (uint64, bool) {
		a := o.book.alerts[m.Alert]
		if a == nil {
			return m.Change, false
		}
		return max(m.Change, a.Change), a.Ended.IsZero()
	})
}

// forgetOldest adds the deletions to a change that keep entries within maxRemembered. age returns
// an entry's last change, and whether it is live.
func forgetOldest[V Alert | message](entries, changes map[string]*V, age func(*V) (change uint64, live bool)) {
	excess := len(entries) - maxRemembered
	for key, v := range changes {
		if v != nil && entries[key] == nil {
			excess++
		} else if v == nil && entries[key] != nil {
			excess--
		}
	}
	for ; excess > 0; excess-- {
		oldest, least := "", uint64(math.MaxUint64)
		for key, v := range entries {
			change, live := age(v)
			if live {
				change += math.MaxUint64 / 2
			}
			if _, changed := changes[key]; change < least && !changed {
				oldest, least = key, change
			}
		}
		changes[oldest] = nil
	}
}
