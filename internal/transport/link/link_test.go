package link_test

import (
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
)

// pipe is an association whose peer reads only when the test takes from written.
type pipe struct {
	transport.Conn
	written          chan transport.Message
	shutdown, closed chan struct{}
	once             sync.Once
}

func (p *pipe) Read() (transport.Message, error) {
	select {
	case <-p.closed:
		return transport.Message{}, net.ErrClosed
	case <-p.shutdown:
		return transport.Message{}, io.EOF
	}
}

func (p *pipe) Write(m transport.Message) error {
	select {
	case p.written <- m:
		return nil
	case <-p.closed:
		return net.ErrClosed
	}
}

func (p *pipe) Shutdown() { close(p.shutdown) }
func (p *pipe) Close()    { p.once.Do(func() { close(p.closed) }) }

func (p *pipe) take(n int) (text string) {
	for range n {
		text += string((<-p.written).Data) + " "
	}
	return text
}

func run(t *testing.T, test func(*testing.T, *link.Link, *pipe)) {
	synctest.Test(t, func(t *testing.T) {
		p := &pipe{written: make(chan transport.Message), shutdown: make(chan struct{}), closed: make(chan struct{})}
		l := link.New(p, link.Options{PPID: 60, RelayBuffer: 1000})
		defer l.Close()
		l.Send([]byte("first"))
		synctest.Wait() // the writer is now stuck with it
		test(t, l, p)
	})
}

func message(text string) transport.Message { return transport.Message{Data: []byte(text)} }

func TestOwnMessagesOvertakeRelayedOnesButNotABarrier(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, p *pipe) {
		l.Relay(message("a"))
		l.RelayFirst(message("barrier"))
		l.Relay(message("b"))
		l.Send([]byte("warning"))
		if got := p.take(5); got != "first a barrier warning b " {
			t.Errorf("got %q", got)
		}
	})
}

func TestRelayWaitsForRoom(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, p *pipe) {
		start := time.Now()
		time.AfterFunc(time.Hour, func() { p.take(2) })
		l.Relay(message(strings.Repeat("x", 1000)))
		if time.Since(start) != time.Hour {
			t.Errorf("it waited for %v", time.Since(start))
		}
	})
}

func TestPeerThatStopsReadingLosesItsAssociation(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, _ *pipe) {
		for range 17 {
			l.Send(make([]byte, 1<<20))
		}
		if _, err := l.Read(); !strings.Contains(err.Error(), "16 MiB unread") {
			t.Errorf("got %v", err)
		}
	})
}

func TestFinishDeliversAllToAPeerThatKeepsReading(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, p *pipe) {
		l.Relay(message("a"))
		l.Relay(message("b"))
		l.Finish()
		l.Send([]byte("too late"))
		got := ""
		for range 3 {
			time.Sleep(20 * time.Second)
			got += p.take(1)
		}
		if _, err := l.Read(); got != "first a b " || !errors.Is(err, io.EOF) {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

func TestFinishGivesUpOnAPeerThatDoesNotRead(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, _ *pipe) {
		l.Finish()
		if _, err := l.Read(); !strings.Contains(err.Error(), "last messages") {
			t.Errorf("got %v", err)
		}
	})
}

func TestBacklogIsAwaitedForAsLongAsThePeerTakesSome(t *testing.T) {
	run(t, func(t *testing.T, l *link.Link, p *pipe) {
		for range 5 {
			l.Send(make([]byte, 1<<20))
		}
		start := time.Now()
		for _, after := range []time.Duration{4 * time.Second, 8 * time.Second, 12 * time.Second} {
			time.AfterFunc(after, func() { p.take(1) })
		}
		l.AwaitBacklog(3<<20, 5*time.Second)
		if time.Since(start) != 12*time.Second {
			t.Errorf("it waited for %v", time.Since(start))
		}
		l.AwaitBacklog(1<<20, 5*time.Second)
		if _, err := l.Read(); !strings.Contains(err.Error(), "1 MiB unread") || time.Since(start) != 17*time.Second {
			t.Errorf("got %v after %v", err, time.Since(start))
		}
	})
}
