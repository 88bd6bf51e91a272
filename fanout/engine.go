// Package fanout is the engine of the Public Warning System in a gNB-CU. It
// takes the PWS messages of AMFs and DUs as bytes, has the right cells
// broadcast, and answers with what the DUs confirmed.
//
// Package air has what is wanted and what may be on air, and package site which DU has
// which cell. This package has the transactions, the timers and the saving, and asks
// those two what is due.
//
// The engine owns no socket. Its host sets associations up, attaches each peer
// with a function that sends to it, and passes received PDUs to Handle.
//
// One lock guards all state. The functions that a host supplies (Send, Accept,
// Observe) are called with it held, so they must return at once and must not
// call the engine. Only the Store is called without it.
package fanout

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Config is what an Engine is made from. Every field is optional.
type Config struct {
	Settings Settings
	Store    Store       // nil keeps state in memory only
	Observe  func(Event) // is told what happens, in order

	// HandedOver is what HandOver returned to the engine that had the Store before.
	HandedOver []byte
}

// Settings are what may change while an Engine runs.
type Settings struct {
	// DUs assigns cells to DUs, adds emergency areas, and stands in for a DU
	// that is away. Cells that it does not list are learned.
	DUs []pws.DU

	// Node is the gNB. If it has an ID, the operator is told of cells that do not begin with that.
	Node pws.GNB

	// ResponseTimeout is how long a DU has to answer. 0 means three seconds.
	ResponseTimeout time.Duration

	// RestartOnSetup reports the cells of a DU that has set up as restarted,
	// so that the CBC reloads them.
	RestartOnSetup bool

	// RestoreLocal makes the engine reload restarted cells itself.
	RestoreLocal bool

	// Repetition says who repeats warnings, and RepetitionOf where that differs.
	Repetition   Repetition
	RepetitionOf map[pws.DUID]Repetition

	translate.Options
}

const defaultResponseTimeout = 3 * time.Second

var (
	errClosed = errors.New("the engine is closed")
	errNoSend = errors.New("the link has no Send function, so its peer can be told nothing")
)

// Engine is safe for concurrent use.
type Engine struct {
	deskSide
	observe func(Event) // may be nil

	mu       sync.Mutex
	closed   bool
	settings Settings
	air      air.State
	tickets  air.Ticket // the latest that a transaction has had

	site      *site.Site
	dus       map[pws.DUID]*du
	unindexed map[*du]struct{} // those on which an area may name cells that the site's index does not find

	amfs        []*AMF
	answered    sync.Cond // an AMF's load has fallen
	indications indications

	openJobs    int
	idle        chan struct{} // if set, it is closed when no job is open
	handingOver bool
	earlier     inheritance

	toRun         []*du                                              // those whose turns must be looked at before the lock is released
	turnRequests  map[air.Broadcast]*f1ap.WriteReplaceWarningRequest // is emptied when the lock is released
	holdTurns     bool                                               // no turn begins while this is set
	progressSaved time.Time
	clockRead     time.Time // at the start, or when the wall clock was last found to have been set
	clockWasSet   bool
	sweeper       *time.Timer
	listener      bridge.Listener // nil unless a desk of alerts has set one
	notes         notes
	saver         saver
}

// New returns an engine that goes on from what its store holds.
func New(config Config) (*Engine, error) {
	e := &Engine{
		clockRead:    time.Now(),
		observe:      config.Observe,
		dus:          map[pws.DUID]*du{},
		indications:  indications{latest: map[pws.Cell]*indication{}, heard: map[string]uint64{}},
		turnRequests: map[air.Broadcast]*f1ap.WriteReplaceWarningRequest{},
		notes:        notes{values: map[string][]byte{}},
		site:         site.New(),
		unindexed:    map[*du]struct{}{},
	}
	e.deskSide = bridge.Hide[bridge.Engine[Pending]](stepper{e})
	e.answered.L = &e.mu
	e.air.Untold = e.observe == nil
	e.mu.Lock()
	defer e.unlock()
	e.setSettings(config.Settings) // stored turns are read with the timing of their DUs
	var stored pws.Snapshot
	if config.Store != nil {
		var err error
		if stored, err = config.Store.Load(); err != nil {
			return nil, fmt.Errorf("loading what is on air: %w", err)
		}
		e.resume(stored, len(config.HandedOver) > 0)
		e.startSaver(config.Store)
	}
	e.configure(config.Settings)
	e.takeOver(config.HandedOver, stored.Saved)
	e.air.Expire(time.Now())
	e.progressSaved = e.clockRead
	e.sweeper = time.AfterFunc(sweepInterval, e.sweep)
	return e, nil
}

// Configure replaces the settings. No peer is detached. A DU that is away and has
// been taken out of Settings.DUs is no longer shown or asked, but still gets its
// cancels if it returns.
func (e *Engine) Configure(settings Settings) {
	e.mu.Lock()
	defer e.unlock()
	if !e.closed {
		e.configure(settings)
	}
}

// Close answers the open requests with what is confirmed so far, and saves the
// state. Broadcasts go on. After Close, no function of the host is called.
func (e *Engine) Close() { e.close(nil) }

// close is Close, and for a hand-over fills that in.
func (e *Engine) close(h *handover) {
	e.mu.Lock()
	if e.closed {
		e.mu.Unlock()
		return
	}
	for _, d := range e.dus {
		d.air.Pause(time.Now())
	}
	e.tellProgress()
	e.closed = true
	e.handingOver = h != nil
	e.sweeper.Stop()
	if h != nil {
		e.describeTo(h)
		e.air.IncludeAll() // doubt is otherwise not worth a write
	}
	for _, d := range e.dus {
		e.releaseCancels(d, time.Now())
		e.disconnect(d)
	}
	e.air.IncludeProgress()
	e.saver.stamp = len(e.air.Keys()) > 0
	e.answered.Broadcast()
	e.mu.Unlock()

	e.stopSaver()

	e.mu.Lock()
	defer e.mu.Unlock()
	if s := &e.saver; h != nil && s.err == nil && !s.saving && !e.dirty() {
		h.Saved = s.saved
	}
	e.observe = nil
	for _, a := range e.amfs {
		a.send = nil
	}
}

// unlock ends each operation that may have changed the state. It sends the cancels
// and turns that have fallen due, tells what has happened, and sees to it that the change is saved.
func (e *Engine) unlock() {
	e.runDue()
	clear(e.turnRequests)
	e.tellProgress()
	e.tellWithdrawals()
	e.saveSoon()
	e.mu.Unlock()
}
