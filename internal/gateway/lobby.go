package gateway

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	// maxNewcomers bounds a listener's associations that have not set up.
	maxNewcomers = 256

	// A newcomer has setupTime to set up, or only leastSetupTime while others
	// are waiting to get in.
	setupTime      = 30 * time.Second
	leastSetupTime = time.Second
)

// lobby holds the associations of one listener while they are not set up, so
// that those which never are can neither use up memory nor keep a real peer out.
type lobby struct {
	log   zerolog.Logger
	freed chan struct{}

	mu        sync.Mutex
	newcomers []*newcomer // oldest first
}

type newcomer struct {
	lobby *lobby
	conn  transport.Conn
	since time.Time
	timer *time.Timer
}

// accept serves each association of a listener in a goroutine of its own.
func (g *Gateway) accept(listener transport.Listener, serve func(*newcomer)) {
	l := &lobby{log: g.limited, freed: make(chan struct{}, 1)}
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		l.makeRoom(g.stopping)
		n := &newcomer{lobby: l, conn: conn}
		n.enter()
		g.running.Go(func() {
			defer n.leave()
			serve(n)
		})
	}
}

// makeRoom waits for a place, and cuts the oldest newcomer's time short for it.
func (l *lobby) makeRoom(ctx context.Context) {
	for ctx.Err() == nil {
		l.mu.Lock()
		if len(l.newcomers) < maxNewcomers {
			l.mu.Unlock()
			return
		}
		oldest := l.newcomers[0]
		oldest.timer.Reset(leastSetupTime - time.Since(oldest.since))
		l.mu.Unlock()
		select {
		case <-l.freed:
		case <-ctx.Done():
		}
	}
}

// enter starts the time that an association has to set up.
func (n *newcomer) enter() {
	l := n.lobby
	l.mu.Lock()
	defer l.mu.Unlock()
	l.newcomers, n.since = append(l.newcomers, n), time.Now()
	n.timer = time.AfterFunc(setupTime, func() {
		if n.leave() {
			l.log.Warn().Stringer("from", n.conn.Remote()).Msg("a peer did not set up in time, and is dropped")
			n.conn.Close()
		}
	})
}

// leave frees the newcomer's place, and reports whether it had one.
func (n *newcomer) leave() bool {
	l := n.lobby
	l.mu.Lock()
	defer l.mu.Unlock()
	i := slices.Index(l.newcomers, n)
	if i < 0 {
		return false
	}
	n.timer.Stop()
	l.newcomers = slices.Delete(l.newcomers, i, i+1)
	select {
	case l.freed <- struct{}{}:
	default:
	}
	return true
}
