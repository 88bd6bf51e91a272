package admin

import (
	"net/http"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// This file slows down and records wrong tokens. A right one never passes through here, so nobody can lock it out.

const (
	guessesPerSecond = 50
	guessesAtOnce    = 20
	longestDelay     = 2 * time.Second

	// guessesInterval is the least time between two entries of the journal about wrong tokens.
	guessesInterval = 10 * time.Second
)

type guesses struct {
	pace   *rate.Limiter
	record func(from string, count int)

	mu      sync.Mutex
	pending int    // the wrong tokens that are not yet recorded
	latest  string // the client of the last of those
	quiet   bool   // an entry has been recorded within guessesInterval
}

func newGuesses(record func(from string, count int)) *guesses {
	return &guesses{pace: rate.NewLimiter(guessesPerSecond, guessesAtOnce), record: record}
}

// countAndDelay counts a wrong token, and then delays its request if wrong tokens are coming too fast.
func (g *guesses) countAndDelay(r *http.Request) {
	g.mu.Lock()
	g.pending++
	g.latest = clientOf(r)
	first := !g.quiet
	g.quiet = true
	g.mu.Unlock()
	if first {
		g.flush()
	}
	turn := g.pace.Reserve()
	delay := turn.Delay()
	if delay > longestDelay {
		turn.Cancel()
	}
	select {
	case <-time.After(min(delay, longestDelay)):
	case <-r.Context().Done():
	}
}

// flush records what is pending, and then keeps quiet for an interval.
func (g *guesses) flush() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.quiet = g.pending > 0
	if g.quiet {
		g.record(g.latest, g.pending)
		g.pending = 0
		time.AfterFunc(guessesInterval, g.flush)
	}
}
