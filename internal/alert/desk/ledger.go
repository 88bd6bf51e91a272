package desk

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has books that are kept in a file: that of a simulated AMF, which has no store, and
// the ledger of CAP messages that earlier releases kept beside the store.

// ledgerFile is such a file. Version 1 has messages. Version 2 has the items of a store of version 4, and
// version 3 those of today's.
type ledgerFile struct {
	Version  int                        `json:"version"`
	Messages []alert.LedgerMessage      `json:"messages,omitempty"`
	Stored   map[string]json.RawMessage `json:"notes,omitempty"`
}

const ledgerVersion = 3

// readLedger returns nil if there is no such file. If it cannot understand the file, it moves the file aside.
func readLedger(path string) (*ledgerFile, error) {
	const unreadable = "%s cannot be read, so a CAP message cannot update or cancel those sent before: %w"
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf(unreadable, path, err)
	}
	var file ledgerFile
	err = json.Unmarshal(data, &file)
	if err != nil || file.Version < 1 || file.Version > ledgerVersion {
		aside := path + ".damaged-" + time.Now().UTC().Format("20060102T150405Z")
		err = errors.Join(errors.New("it is damaged, or from a later release"), os.Rename(path, aside))
		return nil, fmt.Errorf(unreadable, path, err)
	}
	return &file, nil
}

// OpenLedger reads the book of a sender that has no engine from a file, which need not exist. It always
// returns a sender, since no fault of a file may stop a warning.
func OpenLedger(path string) (*Offline, error) {
	o := NewOffline()
	file, err := readLedger(path)
	if file == nil {
		return o, err
	}
	var stored []pws.Note
	for key, value := range file.Stored {
		stored = append(stored, pws.Note{Key: key, Value: value})
	}
	how := alert.Loading{Air: &byTheClock{}, Restored: func(t time.Time) time.Time { return t }}
	_, err = o.book.Load(stored, how) // Save writes the whole book
	entries, _ := o.book.TakeLedger(file.Messages, how)
	o.book.Apply(entries)
	return o, err
}

// Save replaces a ledger's file, so that a crash leaves the old one or the new.
func (o *Offline) Save(path string) error {
	file := ledgerFile{Version: ledgerVersion, Stored: map[string]json.RawMessage{}}
	for _, item := range o.book.Stored() {
		file.Stored[item.Key] = item.Value
	}
	data, err := json.Marshal(file)
	if err == nil {
		err = replaceFile(path, data)
	}
	if err != nil {
		return fmt.Errorf("this CAP message is not remembered, so none can update or cancel it: %w", err)
	}
	return nil
}

func replaceFile(path string, data []byte) error {
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	err = cmp.Or(err, file.Sync(), file.Close())
	if err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
