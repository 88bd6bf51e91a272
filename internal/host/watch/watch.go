// Package watch notices that files have changed since they were read.
//
// It asks for each file's attributes, and does not use fsnotify. Kubernetes replaces a
// mounted file by switching a symbolic link above it, and some container mounts deliver
// no events at all. The attributes of the file that a path leads to show every such change.
package watch

import (
	"io/fs"
	"maps"
	"os"
)

// Files is a set of files, each as it was when it was read. The zero value is empty.
type Files struct {
	read   attributes
	polled attributes // as the latest call of Changed found them
}

// attributes has the attributes of each path, or nil where there is no file.
type attributes map[string]fs.FileInfo

// Add notes how a file is now. Call it before the file is read, so that no change is missed.
func (f *Files) Add(path string) {
	if f.read == nil {
		f.read = attributes{}
	}
	f.read[path] = stat(path)
}

// Changed reports whether any file differs from what was read, and none has changed since the
// previous call. So a file that is still being written is left until it is whole.
func (f *Files) Changed() bool {
	before := f.polled
	f.polled = attributes{}
	for path := range f.read {
		f.polled[path] = stat(path)
	}
	return !maps.EqualFunc(f.polled, f.read, same) && maps.EqualFunc(f.polled, before, same)
}

func stat(path string) fs.FileInfo {
	info, err := os.Stat(path)
	if err != nil {
		return nil
	}
	return info
}

func same(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return os.SameFile(a, b) && a.ModTime().Equal(b.ModTime()) && a.Size() == b.Size() && a.Mode() == b.Mode()
}
