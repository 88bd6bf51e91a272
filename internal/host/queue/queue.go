// Package queue hands items to a consumer that may be slow or stuck, such as a
// log or a disk, without ever making the producer wait.
package queue

import (
	"sync"
	"time"
)

// Queue is a bounded queue with a goroutine that empties it.
type Queue[T any] struct {
	limit int
	done  chan struct{}

	mu            sync.Mutex
	work          sync.Cond
	items         []T
	size, dropped int
	closed        bool
}

// New starts a queue that holds items up to a total size. consume gets them in
// order, with the number that were dropped behind them for want of room.
func New[T any](limit int, consume func(items []T, dropped int)) *Queue[T] {
	q := &Queue[T]{limit: limit, done: make(chan struct{})}
	q.work.L = &q.mu
	go func() {
		defer close(q.done)
		for {
			items, dropped := q.take()
			if len(items) == 0 && dropped == 0 {
				return // the queue is closed
			}
			consume(items, dropped)
		}
	}()
	return q
}

// Put queues an item, or drops it.
func (q *Queue[T]) Put(item T, size int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case q.closed:
	case q.size >= q.limit:
		q.dropped++
	default:
		q.items = append(q.items, item)
		q.size += size
		q.work.Signal()
	}
}

// Force queues a small item that steers the consumer, even if the queue is full.
func (q *Queue[T]) Force(item T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if !q.closed {
		q.items = append(q.items, item)
		q.work.Signal()
	}
}

func (q *Queue[T]) take() (items []T, dropped int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.items) == 0 && !q.closed {
		q.work.Wait()
	}
	items = q.items
	dropped = q.dropped
	q.items = nil
	q.size = 0
	q.dropped = 0
	return items, dropped
}

// Close waits for the consumer to take what is queued, and reports whether it
// has. It gives up on one that is stuck.
func (q *Queue[T]) Close() bool {
	q.mu.Lock()
	q.closed = true
	q.work.Signal()
	q.mu.Unlock()
	select {
	case <-q.done:
		return true
	case <-time.After(2 * time.Second):
		return false
	}
}
