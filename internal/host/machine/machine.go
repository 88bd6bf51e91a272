// Package machine recognises the faults of the host that the store, the journal and
// the capture must all ride out: those of its disk and of its clock.
package machine

import (
	"errors"
	"os"
	"slices"
	"syscall"
	"time"
)

// PathMistake reports whether an error says that a path is wrong for its purpose, which
// the operator must correct. Any other failure is the disk's, and may pass.
func PathMistake(err error) bool {
	errno, ok := errors.AsType[syscall.Errno](err)
	return ok && slices.Contains([]syscall.Errno{
		syscall.ENOENT, syscall.ENOTDIR, syscall.EISDIR, syscall.ELOOP, syscall.ENAMETOOLONG, syscall.EACCES,
	}, errno)
}

// Intact reports whether an open file is still at its path, and has at least a size.
// Where the disk cannot say, the file is taken to be intact.
func Intact(file *os.File, size int64) bool {
	atPath, err := os.Stat(file.Name())
	if err != nil {
		return !PathMistake(err)
	}
	open, err := file.Stat()
	return err != nil || (os.SameFile(atPath, open) && open.Size() >= size)
}

// ClockJump returns how far the wall clock was set between two readings of time.Now. It
// returns 0 for less than a second.
func ClockJump(from, to time.Time) time.Duration {
	// Round strips the monotonic reading, which no setting of the clock affects.
	jump := to.Round(0).Sub(from.Round(0)) - to.Sub(from)
	if jump.Abs() >= time.Second {
		return jump
	}
	return 0
}
