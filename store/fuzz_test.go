package store

import (
	"bytes"
	"encoding/binary"
	"os"
	"testing"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

func version1(f *testing.F) []byte {
	file, err := os.ReadFile("testdata/v1.db")
	if err != nil {
		f.Fatal(err)
	}
	return file
}

// FuzzEntry gives its input the right checksum, or nothing would get past that.
func FuzzEntry(f *testing.F) {
	file := version1(f)
	buckets, _ := walk(bytes.NewReader(file), uint64(len(file)))
	for _, p := range append(buckets[warningsBucket], buckets[dusBucket]...) {
		f.Add(p.key, p.value[4:])
	}
	f.Fuzz(func(t *testing.T, key, text []byte) {
		value := append(binary.BigEndian.AppendUint32(nil, checksum(key, text)), text...)
		settles(t, key, value, decodeRecord, recordEntryOf)
		settles(t, key, value, decodeDU, func(du pws.DU) duEntry { return duEntry{cellEntriesOf(du.Cells)} })
		settles(t, key, value, decodeHistory, func(h pws.History) historyEntry { return historyEntry{h.Configured, cellEntriesOf(h.Unused)} })
	})
}

// settles checks that whatever is read can be saved and read again unchanged.
func settles[T any, E entry](t *testing.T, key, value []byte, decode func(key, value []byte) (T, error), entryOf func(T) E) {
	v, err := decode(key, value)
	if err != nil {
		return
	}
	first, err := encodeChecked(key, entryOf(v))
	if err != nil {
		return // a time whose year has no four digits in UTC
	}
	if v, err = decode(key, first); err != nil {
		t.Fatalf("%s: %v", first[4:], err)
	}
	if second, err := encodeChecked(key, entryOf(v)); err != nil || !bytes.Equal(first, second) {
		t.Fatalf("%s became %s: %v", first[4:], second, err)
	}
}

// FuzzPages overwrites a part of a good file.
func FuzzPages(f *testing.F) {
	good := version1(f)
	for at := 0; at < len(good); at += 4096 {
		f.Add(uint16(at+10), []byte{0xff, 0xff, 1})
	}
	f.Fuzz(func(_ *testing.T, at uint16, patch []byte) {
		file := bytes.Clone(good)
		copy(file[int(at)%len(file):], patch)
		_, _ = walk(bytes.NewReader(file), uint64(len(file)))
	})
}
