package fanout

import (
	"errors"
	"fmt"
	"sync"
	"time"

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
	life     life
	settings Settings
	air      air.State
	tickets  air.Ticket // the latest that has been given out

	site      *site.Site
	dus       map[pws.DUID]*du
	unindexed map[*du]struct{} // those on which an area may name cells that the site's index does not find

	amfs        []*AMF
	answered    sync.Cond // an AMF's load has fallen
	indications indications

	openJobs int
	idle     chan struct{} // if set, it is closed when no job is open
	earlier  inheritance

	begun        []*job // since the lock was taken
	turnRequests map[air.Broadcast]*writeRequest

	progressSaved time.Time
	clockRead     time.Time // at the start, or when the wall clock was last found to have been set
	clockWasSet   bool
	sweeper       *time.Timer
	listener      bridge.Listener // nil unless a desk of alerts has set one
	notes         notes
	saver         saver
}

// life says whether an engine runs, and otherwise how it has stopped.
type life uint8

const (
	running life = iota
	closed
	handedOver
)

// New returns an engine that goes on from what its store holds.
func New(config Config) (*Engine, error) {
	e := &Engine{
		clockRead:    time.Now(),
		observe:      config.Observe,
		dus:          map[pws.DUID]*du{},
		indications:  indications{latest: map[pws.Cell]*indication{}, heard: map[string]uint64{}},
		turnRequests: map[air.Broadcast]*writeRequest{},
		notes:        notes{values: map[string][]byte{}},
		site:         site.New(),
		unindexed:    map[*du]struct{}{},
	}
	e.deskSide = bridge.Hide[bridge.Engine[Pending]](deskEngine{e})
	e.answered.L = &e.mu
	e.air.Untold = e.observe == nil
	e.mu.Lock()
	defer e.settleAndUnlock()
	e.setSettings(config.Settings) // stored turns are read with the timing of their DUs
	var saved time.Time
	if config.Store != nil {
		stored, err := config.Store.Load()
		if err != nil {
			return nil, fmt.Errorf("loading what is on air: %w", err)
		}
		e.load(stored, len(config.HandedOver) > 0)
		e.startSaver(config.Store)
		saved = stored.Saved
	}
	e.configure(config.Settings)
	e.takeOver(config.HandedOver, saved)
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
	defer e.settleAndUnlock()
	if e.life == running {
		e.configure(settings)
	}
}

// Close answers the open requests with what is confirmed so far, and saves the
// state. Broadcasts go on. After Close, no function of the host is called.
func (e *Engine) Close() { e.close(closed) }

// close returns what the next engine must know, if the engine is handed over and had not stopped before.
func (e *Engine) close(how life) (h handover) {
	e.mu.Lock()
	if e.life != running {
		e.mu.Unlock()
		return h
	}
	for _, d := range e.dus {
		d.air.Pause(time.Now())
	}
	e.tellProgress()
	e.life = how
	e.sweeper.Stop()
	if how == handedOver {
		h = e.describe()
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
	if e.saver.err == nil && e.isSaved() {
		h.Saved = e.saver.saved
	}
	e.observe = nil
	for _, a := range e.amfs {
		a.send = nil
	}
	return h
}
