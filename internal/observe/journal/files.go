package journal

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file has the writing of the numbered files, and their bounds.

func (j *Journal) write(e view.Entry) error {
	e.Format = view.JournalFormat
	j.line.Reset()
	err := json.NewEncoder(&j.line).Encode(e)
	if err != nil {
		return err
	}
	line := escape.JSON(j.line.Bytes())
	full := j.size+int64(len(line)) > j.fileSize() || time.Since(j.begun) > j.options.MaxAge/parts
	if j.file == nil || full {
		err = j.nextFile(int64(len(line)))
		if err != nil {
			return err
		}
	}
	_, err = j.file.Write(line)
	if err != nil {
		_ = j.file.Truncate(j.size) // if that fails too, readers skip the torn line
		_ = j.closeFile()
		return err
	}
	j.size += int64(len(line))
	if !j.unsynced {
		j.unsynced = true
		j.upkeep.Reset(upkeepInterval)
	}
	return nil
}

func (j *Journal) fileSize() int64 { return min(maxFileSize, j.options.MaxSize/parts) }

func (j *Journal) closeFile() (err error) {
	if j.file == nil {
		return nil
	}
	err = cmp.Or(j.file.Sync(), j.file.Close())
	if j.size == 0 {
		_ = os.Remove(j.file.Name()) // a full disk must not fill up with empty files
	}
	j.file = nil
	j.size = 0
	j.unsynced = false
	return err
}

// nextFile begins a file. They are numbered, so their order survives any clock.
func (j *Journal) nextFile(firstLine int64) error {
	err := cmp.Or(j.closeFile(), os.MkdirAll(j.options.Path, 0o700))
	if err != nil {
		return err
	}
	j.lockDirectory()
	var number int64
	files := j.files()
	if len(files) > 0 {
		number = numberOf(files[0])
	}
	j.prune(firstLine)
	name := filepath.Join(j.options.Path, fmt.Sprintf("%010d%s", number+1, suffix))
	j.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	j.begun = time.Now()
	j.noteTime()
	return err
}

// prune deletes the oldest files, and leaves room for the current one.
func (j *Journal) prune(current int64) {
	j.pruned = time.Now()
	if j.file != nil && time.Since(j.begun) > j.options.MaxAge/parts {
		_ = j.closeFile() // it was synced a second after its last write
	}
	total := max(current, j.fileSize())
	for _, file := range j.files() {
		name := filepath.Join(j.options.Path, file.Name())
		if j.file != nil && name == j.file.Name() {
			continue
		}
		total += file.Size()
		tooOld := !j.ageUnknown && time.Since(file.ModTime()) > j.options.MaxAge
		if tooOld || total > j.options.MaxSize {
			_ = os.Remove(name) // the next pass tries again
		}
	}
	j.noteTime()
}

func (j *Journal) files() []fs.FileInfo {
	files, _ := Directory(j.options.Path).files() // there may be none yet
	return files
}

// files returns the journal's own files, newest first.
func (d Directory) files() (files []fs.FileInfo, err error) {
	entries, err := os.ReadDir(string(d))
	for _, entry := range slices.Backward(entries) {
		info, err := entry.Info()
		if err == nil && isFileName(entry.Name()) {
			files = append(files, info)
		}
	}
	return files, err
}

// isFileName reports whether a name is such as nextFile gives.
func isFileName(name string) bool {
	number, hasSuffix := strings.CutSuffix(name, suffix)
	return hasSuffix && len(number) == 10 && strings.Trim(number, "0123456789") == ""
}

func numberOf(file fs.FileInfo) int64 {
	number, _ := strconv.ParseInt(strings.TrimSuffix(file.Name(), suffix), 10, 64) // files has checked the name
	return number
}
