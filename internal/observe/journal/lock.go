package journal

import (
	"os"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
)

// A journal holds a shared lock on its directory, which ends with its process. By that a reader
// tells a quiet gateway from one that has crashed.

// lockDirectory takes the lock anew, since the directory may have been replaced.
func (j *Journal) lockDirectory() {
	dir, err := os.Open(j.options.Path)
	if err != nil {
		return // the file that is to be made in it will report that
	}
	_ = machine.LockShared(dir) // a reader cannot see locks on such a disk either
	j.unlockDirectory()
	j.lock = dir
}

func (j *Journal) unlockDirectory() {
	if j.lock != nil {
		_ = j.lock.Close() // nothing was written to it
		j.lock = nil
	}
}

// Abandoned reports whether it is certain that no gateway writes the journal.
func (d Directory) Abandoned() bool {
	dir, err := os.Open(string(d))
	if err != nil {
		return false
	}
	defer func() { _ = dir.Close() }()
	return machine.TryLock(dir) == nil
}
