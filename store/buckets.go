package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"

	"go.etcd.io/bbolt"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// formatVersion rises with any change that an older release would misread.
const formatVersion = 5

const (
	metaBucket      = "meta"
	versionKey      = "version"
	savedKey        = "saved"
	warningsBucket  = "warnings"
	dusBucket       = "dus"
	historiesBucket = "histories"
	notesBucket     = "notes"
	cancelAllKey    = "all"
)

// read returns every intact entry of a file, and reports the first thing that is
// not intact. Nothing may write to the file meanwhile.
func read(path string) (stored pws.Snapshot, err error) {
	file, err := os.Open(path)
	if err != nil {
		return stored, fmt.Errorf("cannot be opened: %w", err)
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return stored, fmt.Errorf("cannot be opened: %w", err)
	}
	buckets, damage := walk(file, uint64(info.Size()))
	if len(buckets) == 0 {
		return stored, damage // without damage, nothing has been saved yet
	}
	version := 0
	for _, p := range buckets[metaBucket] {
		if string(p.key) == versionKey && !p.bucket {
			version, _ = strconv.Atoi(string(p.value))
		}
	}
	for _, p := range buckets[metaBucket] {
		if version >= 3 && version <= formatVersion && string(p.key) != versionKey {
			var bad error
			stored.Saved, bad = decodeChecked[time.Time](p.key, p.value)
			if bad != nil || p.bucket {
				damage = cmp.Or(damage, fmt.Errorf("%w (its time cannot be read)", errDamaged))
			}
		}
	}
	warnings, hasWarnings := buckets[warningsBucket]
	dus, hasDUs := buckets[dusBucket]
	histories, hasHistories := buckets[historiesBucket]
	notes, hasNotes := buckets[notesBucket]
	lacksBucket := !hasWarnings || !hasDUs || (version > 1 && !hasHistories) || (version > 3 && !hasNotes)
	switch {
	case version > formatVersion:
		return stored, fmt.Errorf("has format version %d, which is newer than this release's %d: %w",
			version, formatVersion, errNewer)
	case version < 1 || lacksBucket:
		damage = cmp.Or(damage, fmt.Errorf("%w (it is no store of this program)", errDamaged))
	}
	err = cmp.Or(
		damage,
		readBucket(dus, decodeDU, &stored.DUs),
		readBucket(warnings, cellLists{}.decodeRecord, &stored.Records),
		readBucket(histories, decodeHistory, &stored.Histories),
		readBucket(notes, decodeNote, &stored.Notes),
	)
	return stored, err
}

func readBucket[T any](pairs []pair, decode func(key, value []byte) (T, error), into *[]T) (damage error) {
	var previous []byte
	for _, p := range pairs {
		v, err := decode(p.key, p.value)
		if err == nil && bytes.Compare(p.key, previous) > 0 {
			*into = append(*into, v)
			previous = p.key
		}
		if p.bucket {
			err = errors.New("marked as a bucket")
		}
		if err != nil {
			damage = cmp.Or(damage, fmt.Errorf("%w (entry %.8x: %w)", errDamaged, p.key, err))
		}
	}
	return damage
}

// prepare gives a new file, or one of an earlier version, the buckets and the number of
// the current version. Earlier entries are valid as they are. For a whole snapshot it
// also empties the buckets.
func prepare(tx *bbolt.Tx, whole bool) error {
	for _, name := range []string{metaBucket, warningsBucket, dusBucket, historiesBucket, notesBucket} {
		if whole && tx.Bucket([]byte(name)) != nil {
			if err := tx.DeleteBucket([]byte(name)); err != nil {
				return err
			}
		}
		if _, err := tx.CreateBucketIfNotExists([]byte(name)); err != nil {
			return err
		}
	}
	return tx.Bucket([]byte(metaBucket)).Put([]byte(versionKey), []byte(strconv.Itoa(formatVersion)))
}

func write(tx *bbolt.Tx, change pws.Snapshot) error {
	if err := prepare(tx, change.Whole); err != nil {
		return err
	}
	meta := tx.Bucket([]byte(metaBucket))
	if err := put(meta, []byte(savedKey), change.Saved.IsZero(), change.Saved.UTC()); err != nil {
		return err
	}
	warnings := tx.Bucket([]byte(warningsBucket))
	for _, record := range change.Records {
		if err := put(warnings, recordKey(record.Key), len(record.Placements) == 0, recordEntryOf(record)); err != nil {
			return err
		}
	}
	dus := tx.Bucket([]byte(dusBucket))
	for _, du := range change.DUs {
		if err := put(dus, duKey(du.ID), len(du.Cells) == 0, duEntry{cellEntriesOf(du.Cells)}); err != nil {
			return err
		}
	}
	histories := tx.Bucket([]byte(historiesBucket))
	for _, h := range change.Histories {
		empty := !h.Configured && len(h.Unused) == 0
		if err := put(histories, duKey(h.DU), empty, historyEntry{h.Configured, cellEntriesOf(h.Unused)}); err != nil {
			return err
		}
	}
	notes := tx.Bucket([]byte(notesBucket))
	for _, note := range change.Notes {
		if err := put(notes, []byte(note.Key), len(note.Value) == 0, note.Value); err != nil {
			return err
		}
	}
	return nil
}

func decodeNote(key, value []byte) (pws.Note, error) {
	value, err := decodeChecked[[]byte](key, value)
	return pws.Note{Key: string(key), Value: value}, err
}

// put stores an entry, or deletes one that is empty.
func put[E entry](b *bbolt.Bucket, key []byte, empty bool, e E) error {
	if empty {
		return b.Delete(key)
	}
	value, err := encodeChecked(key, e)
	if err != nil {
		return err
	}
	return b.Put(key, value)
}

func duKey(id pws.DUID) []byte { return binary.BigEndian.AppendUint64(nil, uint64(id)) }

func recordKey(key pws.Key) []byte {
	if key.CancelAll {
		return []byte(cancelAllKey)
	}
	return binary.BigEndian.AppendUint32(nil, uint32(key.ID.Identifier)<<16|uint32(key.ID.Serial))
}
