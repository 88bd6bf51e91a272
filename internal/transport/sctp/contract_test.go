package sctp_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"go.uber.org/goleak"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func onBoth(t *testing.T, test func(*testing.T, sctp.Network)) {
	t.Run(string(sctp.UDP), func(t *testing.T) { test(t, sctp.Network{Kind: sctp.UDP}) })
	t.Run(string(sctp.Kernel), func(t *testing.T) {
		conntest.NeedKernel(t)
		test(t, sctp.Network{Kind: sctp.Kernel})
	})
}

func TestMessagesArriveWhole(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		client, server := conntest.Pair(t, n, 0)
		for _, size := range []int{1, 4095, 4096, 4097, 65536, 600_000, transport.MaxMessage} {
			if size > n.LargestWrite() {
				t.Skip("net.core.wmem_max is too low for the larger messages")
			}
			m := transport.Message{Data: conntest.Noise(size), Stream: 1, PPID: 0x01020304}
			conntest.Carry(t, client, server, m)
			conntest.Carry(t, server, client, m)
		}
	})
}

func TestStreamCountsAreAgreed(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		for asked, want := range map[int]int{0: 2, 1: 1, 30: 30, 70_000: transport.MaxStreams} {
			client, server := conntest.Pair(t, n, asked)
			if in, out := client.Streams(); in != transport.MaxStreams || out != want {
				t.Errorf("asking for %d, the client has %d in and %d out", asked, in, out)
			}
			if in, out := server.Streams(); in != want || out != transport.MaxStreams {
				t.Errorf("asked for %d, the server has %d in and %d out", asked, in, out)
			}
			conntest.Carry(t, client, server, transport.Message{Data: []byte{1}, Stream: uint16(want - 1)})
			conntest.Carry(t, server, client, transport.Message{Data: []byte{2}, Stream: transport.MaxStreams - 1})
		}
	})
}

func TestImpossibleWritesFailAndHarmNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		client, server := conntest.Pair(t, n, 2)
		for _, m := range []transport.Message{{}, {Data: []byte{1}, Stream: 2}, {Data: make([]byte, transport.MaxMessage+1)}} {
			if client.Write(m) == nil {
				t.Errorf("wrote %d octets on stream %d", len(m.Data), m.Stream)
			}
		}
		conntest.PingPong(t, client, server)
	})
}

func TestGracefulEndDeliversEveryStreamInOrder(t *testing.T) {
	const streams, each = 40, 50
	onBoth(t, func(t *testing.T, n sctp.Network) {
		client, server := conntest.Pair(t, n, streams)
		last := transport.Message{Data: []byte("the other way")}
		conntest.Must(t, server.Write(last))
		written := conntest.Background(func() error {
			defer client.Shutdown()
			for i := range streams * each {
				if err := client.Write(transport.Message{Data: conntest.Numbered(i/streams, 100), Stream: uint16(i % streams)}); err != nil {
					return err
				}
			}
			return nil
		})
		var next [streams]int
		for range streams * each {
			m, err := server.Read()
			conntest.Must(t, err)
			if !bytes.Equal(m.Data, conntest.Numbered(next[m.Stream], 100)) {
				t.Fatalf("stream %d is out of order at message %d", m.Stream, next[m.Stream])
			}
			next[m.Stream]++
		}
		conntest.Must(t, written())
		conntest.ExpectError(t, server, io.EOF)
		conntest.ExpectError(t, server, io.EOF)
		server.Close()
		conntest.Expect(t, client, last)
		conntest.ExpectError(t, client, io.EOF)
		if client.Write(last) == nil {
			t.Error("wrote after the end")
		}
	})
}

func TestAssociationThatEndedBeforeAcceptIsStillRead(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		l := conntest.Listen(t, n, "127.0.0.1")
		client, err := n.Dial(t.Context(), transport.AddressOf(l), transport.DialOptions{})
		conntest.Must(t, err)
		defer client.Close()
		m := transport.Message{Data: []byte("brief"), Stream: 1}
		conntest.Must(t, client.Write(m))
		client.Shutdown()
		conntest.ExpectError(t, client, io.EOF)
		server, err := l.Accept()
		conntest.Must(t, err)
		defer server.Close()
		conntest.Expect(t, server, m)
		conntest.ExpectError(t, server, io.EOF)
	})
}

func TestWriteBlocksUntilThePeerReads(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) { conntest.StallAndResume(t, n, 16<<10) })
}

func TestCloseAbortsAndUnblocks(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		client, server := conntest.Pair(t, n, 0)
		var count atomic.Int64
		read := conntest.Background(func() error { _, err := client.Read(); return err })
		flooded := conntest.Background(func() error { return conntest.Flood(client, 64<<10, &count) })
		conntest.AwaitStall(t, &count, 1000)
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
	onBoth(t, func(t *testing.T, n sctp.Network) {
		client, server := conntest.Pair(t, n, 0)
		conntest.PingPong(t, client, server)
		server.Close()
		conntest.ExpectError(t, client, transport.ErrAborted)
		conntest.ExpectError(t, client, transport.ErrAborted)
	})
}

func TestAssociationsOutliveTheirListener(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		l := conntest.Listen(t, n, "127.0.0.1")
		client, server := conntest.Connect(t, n, l, transport.AddressOf(l), transport.DialOptions{})
		accepted := conntest.Background(func() error { _, err := l.Accept(); return err })
		l.Close()
		if err := accepted(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Accept: %v", err)
		}
		conntest.PingPong(t, client, server)
		if _, err := n.Dial(t.Context(), transport.AddressOf(l), transport.DialOptions{}); !errors.Is(err, transport.ErrRefused) {
			t.Errorf("Dial: %v", err)
		}
		server.Close()
		again, err := n.Listen(transport.AddressOf(l))
		conntest.Must(t, err)
		again.Close()
	})
}

func TestManyAssociationsAreKeptApart(t *testing.T) {
	const peers = 50
	onBoth(t, func(t *testing.T, n sctp.Network) {
		l := conntest.Listen(t, n, "127.0.0.1")
		var dialers sync.WaitGroup
		for range peers {
			dialers.Go(func() {
				c, err := n.Dial(t.Context(), transport.AddressOf(l), transport.DialOptions{})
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
			conntest.Must(t, err)
			t.Cleanup(c.Close)
			conntest.Must(t, c.Write(transport.Message{Data: []byte(c.Remote().String())}))
		}
	})
}

func TestPortInUseIsNamed(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		at := transport.AddressOf(conntest.Listen(t, n, "127.0.0.1"))
		if _, err := n.Listen(at); !errors.Is(err, syscall.EADDRINUSE) || !strings.Contains(err.Error(), at.String()) {
			t.Errorf("Listen: %v", err)
		}
	})
}

func TestDialIsRefusedOrCancelled(t *testing.T) {
	onBoth(t, func(t *testing.T, n sctp.Network) {
		l := conntest.Listen(t, n, "127.0.0.1")
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := n.Dial(ctx, transport.AddressOf(l), transport.DialOptions{}); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled: %v", err)
		}
		l.Close()
		if _, err := n.Dial(t.Context(), transport.AddressOf(l), transport.DialOptions{}); !errors.Is(err, transport.ErrRefused) {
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
				conntest.Must(t, probe.Close())
			}
			onBoth(t, func(t *testing.T, n sctp.Network) {
				l := conntest.Listen(t, n, c.listen)
				to := transport.Address{Hosts: []string{c.dial}, Port: l.Addr().Port()}
				client, server := conntest.Connect(t, n, l, to, transport.DialOptions{Bind: []string{c.want}})
				conntest.PingPong(t, client, server)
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
