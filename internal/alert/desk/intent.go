package desk

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file keeps a change between its saving and its sending.

// intentKey is the key of the item that holds it.
const intentKey = "intent"

// intent is a change that is about to be carried out. Its batch deletes it, in the transaction that stores
// its warnings. So after a crash the store has either the intent, or all that came of it. Its JSON is
// stored, so fields are only ever added.
type intent struct {
	From    string            `json:"from"`
	Name    string            `json:"name"` // of the alert whose parts are sent
	First   bool              `json:"first,omitempty"`
	Replace bool              `json:"replace,omitempty"`
	Cancels []bridge.Stop     `json:"cancels,omitempty"`
	Stored  map[string][]byte `json:"notes"` // the book's entries
}

func intentOf(change *alert.Change) intent {
	batch := &change.Batch
	in := intent{
		From:    batch.From,
		Name:    batch.Alert,
		First:   batch.First,
		Replace: !batch.Writes[0].Request.Warning.Concurrent,
		Cancels: batch.Stops,
		Stored:  map[string][]byte{},
	}
	for _, item := range change.Entries.Stored() {
		in.Stored[item.Key] = item.Value
	}
	return in
}

func (in intent) item() pws.Note {
	value, _ := json.Marshal(in) // it has nothing that JSON cannot hold
	return pws.Note{Key: intentKey, Value: value}
}

// releasedIntent has the fields by which an intent in a store of version 4 differs.
type releasedIntent struct {
	Alert struct {
		Name     string `json:"name"`
		Warnings []struct {
			Request []byte `json:"request"` // in NGAP
		} `json:"warnings"`
	} `json:"alert"`
	Stops  []alert.Number `json:"stops"`
	Owners []string       `json:"owners"` // the alert of each stop
}

func readIntent(value []byte) (in intent, err error) {
	if err := json.Unmarshal(value, &in); err != nil {
		return in, err
	}
	if in.Name != "" {
		return in, nil
	}
	// Only an intent in a store of version 4 has no name of its own.
	var old releasedIntent
	if err := json.Unmarshal(value, &old); err != nil {
		return in, err
	}
	in.Name = old.Alert.Name
	var written []pws.WarningID
	for _, w := range old.Alert.Warnings {
		m, _, _ := ngap.Decode(w.Request) // the alert's own item says what is sent
		request, ok := m.(*ngap.WriteReplaceWarningRequest)
		if ok {
			written = append(written, request.Warning.ID)
			in.Replace = in.Replace || !request.Warning.Concurrent
		}
	}
	for i, stop := range old.Stops[:min(len(old.Stops), len(old.Owners))] {
		in.Cancels = append(in.Cancels, bridge.Stop{
			ID:    stop.ID(),
			Alert: old.Owners[i],
			Area:  pws.Area{All: true},
			Ahead: slices.Contains(written, stop.ID()),
		})
	}
	return in, nil
}

// recoverIntent carries out an intent that a crash has left. A store that is stale may have missed the alert's
// cancel, so then only its entries and its own cancels are taken up.
func (d *Desk) recoverIntent(s locked, value []byte, stale bool) error {
	batch := bridge.Batch{Notes: []pws.Note{{Key: intentKey}}, Repeated: true}
	defer func() { s.SetNotes(batch.Notes) }()
	in, err := readIntent(value)
	if err != nil {
		return err
	}
	for key, value := range in.Stored {
		batch.Notes = append(batch.Notes, pws.Note{Key: key, Value: value})
	}
	migrated, err := d.book.Load(batch.Notes, alert.Loading{Air: s, Restored: s.Restored, Unsent: in.Name})
	batch.Notes = append(batch.Notes, migrated...)
	if err != nil {
		return err
	}
	a, err := d.book.Alert(in.Name)
	if err == nil && !stale {
		batch.Writes, err = a.Writes(in.Replace, s, time.Now())
	}
	if err != nil {
		return err
	}
	batch.From = in.From
	batch.Alert = in.Name
	batch.First = in.First
	batch.Stops = in.Cancels
	_, err = s.Carry(batch)
	return err
}
