package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// formatVersion rises with any change that an older release would misread.
const formatVersion = 1

const (
	metaBucket     = "meta"
	versionKey     = "version"
	warningsBucket = "warnings"
	dusBucket      = "dus"
	cancelAllKey   = "all"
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
	warnings, hasWarnings := buckets[warningsBucket]
	dus, hasDUs := buckets[dusBucket]
	switch {
	case version > formatVersion:
		return stored, fmt.Errorf("has format version %d, which is newer than this release's %d: run a newer release, or move the file away",
			version, formatVersion)
	case version < 1 || !hasWarnings || !hasDUs:
		damage = cmp.Or(damage, fmt.Errorf("%w (it is no store of this program)", errDamaged))
	}
	err = cmp.Or(damage, readBucket(dus, decodeDU, &stored.DUs), readBucket(warnings, decodeRecord, &stored.Records))
	return stored, err
}

func readBucket[T any](pairs []pair, decode func(key, value []byte) (T, error), into *[]T) (damage error) {
	var previous []byte
	for _, p := range pairs {
		v, err := decode(p.key, p.value)
		if err == nil && bytes.Compare(p.key, previous) > 0 {
			*into, previous = append(*into, v), p.key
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

func write(tx *bbolt.Tx, change pws.Snapshot) error {
	if tx.Bucket([]byte(metaBucket)) == nil {
		meta, metaErr := tx.CreateBucket([]byte(metaBucket))
		_, warningsErr := tx.CreateBucket([]byte(warningsBucket))
		_, dusErr := tx.CreateBucket([]byte(dusBucket))
		if err := errors.Join(metaErr, warningsErr, dusErr); err != nil {
			return err
		}
		if err := meta.Put([]byte(versionKey), []byte(strconv.Itoa(formatVersion))); err != nil {
			return err
		}
	}
	for _, record := range change.Records {
		if err := put(tx.Bucket([]byte(warningsBucket)), recordKey(record.Key), len(record.Placements), recordEntryOf(record)); err != nil {
			return err
		}
	}
	for _, du := range change.DUs {
		if err := put(tx.Bucket([]byte(dusBucket)), binary.BigEndian.AppendUint64(nil, uint64(du.ID)), len(du.Cells), duEntryOf(du)); err != nil {
			return err
		}
	}
	return nil
}

// put stores an entry that has so many items, or deletes one that has none.
func put[E entry](b *bbolt.Bucket, key []byte, items int, e E) error {
	if items == 0 {
		return b.Delete(key)
	}
	value, err := encodeChecked(key, e)
	if err != nil {
		return err
	}
	return b.Put(key, value)
}

func recordKey(key pws.Key) []byte {
	if key.CancelAll {
		return []byte(cancelAllKey)
	}
	return binary.BigEndian.AppendUint32(nil, uint32(key.ID.Identifier)<<16|uint32(key.ID.Serial))
}
