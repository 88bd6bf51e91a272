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

// Entrance is a listener. It holds its associations while they are not set up, so that
// those which never are can neither use up memory nor keep a real peer out.
type Entrance struct {
	Origin   // of its associations
	Listener transport.Listener

	host  *Host
	freed chan struct{}

	mu      sync.Mutex
	waiting []*PendingSetup // oldest first
}

// PendingSetup is an accepted association, with its time limit for setting up.
type PendingSetup struct {
	list  *Entrance
	Conn  transport.Conn
	since time.Time
	timer *time.Timer
}

// NewEntrance returns an entrance that does not accept yet.
func (h *Host) NewEntrance(listener transport.Listener, origin Origin) *Entrance {
	return &Entrance{Origin: origin, Listener: listener, host: h, freed: make(chan struct{}, 1)}
}

// Admit takes an association in. Its time to set up has not begun.
func (l *Entrance) Admit(conn transport.Conn) *PendingSetup {
	return &PendingSetup{list: l, Conn: conn}
}

// Accept serves each association in a goroutine of its own, until the listener is closed.
func (l *Entrance) Accept(serve func(*PendingSetup)) {
	h, listener := l.host, l.Listener
	shortage := rate.Sometimes{Interval: 10 * time.Second}
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			shortage.Do(func() {
				h.Log.Error().Stringer("listener", listener.Addr()).Err(err).
					Msg("no peer can be accepted: raise the limit on open files (LimitNOFILE, ulimit -n), or free memory")
			})
			continue
		}
		n := l.Admit(h.keep(conn, l.Origin))
		l.makeRoom(h.Stopping)
		n.Begin()
		n.Go(func() { serve(n) })
	}
}

// Go serves the association in a goroutine of its own.
func (n *PendingSetup) Go(serve func()) {
	n.list.host.Running.Go(func() {
		defer n.Done()
		serve()
	})
}

// makeRoom waits for a place, and shortens the time of the oldest association to get one.
func (l *Entrance) makeRoom(ctx context.Context) {
	for ctx.Err() == nil {
		l.mu.Lock()
		if len(l.waiting) < maxPending {
			l.mu.Unlock()
			return
		}
		oldest := l.waiting[0]
		oldest.timer.Reset(leastSetupTime - time.Since(oldest.since))
		l.mu.Unlock()
		select {
		case <-l.freed:
		case <-ctx.Done():
		}
	}
}

// Begin starts the time that an association has to set up.
func (n *PendingSetup) Begin() {
	l := n.list
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting, n.since = append(l.waiting, n), time.Now()
	n.timer = time.AfterFunc(setupTime, func() {
		if n.Done() {
			l.host.Limited.Warn().Stringer("from", n.Conn.Remote()).Msg("a peer did not set up in time, and is dropped")
			n.Conn.Close()
		}
	})
}

// Done frees the association's place, and reports whether it had one.
func (n *PendingSetup) Done() bool {
	l := n.list
	l.mu.Lock()
	defer l.mu.Unlock()
	i := slices.Index(l.waiting, n)
	if i < 0 {
		return false
	}
	n.timer.Stop()
	l.waiting = slices.Delete(l.waiting, i, i+1)
	select {
	case l.freed <- struct{}{}:
	default:
	}
	return true
}
