package link

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// This file lets a link pass from one process to the next. It needs Options.Keepable.

// Unsent is what was queued for a peer, in the order of sending.
type Unsent struct {
	Messages []transport.Message
	Ahead    int // so many must not be overtaken
}

// writeThrough writes a relayed message at once if nothing is before it, and reports
// whether it has. A crash loses what is queued, so while the peer keeps up, nothing is.
// It releases the lock meanwhile.
func (l *Link) writeThrough(m transport.Message) bool {
	idle := !l.writing && !l.relaying && l.empty()
	if l.options.Keepable == nil || !idle || !l.open() {
		return false
	}
	l.relaying = true
	l.mu.Unlock()
	written := l.tryWrite(m)
	l.mu.Lock()
	l.relaying = false
	if !l.empty() || !l.open() {
		l.work.Signal()
	}
	return written
}

func (l *Link) tryWrite(m transport.Message) bool {
	written := l.options.Keepable.TryWrite(m)
	if written {
		l.sent(m)
	}
	return written
}

// Suspend makes Read return transport.ErrSuspended, and Relay no longer wait for room.
func (l *Link) Suspend() {
	l.options.Keepable.SuspendReading()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.suspended = true
	l.room.Broadcast()
}

// Release takes the place of Close, once nothing more is sent or relayed. It leaves the
// association as it is, writes what that takes without waiting, and returns the rest.
func (l *Link) Release() (rest Unsent) {
	l.mu.Lock()
	l.released = true
	if l.finishing != nil {
		l.finishing.Stop()
	}
	l.work.Signal()
	l.mu.Unlock()
	l.options.Keepable.SuspendWriting()
	<-l.written

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.interrupted != nil {
		rest = Unsent{Messages: []transport.Message{*l.interrupted}, Ahead: 1}
	}
	for !l.empty() {
		if l.ahead > 0 || l.own.size > 0 {
			rest.Ahead++
		}
		rest.Messages = append(rest.Messages, l.pop())
	}
	for len(rest.Messages) > 0 {
		written := l.tryWrite(rest.Messages[0])
		if !written {
			break
		}
		rest.Messages = rest.Messages[1:]
		rest.Ahead = max(0, rest.Ahead-1)
	}
	return rest
}

func (l *Link) isReleased() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.released
}
