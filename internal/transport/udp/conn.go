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
	shared := []pion.AssociationOption{
		pion.WithNetConn(packets),
		pion.WithLoggerFactory(&logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}),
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
		switch silence := c.packets.silence(); {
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
func (c *association) adopt(stream *pion.Stream) {
	if id := stream.StreamIdentifier(); c.streams[id] == nil {
		c.streams[id] = stream
		c.readers.Go(func() {
			for c.pass(stream, id) {
			}
		})
	}
}

// pass hands the next message of a stream to Read, and says if more may follow.
func (c *association) pass(stream *pion.Stream, id uint16) bool {
	size, _, err := stream.ReadSCTP(nil)
	if !errors.Is(err, io.ErrShortBuffer) {
		return false
	}
	c.reading.Lock()
	defer c.reading.Unlock()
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
	if update := c.packets.shim.taken(); update != nil && !c.packets.hasEnded() {
		_ = c.packets.route.send(update) // if it is lost, the peer probes the window
	}
	next := arrival{message: transport.Message{Data: data[:size], Stream: id, PPID: uint32(ppid)}}
	if size > transport.MaxMessage {
		next = arrival{err: transport.ErrTooLarge}
	}
	select {
	case c.arrivals <- next:
		return true
	case <-c.closed:
		return false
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
	for c.sctp.BufferedAmount() >= sendQueue(c.roundTrip()) && !c.packets.hasEnded() {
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
	if _, err := stream.WriteSCTP(m.Data, pion.PayloadProtocolIdentifier(m.PPID)); err != nil {
		return transport.ErrEnding
	}
	return nil
}

// sendQueue returns how much may be unsent or unacknowledged before Write blocks. A warning waits
// behind all of that, so it is only what keeps a path of this round trip busy at 8 MB/s.
// It is more than one packet, whose SACK a peer would delay.
func sendQueue(roundTrip time.Duration) int {
	const perMillisecond, least, most = 8 << 10, maxPacket, 48 << 10
	return int(min(most, max(least, perMillisecond*roundTrip/time.Millisecond)))
}

// roundTrip takes the lower of two estimates. Both err upwards: the handshake may have met a
// busy peer, and pion's average includes delayed SACKs.
func (c *association) roundTrip() time.Duration {
	if average := time.Duration(c.sctp.SRTT() * float64(time.Millisecond)); average > 0 {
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
