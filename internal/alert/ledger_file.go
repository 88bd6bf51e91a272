package alert

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const ledgerVersion = 1

type ledgerFile struct {
	Version  int           `json:"version"`
	Messages []*remembered `json:"messages"`
}

// OpenLedger reads a ledger's file, which need not exist. It always returns a Ledger, since no
// fault of a file may stop a warning. After an error the Ledger is empty, and Save moves the file aside.
func OpenLedger(path string) (*Ledger, error) {
	l := &Ledger{path: path}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return l, nil
	}
	var file ledgerFile
	if err == nil && (json.Unmarshal(data, &file) != nil || file.Version != ledgerVersion || slices.Contains(file.Messages, nil)) {
		err = errors.New("it is damaged, or from a later release")
	}
	l.unread = err != nil
	if l.unread {
		return l, fmt.Errorf("%s cannot be read, so a CAP message cannot update or cancel those sent before: %w", path, err)
	}
	l.messages = file.Messages
	return l, nil
}

// Save replaces the file, so that a crash leaves the old one or the new.
func (l *Ledger) Save() error {
	l.saving.Lock()
	defer l.saving.Unlock()
	l.mu.Lock()
	data, err := json.Marshal(ledgerFile{ledgerVersion, l.messages})
	l.mu.Unlock()
	if err == nil && l.unread {
		err = os.Rename(l.path, l.path+".damaged-"+time.Now().UTC().Format("20060102T150405Z"))
		l.unread = err != nil && !errors.Is(err, fs.ErrNotExist)
	}
	if err == nil {
		err = replaceFile(l.path, data)
	}
	if err != nil {
		return fmt.Errorf("a restart would forget this CAP message, so that none could update or cancel it: %w", err)
	}
	return nil
}

func replaceFile(path string, data []byte) error {
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, file.Sync(), file.Close()); err != nil {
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
