package transport

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func needKernel(t *testing.T) {
	t.Helper()
	if err := (Network{Kind: Kernel}).Check(); err != nil {
		if os.Getenv("PWSGW_REQUIRE_SCTP") == "1" {
			t.Fatal(err)
		}
		t.Skip("no kernel SCTP: build with `go test -c`, and run the binary under scripts/with-sctp")
	}
}

func onBoth(t *testing.T, test func(*testing.T, Network)) {
	t.Run(string(UDP), func(t *testing.T) { test(t, Network{Kind: UDP}) })
	t.Run(string(Kernel), func(t *testing.T) {
		needKernel(t)
		test(t, Network{Kind: Kernel})
	})
}

func listen(t *testing.T, n Network, hosts ...string) Listener {
	t.Helper()
	l, err := n.Listen(Address{Hosts: hosts})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

func connect(t *testing.T, n Network, l Listener, to Address, options DialOptions) (client, server Conn) {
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

func pair(t *testing.T, n Network, streams int) (client, server Conn) {
	t.Helper()
	l := listen(t, n, "127.0.0.1")
	return connect(t, n, l, AddressOf(l), DialOptions{Streams: streams})
}

// background runs f beside the test, and returns a function that waits for it.
func background(f func() error) (wait func() error) {
	done := make(chan error, 1)
	go func() { done <- f() }()
	return func() error { return <-done }
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return data
}

func numbered(i, size int) []byte {
	data := make([]byte, size)
	binary.BigEndian.PutUint32(data, uint32(i))
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, c Conn, want Message) {
	t.Helper()
	got, err := c.Read()
	must(t, err)
	if !bytes.Equal(got.Data, want.Data) || got.Stream != want.Stream || got.PPID != want.PPID {
		t.Fatalf("read %d octets on stream %d with PPID %d, which are not the %d on %d with %d",
			len(got.Data), got.Stream, got.PPID, len(want.Data), want.Stream, want.PPID)
	}
}

func expectError(t *testing.T, c Conn, want error) {
	t.Helper()
	if _, err := c.Read(); !errors.Is(err, want) {
		t.Fatalf("Read: %v, want %v", err, want)
	}
}

func carry(t *testing.T, from, to Conn, m Message) {
	t.Helper()
	written := background(func() error { return from.Write(m) })
	expect(t, to, m)
	must(t, written())
}

func greet(t *testing.T, a, b Conn) {
	t.Helper()
	carry(t, a, b, Message{Data: []byte("ping"), PPID: 60})
	carry(t, b, a, Message{Data: []byte("pong"), PPID: 62})
}

// flood writes until that fails, and counts the messages.
func flood(c Conn, size int, count *atomic.Int64) error {
	for i := 0; ; i++ {
		if err := c.Write(Message{Data: numbered(i, size)}); err != nil {
			return err
		}
		count.Add(1)
	}
}

// awaitStall returns once a count has stopped growing. Returning early on a
// busy machine makes a test weaker, but cannot fail it.
func awaitStall(t *testing.T, count *atomic.Int64, most int64) {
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

func TestMessagesArriveWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, 0)
		for _, size := range []int{1, 4095, 4096, 4097, 65536, 600_000, MaxMessage} {
			if size > n.LargestWrite() {
				t.Skip("net.core.wmem_max is too low for the larger messages")
			}
			m := Message{Data: noise(size), Stream: 1, PPID: 0x01020304}
			carry(t, client, server, m)
			carry(t, server, client, m)
		}
	})
}

func TestStreamCountsAreAgreed(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		for asked, want := range map[int]int{0: 2, 1: 1, 30: 30, 70_000: MaxStreams} {
			client, server := pair(t, n, asked)
			if in, out := client.Streams(); in != MaxStreams || out != want {
				t.Errorf("asking for %d, the client has %d in and %d out", asked, in, out)
			}
			if in, out := server.Streams(); in != want || out != MaxStreams {
				t.Errorf("asked for %d, the server has %d in and %d out", asked, in, out)
			}
			carry(t, client, server, Message{Data: []byte{1}, Stream: uint16(want - 1)})
			carry(t, server, client, Message{Data: []byte{2}, Stream: MaxStreams - 1})
		}
	})
}

func TestImpossibleWritesFailAndHarmNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, 2)
		for _, m := range []Message{{}, {Data: []byte{1}, Stream: 2}, {Data: make([]byte, MaxMessage+1)}} {
			if client.Write(m) == nil {
				t.Errorf("wrote %d octets on stream %d", len(m.Data), m.Stream)
			}
		}
		greet(t, client, server)
	})
}

func TestGracefulEndDeliversEveryStreamInOrder(t *testing.T) {
	const streams, each = 40, 50
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, streams)
		last := Message{Data: []byte("the other way")}
		must(t, server.Write(last))
		written := background(func() error {
			defer client.Shutdown()
			for i := range streams * each {
				if err := client.Write(Message{Data: numbered(i/streams, 100), Stream: uint16(i % streams)}); err != nil {
					return err
				}
			}
			return nil
		})
		var next [streams]int
		for range streams * each {
			m, err := server.Read()
			must(t, err)
			if !bytes.Equal(m.Data, numbered(next[m.Stream], 100)) {
				t.Fatalf("stream %d is out of order at message %d", m.Stream, next[m.Stream])
			}
			next[m.Stream]++
		}
		must(t, written())
		expectError(t, server, io.EOF)
		expectError(t, server, io.EOF)
		server.Close()
		expect(t, client, last)
		expectError(t, client, io.EOF)
		if client.Write(last) == nil {
			t.Error("wrote after the end")
		}
	})
}

func TestAssociationThatEndedBeforeAcceptIsStillRead(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		l := listen(t, n, "127.0.0.1")
		client, err := n.Dial(t.Context(), AddressOf(l), DialOptions{})
		must(t, err)
		defer client.Close()
		m := Message{Data: []byte("brief"), Stream: 1}
		must(t, client.Write(m))
		client.Shutdown()
		expectError(t, client, io.EOF)
		server, err := l.Accept()
		must(t, err)
		defer server.Close()
		expect(t, server, m)
		expectError(t, server, io.EOF)
	})
}

func TestOversizeMessageIsSkipped(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, 0)
		for _, size := range []int{MaxMessage + 1, 5 << 20} {
			send := unlimited(t, client, size)
			after := Message{Data: noise(20_000)}
			written := background(func() error {
				return errors.Join(send(Message{Data: make([]byte, size)}), client.Write(after))
			})
			expectError(t, server, ErrTooLarge)
			expect(t, server, after)
			must(t, written())
		}
	})
}

// unlimited returns a way to write a message that Write refuses.
func unlimited(t *testing.T, c Conn, size int) func(Message) error {
	if c, ok := c.(*udpConn); ok {
		c.sctp.SetMaxMessageSize(uint32(size))
		return c.send
	}
	return unlimitedKernel(t, c, size)
}

func TestWriteBlocksUntilThePeerReads(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) { stallAndResume(t, n, 16<<10) })
}

func stallAndResume(t *testing.T, n Network, size int) {
	client, server := pair(t, n, 0)
	var count atomic.Int64
	flooded := background(func() error { return flood(client, size, &count) })
	awaitStall(t, &count, min(int64(4*MaxMessage/size), 1<<15))
	for i := range int(count.Load()) + 10 {
		expect(t, server, Message{Data: numbered(i, size)})
	}
	client.Close()
	_ = flooded()
}

// impatient has timers short enough to wait for, and long enough for a
// handshake on a busy machine.
func impatient(kind Kind) Network {
	return Network{Kind: kind, Heartbeat: 100 * time.Millisecond, PeerTimeout: 1500 * time.Millisecond}
}

// expectLoss has the client send while the server is idle.
func expectLoss(t *testing.T, client, server Conn) {
	t.Helper()
	flooded := background(func() error { return flood(client, 64<<10, new(atomic.Int64)) })
	expectError(t, server, errSilent)
	if _, err := client.Read(); err == nil || errors.Is(err, io.EOF) {
		t.Errorf("Read: %v", err)
	}
	if flooded() == nil {
		t.Error("Write went on")
	}
}

