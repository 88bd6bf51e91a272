// Package link puts bounded write queues in front of an association, so that
// whoever sends never waits for the peer. NG and F1 share it.
package link

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	// defaultBacklog stands for an Options.Backlog of 0.
	defaultBacklog = 16 << 20

	// overhead is about what a queued message costs beyond its octets.
	overhead = 64

	// stall is how long a graceful end may make no progress.
	stall = 30 * time.Second
)

// Options are the particulars of a Link.
type Options struct {
	PPID uint32 // of the messages given to Send

	// Backlog is how much of our own messages a peer may leave unread.
	Backlog int

	// RelayBuffer is how much relayed traffic may wait before Relay does.
	RelayBuffer int

	// Received and Sent, if set, see every message. Each is called by one
	// goroutine at a time, and must not wait.
	Received, Sent func(transport.Message)

	// Keepable, if set, is the association once more, and allows Suspend and Release.
	Keepable transport.Keepable

	// Unsent is what Release returned to an earlier process.
	Unsent Unsent
}

// Link is an association. Its owner calls Read until that fails, then Close.
// The other methods are for any goroutine.
type Link struct {
	conn        transport.Conn
	options     Options
	written     chan struct{}      // closed when the writer has returned
	interrupted *transport.Message // what the writer had when it was suspended; read it after written

	mu           sync.Mutex
	work, room   sync.Cond
	own, relayed queue
	ahead        int         // relayed messages that our own must not overtake
	finishing    *time.Timer // set by Finish
	stopped      bool        // nothing more will be written
	writing      bool        // the writer has a message
	relaying     bool        // Relay is writing one itself
	suspended    bool        // Relay no longer waits
	released     bool        // the writer is to leave the queues as they are
	reason       error       // for Abort
}

// New takes over an association.
func New(conn transport.Conn, options Options) *Link {
	options.Backlog = cmp.Or(options.Backlog, defaultBacklog)
	l := &Link{conn: conn, options: options, written: make(chan struct{})}
	l.work.L = &l.mu
	l.room.L = &l.mu
	for _, m := range options.Unsent.Messages {
		l.relayed.push(m)
	}
	l.ahead = min(options.Unsent.Ahead, len(l.relayed.messages))
	l.options.Unsent = Unsent{}
	go l.write()
	return l
}

// Read is as in transport.Conn. After Abort it returns the reason.
func (l *Link) Read() (transport.Message, error) {
	m, err := l.conn.Read()
	switch {
	case err == nil && l.options.Received != nil:
		l.options.Received(m)
	case err != nil:
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.reason != nil {
			err = l.reason
		}
	}
	return m, err
}

// Send queues a message of our own for stream 0, ahead of relayed traffic. It
// never waits: a peer that falls too far behind loses its association.
func (l *Link) Send(pdu []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.own.size > l.options.Backlog {
		first := l.stop(leftUnread(l.options.Backlog))
		if first {
			time.AfterFunc(0, l.conn.Close) // which may wait, and Send must not
		}
		return
	}
	l.push(&l.own, transport.Message{Data: pdu, PPID: l.options.PPID})
}

func leftUnread(octets int) error { return fmt.Errorf("the peer has left %d MiB unread", octets>>20) }

// AwaitBacklog waits while more than so much of our own messages is queued. It aborts the
// association if the peer takes none of them for the given time.
func (l *Link) AwaitBacklog(most int, timeout time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.own.size <= most {
		return
	}
	stalled := time.AfterFunc(timeout, func() { l.Abort(leftUnread(most)) })
	defer stalled.Stop()
	for l.own.size > most && l.holdsSendersBack() {
		before := l.own.size
		l.room.Wait()
		if l.own.size < before {
			stalled.Reset(timeout)
		}
	}
}

// Relay queues another node's message, and then waits for room.
func (l *Link) Relay(m transport.Message) {
	l.mu.Lock()
	if !l.writeThrough(m) {
		l.push(&l.relayed, m)
	}
	l.mu.Unlock()
	l.AwaitRoom()
}

// RelayFirst is Relay for a message that no later Send may overtake. It does
// not wait, so follow it with AwaitRoom.
func (l *Link) RelayFirst(m transport.Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.push(&l.relayed, m)
	l.ahead = len(l.relayed.messages)
}

