// Package spool hands items to a consumer that may be slow or stuck, such as a
// log or a disk, without ever making the producer wait.
package spool

import (
	"sync"
	"time"
)

// Spool is a bounded queue with a goroutine that empties it.
type Spool[T any] struct {
	limit int
	done  chan struct{}

	mu            sync.Mutex
	work          sync.Cond
	items         []T
	size, dropped int
	closed        bool
}

// New starts a spool that holds items up to a total size. consume gets them in
// order, with the number that were dropped behind them for want of room.
func New[T any](limit int, consume func(items []T, dropped int)) *Spool[T] {
	s := &Spool[T]{limit: limit, done: make(chan struct{})}
	s.work.L = &s.mu
	go func() {
		defer close(s.done)
		for items, dropped := s.take(); len(items)+dropped > 0; items, dropped = s.take() {
			consume(items, dropped)
		}
	}()
	return s
}

// Put queues an item, or drops it.
func (s *Spool[T]) Put(item T, size int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.closed:
	case s.size >= s.limit:
		s.dropped++
	default:
		s.items, s.size = append(s.items, item), s.size+size
		s.work.Signal()
	}
}

// Force queues a small item that steers the consumer, even if the spool is full.
func (s *Spool[T]) Force(item T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.items = append(s.items, item)
		s.work.Signal()
	}
}

func (s *Spool[T]) take() (items []T, dropped int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.items) == 0 && !s.closed {
		s.work.Wait()
	}
	items, dropped = s.items, s.dropped
	s.items, s.size, s.dropped = nil, 0, 0
	return items, dropped
}

// Close waits for the consumer to take what is queued, and reports whether it
// has. It gives up on one that is stuck.
func (s *Spool[T]) Close() bool {
	s.mu.Lock()
	s.closed = true
	s.work.Signal()
	s.mu.Unlock()
	select {
	case <-s.done:
		return true
	case <-time.After(2 * time.Second):
		return false
	}
}
