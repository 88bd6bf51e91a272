// Package sim plays the gateway's peers over a real transport: an AMF, DUs, and
// a CU without PWS. The demo, the sim commands and the tests share it.
package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
)

// maxInbox bounds the messages that nobody has taken. The oldest give way.
const maxInbox = 8192

// monitor wakes those who wait for a condition on some state. Its lock guards
// that state.
type monitor struct {
	mu      sync.Mutex
	changed chan struct{}
}

// update runs change under the lock.
func (s *monitor) update(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
	if s.changed != nil {
		close(s.changed)
		s.changed = nil
	}
}

// await runs done under the lock, now and after each update, until it is true.
func (s *monitor) await(ctx context.Context, done func() bool) error {
	for {
		s.mu.Lock()
		if done() {
			s.mu.Unlock()
			return nil
		}
		if s.changed == nil {
			s.changed = make(chan struct{})
		}
		changed := s.changed
		s.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Association is a simulator's end of one, with the messages of type M that the
// simulator does not answer by itself.
type Association[M any] struct {
	*link.Link
	encode func(M) ([]byte, error)
	ended  chan struct{}

	monitor
	inbox []M
	err   error
}

func newAssociation[M any](conn transport.Conn, ppid uint32, encode func(M) ([]byte, error)) *Association[M] {
	return &Association[M]{
		Link:   link.New(conn, link.Options{PPID: ppid, RelayBuffer: 1 << 20}),
		encode: encode,
		ended:  make(chan struct{}),
	}
}

// run reads until the association ends.
func (a *Association[M]) run(handle func(transport.Message)) {
	defer close(a.ended)
	defer a.Link.Close()
	for {
		m, err := a.Read()
		switch {
		case err == nil:
			handle(m)
		case !errors.Is(err, transport.ErrTooLarge):
			a.update(func() { a.err = fmt.Errorf("the association has ended: %w", err) })
			return
		}
	}
}

func (a *Association[M]) enqueue(m M) {
	a.update(func() {
		if len(a.inbox) == maxInbox {
			a.inbox = a.inbox[1:]
		}
		a.inbox = append(a.inbox, m)
	})
}

// Tell sends a message. One that cannot be encoded ends the association.
func (a *Association[M]) Tell(m M) {
	if pdu, err := a.encode(m); err != nil {
		a.Abort(err)
	} else {
		a.Send(pdu)
	}
}

// Ended is closed when the association has ended.
func (a *Association[M]) Ended() <-chan struct{} { return a.ended }

// Close aborts the association, and waits for its goroutines.
func (a *Association[M]) Close() {
	a.Link.Close()
	<-a.ended
}

// Leave ends the association gracefully, or else when ctx does.
func (a *Association[M]) Leave(ctx context.Context) {
	a.Finish()
	select {
	case <-a.ended:
	case <-ctx.Done():
	}
	a.Close()
}

// Take waits for the first message that matches, and leaves the others.
func (a *Association[M]) Take(ctx context.Context, match func(M) bool) (m M, err error) {
	waitErr := a.await(ctx, func() bool {
		i := slices.IndexFunc(a.inbox, match)
		if i >= 0 {
			m = a.inbox[i]
			a.inbox = slices.Delete(a.inbox, i, i+1)
			return true
		}
		err = a.err
		return err != nil
	})
	return m, errors.Join(waitErr, err)
}

// setUp waits for the answer to a set-up request, and closes the association
// unless it is accepted.
func (a *Association[M]) setUp(
	ctx context.Context,
	procedure string,
	judge func(M) (answered bool, refusal *ap.Cause),
) (*Association[M], error) {
	var refusal *ap.Cause
	_, err := a.Take(ctx, func(m M) (answered bool) {
		answered, refusal = judge(m)
		return answered
	})
	switch {
	case err != nil:
		err = fmt.Errorf("waiting for the answer to %s: %w", procedure, err)
	case refusal != nil:
		err = fmt.Errorf("the peer refused %s with the cause %s", procedure, *refusal)
	default:
		return a, nil
	}
	a.Close()
	return nil, err
}

// Drain returns the messages that nobody has taken.
func (a *Association[M]) Drain() (messages []M) {
	a.update(func() {
		messages = a.inbox
		a.inbox = nil
	})
	return messages
}

// Expect waits for the first message of type T.
func Expect[T, M any](ctx context.Context, a *Association[M]) (found T, err error) {
	_, err = a.Take(ctx, func(m M) (ok bool) {
		found, ok = any(m).(T) // a type parameter cannot be asserted on
		return ok
	})
	if err != nil {
		err = fmt.Errorf("waiting for %T: %w", found, err)
	}
	return found, err
}
