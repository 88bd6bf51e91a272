package store_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

func TestFileThatIsLostUnderTheStoreIsWrittenAnew(t *testing.T) {
	other := saved(t, warnings(3, 10))
	for name, harm := range map[string]func(path string) error{
		"removed":              os.Remove,
		"directory removed":    func(path string) error { return os.RemoveAll(filepath.Dir(path)) },
		"emptied":              func(path string) error { return os.Truncate(path, 0) },
		"cut short":            func(path string) error { return os.Truncate(path, 10_000) },
		"written over":         func(path string) error { return os.WriteFile(path, contents(t, other), 0o600) },
		"another in its place": func(path string) error { return os.Rename(saved(t, warnings(3, 10)), path) },
	} {
		t.Run(name, func(t *testing.T) {
			path := saved(t, sample())
			s, err := store.Open(path)
			check(t, err)
			if s.Lost() {
				t.Fatal("it is lost before any harm")
			}
			check(t, harm(path))
			left, _ := os.ReadFile(path)
			if s.Save(warnings(1, 1)) == nil || !s.Lost() {
				t.Fatal("a change was saved to what is left")
			}
			whole := sample()
			whole.Whole = true
			check(t, s.Save(whole))
			if s.Lost() {
				t.Error("it is still lost")
			}
			check(t, s.Close())
			expect(t, path, sample())
			if aside, _ := filepath.Glob(path + ".*"); len(aside) != min(1, len(left)) || (len(left) > 0 && !bytes.Equal(contents(t, aside[0]), left)) {
				t.Errorf("%d octets were at the path, and beside it are %v", len(left), aside)
			}
		})
	}
}

func TestFileOfAnotherGatewayIsNotMovedAside(t *testing.T) {
	t.Parallel()
	path := saved(t)
	first, err := store.Open(path)
	check(t, errors.Join(err, os.Remove(path)))
	second, err := store.Open(path)
	check(t, err)
	if err := first.Save(pws.Snapshot{Whole: true}); err == nil || !strings.Contains(err.Error(), "held by another process") {
		t.Errorf("got %v", err)
	}
	check(t, errors.Join(second.Save(sample()), first.Close(), second.Close()))
}

func TestWholeSnapshotLeavesNothingOfWhatWasStored(t *testing.T) {
	whole := sample()
	whole.Whole = true
	expect(t, saved(t, warnings(3, 10), whole), sample())
}

func TestMarkedFileIsStaleUntilItIsSavedTo(t *testing.T) {
	for name, mark := range map[string]func(path string) error{
		"file": func(path string) error { return os.WriteFile(path+".stale", nil, 0o600) },
		"mode": func(path string) error { return os.Chmod(path, 0o600|os.ModeSticky) },
	} {
		t.Run(name, func(t *testing.T) {
			path := saved(t, sample())
			want := sample()
			check(t, mark(path))
			want.Stale = true
			expect(t, path, want)
			expect(t, path, want)
			s, err := store.Open(path)
			check(t, err)
			check(t, errors.Join(s.Save(pws.Snapshot{}), s.Close()))
			expect(t, path, sample())
		})
	}
}
