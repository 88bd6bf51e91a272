package watch_test

import (
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/watch"
)

func write(path, text string) error { return os.WriteFile(path, []byte(text), 0o600) }

// watched returns a symbolic link to a file, and a set in which that has been read.
func watched(t *testing.T) (string, *watch.Files) {
	path := filepath.Join(t.TempDir(), "link")
	files := new(watch.Files)
	if err := cmp.Or(write(path+".1", "one"), os.Symlink(path+".1", path)); err != nil {
		t.Fatal(err)
	}
	files.Add(path)
	return path, files
}

func TestChangeIsReportedOnceItHasSettled(t *testing.T) {
	for name, change := range map[string]func(path string) error{
		"rewritten":    func(path string) error { return write(path, "three") },
		"removed":      os.Remove,
		"made private": func(path string) error { return os.Chmod(path, 0) },
		"linked to another file": func(path string) error {
			return cmp.Or(write(path+".2", "two"), os.Remove(path), os.Symlink(path+".2", path))
		},
	} {
		t.Run(name, func(t *testing.T) {
			path, files := watched(t)
			got := [4]bool{files.Changed(), files.Changed()}
			if err := change(path); err != nil {
				t.Fatal(err)
			}
			got[2] = files.Changed()
			got[3] = files.Changed()
			if got != [4]bool{3: true} {
				t.Errorf("two polls before the change and two after it gave %v", got)
			}
		})
	}
}

func TestFileThatKeepsGrowingIsLeft(t *testing.T) {
	path, files := watched(t)
	for _, text := range []string{"", "t", "tw"} {
		if err := write(path, text); err != nil || files.Changed() {
			t.Errorf("it was reported at %q (write error: %v)", text, err)
		}
	}
}
