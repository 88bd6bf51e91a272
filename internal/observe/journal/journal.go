// Package journal keeps the record of what was asked and what came of it, as
// lines of JSON in a directory of files, bounded by age and size. It is apart
// from the store so that nothing about it can hold up an answer.
package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/queue"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	backlog    = 32 << 20
	smallEntry = 4096 // what most entries are reckoned to take of the backlog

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

	HandedOver bool // the gateway goes on from an earlier process, with nothing in doubt

	// Names returns what things are called now. It may be nil, and must not wait.
	Names func() view.Names
}

// Journal is safe for concurrent use, and only CatchUp and Close wait for the disk.
type Journal struct {
	options  Options
	queue    *queue.Queue[item]
	upkeep   *time.Timer
	health   queue.Health
	gathered gathered

	// Only the goroutine that empties the queue uses these.
	file     *os.File
	lock     *os.File // the directory
	line     bytes.Buffer
	begun    time.Time
	size     int64
	unsynced bool
	pruned   time.Time
	lost     int

	clockRead  time.Time // when followClock last looked; zero before it has
	ageUnknown bool      // the files' times could not be made to follow the clock
}

// item is one task for the goroutine that writes the files.
type item struct {
	entries func() []view.Entry // is called when its turn comes, not under the engine's lock
	reached chan struct{}
	upkeep  bool
	last    bool
}

// Open starts a journal. It cannot fail: trouble goes to changed, which is also
// told with nil of the recovery.
func Open(options Options, changed func(error)) *Journal {
	if options.Names == nil {
		options.Names = func() view.Names { return view.Names{} }
	}
	j := &Journal{options: options, health: queue.Health{Changed: changed}}
	j.queue = queue.New(backlog, j.consume)
	j.upkeep = time.AfterFunc(time.Hour, func() { j.queue.Force(item{upkeep: true}) })
	j.gathered.timer = time.AfterFunc(gatherTime, j.flush)
	gnb := options.Names().GNB
	j.note(func() view.Entry { return view.Entry{Event: view.Started, GNB: gnb, HandedOver: options.HandedOver} })
	return j
}

// Taken records the arrival of a request.
func (j *Journal) Taken(t *fanout.Taken) {
	names := j.options.Names()
	j.put(func() view.Entry { return view.TakenEntry(t, names) }, 1024+32*len(t.Lacking)+8*air.Entries(t.Area))
}

// Outcome records what has become of a request.
func (j *Journal) Outcome(o *fanout.Outcome) {
	size := 1024 + 128*len(o.Results) + 8*air.Entries(o.Area)
	for _, r := range o.Results {
		size += 8*len(r.Asked) + 16*len(r.Counts)
	}
	j.put(func() view.Entry { return view.EntryOf(o) }, size)
}

// Late records an answer that came after its request's outcome.
func (j *Journal) Late(e fanout.LateAnswer) {
	j.noteSized(func() view.Entry { return view.LateEntry(e) }, smallEntry+32*len(e.Result.Asked))
}

// Indication records a restart or a failure.
func (j *Journal) Indication(e fanout.CellsIndicated) {
	j.note(func() view.Entry { return view.IndicationEntry(e) })
}

// Schedule records the end of a warning that the gateway repeats, or a gap in it.
func (j *Journal) Schedule(e fanout.ScheduleEvent) {
	j.note(func() view.Entry { return view.ScheduleEntry(e) })
}

// NotWarned records phones that cannot receive a broadcast.
func (j *Journal) NotWarned(e fanout.DedicatedDelivery) {
	j.noteSized(func() view.Entry { return view.NotWarnedEntry(e) }, smallEntry+16*len(e.UEs))
}

// Unplaced records the cells that a warning's shapes could not select.
func (j *Journal) Unplaced(id pws.WarningID, cells []pws.Cell) {
	j.noteSized(func() view.Entry { return view.UnplacedEntry(id, cells) }, smallEntry+8*len(cells))
}

// AlertEnded records the end of an alert.
func (j *Journal) AlertEnded(a *alert.Alert) {
	j.note(func() view.Entry { return view.AlertEndedEntry(a) })
}

// WrongTokens records a number of wrong tokens, and the client that presented the last.
func (j *Journal) WrongTokens(from string, count int) {
	j.note(func() view.Entry {
		return view.Entry{Event: view.WrongToken, From: from, Note: view.Count(count, "wrong token")}
	})
}

// Rejection records a request that was not acted on.
func (j *Journal) Rejection(from string, why error) {
	j.note(func() view.Entry { return view.Entry{Event: view.Rejected, From: from, Note: why.Error()} })
}

// note records a small entry as of now.
func (j *Journal) note(entry func() view.Entry) { j.noteSized(entry, smallEntry) }

func (j *Journal) noteSized(entry func() view.Entry, size int) {
	now := time.Now().UTC()
	j.put(func() view.Entry {
		e := entry()
		e.Time = now
		return e
	}, size)
}

// Err says why entries are being lost, or returns nil.
func (j *Journal) Err() error { return j.health.Err() }

// CatchUp gives what has just happened a moment to reach the files, and returns those.
func (j *Journal) CatchUp() Directory {
	j.flush()
	reached := make(chan struct{})
	j.queue.Force(item{reached: reached})
	select {
	case <-reached:
	case <-time.After(2 * time.Second):
	}
	return Directory(j.options.Path)
}

// Close writes and syncs what is queued, unless the disk hangs.
func (j *Journal) Close() {
	j.note(func() view.Entry { return view.Entry{Event: view.Stopped} })
	j.queue.Force(item{last: true})
	j.queue.Close()
	j.upkeep.Stop()
}

func (j *Journal) consume(items []item, dropped int) {
	for _, it := range items {
		switch {
		case it.entries != nil:
			for _, entry := range it.entries() {
				j.record(entry)
			}
		case it.reached != nil:
			close(it.reached)
		case it.upkeep:
			j.maintain()
		case it.last:
			err := j.closeFile()
			if err != nil {
				j.health.Set(err)
			}
			j.unlockDirectory()
		}
	}
	if dropped > 0 {
		j.lose(dropped, errors.New("the disk does not keep up"))
	}
}

func (j *Journal) record(e view.Entry) {
	j.verify()
	if j.lost > 0 && !j.noteGap() {
		j.lost++
		return
	}
	err := j.write(e)
	if err != nil {
		j.lose(1, err)
	}
}

// verify begins a new file if the current one has been removed, replaced or cut short.
func (j *Journal) verify() {
	j.followClock()
	if j.file == nil || machine.Intact(j.file, j.size) {
		return
	}
	note := fmt.Sprintf("entries were lost: %s has been removed, replaced or cut short", filepath.Base(j.file.Name()))
	_ = j.closeFile() // what it held is gone
	j.record(view.Entry{Time: time.Now().UTC(), Event: view.Gap, Note: note})
}

func (j *Journal) lose(entries int, why error) {
	j.lost += entries
	j.health.Set(fmt.Errorf("journal %s: %w", j.options.Path, why))
	j.upkeep.Reset(upkeepInterval)
}

// noteGap tries to say in the journal itself how much it lacks.
func (j *Journal) noteGap() bool {
	note := fmt.Sprintf("%d entries were lost: %v", j.lost, j.Err())
	err := j.write(view.Entry{Time: time.Now().UTC(), Event: view.Gap, Note: note})
	if err != nil {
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
	j.verify()
	if j.unsynced {
		j.unsynced = false
		err := j.file.Sync()
		if err != nil {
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
