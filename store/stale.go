package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// A file that a change has failed to reach is marked, so that the next process knows.
// The mark must need no room on the disk. It is an empty file beside the store, and
// where even that cannot be made, the store's sticky bit, which means nothing else.

const staleSuffix = ".stale"

func isStale(path string) bool {
	_, err := os.Lstat(path + staleSuffix)
	if err == nil {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeSticky != 0
}

// markStale reports whether the disk has taken the mark.
func markStale(path string) bool {
	err := os.WriteFile(path+staleSuffix, nil, 0o600)
	if err == nil && syncPath(filepath.Dir(path)) {
		return true
	}
	return setSticky(path, fs.ModeSticky) && syncPath(path)
}

// unmarkStale needs no sync, since a mark that stays errs on the safe side.
func unmarkStale(path string) {
	_ = os.Remove(path + staleSuffix) // there may be none
	setSticky(path, 0)
}

func setSticky(path string, sticky fs.FileMode) bool {
	info, err := os.Stat(path)
	return err == nil && os.Chmod(path, info.Mode()&^fs.ModeSticky|sticky) == nil
}

func syncPath(path string) bool {
	f, err := os.Open(path)
	return err == nil && errors.Join(f.Sync(), f.Close()) == nil
}
