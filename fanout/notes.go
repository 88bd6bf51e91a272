package fanout

import (
	"context"
	"maps"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file stores what the host must remember beside the warnings. The engine does not read it.

// ownNotes begins the keys of the few notes that the engine keeps for itself. Its host is not shown them.
const ownNotes = "fanout/"

// notes has all of the host's notes, by key.
type notes struct {
	values  map[string][]byte
	unsaved map[string]struct{} // nil without a store
	stale   bool                // those that were loaded may lack later changes

	// rebase does for a time in a loaded note what was done for those of the warnings. It is nil without a store.
	rebase func(time.Time) time.Time
}

func (n *notes) markUnsaved(key string) {
	if n.unsaved != nil {
		n.unsaved[key] = struct{}{}
	}
}

// takeChanges returns the notes that have changed since it was last called, or all of them.
func (n *notes) takeChanges(whole bool) (changed []pws.Note) {
	keys := maps.Keys(n.unsaved)
	if whole {
		keys = maps.Keys(n.values)
	}
	for key := range keys {
		changed = append(changed, pws.Note{Key: key, Value: n.values[key]})
	}
	clear(n.unsaved)
	return changed
}

func (e *Engine) setNotes(changes []pws.Note) {
	for _, note := range changes {
		e.notes.values[note.Key] = note.Value
		if len(note.Value) == 0 {
			delete(e.notes.values, note.Key)
		}
		e.notes.markUnsaved(note.Key)
	}
}

// Notes returns all notes that have been kept, and whether the store that they came from was stale.
func (e *Engine) Notes() (all []pws.Note, stale bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for key, value := range e.notes.values {
		if !strings.HasPrefix(key, ownNotes) {
			all = append(all, pws.Note{Key: key, Value: value})
		}
	}
	return all, e.notes.stale
}

// Keep stores notes, and waits until they would survive a power cut. It fails if the store does, or
// at the end of ctx. The notes are then still written as soon as that is possible.
func (e *Engine) Keep(ctx context.Context, changes []pws.Note) error {
	saved := make(chan error, 1)
	e.mu.Lock()
	if e.life != running {
		saved <- errClosed
	} else {
		e.setNotes(changes)
		e.afterSave(func() { saved <- e.saver.err })
	}
	e.settleAndUnlock()
	select {
	case err := <-saved:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
