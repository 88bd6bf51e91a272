package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// lockWait rides out the exit of a process that has just been killed.
const lockWait = 500 * time.Millisecond

var (
	errDamaged = errors.New("damaged")
	errHeld    = errors.New("is held by another process: stop it, or give each gateway a store.path of its own")
	errNewer   = errors.New("run a newer release, or move the file away")
)

// file is a bbolt file that is open for writing.
type file struct {
	db     *bbolt.DB
	handle *os.File

	// These are as our last write left them.
	size    int64
	headers [2][80]byte
}

// openFile opens or creates a file, and returns what it holds. With an error it returns
// what could be read.
func openFile(path string) (_ *file, stored pws.Snapshot, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, stored, fmt.Errorf("cannot be created: %w", err)
	}
	if stored, err = inspect(path); err != nil {
		return nil, stored, err
	}
	f := new(file)
	options := &bbolt.Options{
		Timeout:      lockWait,
		FreelistType: bbolt.FreelistMapType,
		OpenFile: func(name string, flag int, mode fs.FileMode) (_ *os.File, err error) {
			f.handle, err = os.OpenFile(name, flag, mode)
			if err == nil {
				f.size, err = f.handle.Seek(0, io.SeekEnd)
			}
			return f.handle, err
		},
	}
	err = guard(func() (err error) {
		f.db, err = bbolt.Open(path, 0o600, options)
		return err
	})
	_, system := errors.AsType[syscall.Errno](err)
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, stored, errHeld
	case err != nil && f.handle != nil && f.size == 0:
		_ = os.Remove(path) // half made, it would look damaged next time
		fallthrough
	case system:
		return nil, stored, fmt.Errorf("cannot be opened: %w", err)
	case err != nil:
		_ = f.handle.Close() // bbolt has not, if it panicked
		return nil, stored, fmt.Errorf("%w (%w)", errDamaged, err)
	}
	f.remember()
	return f, stored, nil
}

// inspect reads the file, if there is one, before bbolt may write to it.
func inspect(path string) (pws.Snapshot, error) {
	if !exists(path) {
		return pws.Snapshot{}, nil // opening it creates it, or says what is wrong
	}
	release, err := lockShared(path)
	if err != nil {
		return pws.Snapshot{}, err
	}
	defer release()
	return read(path)
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

// lockShared fails only if another process holds the file. Read-only, bbolt looks just at
// the headers, and fails over those only after it has found that nobody does.
func lockShared(path string) (release func(), err error) {
	var db *bbolt.DB
	err = guard(func() (err error) {
		db, err = bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, Timeout: lockWait})
		return err
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, errHeld
	}
	return func() {
		if db != nil {
			_ = db.Close()
		}
	}, nil
}

// update runs a transaction. After errDamaged the file can only be closed.
func (f *file) update(change func(*bbolt.Tx) error) error {
	err := guard(func() error { return f.db.Update(change) })
	if errors.Is(err, errDamaged) {
		f.db = nil // it may have kept its own locks, so even closing it could hang
	} else {
		f.remember()
	}
	return err
}

func (f *file) remember() {
	info, err := f.handle.Stat()
	if err == nil {
		f.size = info.Size()
	}
	f.headers, _ = f.readHeaders() // a disk that fails here fails the comparison too
}

// readHeaders returns the start of the two pages that change with each transaction.
func (f *file) readHeaders() (headers [2][80]byte, err error) {
	for i := range headers {
		if _, err := f.handle.ReadAt(headers[i][:], int64(i*os.Getpagesize())); err != nil {
			return headers, err
		}
	}
	return headers, nil
}

// intact reports whether the file is at its path, as our last write left it.
func (f *file) intact() bool {
	headers, err := f.readHeaders()
	return f.db != nil && machine.Intact(f.handle, f.size) && (err != nil || headers == f.headers)
}

func (f *file) close() error {
	if f.db == nil {
		return f.handle.Close()
	}
	return f.db.Close()
}

// guard turns the panics and memory faults with which bbolt meets a damaged
// file into errors.
func guard(f func() error) (err error) {
	previous := debug.SetPanicOnFault(true)
	defer debug.SetPanicOnFault(previous)
	defer func() {
		p := recover()
		if p != nil {
			err = fmt.Errorf("%w (%v)", errDamaged, p)
		}
	}()
	return f()
}
