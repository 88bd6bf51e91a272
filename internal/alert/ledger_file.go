package alert

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has books that are kept in a file: that of a simulated AMF, which has no store, and
// the ledger of CAP messages that earlier releases kept beside the store.

// ledgerFile is such a file. Version 1 has messages, and version 2 has notes.
type ledgerFile struct {
	Version  int                        `json:"version"`
	Messages []messageOfVersion1        `json:"messages,omitempty"`
	Notes    map[string]json.RawMessage `json:"notes,omitempty"`
}

const ledgerVersion = 2

type messageOfVersion1 struct {
	capxml.ID
	Actual   bool       `json:"actual"`
	Until    time.Time  `json:"until"` // rememberedFor after its end; zero if only a cancel ends it
	EndedBy  *capxml.ID `json:"ended_by"`
	Warnings []struct {
		Number
		Areas []string `json:"areas"` // one for each request that was answered
	} `json:"warnings"`
}

// readLedger returns nil if there is no such file. If it cannot understand the file, it moves the file aside.
func readLedger(path string) (*ledgerFile, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var file ledgerFile
	if err == nil && (json.Unmarshal(data, &file) != nil || file.Version < 1 || file.Version > ledgerVersion) {
		err = errors.Join(errors.New("it is damaged, or from a later release"), os.Rename(path, path+".damaged-"+time.Now().UTC().Format("20060102T150405Z")))
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read, so a CAP message cannot update or cancel those sent before: %w", path, err)
	}
	return &file, nil
}

// migrate returns the order that takes the messages of version 1 into a book. It passes over those
// that the book has. A crash may have left an updated message's warnings on air, so it stops those.
func (b *Book) migrate(messages []messageOfVersion1, air Air, now time.Time) *Order {
	o := b.newOrder(Plan{}, air, now)
	for _, old := range messages {
		if b.messages[keyOf(old.ID)] != nil {
			continue
		}
		m := message{ID: old.ID, Actual: old.Actual, EndedBy: old.EndedBy}
		if len(old.Warnings) > 0 {
			o.changes.counts.Names++
			a := Alert{Name: fmt.Sprint(namePrefix, o.changes.counts.Names), Since: old.Sent, Sent: old.Sent, Message: &old.ID}
			if !old.Until.IsZero() {
				a.End = old.Until.Add(-rememberedFor)
			}
			for _, w := range old.Warnings {
				a.Warnings, a.Reached = append(a.Warnings, Warning{Number: w.Number}), a.Reached || len(w.Areas) > 0
			}
			m.Alert = a.Name
			current := o.current(o.put(a))
			if old.EndedBy != nil && current.Ended.IsZero() {
				o.stop(current)
			}
		}
		o.putMessage(m)
	}
	return o
}

// byTheClock is the Air of a sender that has no engine to ask.
type byTheClock time.Time

// Wants reports whether the alert's time is not yet up.
func (now byTheClock) Wants(a *Alert, _ pws.WarningID) bool { return !a.over(time.Time(now)) }

// InUse knows of no other warnings.
func (byTheClock) InUse(pws.WarningID) bool { return false }

// OrderAlone plans a request and orders it, for a sender that has no engine to ask.
func (b *Book) OrderAlone(ctx context.Context, r Request, site Site, now time.Time) (*Order, error) {
	plan, err := r.plan(ctx, site, b.Alert, now)
	if err != nil {
		return nil, err
	}
	o, err := b.Order(plan, byTheClock(now), now)
	if err == nil && o.Alert != nil {
		o.stopEarlier(b.alerts[o.Alert.Name])
	}
	return o, err
}

// NoteRefused returns the change, if any, by which the book learns of an order that is not carried out.
func (b *Book) NoteRefused(o *Order) []pws.Note { return b.noteRefused(o.Plan, o.air, o.now) }

// stopEarlier cancels again what an alert has corrected, if its sender never saw that through.
// No engine owes those cancels for it.
func (o *Order) stopEarlier(a *Alert) {
	if a == nil || a.Reached {
		return
	}
	for _, n := range a.Earlier {
		carries := slices.ContainsFunc(a.Warnings, func(w Warning) bool { return w.ID() == n.ID() })
		if stop := (fanout.Stop{ID: n.ID(), Alert: a.Name}); !carries && !slices.Contains(o.Stops, stop) {
			o.Stops = append(o.Stops, stop)
		}
	}
}

// OpenLedger reads a book's file, which need not exist. It always returns a book, since no fault of a
// file may stop a warning.
func OpenLedger(path string, now time.Time) (*Book, error) {
	b := NewBook()
	file, err := readLedger(path)
	if file == nil {
		return b, err
	}
	var notes []pws.Note
	for key, value := range file.Notes {
		notes = append(notes, pws.Note{Key: key, Value: value})
	}
	err = b.Apply(notes)
	return b, cmp.Or(err, b.Apply(b.migrate(file.Messages, byTheClock(now), now).Changes()))
}

// Save replaces a book's file, so that a crash leaves the old one or the new.
func (b *Book) Save(path string) error {
	file := ledgerFile{Version: ledgerVersion, Notes: map[string]json.RawMessage{}}
	for _, note := range b.notes() {
		file.Notes[note.Key] = note.Value
	}
	data, err := json.Marshal(file)
	if err == nil {
		err = replaceFile(path, data)
	}
	if err != nil {
		return fmt.Errorf("this CAP message is not remembered, so none can update or cancel it: %w", err)
	}
	return nil
}

func replaceFile(path string, data []byte) error {
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
