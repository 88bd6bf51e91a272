package alert

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file turns a book into the items of a store, and back. An item is a key and a value. Its type is
// pws.Note, which has nothing to do with the notes that people read.

// The keys of a book's items, or what they begin with before a slash.
const (
	countsKey  = "counts"
	alertKey   = "alert"
	messageKey = "message"
	roundKey   = "serials"
)

// Stored returns the entries as they are stored.
func (e Entries) Stored() []pws.Note {
	if e.contents == nil {
		return nil
	}
	stored := []pws.Note{itemOf(countsKey, &e.counts)}
	for name, a := range e.alerts {
		if a != nil {
			a = new(a.withTimes(time.Time.UTC))
		}
		stored = append(stored, itemOf(alertKey+"/"+name, a))
	}
	for key, m := range e.messages {
		stored = append(stored, itemOf(messageKey+"/"+key, m))
	}
	for identifier, r := range e.rounds {
		stored = append(stored, itemOf(fmt.Sprint(roundKey, "/", identifier), r))
	}
	return stored
}

// Stored returns the whole book as it is stored.
func (b *Book) Stored() []pws.Note { return Entries{&b.contents}.Stored() }

func itemOf[V counts | Alert | message | round](key string, v *V) pws.Note {
	if v == nil {
		return pws.Note{Key: key}
	}
	value, _ := json.Marshal(v) // it has nothing that JSON cannot hold
	return pws.Note{Key: key, Value: value}
}

// Loading is what a book needs to take up items.
type Loading struct {
	Air      bridge.Air
	Restored func(time.Time) time.Time // as in bridge.Locked

	// Unsent is the name of an alert whose item was saved ahead of its warnings, or "".
	Unsent string
}

// Load takes up stored items. It returns the items that take the place of those which an earlier release
// has written. It passes over an item that cannot be read, and says so.
func (b *Book) Load(stored []pws.Note, how Loading) (migrated []pws.Note, err error) {
	for _, item := range stored {
		next, fault := b.load(item, how)
		migrated = append(migrated, next...)
		if fault != nil {
			err = fmt.Errorf("the note %s cannot be read: %w", item.Key, fault)
		}
	}
	return migrated, err
}

func (b *Book) load(item pws.Note, how Loading) (migrated []pws.Note, err error) {
	kind, name, _ := strings.Cut(item.Key, "/")
	switch kind {
	case countsKey:
		err = json.Unmarshal(item.Value, &b.counts)
	case alertKey:
		return b.loadAlert(name, item.Value, how)
	case messageKey:
		err = load(b.messages, name, item.Value)
	case releasedMessageKey:
		return b.migrateMessage(item)
	case roundKey:
		identifier, _ := strconv.ParseUint(name, 10, 16) // Entries.Stored wrote it as a number
		err = load(b.rounds, uint16(identifier), item.Value)
	}
	return nil, err
}

func (b *Book) loadAlert(name string, value []byte, how Loading) (migrated []pws.Note, err error) {
	err = load(b.alerts, name, value)
	if err != nil || len(value) == 0 {
		return nil, err
	}
	a := b.alerts[name]
	if len(a.Parts) == 0 {
		var released releasedAlert
		err = json.Unmarshal(value, &released)
		a = new(released.migrate(how))
		migrated = []pws.Note{itemOf(alertKey+"/"+name, a)}
	}
	if err != nil || len(a.Parts) == 0 {
		delete(b.alerts, name)
		return nil, errors.Join(errors.New("it has no parts"), err)
	}
	b.alerts[name] = new(a.withTimes(how.Restored))
	return migrated, nil
}

func load[K comparable, V Alert | message | round](into map[K]*V, key K, value []byte) error {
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
