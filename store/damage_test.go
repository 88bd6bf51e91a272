package store_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

var flips = flag.Int("flips", 60, "how many damaged files to try")

// victim returns a file with branches, a long entry and free pages, and what it
// holds. The last change is empty, so that either header leads to all of it.
func victim(t *testing.T) ([]byte, pws.Snapshot) {
	all := sample()
	all.Records = slices.Insert(all.Records, 2, append(warnings(16, 400).Records, warning(99, 6000))...)
	return contents(t, saved(t, sample(), all, pws.Snapshot{})), all
}

// survive opens a file that held all, and returns how many records are left.
func survive(t *testing.T, what string, file []byte, all pws.Snapshot) int {
	t.Helper()
	dir := t.TempDir()
	defer func() { check(t, os.RemoveAll(dir)) }()
	path := filepath.Join(dir, "state.db")
	check(t, os.WriteFile(path, file, 0o600))
	s, err := store.Open(path)
	if err != nil {
		// The version's digit may have become a higher one.
		if !strings.Contains(err.Error(), "newer") || !bytes.Equal(contents(t, path), file) {
			t.Fatalf("%s: %v", what, err)
		}
		return 0
	}
	got, err := s.Load()
	check(t, err)
	if !among(got.Records, all.Records) || !among(got.DUs, all.DUs) {
		t.Fatalf("%s: an entry has changed: %+v", what, got)
	}
	aside, _ := filepath.Glob(path + ".damaged-*")
	switch {
	case s.Trouble() == nil:
		if len(aside) > 0 || !reflect.DeepEqual(got, all) {
			t.Fatalf("%s: no trouble, but %d records and %v", what, len(got.Records), aside)
		}
	case !got.Stale:
		t.Fatalf("%s: what is left of a damaged file is trusted", what)
	case len(aside) != 1 || !bytes.Equal(contents(t, aside[0]), file) || !strings.Contains(s.Trouble().Error(), aside[0]):
		t.Fatalf("%s: the file is not kept whole in %v: %v", what, aside, s.Trouble())
	}

	added := warning(0, 9000)
	added.Key.ID.Identifier = 1
	added.Placements[0].Write.Warning.ID.Identifier = 1
	check(t, s.Save(pws.Snapshot{Records: []pws.Record{added}}))
	check(t, s.Close())
	expect(t, path, pws.Snapshot{Records: append([]pws.Record{added}, got.Records...), DUs: got.DUs})
	return len(got.Records)
}

func among[T any](some, all []T) bool {
	return !slices.ContainsFunc(some, func(a T) bool {
		return !slices.ContainsFunc(all, func(b T) bool { return reflect.DeepEqual(a, b) })
	})
}

// used returns the length of a file without the zeros at its end.
func used(file []byte) int { return len(bytes.TrimRight(file, "\x00")) }

func TestTruncatedFileIsMovedAside(t *testing.T) {
	t.Parallel()
	file, all := victim(t)
	lengths := []int{1, 79, 80, used(file), len(file) - 1}
	for at := os.Getpagesize(); at < used(file); at += os.Getpagesize() {
		lengths = append(lengths, at-1, at, at+100)
	}
	slices.Sort(lengths)
	kept := 0
	for _, length := range lengths {
		n := survive(t, fmt.Sprint("length ", length), file[:length], all)
		if n < kept {
			t.Errorf("%d bytes give %d records, and fewer gave %d", length, n, kept)
		}
		kept = n
	}
	if kept != len(all.Records) {
		t.Errorf("the loss of padding left %d records", kept)
	}
}

func TestFlippedBitsChangeNoRecord(t *testing.T) {
	t.Parallel()
	file, all := victim(t)
	random := rand.New(rand.NewPCG(2, 2))
	size := os.Getpagesize()
	for range *flips {
		damaged := bytes.Clone(file)
		what := "flips"
		for range 1 + random.IntN(3) {
			// The structure is at the start of each page.
			at := random.IntN(used(file)/size+1)*size + random.IntN([]int{16, 64, 256, size}[random.IntN(4)])
			bits := []byte{1 << random.IntN(8), 0xff}[random.IntN(2)]
			damaged[at] ^= bits
			what += fmt.Sprintf(" %d^%#x", at, bits)
		}
		survive(t, what, damaged, all)
	}
}

func TestDamageCostsOnlyTheEntriesThatItHits(t *testing.T) {
	t.Parallel()
	file, all := victim(t)
	text := []byte(`"contents":"BQUF`) // of the warning with the serial number 5
	if kept := survive(t, "entry", bytes.ReplaceAll(file, text, bytes.ToLower(text)), all); kept != len(all.Records)-1 {
		t.Errorf("a damaged entry left %d of %d records", kept, len(all.Records))
	}
	size := os.Getpagesize()
	page := file[bytes.Index(file, text)/size*size:][:size]
	lost := bytes.Count(page, []byte(`"placements"`))
	clear(page)
	if kept := survive(t, "page", file, all); kept < len(all.Records)-lost {
		t.Errorf("a blank page of %d records left %d of %d", lost, kept, len(all.Records))
	}
}

// bbolt would quietly go back one commit.
func TestLossOfEitherHeaderIsReported(t *testing.T) {
	for page := range 2 {
		path := saved(t, sample(), warnings(1, 1))
		file := contents(t, path)
		file[page*os.Getpagesize()+40] ^= 1
		check(t, os.WriteFile(path, file, 0o600))
		if got, trouble := load(t, path); trouble == nil || !among(sample().Records, got.Records) {
			t.Errorf("header %d: %d records, and the trouble is %v", page, len(got.Records), trouble)
		}
	}
}
