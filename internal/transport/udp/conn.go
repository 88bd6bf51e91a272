package udp

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"github.com/pion/logging"
	pion "github.com/pion/sctp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	// receiveWindow holds the largest message, or what is left of a larger one.
	receiveWindow = transport.MaxMessage + 256<<10

	// maxQueuedChunks bounds what a peer can make pion hold on one stream.
	maxQueuedChunks = 64 << 10

	// pathMTU fits the smallest IPv6 MTU, with the IP and UDP headers.
	pathMTU = 1232
)

func pionOptions[Option any](packets *packetConn, t transport.Tuning) []Option {
	mtu := uint32(pathMTU)
	if packets.remote.Addr().IsLoopback() {
		mtu = maxPacket
	}
	noLogs := &logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}
	shared := []pion.AssociationOption{
		pion.WithNetConn(packets),
		pion.WithLoggerFactory(noLogs),
		pion.WithEnableInterleaving(false),
		pion.WithMTU(mtu),
		// With one packet in flight, each would wait for a delayed SACK.
		pion.WithMinCwnd(4 * mtu),
		pion.WithMaxMessageSize(transport.MaxMessage),
		pion.WithMaxReceiveBufferSize(receiveWindow),
		pion.WithMaxReassemblyQueueEntries(maxQueuedChunks),
		pion.WithRTOMin(float64(t.RTOMin().Milliseconds())),
		pion.WithRTOMax(float64(t.Heartbeat.Milliseconds())),
	}
	options := make([]Option, len(shared))
	for i, option := range shared {
		options[i] = option.(Option)
	}
	return options
}

type association struct {
	transport.Association
	packets       *packetConn
	sctp          *pion.Association
	handshakeTime time.Duration

	// pion is read stream by stream. The goroutines that do so take turns, so
	// that only one message at a time is outside the receive window.
	reading  sync.Mutex
	arrivals chan arrival // closed when every stream is exhausted

	mu      sync.Mutex
	streams map[uint16]*pion.Stream // each has its goroutine; nil once no more can come
	readers sync.WaitGroup

	once    sync.Once
	closed  chan struct{}
	workers sync.WaitGroup
}

type arrival struct {
	message transport.Message
	err     error
}

// handshake runs one of pion's handshakes, and releases the packetConn if that fails.
func handshake(packets *packetConn, t transport.Tuning, run func() (*pion.Association, error)) (*association, error) {
	timeout := time.AfterFunc(t.PeerTimeout, func() { packets.end(transport.ErrSilent) })
	start := time.Now()
	established, err := run()
	timeout.Stop()
	if err != nil {
		packets.end(transport.ErrSilent)
		packets.route.release()
		return nil, packets.cause
	}
	in, out := packets.shim.streams()
	c := &association{
		Association:   transport.Association{LocalAddr: packets.local, RemoteAddr: packets.remote, In: in, Out: out},
		packets:       packets,
		sctp:          established,
		handshakeTime: time.Since(start),
		arrivals:      make(chan arrival),
		streams:       map[uint16]*pion.Stream{},
		closed:        make(chan struct{}),
	}
	c.workers.Go(c.acceptStreams)
	c.workers.Go(func() { c.watch(t) })
	return c, nil
}

// watch probes a silent peer and gives up on it, neither of which pion does.
func (c *association) watch(t transport.Tuning) {
	limit := t.PeerTimeout - t.Heartbeat/2 // a timer may be late
	timer := time.NewTimer(t.Heartbeat)
	defer timer.Stop()
	for {
		select {
		case <-c.packets.ended:
			return
		case <-timer.C:
		}
		silence := c.packets.silence()
		switch {
		case silence >= limit:
			c.packets.end(transport.ErrSilent)
		case silence >= t.Heartbeat:
			_ = c.packets.route.send(c.packets.shim.heartbeat()) // a failure is more silence
			timer.Reset(min(t.Heartbeat, limit-silence))
		default:
			timer.Reset(t.Heartbeat - silence)
		}
	}
}

