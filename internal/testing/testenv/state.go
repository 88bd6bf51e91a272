package testenv

import (
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// State is what a store holds, for those that tests keep in memory.
type State struct {
	Records   map[pws.Key]pws.Record
	DUs       map[pws.DUID]pws.DU
	Histories map[pws.DUID]pws.History
	Notes     map[string]pws.Note
	Saved     *time.Time
}

// NewState returns the state of an empty store.
func NewState() State {
	return State{
		Records:   map[pws.Key]pws.Record{},
		DUs:       map[pws.DUID]pws.DU{},
		Histories: map[pws.DUID]pws.History{},
		Notes:     map[string]pws.Note{},
		Saved:     new(time.Time),
	}
}

// Snapshot returns all of the state.
func (s State) Snapshot() pws.Snapshot {
	return pws.Snapshot{
		Records:   slices.Collect(maps.Values(s.Records)),
		DUs:       slices.Collect(maps.Values(s.DUs)),
		Histories: slices.Collect(maps.Values(s.Histories)),
		Notes:     slices.Collect(maps.Values(s.Notes)),
		Saved:     *s.Saved,
	}
}

// Apply makes a change, in which an empty entry is a deletion.
func (s State) Apply(change pws.Snapshot) {
	*s.Saved = change.Saved
	for _, record := range change.Records {
		s.Records[record.Key] = record
		if len(record.Placements) == 0 {
			delete(s.Records, record.Key)
		}
	}
	for _, du := range change.DUs {
		s.DUs[du.ID] = du
		if len(du.Cells) == 0 {
			delete(s.DUs, du.ID)
		}
	}
	for _, note := range change.Notes {
		s.Notes[note.Key] = note
		if len(note.Value) == 0 {
			delete(s.Notes, note.Key)
		}
	}
	for _, h := range change.Histories {
		s.Histories[h.DU] = h
		if !h.Configured && len(h.Unused) == 0 {
			delete(s.Histories, h.DU)
		}
	}
}

// Clone returns a state that later changes do not reach.
func (s State) Clone() State {
	return State{maps.Clone(s.Records), maps.Clone(s.DUs), maps.Clone(s.Histories), maps.Clone(s.Notes), new(*s.Saved)}
}
