// Package conntest has the steps that the tests of both transports share.
package conntest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// NeedKernel skips a test where the kernel has no SCTP, or fails it if that is required.
func NeedKernel(t *testing.T) {
	t.Helper()
	if err := (sctp.Network{Kind: sctp.Kernel}).Check(); err != nil {
		if os.Getenv("PWSGW_REQUIRE_SCTP") == "1" {
			t.Fatal(err)
		}
		t.Skip("no kernel SCTP: build with `go test -c`, and run the binary under scripts/with-sctp")
	}
}

// Listen returns a listener on a free port, which is closed when the test ends.
func Listen(t *testing.T, n sctp.Network, hosts ...string) transport.Listener {
	t.Helper()
	l, err := n.Listen(transport.Address{Hosts: hosts})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

// Connect makes an association with a listener, and returns both its ends.
func Connect(
	t *testing.T,
	n sctp.Network,
	l transport.Listener,
	to transport.Address,
	options transport.DialOptions,
) (client, server transport.Conn) {
	t.Helper()
	client, err := n.Dial(t.Context(), to, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	if server, err = l.Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return client, server
}

// Pair returns both ends of a new association on loopback.
func Pair(t *testing.T, n sctp.Network, streams int) (client, server transport.Conn) {
	t.Helper()
	l := Listen(t, n, "127.0.0.1")
	return Connect(t, n, l, transport.AddressOf(l), transport.DialOptions{Streams: streams})
}

// Background runs f beside the test, and returns a function that waits for it.
func Background(f func() error) (wait func() error) {
	done := make(chan error, 1)
	go func() { done <- f() }()
	return func() error { return <-done }
}

// Noise returns random octets that depend only on their number.
func Noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return data
}

// Numbered returns a message body that begins with i.
func Numbered(i, size int) []byte {
	data := make([]byte, size)
	binary.BigEndian.PutUint32(data, uint32(i))
	return data
}

// Must ends the test on an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Expect reads one message, which must be want.
func Expect(t *testing.T, c transport.Conn, want transport.Message) {
	t.Helper()
	got, err := c.Read()
	Must(t, err)
	if !bytes.Equal(got.Data, want.Data) || got.Stream != want.Stream || got.PPID != want.PPID {
		t.Fatalf("read %d octets on stream %d with PPID %d, which are not the %d on %d with %d",
			len(got.Data), got.Stream, got.PPID, len(want.Data), want.Stream, want.PPID)
	}
}

// ExpectError reads, which must fail with want.
func ExpectError(t *testing.T, c transport.Conn, want error) {
	t.Helper()
	_, err := c.Read()
	if !errors.Is(err, want) {
		t.Fatalf("Read: %v, want %v", err, want)
	}
}

// Carry writes a message at one end and expects it at the other.
func Carry(t *testing.T, from, to transport.Conn, m transport.Message) {
	t.Helper()
	written := Background(func() error { return from.Write(m) })
	Expect(t, to, m)
	Must(t, written())
}

// PingPong carries a message each way.
func PingPong(t *testing.T, a, b transport.Conn) {
	t.Helper()
	Carry(t, a, b, transport.Message{Data: []byte("ping"), PPID: 60})
	Carry(t, b, a, transport.Message{Data: []byte("pong"), PPID: 62})
}

// Flood writes until that fails, and counts the messages.
func Flood(c transport.Conn, size int, count *atomic.Int64) error {
	for i := 0; ; i++ {
		if err := c.Write(transport.Message{Data: Numbered(i, size)}); err != nil {
			return err
		}
		count.Add(1)
	}
}

// AwaitStall returns once a count has stopped growing. Returning early on a
// busy machine makes a test weaker, but cannot fail it.
func AwaitStall(t *testing.T, count *atomic.Int64, most int64) {
	t.Helper()
	for before := int64(0); ; {
		time.Sleep(150 * time.Millisecond)
		now := count.Load()
		if now > most {
			t.Fatalf("%d messages were written, and none read", now)
		}
		if now > 0 && now == before {
			return
		}
		before = now
	}
}

// StallAndResume writes until the writer blocks, and then reads it all in order.
func StallAndResume(t *testing.T, n sctp.Network, size int) {
	client, server := Pair(t, n, 0)
	var count atomic.Int64
	flooded := Background(func() error { return Flood(client, size, &count) })
	AwaitStall(t, &count, min(int64(4*transport.MaxMessage/size), 1<<15))
	for i := range int(count.Load()) + 10 {
		Expect(t, server, transport.Message{Data: Numbered(i, size)})
	}
	client.Close()
	_ = flooded()
}

// ShortTimers has timers short enough to wait for, and long enough for a
// handshake on a busy machine.
func ShortTimers(kind sctp.Kind) sctp.Network {
	return sctp.Network{Kind: kind, Heartbeat: 100 * time.Millisecond, PeerTimeout: 1500 * time.Millisecond}
}

// ExpectLoss has the client send while the server is idle.
func ExpectLoss(t *testing.T, client, server transport.Conn) {
	t.Helper()
	flooded := Background(func() error { return Flood(client, 64<<10, new(atomic.Int64)) })
	ExpectError(t, server, transport.ErrSilent)
	_, err := client.Read()
	if err == nil || errors.Is(err, io.EOF) {
		t.Errorf("Read: %v", err)
	}
	if flooded() == nil {
		t.Error("Write went on")
	}
}

// SkipsOversize checks that a message past the limit is discarded, and that the
// next one is read. unlimited returns a way to write what Write refuses.
func SkipsOversize(
	t *testing.T,
	n sctp.Network,
	unlimited func(*testing.T, transport.Conn, int) func(transport.Message) error,
) {
	client, server := Pair(t, n, 0)
	for _, size := range []int{transport.MaxMessage + 1, 5 << 20} {
		send := unlimited(t, client, size)
		after := transport.Message{Data: Noise(20_000)}
		written := Background(func() error {
			return errors.Join(send(transport.Message{Data: make([]byte, size)}), client.Write(after))
		})
		ExpectError(t, server, transport.ErrTooLarge)
		Expect(t, server, after)
		Must(t, written())
	}
}
