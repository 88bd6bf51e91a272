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

// This file turns a book into the notes of a store, and back.

// The keys of a book's notes, or what they begin with before a slash.
const (
	countsKey  = "counts"
	alertKey   = "alert"
	messageKey = "message"
	roundKey   = "serials"
)

// Notes returns the entries as they are stored.
func (e Entries) Notes() []pws.Note {
	if e.contents == nil {
		return nil
	}
	notes := []pws.Note{noteOf(countsKey, &e.counts)}
	for name, a := range e.alerts {
		if a != nil {
			a = new(a.withTimes(time.Time.UTC))
		}
		notes = append(notes, noteOf(alertKey+"/"+name, a))
	}
	for key, m := range e.messages {
		notes = append(notes, noteOf(messageKey+"/"+key, m))
	}
	for identifier, r := range e.rounds {
		notes = append(notes, noteOf(fmt.Sprint(roundKey, "/", identifier), r))
	}
	return notes
}

// Notes returns the whole book as it is stored.
func (b *Book) Notes() []pws.Note { return Entries{&b.contents}.Notes() }

func noteOf[V counts | Alert | message | round](key string, v *V) pws.Note {
	if v == nil {
		return pws.Note{Key: key}
	}
	value, _ := json.Marshal(v) // it has nothing that JSON cannot hold
	return pws.Note{Key: key, Value: value}
}

// Loading is what a book needs to take up notes.
type Loading struct {
	Air      bridge.Air
	Restored func(time.Time) time.Time // as in bridge.Locked

	// Unsent is the name of an alert whose note was saved ahead of its warnings, or "".
	Unsent string
}

// Load takes up stored notes. It returns the notes that take the place of those which an earlier release
// has written. It passes over a note that cannot be read, and says so.
func (b *Book) Load(notes []pws.Note, how Loading) (migrated []pws.Note, err error) {
	for _, note := range notes {
		next, fault := b.load(note, how)
		migrated = append(migrated, next...)
		if fault != nil {
			err = fmt.Errorf("the note %s cannot be read: %w", note.Key, fault)
		}
	}
	return migrated, err
}

func (b *Book) load(note pws.Note, how Loading) (migrated []pws.Note, err error) {
	kind, name, _ := strings.Cut(note.Key, "/")
	switch kind {
	case countsKey:
		err = json.Unmarshal(note.Value, &b.counts)
	case alertKey:
		return b.loadAlert(name, note.Value, how)
	case messageKey:
		err = load(b.messages, name, note.Value)
	case releasedMessageKey:
		return b.migrateMessage(note)
	case roundKey:
		identifier, _ := strconv.ParseUint(name, 10, 16) // Entries.Notes wrote it as a number
		err = load(b.rounds, uint16(identifier), note.Value)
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
		migrated = []pws.Note{noteOf(alertKey+"/"+name, a)}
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