func (c *association) acceptStreams() {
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
func (c *association) outbound(id uint16) (*pion.Stream, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if stream, ok := c.streams[id]; ok {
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
func (c *association) adopt(stream *pion.Stream) {
	id := stream.StreamIdentifier()
	if c.streams[id] != nil {
		return
	}
	c.streams[id] = stream
	c.readers.Go(func() {
		for more := true; more; {
			more = c.pass(stream, id)
		}
	})
}

// pass hands the next message of a stream to Read, and says if more may follow.
func (c *association) pass(stream *pion.Stream, id uint16) bool {
	size, err := awaitSize(stream)
	if err != nil {
		return false
	}
	c.reading.Lock()
	defer c.reading.Unlock()
	message, err := readMessage(stream, size)
	if err != nil {
		return false
	}
	update := c.packets.shim.taken()
	if update != nil && !c.packets.hasEnded() {
		_ = c.packets.route.send(update) // if it is lost, the peer probes the window
	}
	message.Stream = id
	next := arrival{message: message}
	if len(message.Data) > transport.MaxMessage {
		next = arrival{err: transport.ErrTooLarge}
	}
	select {
	case c.arrivals <- next:
		return true
	case <-c.closed:
		return false
	}
}

// awaitSize waits for the next message of a stream, and returns its size without taking it.
// pion tells the size only to a reader whose buffer is too short.
func awaitSize(stream *pion.Stream) (int, error) {
	size, _, err := stream.ReadSCTP(nil)
	switch {
	case errors.Is(err, io.ErrShortBuffer):
		return size, nil
	case err == nil:
		return 0, io.ErrNoProgress // the shim lets no empty message through
	default:
		return 0, err
	}
}

// readMessage takes the next message of a stream. That has the given size, unless an unordered
// message has got ahead of the one that was measured.
func readMessage(stream *pion.Stream, size int) (transport.Message, error) {
	for {
		data := make([]byte, size)
		n, ppid, err := stream.ReadSCTP(data)
		switch {
		case err == nil:
			return transport.Message{Data: data[:n], PPID: uint32(ppid)}, nil
		case !errors.Is(err, io.ErrShortBuffer):
			return transport.Message{}, err
		}
		size = n
	}
}

func (c *association) Read() (transport.Message, error) {
	next, ok := <-c.arrivals
	if ok {
		return next.message, next.err
	}
	select {
	case <-c.closed:
		return transport.Message{}, net.ErrClosed
	case <-c.packets.ended:
		return transport.Message{}, c.packets.cause
	}
}

func (c *association) Write(m transport.Message) error {
	if err := c.Check(m); err != nil {
		return err
	}
	return c.send(m)
}

func (c *association) send(m transport.Message) error {
	for c.mustWaitToSend() {
		select {
		case <-c.packets.progress:
		case <-c.packets.ended:
		}
	}
	if c.packets.hasEnded() {
		if errors.Is(c.packets.cause, io.EOF) {
			return transport.ErrEnding
		}
		return c.packets.cause
	}
	// pion refuses a stream or a message only when it is no longer established.
	stream, err := c.outbound(m.Stream)
	if err != nil {
		return transport.ErrEnding
	}
	_, err = stream.WriteSCTP(m.Data, pion.PayloadProtocolIdentifier(m.PPID))
	if err != nil {
		return transport.ErrEnding
	}
	return nil
}

// mustWaitToSend reports whether the send queue is full, and may yet drain.
func (c *association) mustWaitToSend() bool {
	full := c.sctp.BufferedAmount() >= sendQueue(c.roundTrip())
	return full && !c.packets.hasEnded()
}

// sendQueue returns how much may be unsent or unacknowledged before Write blocks. A warning waits
// behind all of that, so it is only what keeps a path of this round trip busy at 8 MB/s.
// It is more than one packet, whose SACK a peer would delay.
func sendQueue(roundTrip time.Duration) int {
	const (
		perMillisecond = 8 << 10
		least          = maxPacket
		most           = 48 << 10
	)
	return int(min(most, max(least, perMillisecond*roundTrip/time.Millisecond)))
}

// roundTrip takes the lower of two estimates. Both err upwards: the handshake may have met a
// busy peer, and pion's average includes delayed SACKs.
func (c *association) roundTrip() time.Duration {
	average := time.Duration(c.sctp.SRTT() * float64(time.Millisecond))
	if average > 0 {
		return min(average, c.handshakeTime)
	}
	return c.handshakeTime
}

func (c *association) Shutdown() {
	// With a context that is over, pion starts the shutdown and does not wait.
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = c.sctp.Shutdown(ctx)
}

func (c *association) Close() {
	c.once.Do(func() {
		close(c.closed)
		c.packets.end(net.ErrClosed)
		_ = c.sctp.Close() // returns what packetConn.Close does
		c.workers.Wait()
		c.packets.route.release()
	})
}
