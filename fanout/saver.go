package fanout

import (
	"errors"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Store keeps state across restarts. Package store has one. An engine makes one
// call at a time, and does not close it.
//
// A Store should keep every field of a pws.Snapshot. One that drops Namings and
// Histories still works, but after a restart a cancel by area then misses the cells
// that have left that area. One that drops Placement.Turns has each warning that
// the engine repeats cancelled and begun anew. One that drops Snapshot.Saved,
// Placement.Overrun or Write.Stale is less safe from a wrong clock, and one that drops
// Write.Local leaves the reloading of those warnings to Settings.RestoreLocal. One that drops
// Notes or Write.Alert forgets the alerts of a host that has any.
//
// A Store that can lose its contents should also have the method Lost() bool. The engine
// asks it before each change and once a second, and upon true saves a Whole snapshot.
type Store interface {
	// Load returns all that has been saved.
	Load() (pws.Snapshot, error)

	// Save applies a change, whole or not at all, and returns once it would
	// survive a power cut. It must not modify the change.
	Save(change pws.Snapshot) error
}

// losable is the optional part of Store.
type losable interface{ Lost() bool }

const (
	// saveTimeout is how long answers wait for a disk that neither works nor fails.
	saveTimeout = 3 * time.Second

	retryInterval = time.Second

	// saveDelay is how long a change waits if no answer waits for it. DUs
	// mostly answer sooner, so one sync serves a request and its outcome, and
	// none takes a processor from the sending.
	saveDelay = 10 * time.Millisecond
)

var errStalled = errors.New("the disk has not finished a write in " + saveTimeout.String())

// saver writes changes to the store in a goroutine of its own. All that changes during
// one write goes into the next, so a burst shares its syncs. Its fields belong to
// the engine's lock, and the zero saver does nothing.
type saver struct {
	scheduled bool // soon is running, or has woken the saver
	stamp     bool // the time is to be saved, even if nothing else is
	saving    bool
	waiting   []func()  // answers; those that the running write covers come first
	saved     time.Time // as in the latest change that was written
	err       error     // while set, no answer waits

	soon             *time.Timer
	wake, stop, done chan struct{}
}

func (s *saver) hasStore() bool { return s.soon != nil }

// saveSoon has any change written after saveDelay.
func (e *Engine) saveSoon() {
	s := &e.saver
	if s.hasStore() && !s.scheduled && e.dirty() {
		s.scheduled = true
		s.soon.Reset(saveDelay)
	}
}

func (e *Engine) dirty() bool {
	return e.air.HasChanges() || e.site.HasChanges() || len(e.notes.unsaved) > 0 || e.saver.stamp
}

// isSaved reports whether the state as it is now is on disk.
func (e *Engine) isSaved() bool { return !e.saver.saving && !e.dirty() }

// afterSave calls f once the state as it is now is on disk, or at once if no answer is to wait for that.
func (e *Engine) afterSave(f func()) {
	s := &e.saver
	if s.err != nil || e.isSaved() {
		f()
		return
	}
	s.waiting = append(s.waiting, f)
	s.wakeUp()
}

func (s *saver) wakeUp() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (e *Engine) startSaver(store Store) {
	s := &e.saver
	s.wake = make(chan struct{}, 1)
	s.stop = make(chan struct{})
	s.done = make(chan struct{})
	s.soon = time.AfterFunc(saveDelay, s.wakeUp)
	go e.runSaver(store)
}

func (e *Engine) runSaver(store Store) {
	s := &e.saver
	defer close(s.done)
	defer s.soon.Stop()
	_, mayGetLost := store.(losable)
	wake := s.wake
	var retry <-chan time.Time
	for {
		select {
		case <-s.stop:
			e.save(store)
			return
		case <-wake:
		case <-retry:
		}
		saved := e.save(store)
		wake = s.wake
		retry = nil
		if !saved {
			wake = nil // a disk that fails is tried once in each interval, however much changes
		}
		if !saved || mayGetLost {
			retry = time.After(retryInterval)
		}
	}
}

// stopSaver waits for the last write, unless the disk hangs.
func (e *Engine) stopSaver() {
	if !e.saver.hasStore() {
		return
	}
	close(e.saver.stop)
	select {
	case <-e.saver.done:
	case <-time.After(2*saveTimeout + retryInterval):
	}
}

// save writes what has changed, and then sends the answers that waited for it.
func (e *Engine) save(store Store) (ok bool) {
	s := &e.saver
	e.mu.Lock()
	defer e.mu.Unlock()
	lost := false
	if store, ok := store.(losable); ok {
		e.callStore(func() { lost = store.Lost() })
	}
	covered := len(s.waiting)
	if lost || e.dirty() {
		change := e.takeChange(lost)
		var err error
		e.callStore(func() { err = store.Save(change) })
		if err != nil {
			e.returnChange(change)
			e.storeFailed(err)
			return false
		}
		s.saved = change.Saved
	}
	if lost && s.err == nil {
		e.notify("the store was removed, replaced or cut short, and is written anew")
	}
	e.answerWaiting(min(covered, len(s.waiting)))
	if s.err != nil {
		s.err = nil
		e.tell(StoreHealth{})
	}
	return true
}

// callStore releases the lock for a call, and notices if that hangs.
func (e *Engine) callStore(call func()) {
	finished := false
	stall := time.AfterFunc(saveTimeout, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		if !finished {
			e.storeFailed(errStalled)
		}
	})
	e.whileSaving(call)
	stall.Stop()
	finished = true
}

// whileSaving releases the lock for a call, during which answers still wait for the disk.
func (e *Engine) whileSaving(call func()) {
	e.saver.saving = true
	e.mu.Unlock()
	call()
	e.mu.Lock()
	e.saver.saving = false
}

// StoreHealth says why state is not reaching the store, or returns nil.
func (e *Engine) StoreHealth() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.saver.err
}

func (e *Engine) storeFailed(err error) {
	if e.saver.err == nil {
		e.tell(StoreHealth{err})
	}
	e.saver.err = err
	e.answerWaiting(len(e.saver.waiting))
}

func (e *Engine) answerWaiting(n int) {
	for _, answer := range e.saver.waiting[:n] {
		answer()
	}
	e.saver.waiting = slices.Delete(e.saver.waiting, 0, n)
}
