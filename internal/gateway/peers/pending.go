package peers

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	// maxPending bounds a listener's associations that have not set up.
	maxPending = 256

	// An association has setupTime to set up, or only leastSetupTime while others
	// are waiting to be accepted.
	setupTime      = 30 * time.Second
	leastSetupTime = time.Second
)

// Acceptor serves a listener. It counts its associations while they are not set up, so that
// those which never are can neither use up memory nor keep a real peer out.
type Acceptor struct {
	Origin   // of its associations
	Listener transport.Listener

	host  *Host
	freed chan struct{}

	mu      sync.Mutex
	waiting []*PendingSetup // oldest first
}

// PendingSetup is an accepted association, with its time limit for setting up.
type PendingSetup struct {
	acceptor *Acceptor
	Conn     transport.Conn
	since    time.Time
	timer    *time.Timer
}

// NewAcceptor returns an acceptor that does not accept yet.
func (h *Host) NewAcceptor(listener transport.Listener, origin Origin) *Acceptor {
	return &Acceptor{Origin: origin, Listener: listener, host: h, freed: make(chan struct{}, 1)}
}

// Admit takes an association in. Its time to set up has not begun.
func (a *Acceptor) Admit(conn transport.Conn) *PendingSetup {
	return &PendingSetup{acceptor: a, Conn: conn}
}

// Accept serves each association in a goroutine of its own, until the listener is closed.
func (a *Acceptor) Accept(serve func(*PendingSetup)) {
	h := a.host
	listener := a.Listener
	shortage := rate.Sometimes{Interval: 10 * time.Second}
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			shortage.Do(func() {
				h.Log.Error().Stringer("listener", listener.Addr()).Err(err).
					Msg("no peer can be accepted: raise the limit on open files (LimitNOFILE, ulimit -n), " +
						"or free memory")
			})
			continue
		}
		p := a.Admit(h.keep(conn, a.Origin))
		a.makeRoom(h.Stopping)
		p.Begin()
		p.Go(func() { serve(p) })
	}
}

// Go serves the association in a goroutine of its own.
func (p *PendingSetup) Go(serve func()) {
	p.acceptor.host.Running.Go(func() {
		defer p.Done()
		serve()
	})
}

// makeRoom waits for a place, and shortens the time of the oldest association to get one.
func (a *Acceptor) makeRoom(ctx context.Context) {
	for ctx.Err() == nil {
		a.mu.Lock()
		if len(a.waiting) < maxPending {
			a.mu.Unlock()
			return
		}
		oldest := a.waiting[0]
		oldest.timer.Reset(leastSetupTime - time.Since(oldest.since))
		a.mu.Unlock()
		select {
		case <-a.freed:
		case <-ctx.Done():
		}
	}
}

// Begin starts the time that an association has to set up.
func (p *PendingSetup) Begin() {
	a := p.acceptor
	a.mu.Lock()
	defer a.mu.Unlock()
	a.waiting = append(a.waiting, p)
	p.since = time.Now()
	p.timer = time.AfterFunc(setupTime, func() {
		if p.Done() {
			a.host.Limited.Warn().Stringer("from", p.Conn.Remote()).Msg("a peer did not set up in time, and is dropped")
			p.Conn.Close()
		}
	})
}

// Done frees the association's place, and reports whether it had one.
func (p *PendingSetup) Done() bool {
	a := p.acceptor
	a.mu.Lock()
	defer a.mu.Unlock()
	i := slices.Index(a.waiting, p)
	if i < 0 {
		return false
	}
	p.timer.Stop()
	a.waiting = slices.Delete(a.waiting, i, i+1)
	select {
	case a.freed <- struct{}{}:
	default:
	}
	return true
}
