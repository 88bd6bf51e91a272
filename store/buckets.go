package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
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

// read adds every intact entry to stored, and reports the first that is not.
func read(tx *bbolt.Tx, fileSize int64, stored *pws.Snapshot) error {
	var damage error
	if fileSize > 0 && fileSize < tx.Size() {
		damage = fmt.Errorf("%w (it has %d of its %d bytes)", errDamaged, fileSize, tx.Size())
	}
	if first, _ := tx.Cursor().First(); first == nil {
		return damage // nothing has been saved yet
	}
	meta, warnings, dus := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(warningsBucket)), tx.Bucket([]byte(dusBucket))
	version := 0
	if meta != nil {
		version, _ = strconv.Atoi(string(meta.Get([]byte(versionKey))))
	}
	switch {
	case version > formatVersion:
		return fmt.Errorf("has format version %d, which is newer than this release's %d: run a newer release, or move the file away",
			version, formatVersion)
	case version < 1 || warnings == nil || dus == nil:
		return fmt.Errorf("%w (it is no store of this program)", errDamaged)
	}
	return cmp.Or(
		readBucket(dus, decodeDU, &stored.DUs),
		readBucket(warnings, decodeRecord, &stored.Records),
		damage,
	)
}

func readBucket[T any](b *bbolt.Bucket, decode func(key, value []byte) (T, error), into *[]T) (damage error) {
	var previous []byte
	c := b.Cursor()
	for key, value := c.First(); key != nil; key, value = c.Next() {
		if bytes.Compare(key, previous) <= 0 {
			return fmt.Errorf("%w (its keys are out of order)", errDamaged)
		}
		previous = key
		if v, err := decode(key, value); err != nil {
			damage = cmp.Or(damage, fmt.Errorf("%w (entry %.8x: %w)", errDamaged, key, err))
		} else {
			*into = append(*into, v)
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
	value, err := seal(key, e)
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
