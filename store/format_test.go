package store_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/store"
)

func contents(t testing.TB, path string) []byte {
	t.Helper()
	b, err := os.ReadFile(path)
	check(t, err)
	return b
}

// testdata/v1.db is sample() as format version 1 has it. It is never made anew:
// it stands for the files that are in the field.
func TestFileOfVersion1Opens(t *testing.T) { expect(t, fixture(t, "v1.db"), sample()) }

// fixture returns the path of a copy of a file in testdata.
func fixture(t *testing.T, name string) string {
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		t.Skip("a bbolt file has its machine's byte order, and this one is little-endian")
	}
	path := filepath.Join(t.TempDir(), "state.db")
	check(t, os.WriteFile(path, contents(t, "testdata/"+name), 0o600))
	return path
}

// sampleOfVersion2 is sample with all that version 2 adds.
func sampleOfVersion2() pws.Snapshot {
	s := sample()
	flood := &s.Records[1]
	cells := s.Records[0].Placements[0].Cells
	flood.Placements[0].Replaced = true
	flood.Placements[1].Turns = &pws.Turns{Made: 3, Left: 2, Last: flood.Placements[1].Write.At.Add(time.Minute)}
	flood.Namings = []pws.Naming{
		{DU: 1, Cells: cells, Entry: pws.AreaEntry{Kind: pws.ByTAI, TAI: s.DUs[0].Cells[0].TAIs[0]}},
		{DU: 1, Cells: cells[:1], Entry: pws.AreaEntry{Kind: pws.ByEmergencyArea, EmergencyArea: 7}},
		{DU: 1, Cells: cells[1:], Entry: pws.AreaEntry{Kind: pws.ByCell, Cell: cells[1] + 1}},
	}
	s.Histories = []pws.History{{DU: 1, Configured: true}, {DU: 2, Unused: s.DUs[0].Cells}}
	return s
}

// testdata/v2.db is sampleOfVersion2, and is never made anew either.
func TestFileOfVersion2Opens(t *testing.T) { expect(t, fixture(t, "v2.db"), sampleOfVersion2()) }

// sampleOfVersion3 is sampleOfVersion2 with all that version 3 adds.
func sampleOfVersion3() pws.Snapshot {
	s := sampleOfVersion2()
	p := &s.Records[1].Placements[1]
	p.Write.Stale, p.Write.Local, p.Overrun, s.Saved = true, true, time.Minute, p.Write.At.Add(time.Hour)
	cell := &s.DUs[0].Cells[0]
	cell.Aliases = []pws.Alias{{Cell: cell.Cell + 100, TAIs: cell.TAIs[:1]}}
	cell.Networks = []pws.Network{{TAI: cell.TAIs[0], HasNID: true, NID: 0x123456789ab}}
	return s
}

// Nor is testdata/v3.db, which is sampleOfVersion3.
func TestFileOfVersion3Opens(t *testing.T) { expect(t, fixture(t, "v3.db"), sampleOfVersion3()) }

// sampleOfVersion4 is sampleOfVersion3 with all that version 4 adds.
func sampleOfVersion4() pws.Snapshot {
	s := sampleOfVersion3()
	p := &s.Records[1].Placements[1]
	p.Write.Alert, p.Write.Until = "A17", p.Write.At.Add(2*time.Hour)
	s.Records[1].Placements[0].Precaution = true
	s.Notes = []pws.Note{{Key: "alert/A17", Value: []byte(`{"name":"A17"}`)}, {Key: "counts", Value: []byte(`{"names":17}`)}}
	return s
}

// Nor is testdata/v4.db, which is sampleOfVersion4.
func TestFileOfVersion4Opens(t *testing.T) { expect(t, fixture(t, "v4.db"), sampleOfVersion4()) }

func TestEmptyNoteIsDeleted(t *testing.T) {
	want := sampleOfVersion4()
	path := saved(t, want, pws.Snapshot{Notes: []pws.Note{{Key: "alert/A17"}}, Saved: want.Saved})
	want.Notes = want.Notes[1:]
	expect(t, path, want)
}

