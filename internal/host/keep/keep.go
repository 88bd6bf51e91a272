// Package keep lets sockets outlive the process. It gives them to systemd's descriptor
// store, and takes them back at the next start with what was noted about each.
// docs/dev/formats.md describes the format.
//
// go-systemd finds the descriptors that were passed. It cannot send any, so the
// notifications that do are made here.
//
// A nil Keeper keeps nothing, and a nil Socket notes nothing.
package keep

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/activation"
	"github.com/rs/zerolog"
)

// The names in the descriptor store, besides those of sockets.
const (
	notesName = "pws-notes"
	crashName = "pws-crash"
)

const (
	// maxFailures is how many processes in a row may fail before what they were handed is given up.
	maxFailures = 3

	// probation is how long after a start a crash is blamed on what was handed over.
	probation = time.Minute
)

// Keeper is safe for concurrent use. Its lock is taken after any other, and only Open,
// Flush and Close wait for systemd.
type Keeper struct {
	log     zerolog.Logger
	systemd *notifier
	crash   *os.File // holds what the Go runtime prints in a crash
	settled *time.Timer
	handed  []*Socket

	mu      sync.Mutex
	notes   *notes
	sockets map[string]*Socket
	free    []int // slots that have been used and are not now
	used    int   // no slot from this one on has been
	err     error // why nothing is kept any more
}

// Open takes back what an earlier process has left with systemd. If keeping is not wanted
// or cannot be done, it has all that closed, and returns a nil Keeper with the reason.
func Open(unwanted error, log zerolog.Logger) (*Keeper, error) {
	files := activation.Files(true)
	address := os.Getenv("NOTIFY_SOCKET")
	if address == "" || (unwanted != nil && len(files) == 0) {
		return nil, cmp.Or(unwanted, errors.New("the gateway does not run under systemd"))
	}
	k := &Keeper{log: log, systemd: newNotifier(address, log), sockets: map[string]*Socket{}}
	if err := k.start(files, unwanted); err != nil {
		k.systemd.close()
		return nil, err
	}
	k.notes.header.phase.Store(starting)
	return k, nil
}

// start goes on with the notes among the files that were handed over, or else begins new ones.
func (k *Keeper) start(files []*os.File, unwanted error) error {
	if unwanted != nil {
		k.giveUp(files, unwanted)
		return unwanted
	}
	if len(files) == 0 {
		if !k.systemd.storesDescriptors() {
			return errors.New("systemd stores no descriptors for this unit: set FileDescriptorStoreMax")
		}
		return k.begin()
	}
	if err := k.takeBack(files); err != nil {
		k.giveUp(files, err)
		return k.begin()
	}
	return nil
}

// begin starts with empty notes.
func (k *Keeper) begin() (err error) {
	k.notes, err = newNotes()
	if err == nil {
		k.crash, err = newMemoryFile(crashName)
	}
	if err != nil {
		return fmt.Errorf("no memory can be shared with the next process: %w", err)
	}
	k.systemd.add(notesName, k.notes.file)
	k.systemd.add(crashName, k.crash)
	return debug.SetCrashOutput(k.crash, debug.CrashOptions{})
}

// takeBack reads the notes, and pairs the sockets with them.
func (k *Keeper) takeBack(files []*os.File) error {
	byName := map[string]*os.File{}
	for _, file := range files {
		byName[file.Name()] = file
	}
	crash := byName[crashName]
	if crash == nil || byName[notesName] == nil {
		return errors.New("their description is missing")
	}
	notes, err := readNotes(byName[notesName])
	if err != nil {
		return fmt.Errorf("their description cannot be read: %w", err)
	}
	if err := countFailures(notes.header, crash); err != nil {
		return err
	}
	k.notes = notes
	k.crash = crash
	taken := map[int]bool{}
	for _, file := range files {
		name := file.Name()
		if name == notesName || name == crashName {
			continue
		}
		s := &Socket{keeper: k, name: name, File: file, holders: 1}
		k.sockets[name] = s
		hasSlot := s.Load(slotPart, &s.slot) && 0 <= s.slot && s.slot < maxSlots
		if !hasSlot || taken[s.slot] {
			s.holders = 0
			s.Discard()
			continue
		}
		taken[s.slot] = true
		k.used = max(k.used, s.slot+1)
		k.handed = append(k.handed, s)
	}
	for slot := range k.used {
		if !taken[slot] {
			k.free = append(k.free, slot)
		}
	}
	for _, name := range notes.subjects() {
		if name != ownSubject && k.sockets[name] == nil {
			k.note(name, "", nil)
		}
	}
	return nil
}

// countFailures fails once too many processes in a row have. A process has failed if it did
// not get as far as serving, or if it crashed by itself soon after. A kill from outside
// says nothing about what was handed over.
func countFailures(h *header, crash *os.File) error {
	printed, err := crash.Seek(0, io.SeekEnd)
	phase := h.phase.Load()
	crashedSoon := phase == onProbation && printed != 0
	failed := phase == starting || crashedSoon
	if !failed {
		h.failures.Store(0)
	} else if h.failures.Add(1) >= maxFailures {
		return fmt.Errorf("the gateway has failed on them %d times in a row", maxFailures)
	}
	_, rewind := crash.Seek(0, io.SeekStart)
	return errors.Join(err, rewind, crash.Truncate(0), debug.SetCrashOutput(crash, debug.CrashOptions{}))
}

// giveUp has everything closed, and waits for that, so that the ports are free.
func (k *Keeper) giveUp(files []*os.File, why error) {
	k.log.Error().Err(why).Int("descriptors", len(files)).Msg("the associations of the earlier process are ended")
	for _, file := range files {
		k.systemd.remove(file.Name())
		_ = file.Close() // nothing was written through it
	}
	k.systemd.flush()
}

// Handed returns the sockets of the earlier process. Each is to be used or discarded.
func (k *Keeper) Handed() []*Socket {
	if k == nil {
		return nil
	}
	return k.handed
}

// Own returns the notes that are about no one socket.
func (k *Keeper) Own() *Socket {
	if k == nil {
		return nil
	}
	return &Socket{keeper: k, name: ownSubject}
}

// Serving says that the start is over.
func (k *Keeper) Serving() {
	if k != nil {
		k.handed = nil
		k.notes.header.phase.Store(onProbation)
		k.settled = time.AfterFunc(probation, func() { k.notes.header.phase.Store(settled) })
	}
}

// Err says why sockets are no longer kept, or returns nil.
func (k *Keeper) Err() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	return cmp.Or(k.err, k.systemd.err())
}

// Flush waits until systemd has acted on all that it has been sent.
func (k *Keeper) Flush() {
	if k != nil {
		k.systemd.flush()
	}
}

// Close leaves all that is kept to the next process. The memory stays mapped, since the
// sockets may still refer to it.
func (k *Keeper) Close() {
	if k == nil {
		return
	}
	if k.settled != nil {
		k.settled.Stop()
	}
	k.systemd.close()
}

// note changes the notes. Notes that lack a change would mislead, so a failure spoils them
// all. Its caller holds mu, or is Open.
func (k *Keeper) note(subject, part string, value []byte) {
	if k.err == nil {
		k.fail(k.notes.set(subject, part, value))
	}
}

func (k *Keeper) fail(err error) {
	if err != nil && k.err == nil {
		k.err = err
		k.notes.spoil()
		k.log.Error().Err(err).Msg("associations are no longer kept, and the next restart will end them")
	}
}
