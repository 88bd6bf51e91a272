// Package store keeps on disk what is on air where, in a bbolt file. It is the
// fanout.Store of the gateway. docs/dev/formats.md describes the format.
package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"time"

	"go.etcd.io/bbolt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

var errLost = errors.New("has been removed, replaced or cut short, and must be written whole")

// Store is safe for concurrent use.
type Store struct {
	path    string
	trouble error

	mu     sync.Mutex
	file   *file         // nil while it cannot be opened
	loaded *pws.Snapshot // what Open read, until Load takes it or it changes
	closed bool

	failing bool        // nothing has been written since Open failed to
	marked  bool        // the file has the mark of one that is stale
	lost    bool        // what has been saved is gone, and only a whole snapshot will do
	foreign bool        // what is at the path must be moved aside before that
	own     fs.FileInfo // the file that we last had open
}

// Open opens or creates the store at path. It fails if another process holds the
// file, if a newer release wrote it, or if the path is wrong for a file.
//
// No fault of the disk is a reason to leave people unwarned, so Open gets by and
// Trouble says how. A damaged file is moved aside and what can be read of it is
// kept. One that cannot be written is read, and is written by the first Save that
// can. Either way, what Load returns is marked as stale.
func Open(path string) (*Store, error) {
	s := &Store{path: path, marked: isStale(path)}
	var stored pws.Snapshot
	var err error
	s.file, stored, err = openFile(path)
	if err == nil {
		err = s.update(func(*bbolt.Tx) error { return nil }) // shows that it can be written
	}
	stored.Stale = s.marked || err != nil
	switch {
	case errors.Is(err, errDamaged):
		s.replaceDamaged(stored, err)
	case errors.Is(err, errHeld) || errors.Is(err, errNewer) || machine.PathMistake(err):
		return nil, fmt.Errorf("store %s %w", path, err)
	case err != nil:
		s.failing = true
		s.trouble = fmt.Errorf("store %s cannot be written for now: %w", path, err)
		// A file that could not even be read must not be written over.
		nothingRead := stored.Saved.IsZero() && len(stored.Records)+len(stored.DUs) == 0
		s.foreign = s.file == nil && nothingRead && exists(path)
	}
	s.loaded = &stored
	return s, nil
}

// Trouble returns what Open had to work around, or nil.
func (s *Store) Trouble() error { return s.trouble }

// replaceDamaged moves a damaged file aside, and starts a new one from what was intact.
func (s *Store) replaceDamaged(intact pws.Snapshot, damage error) {
	s.lose()
	s.marked = markStale(s.path)
	aside, err := s.moveAside("damaged")
	if err != nil {
		s.trouble = fmt.Errorf("store %s is %w, and %w", s.path, damage, err)
		return
	}
	intact.Whole = true
	recovered := fmt.Errorf("store %s was %w and is kept as %s; "+
		"%d warnings were recovered, and a cancel still reaches any other", s.path, damage, aside, len(intact.Records))
	s.trouble = errors.Join(recovered, s.write(intact))
}

// moveAside clears the path, and returns the new name of what was there.
func (s *Store) moveAside(why string) (aside string, err error) {
	info, statErr := os.Stat(s.path)
	ours := statErr == nil && os.SameFile(info, s.own)
	if exists(s.path) {
		if !ours {
			release, err := lockShared(s.path)
			if err != nil {
				return "", err
			}
			release()
		}
		aside = s.path + "." + why + "-" + time.Now().UTC().Format("20060102T150405.000000000Z")
		err = os.Rename(s.path, aside)
	} else if ours {
		err = os.Remove(s.path) // it is empty, and may still bear our lock
	}
	if err != nil {
		return "", fmt.Errorf("cannot be moved aside: %w", err)
	}
	s.foreign = false
	return aside, nil
}

// lose gives up the file.
func (s *Store) lose() {
	if s.file != nil {
		s.own, _ = s.file.handle.Stat() // without it, the file is taken for another's
		_ = s.file.close()              // nothing in it matters any more
	}
	s.file = nil
	s.lost = true
	s.foreign = true
}

func (s *Store) verify() {
	if s.file != nil && !s.file.intact() {
		s.lose()
	}
}

// Lost reports whether the next Save should be of a Whole snapshot: the file has been
// removed, replaced or cut short, or it has not been written since Open failed to.
func (s *Store) Lost() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return false
	}
	s.verify()
	return s.lost || s.failing
}

// Load returns all that has been saved.
func (s *Store) Load() (stored pws.Snapshot, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.loaded != nil:
		stored = *s.loaded
		s.loaded = nil
	case s.closed:
		err = fs.ErrClosed
	case s.file != nil:
		if stored, err = read(s.path); err != nil {
			err = fmt.Errorf("store %s %w", s.path, err)
		}
		stored.Stale = s.marked
	}
	return stored, err
}

// Save applies a change in one synced transaction. A failure marks the file as stale
// until a later Save succeeds, which must therefore make up for it.
func (s *Store) Save(change pws.Snapshot) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.loaded = nil
	if s.closed {
		return fs.ErrClosed
	}
	err := s.write(change)
	switch {
	case err != nil && !s.marked:
		s.marked = markStale(s.path)
	case err == nil && s.marked:
		unmarkStale(s.path)
		s.marked = false
	}
	return err
}

func (s *Store) write(change pws.Snapshot) (err error) {
	s.verify()
	if s.lost && !change.Whole {
		err = errLost
	} else {
		err = s.reopen()
	}
	if err == nil {
		err = s.update(func(tx *bbolt.Tx) error { return write(tx, change) })
	}
	if err != nil {
		return fmt.Errorf("store %s %w", s.path, err)
	}
	s.lost = false
	s.failing = false
	return nil
}

func (s *Store) reopen() (err error) {
	if s.foreign {
		_, err = s.moveAside("replaced")
	}
	if s.file == nil && err == nil {
		s.file, _, err = openFile(s.path)
		if errors.Is(err, errDamaged) {
			s.lose()
		}
	}
	return err
}

func (s *Store) update(change func(*bbolt.Tx) error) error {
	err := s.file.update(change)
	s.verify()
	if err == nil && s.file == nil {
		return errLost
	} else if err != nil {
		return fmt.Errorf("cannot be written: %w", err)
	}
	return nil
}

// Close releases the file.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	if s.file == nil {
		return nil
	}
	return s.file.close()
}
