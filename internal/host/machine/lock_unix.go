//go:build unix

package machine

import (
	"os"
	"syscall"
)

// LockShared waits for a shared lock on a file, which lasts until that is closed.
func LockShared(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_SH) }

// TryLock takes an exclusive lock on a file, and fails if anyone holds a lock on it.
func TryLock(file *os.File) error {
	return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
}
