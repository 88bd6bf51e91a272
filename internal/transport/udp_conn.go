package transport

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/pion/logging"
	pion "github.com/pion/sctp"
)

const (
	// sendQueue is how much may be unsent or unacknowledged before Write
	// blocks. It is small because an urgent message waits behind it.
	sendQueue = 48 << 10

	// receiveWindow holds the largest message, or what is left of a larger one.
	receiveWindow = MaxMessage + 256<<10

	// maxQueuedChunks bounds what a peer can make pion hold on one stream.
	maxQueuedChunks = 64 << 10

	// pathMTU fits the smallest IPv6 MTU, with the IP and UDP headers.
	pathMTU = 1232
)

func pionOptions[Option any](l *link, t timers) []Option {
	mtu := uint32(pathMTU)
	if l.remote.Addr().IsLoopback() {
		mtu = maxPacket
	}
	shared := []pion.AssociationOption{
		pion.WithNetConn(l),
		pion.WithLoggerFactory(&logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}),
		pion.WithEnableInterleaving(false),
		pion.WithMTU(mtu),
		// With one packet in flight, each would wait for a delayed SACK.
		pion.WithMinCwnd(4 * mtu),
		pion.WithMaxMessageSize(MaxMessage),
		pion.WithMaxReceiveBufferSize(receiveWindow),
		pion.WithMaxReassemblyQueueEntries(maxQueuedChunks),
		pion.WithRTOMin(float64(t.rtoMin().Milliseconds())),
		pion.WithRTOMax(float64(t.heartbeat.Milliseconds())),
	}
	options := make([]Option, len(shared))
	for i, option := range shared {
		options[i] = option.(Option)
	}
	return options
}

type udpConn struct {
	association
	link *link
	sctp *pion.Association

	// pion is read stream by stream. The goroutines that do so take turns, so
	// that only one message at a time is outside the receive window.
	turn     sync.Mutex
	arrivals chan arrival // closed when every stream is exhausted

	mu      sync.Mutex
	streams map[uint16]*pion.Stream // each has its goroutine; nil once no more can come
	readers sync.WaitGroup

	once    sync.Once
	closed  chan struct{}
	workers sync.WaitGroup
}

type arrival struct {
	message Message
	err     error
}

// handshake runs one of pion's handshakes, and releases the link if that fails.
func handshake(l *link, t timers, run func() (*pion.Association, error)) (*udpConn, error) {
	timeout := time.AfterFunc(t.peerTimeout, func() { l.end(errSilent) })
	established, err := run()
	timeout.Stop()
	if err != nil {
		l.end(errSilent)
		l.route.release()
		return nil, l.cause
	}
	in, out := l.shim.streams()
	c := &udpConn{
		association: association{local: l.local, remote: l.remote, in: in, out: out},
		link:        l,
		sctp:        established,
		arrivals:    make(chan arrival),
		streams:     map[uint16]*pion.Stream{},
		closed:      make(chan struct{}),
	}
	c.workers.Go(c.acceptStreams)
	c.workers.Go(func() { c.watch(t) })
	return c, nil
}

// watch probes a silent peer and gives up on it, neither of which pion does.
func (c *udpConn) watch(t timers) {
	limit := t.peerTimeout - t.heartbeat/2 // a timer may be late
	timer := time.NewTimer(t.heartbeat)
	defer timer.Stop()
	for {
		select {
		case <-c.link.ended:
			return
		case <-timer.C:
		}
		switch silence := c.link.silence(); {
		case silence >= limit:
			c.link.end(errSilent)
		case silence >= t.heartbeat:
			_ = c.link.route.send(c.link.shim.heartbeat()) // a failure is more silence
			timer.Reset(min(t.heartbeat, limit-silence))
		default:
			timer.Reset(t.heartbeat - silence)
		}
	}
}

func (c *udpConn) acceptStreams() {
	for {
		stream, err := c.sctp.AcceptStream()
		if err != nil {
			break
		}
		c.mu.Lock()
		c.adopt(stream)
		c.mu.Unlock()
	}
	c.mu.Lock()
	c.streams = nil
	c.mu.Unlock()
	c.readers.Wait()
	close(c.arrivals)
}

// outbound returns the stream to write to. pion never offers a stream that we
// opened to AcceptStream, so it has to be read from here on.
func (c *udpConn) outbound(id uint16) (*pion.Stream, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if stream := c.streams[id]; stream != nil {
		return stream, nil
	}
	stream, err := c.sctp.OpenStream(id, 0)
	if err != nil {
		return nil, err
	}
	c.adopt(stream)
	return stream, nil
}

// adopt starts to read a stream, once. The caller holds mu.
func (c *udpConn) adopt(stream *pion.Stream) {
	if id := stream.StreamIdentifier(); c.streams[id] == nil {
		c.streams[id] = stream
		c.readers.Go(func() {
			for c.pass(stream, id) {
			}
		})
	}
}

// pass hands the next message of a stream to Read, and says if more may follow.
func (c *udpConn) pass(stream *pion.Stream, id uint16) bool {
	size, _, err := stream.ReadSCTP(nil)
	if !errors.Is(err, io.ErrShortBuffer) {
		return false
	}
	c.turn.Lock()
	defer c.turn.Unlock()
	var (
		data []byte
		ppid pion.PayloadProtocolIdentifier
	)
	// An unordered message may have got ahead of the one that was measured.
	for errors.Is(err, io.ErrShortBuffer) {
		data = make([]byte, size)
		size, ppid, err = stream.ReadSCTP(data)
	}
	if err != nil {
		return false
	}
	if update := c.link.shim.taken(); update != nil && !c.link.hasEnded() {
		_ = c.link.route.send(update) // if it is lost, the peer probes the window
	}
	next := arrival{message: Message{Data: data[:size], Stream: id, PPID: uint32(ppid)}}
	if size > MaxMessage {
		next = arrival{err: ErrTooLarge}
	}
	select {
	case c.arrivals <- next:
		return true
	case <-c.closed:
		return false
	}
}

func (c *udpConn) Read() (Message, error) {
	next, ok := <-c.arrivals
	if ok {
		return next.message, next.err
	}
	select {
	case <-c.closed:
		return Message{}, net.ErrClosed
	case <-c.link.ended:
		return Message{}, c.link.cause
	}
}

func (c *udpConn) Write(m Message) error {
	if err := c.check(m); err != nil {
		return err
	}
	return c.send(m)
}

func (c *udpConn) send(m Message) error {
	for c.sctp.BufferedAmount() >= sendQueue && !c.link.hasEnded() {
		select {
		case <-c.link.progress:
		case <-c.link.ended:
		}
	}
	if c.link.hasEnded() {
		if errors.Is(c.link.cause, io.EOF) {
			return errEnding
		}
		return c.link.cause
	}
	// pion refuses a stream or a message only when it is no longer established.
	stream, err := c.outbound(m.Stream)
	if err != nil {
		return errEnding
	}
	if _, err := stream.WriteSCTP(m.Data, pion.PayloadProtocolIdentifier(m.PPID)); err != nil {
		return errEnding
	}
	return nil
}

func (c *udpConn) Shutdown() {
	// With a context that is over, pion starts the shutdown and does not wait.
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = c.sctp.Shutdown(ctx)
}

func (c *udpConn) Close() {
	c.once.Do(func() {
		close(c.closed)
		c.link.end(net.ErrClosed)
		_ = c.sctp.Close() // returns what link.Close does
		c.workers.Wait()
		c.link.route.release()
	})
}
