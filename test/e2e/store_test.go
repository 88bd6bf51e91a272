package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

func TestTruncatedStoreIsMovedAsideAndCancelsStillWork(t *testing.T) {
	t.Parallel()
	r := rig.New(t).Start()
	path := r.Config.Store.Path
	before := rig.Alert(1, rig.Everywhere())
	after := rig.Alert(2, rig.Everywhere())
	r.Write(before)
	r.Gateway.Kill()
	r.Check(os.Truncate(path, 10_000))
	damaged, err := os.ReadFile(path)
	r.Check(err)

	r.Start()
	aside, _ := filepath.Glob(path + ".damaged-*")
	rig.Same(t, "files moved aside", len(aside), 1)
	r.Gateway.AwaitLine("the store needs attention", aside[0])
	kept, err := os.ReadFile(aside[0])
	r.Check(err)
	rig.Same(t, "kept whole", bytes.Equal(kept, damaged), true)
	rig.Same(t, "cancelled", r.Cancel(before.Warning.ID, rig.Everywhere()), rig.All())
	rig.Same(t, "completed", r.Write(after), rig.All())
	r.Gateway.Kill()
	rig.Same(t, "DUs in the new store", len(storedWarnings(r, path)[after.Warning.ID]), 3)
}

func TestStoreOfANewerVersionStopsTheStart(t *testing.T) {
	t.Parallel()
	r := rig.New(t)
	path := r.Config.Store.Path
	db, err := bbolt.Open(path, 0o600, nil)
	r.Check(err)
	r.Check(db.Update(func(tx *bbolt.Tx) error {
		meta, err := tx.CreateBucket([]byte("meta"))
		r.Check(err)
		return meta.Put([]byte("version"), []byte("99"))
	}))
	r.Check(db.Close())
	before, err := os.ReadFile(path)
	r.Check(err)

	r.Save()
	refusesToStart(t, r.Path, path, "version 99", "newer release")
	after, err := os.ReadFile(path)
	r.Check(err)
	rig.Same(t, "untouched", bytes.Equal(before, after), true)
}

func TestSecondGatewayOnOneStoreDoesNotStart(t *testing.T) {
	t.Parallel()
	first := rig.New(t).Start()
	second := rig.New(t)
	second.Config.Store = first.Config.Store
	second.Save()
	refusesToStart(t, second.Path, first.Config.Store.Path, "held by another process")
	rig.Same(t, "completed", first.Write(rig.Alert(1, rig.Everywhere())), rig.All())
}