func TestFirstSaveTakesAFileOfVersion1ToTheCurrentVersionAndKeepsAllOfIt(t *testing.T) {
	path := fixture(t, "v1.db")
	want := sampleOfVersion2()
	s, err := store.Open(path)
	check(t, err)
	check(t, s.Save(pws.Snapshot{Records: want.Records[1:2], Histories: want.Histories}))
	check(t, s.Close())
	expect(t, path, want)

	db, err := bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true})
	check(t, err)
	check(t, db.View(func(tx *bbolt.Tx) error {
		if version := tx.Bucket([]byte("meta")).Get([]byte("version")); string(version) != "5" {
			t.Errorf("the version is %q, so an older release would misread the file", version)
		}
		return nil
	}))
	check(t, db.Close())
}

func TestEmptyHistoryIsDeleted(t *testing.T) {
	want := sampleOfVersion2()
	path := saved(t, want, pws.Snapshot{Histories: []pws.History{{DU: 1}}})
	want.Histories = want.Histories[1:]
	expect(t, path, want)
}

func expectRefusal(t *testing.T, path string, parts ...string) {
	t.Helper()
	before := contents(t, path)
	_, err := store.Open(path)
	for _, part := range append(parts, path) {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
	if files, _ := filepath.Glob(path + "*"); len(files) != 1 || !bytes.Equal(contents(t, path), before) {
		t.Errorf("the file was touched, and there are now %v", files)
	}
}

func TestNewerVersionIsRefusedAndLeftAlone(t *testing.T) {
	path := saved(t, sample())
	db, err := bbolt.Open(path, 0, &bbolt.Options{NoFreelistSync: true})
	check(t, err)
	check(t, db.Update(func(tx *bbolt.Tx) error {
		check(t, tx.DeleteBucket([]byte("dus"))) // a later format may look quite different
		return tx.Bucket([]byte("meta")).Put([]byte("version"), []byte("6"))
	}))
	check(t, db.Close())
	expectRefusal(t, path, "version 6", "run a newer release")
}

func TestHeldFileIsRefused(t *testing.T) {
	t.Parallel()
	path := saved(t)
	holder, err := store.Open(path)
	check(t, err)
	expectRefusal(t, path, "held by another process")
	check(t, holder.Save(sample()))
	check(t, holder.Close())
	expect(t, path, sample())
}

// warning returns a record with a text of the given length.
func warning(serial, length int) pws.Record {
	id := pws.WarningID{Identifier: 4371, Serial: uint16(serial)}
	p := sample().Records[1].Placements[0]
	p.Write.Warning.ID, p.Write.Warning.Contents = id, bytes.Repeat([]byte{byte(serial)}, length)
	return pws.Record{Key: pws.Key{ID: id}, Placements: []pws.Placement{p}}
}

func warnings(n, length int) (s pws.Snapshot) {
	for serial := range n {
		s.Records = append(s.Records, warning(serial, length))
	}
	return s
}

func TestSavingOneWarningWritesFewPagesHoweverManyAreStored(t *testing.T) {
	t.Parallel()
	for _, stored := range []int{10, 4000} {
		path := saved(t, warnings(stored, 500))
		before := contents(t, path)
		s, err := store.Open(path)
		check(t, err)
		check(t, s.Save(pws.Snapshot{Records: []pws.Record{warning(stored/2, 600)}}))
		check(t, s.Close())
		after := contents(t, path)
		size := os.Getpagesize()
		written := 0
		before = append(before, make([]byte, len(after)-len(before))...)
		for at := 0; at+size <= len(after); at += size {
			if !bytes.Equal(before[at:at+size], after[at:at+size]) {
				written++
			}
		}
		t.Logf("%d stored: %d pages written", stored, written)
		// The way from the root to a leaf that may split, the free list, and a header.
		if written == 0 || written > 10 {
			t.Errorf("%d pages were written beside %d warnings", written, stored)
		}
	}
}

// Splits, merges and reused pages must never be taken for damage.
func TestWellUsedFileIsIntact(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 1))
	path := saved(t)
	s, err := store.Open(path)
	check(t, err)
	live := map[int]bool{}
	for round := range 40 {
		var change pws.Snapshot
		for range random.IntN(120) {
			serial := random.IntN(300)
			record := warning(serial, 1+random.IntN(1<<random.IntN(14)))
			live[serial] = true
			if random.IntN(20) < round%20 {
				record.Placements = nil
				delete(live, serial)
			}
			change.Records = append(change.Records, record)
		}
		check(t, s.Save(change))
		if got, err := s.Load(); err != nil || len(got.Records) != len(live) {
			t.Fatalf("round %d: %d of %d records, %v", round, len(got.Records), len(live), err)
		}
	}
	check(t, s.Close())
}