// AwaitRoom waits while the buffer of relayed traffic is full.
func (l *Link) AwaitRoom() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.relayed.size > l.options.RelayBuffer && l.holdsSendersBack() {
		l.room.Wait()
	}
}

// open reports whether the link takes further messages.
func (l *Link) open() bool { return !l.stopped && l.finishing == nil }

// holdsSendersBack reports whether a sender is to wait for a full queue to drain.
func (l *Link) holdsSendersBack() bool { return l.open() && !l.suspended }

func (l *Link) push(q *queue, m transport.Message) {
	if l.open() {
		q.push(m)
		l.work.Signal()
	}
}

// Finish delivers what is queued and then ends the association gracefully. It
// does not wait.
func (l *Link) Finish() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.finishing == nil && l.reason == nil {
		l.finishing = time.AfterFunc(stall, func() { l.Abort(errors.New("the peer does not take the last messages")) })
		l.work.Signal()
		l.room.Broadcast()
	}
}

// Abort ends the association at once.
func (l *Link) Abort(reason error) {
	l.mu.Lock()
	l.stop(reason)
	l.mu.Unlock()
	l.conn.Close()
}

// Close releases the association and waits for its writer.
func (l *Link) Close() {
	l.Abort(errors.New("closed"))
	<-l.written
}

// stop drops the queues, and reports whether it gave the first reason.
func (l *Link) stop(reason error) (first bool) {
	first = l.reason == nil
	if first {
		l.reason = reason
	}
	if l.finishing != nil && reason != nil {
		l.finishing.Stop()
	}
	l.stopped = true
	l.own = queue{}
	l.relayed = queue{}
	l.ahead = 0
	l.work.Signal()
	l.room.Broadcast()
	return first
}

func (l *Link) write() {
	defer close(l.written)
	for {
		m, ok := l.next()
		if !ok {
			break
		}
		l.sent(m)
		err := l.conn.Write(m)
		switch {
		case errors.Is(err, transport.ErrSuspended):
			l.interrupted = &m
			return
		case errors.Is(err, transport.ErrTooLarge):
			l.Abort(errors.New(err.Error())) // unwrapped, or Read would seem able to go on
		case err != nil:
			// The peer may have closed gracefully, and what it sent before
			// must still be read. Read will say how the association ended.
			l.mu.Lock()
			l.stop(nil)
			l.mu.Unlock()
		}
	}
	if !l.isReleased() {
		l.conn.Shutdown()
	}
}

func (l *Link) sent(m transport.Message) {
	if l.options.Sent != nil {
		l.options.Sent(m)
	}
}

// next waits for a message, and fails when there will be no more.
func (l *Link) next() (m transport.Message, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.writing = false
	for l.writerMustWait() {
		l.work.Wait()
	}
	if l.released || l.empty() {
		return m, false
	}
	l.writing = true
	if l.finishing != nil {
		l.finishing.Reset(stall)
	}
	return l.pop(), true
}

// writerMustWait reports whether the writer can neither write nor return yet.
func (l *Link) writerMustWait() bool {
	if l.released {
		return false
	}
	moreMayCome := l.empty() && l.open()
	return l.relaying || moreMayCome
}

func (l *Link) empty() bool { return l.own.size+l.relayed.size == 0 }

// pop takes the message that is to go first.
func (l *Link) pop() (m transport.Message) {
	if l.own.size > 0 && l.ahead == 0 {
		l.room.Broadcast()
		return l.own.pop()
	}
	m = l.relayed.pop()
	l.ahead = max(0, l.ahead-1)
	// Relay is woken only when there is room for more than a message or two.
	lowWater := l.options.RelayBuffer - l.options.RelayBuffer/8
	if l.relayed.size <= lowWater {
		l.room.Broadcast()
	}
	return m
}

type queue struct {
	messages []transport.Message
	size     int
}

func (q *queue) push(m transport.Message) {
	q.messages = append(q.messages, m)
	q.size += cap(m.Data) + overhead
}

func (q *queue) pop() transport.Message {
	m := q.messages[0]
	q.messages[0] = transport.Message{}
	if len(q.messages) == 1 {
		q.messages = q.messages[:0]
	} else {
		q.messages = q.messages[1:]
	}
	q.size -= cap(m.Data) + overhead
	return m
}
