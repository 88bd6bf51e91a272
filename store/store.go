// Package store keeps on disk what is on air where, in a bbolt file. It is the
// fanout.Store of the gateway. docs/store.md describes the format.
package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// lockWait rides out the exit of a process that has just been killed.
const lockWait = 500 * time.Millisecond

var (
	errDamaged = errors.New("damaged")
	errHeld    = errors.New("is held by another process: stop it, or give each gateway a store.path of its own")
)

// Store is safe for concurrent use.
type Store struct {
	path    string
	trouble error

	mu     sync.Mutex
	db     *bbolt.DB     // nil while the disk has no room for the file
	loaded *pws.Snapshot // what Open read, until Load takes it or it changes
	closed bool
}

// Open opens or creates the store at path. It fails if another process holds the
// file, if a newer release wrote it, or if the path cannot be used.
//
// A damaged file and a full disk are no reason to leave people unwarned, so
// Open gets by and Trouble says how: the file is moved aside and what can be
// read of it is kept, or the file is created by the first Save that finds room.
func Open(path string) (*Store, error) {
	s := &Store{path: path}
	stored, err := s.open()
	if errors.Is(err, errDamaged) {
		stored, err = s.replace(stored, err)
	}
	if diskFault(err) {
		s.trouble, err = errors.Join(s.trouble, fmt.Errorf("store %s cannot be written for now: %w", path, err)), nil
	}
	if err != nil {
		return nil, fmt.Errorf("store %s %w", path, err)
	}
	s.loaded = &stored
	return s, nil
}

// Trouble returns what Open had to work around, or nil.
func (s *Store) Trouble() error { return s.trouble }

func diskFault(err error) bool {
	errno, ok := errors.AsType[syscall.Errno](err)
	return ok && (errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG || errno == syscall.EIO)
}

// open sets s.db and reads it. With errDamaged it returns what was intact.
func (s *Store) open() (stored pws.Snapshot, err error) {
	if err := os.MkdirAll(filepath.Dir(s.path), 0o700); err != nil {
		return stored, fmt.Errorf("cannot be created: %w", err)
	}
	if stored, err = inspect(s.path); err != nil {
		return stored, err
	}
	var file *os.File
	var size int64
	var db *bbolt.DB
	options := &bbolt.Options{
		Timeout:      lockWait,
		FreelistType: bbolt.FreelistMapType,
		OpenFile: func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
			if file, err = os.OpenFile(name, flag, mode); err == nil {
				size, err = file.Seek(0, io.SeekEnd)
			}
			return file, err
		},
	}
	err = guard(func() (err error) { db, err = bbolt.Open(s.path, 0o600, options); return err })
	_, system := errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return stored, errHeld
	case err != nil && file != nil && size == 0:
		_ = os.Remove(s.path) // half made, it would look damaged next time
		fallthrough
	case system:
		return stored, fmt.Errorf("cannot be opened: %w", err)
	case err != nil:
		_ = file.Close() // bbolt has not, if it panicked
		return stored, fmt.Errorf("%w (%w)", errDamaged, err)
	}
	s.db = db
	return stored, nil
}

// inspect reads the file, if there is one, before bbolt may write to it.
func inspect(path string) (pws.Snapshot, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return pws.Snapshot{}, nil // opening it creates it, or says what is wrong
	}
	// This is for the lock alone. Read-only, bbolt looks only at the headers,
	// and fails over those only after it has found that nobody holds the file.
	var db *bbolt.DB
	err := guard(func() (err error) {
		db, err = bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait})
		return err
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return pws.Snapshot{}, errHeld
	} else if err == nil {
		defer func() { _ = db.Close() }()
	}
	return read(path)
}

// replace moves a damaged file aside, and starts a new one from what was intact.
func (s *Store) replace(intact pws.Snapshot, damage error) (pws.Snapshot, error) {
	aside := s.path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000000000Z")
	if err := os.Rename(s.path, aside); err != nil {
		return intact, fmt.Errorf("is %v, and cannot be moved aside: %w", damage, err) //nolint:errorlint // it is no longer the damage that stops the start
	}
	s.trouble = fmt.Errorf("store %s was %w and is kept as %s; %d warnings were recovered, and a cancel still reaches any other",
		s.path, damage, aside, len(intact.Records))
	if err := s.Save(intact); err != nil {
		s.trouble = errors.Join(s.trouble, err)
	}
	return intact, nil
}

// guard turns the panics and memory faults with which bbolt meets a damaged
// file into errors.
func guard(f func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w (%v)", errDamaged, p)
		}
	}()
	return f()
}

// Load returns all that has been saved.
func (s *Store) Load() (stored pws.Snapshot, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.loaded != nil:
		stored, s.loaded = *s.loaded, nil
	case s.closed:
		err = fs.ErrClosed
	case s.db != nil:
		if stored, err = read(s.path); err != nil {
			err = fmt.Errorf("store %s %w", s.path, err)
		}
	}
	return stored, err
}

// Save applies a change in one synced transaction.
func (s *Store) Save(change pws.Snapshot) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.loaded = nil
	if s.closed {
		return fs.ErrClosed
	}
	if s.db == nil {
		if _, err := s.open(); err != nil {
			return fmt.Errorf("store %s %w", s.path, err)
		}
	}
	if err := guard(func() error { return s.db.Update(func(tx *bbolt.Tx) error { return write(tx, change) }) }); err != nil {
		return fmt.Errorf("store %s cannot be written: %w", s.path, err)
	}
	return nil
}

// Close releases the file.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed = true; s.db == nil {
		return nil
	}
	return s.db.Close()
}
