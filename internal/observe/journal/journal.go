// Package journal keeps the record of what was asked and what came of it, as
// lines of JSON in a directory of files, bounded by age and size. It is apart
// from the store so that nothing about it can hold up an answer.
package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/admin/report"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/queue"
)

const (
	backlog = 32 << 20

	// The bounds are kept by deleting whole files, each a small part of them.
	parts       = 16
	maxFileSize = 16 << 20

	upkeepInterval = time.Second
	suffix         = ".jsonl"
)

// Options say where a journal is, and how much it keeps.
type Options struct {
	Path    string
	MaxAge  time.Duration
	MaxSize int64
}

// Journal is safe for concurrent use, and only CatchUp, History and Close wait for the disk.
type Journal struct {
	options Options
	queue   *queue.Queue[item]
	upkeep  *time.Timer
	health  queue.Health

	// Only the goroutine that empties the queue uses these.
	file     *os.File
	begun    time.Time
	size     int64
	unsynced bool
	pruned   time.Time
	lost     int
}

// item is one task for the goroutine that writes the files.
type item struct {
	entry   func() report.Entry // is called when its turn comes, not under the engine's lock
	reached chan struct{}
	upkeep  bool
	last    bool
}

// Open starts a journal. It cannot fail: trouble goes to changed, which is also
// told with nil of the recovery.
func Open(options Options, changed func(error)) *Journal {
	j := &Journal{options: options, health: queue.Health{Changed: changed}}
	j.queue = queue.New(backlog, j.consume)
	j.upkeep = time.AfterFunc(time.Hour, func() { j.queue.Force(item{upkeep: true}) })
	j.note(func() report.Entry { return report.Entry{Event: report.Started} })
	return j
}

// Outcome records a request.
func (j *Journal) Outcome(o *fanout.Outcome) {
	size := 1024 + 128*len(o.Results)
	for _, r := range o.Results {
		size += 8*len(r.Asked) + 16*len(r.Counts)
	}
	j.queue.Put(item{entry: func() report.Entry { return report.EntryOf(o) }}, size)
}

// Indication records a restart or a failure.
func (j *Journal) Indication(e fanout.CellsIndicated) {
	j.note(func() report.Entry { return report.IndicationEntry(e) })
}

// Schedule records the end of a warning that the gateway repeats, or a gap in it.
func (j *Journal) Schedule(e fanout.ScheduleEvent) {
	j.note(func() report.Entry { return report.ScheduleEntry(e) })
}

// Rejection records a request that was not acted on.
func (j *Journal) Rejection(from string, why error) {
	j.note(func() report.Entry { return report.Entry{Event: report.Rejected, From: from, Note: why.Error()} })
}

// note records a small entry as of now.
func (j *Journal) note(entry func() report.Entry) {
	now := time.Now().UTC()
	j.queue.Put(item{entry: func() report.Entry {
		e := entry()
		e.Time = now
		return e
	}}, 4096)
}

// Err says why entries are being lost, or returns nil.
func (j *Journal) Err() error { return j.health.Err() }

// Close writes and syncs what is queued, unless the disk hangs.
func (j *Journal) Close() {
	j.note(func() report.Entry { return report.Entry{Event: report.Stopped} })
	j.queue.Force(item{last: true})
	j.queue.Close()
	j.upkeep.Stop()
}

func (j *Journal) consume(items []item, dropped int) {
	for _, it := range items {
		switch {
		case it.entry != nil:
			j.record(it.entry())
		case it.reached != nil:
			close(it.reached)
		case it.upkeep:
			j.maintain()
		case it.last:
			if err := j.closeFile(); err != nil {
				j.health.Set(err)
			}
		}
	}
	if dropped > 0 {
		j.lose(dropped, errors.New("the disk does not keep up"))
	}
}

func (j *Journal) record(e report.Entry) {
	if j.lost > 0 && !j.noteGap() {
		j.lost++
	} else if err := j.write(e); err != nil {
		j.lose(1, err)
	}
}

func (j *Journal) lose(entries int, why error) {
	j.lost += entries
	j.health.Set(fmt.Errorf("journal %s: %w", j.options.Path, why))
	j.upkeep.Reset(upkeepInterval)
}

// noteGap tries to say in the journal itself how much it lacks.
func (j *Journal) noteGap() bool {
	note := fmt.Sprintf("%d entries were lost: %v", j.lost, j.Err())
	if j.write(report.Entry{Time: time.Now().UTC(), Event: report.Gap, Note: note}) != nil {
		return false
	}
	j.lost = 0
	j.health.Set(nil)
	return true
}

// maintain syncs and prunes the files. It runs a second after a write, and
// otherwise now and then.
func (j *Journal) maintain() {
	j.upkeep.Reset(min(time.Hour, j.options.MaxAge/parts))
	if j.unsynced {
		j.unsynced = false
		if err := j.file.Sync(); err != nil {
			j.lose(1, err)
			return
		}
	}
	if j.lost > 0 && !j.noteGap() {
		j.upkeep.Reset(upkeepInterval)
	}
	if time.Since(j.pruned) >= min(time.Hour, j.options.MaxAge/parts) {
		j.prune(j.size)
	}
}

func (j *Journal) write(e report.Entry) error {
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	line = append(line, '\n')
	full := j.size+int64(len(line)) > j.fileSize() || time.Since(j.begun) > j.options.MaxAge/parts
	if j.file == nil || full {
		if err := j.nextFile(int64(len(line))); err != nil {
			return err
		}
	}
	if _, err := j.file.Write(line); err != nil {
		_ = j.file.Truncate(j.size) // if that fails too, readers skip the torn line
		_ = j.closeFile()
		return err
	}
	if j.size += int64(len(line)); !j.unsynced {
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
	j.file, j.size, j.unsynced = nil, 0, false
	return err
}

// nextFile begins a file. They are numbered, so their order survives any clock.
func (j *Journal) nextFile(firstLine int64) (err error) {
	if err := cmp.Or(j.closeFile(), os.MkdirAll(j.options.Path, 0o700)); err != nil {
		return err
	}
	number := 0
	if files := j.files(); len(files) > 0 {
		_, _ = fmt.Sscanf(files[0].Name(), "%d", &number) // files has checked the name
	}
	j.prune(firstLine)
	name := filepath.Join(j.options.Path, fmt.Sprintf("%010d%s", number+1, suffix))
	j.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	j.begun = time.Now()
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
		if total += file.Size(); total > j.options.MaxSize || time.Since(file.ModTime()) > j.options.MaxAge {
			_ = os.Remove(name) // the next pass tries again
		}
	}
}

// files returns the journal's own files, newest first.
func (j *Journal) files() (files []fs.FileInfo) {
	entries, _ := os.ReadDir(j.options.Path) // there may be none yet
	for _, entry := range slices.Backward(entries) {
		number, ours := strings.CutSuffix(entry.Name(), suffix)
		if info, err := entry.Info(); err == nil && ours && len(number) == 10 && strings.Trim(number, "0123456789") == "" {
			files = append(files, info)
		}
	}
	return files
}