func TestCloseAbortsAndUnblocks(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, 0)
		var count atomic.Int64
		read := background(func() error { _, err := client.Read(); return err })
		flooded := background(func() error { return flood(client, 64<<10, &count) })
		awaitStall(t, &count, 1000)
		client.Close()
		client.Close()
		client.Shutdown()
		if err := read(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Read: %v", err)
		}
		if err := flooded(); err == nil {
			t.Error("Write went on")
		}
		var err error
		for err == nil {
			_, err = server.Read()
		}
		if errors.Is(err, io.EOF) {
			t.Error("the abort read as a graceful end")
		}
	})
}

func TestAbortIsReported(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		client, server := pair(t, n, 0)
		greet(t, client, server)
		server.Close()
		expectError(t, client, errAborted)
		expectError(t, client, errAborted)
	})
}

func TestAssociationsOutliveTheirListener(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		l := listen(t, n, "127.0.0.1")
		client, server := connect(t, n, l, AddressOf(l), DialOptions{})
		accepted := background(func() error { _, err := l.Accept(); return err })
		l.Close()
		if err := accepted(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Accept: %v", err)
		}
		greet(t, client, server)
		if _, err := n.Dial(t.Context(), AddressOf(l), DialOptions{}); !errors.Is(err, errRefused) {
			t.Errorf("Dial: %v", err)
		}
		server.Close()
		again, err := n.Listen(AddressOf(l))
		must(t, err)
		again.Close()
	})
}

func TestManyAssociationsAreKeptApart(t *testing.T) {
	const peers = 50
	onBoth(t, func(t *testing.T, n Network) {
		l := listen(t, n, "127.0.0.1")
		var dialers sync.WaitGroup
		for range peers {
			dialers.Go(func() {
				c, err := n.Dial(t.Context(), AddressOf(l), DialOptions{})
				if err != nil {
					t.Error(err)
					l.Close()
					return
				}
				defer c.Close()
				if m, err := c.Read(); err != nil || string(m.Data) != c.Local().String() {
					t.Errorf("%s read %q: %v", c.Local(), m.Data, err)
				}
			})
		}
		defer dialers.Wait()
		for range peers {
			c, err := l.Accept()
			must(t, err)
			t.Cleanup(c.Close)
			must(t, c.Write(Message{Data: []byte(c.Remote().String())}))
		}
	})
}

func TestPortInUseIsNamed(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		at := AddressOf(listen(t, n, "127.0.0.1"))
		if _, err := n.Listen(at); !errors.Is(err, syscall.EADDRINUSE) || !strings.Contains(err.Error(), at.String()) {
			t.Errorf("Listen: %v", err)
		}
	})
}

func TestDialIsRefusedOrCancelled(t *testing.T) {
	onBoth(t, func(t *testing.T, n Network) {
		l := listen(t, n, "127.0.0.1")
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := n.Dial(ctx, AddressOf(l), DialOptions{}); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: %v", err)
		}
		l.Close()
		if _, err := n.Dial(t.Context(), AddressOf(l), DialOptions{}); !errors.Is(err, errRefused) {
			t.Errorf("closed port: %v", err)
		}
	})
}

func TestAddressesOfBothEnds(t *testing.T) {
	for name, c := range map[string]struct{ listen, dial, want string }{
		"IPv4":     {"127.0.0.1", "127.0.0.1", "127.0.0.1"},
		"IPv6":     {"::1", "::1", "::1"},
		"name":     {"localhost", "localhost", "127.0.0.1"},
		"all":      {"", "127.0.0.1", "127.0.0.1"},
		"all IPv4": {"0.0.0.0", "0.0.0.0", "127.0.0.1"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.listen == "::1" {
				probe, err := net.ListenPacket("udp6", "[::1]:0")
				if err != nil {
					t.Skip("this machine has no ::1")
				}
				must(t, probe.Close())
			}
			onBoth(t, func(t *testing.T, n Network) {
				l := listen(t, n, c.listen)
				to := Address{Hosts: []string{c.dial}, Port: l.Addr().Port()}
				client, server := connect(t, n, l, to, DialOptions{Bind: []string{c.want}})
				greet(t, client, server)
				if got := client.Remote(); got.Addr().String() != c.want || got.Port() != to.Port {
					t.Errorf("the client's peer is %s", got)
				}
				if client.Local() != server.Remote() || server.Local().Port() != to.Port {
					t.Errorf("the client is %s, and the server %s with peer %s", client.Local(), server.Local(), server.Remote())
				}
			})
		})
	}
}
