package udp_test

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/udp"
)

// proxy stands between the latest client to have sent and a server.
type proxy struct {
	socket *net.UDPConn
	server atomic.Pointer[netip.AddrPort]
	drop   atomic.Pointer[func([]byte) bool]
}

func newProxy(t *testing.T, to transport.Listener) *proxy {
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	conntest.Must(t, err)
	conntest.Must(t, udp.Configure(socket, 0))
	p := &proxy{socket: socket}
	p.server.Store(new(to.Addr()))
	p.dropIf(func([]byte) bool { return false })
	var forwarder sync.WaitGroup
	forwarder.Go(p.forward)
	t.Cleanup(func() {
		_ = socket.Close()
		forwarder.Wait()
	})
	return p
}

func (p *proxy) dropIf(drop func([]byte) bool) { p.drop.Store(&drop) }

func (p *proxy) address() transport.Address {
	return transport.Address{Hosts: []string{"127.0.0.1"}, Port: udp.NameOf(p.socket).Port()}
}

func (p *proxy) forward() {
	var client netip.AddrPort
	buffer := make([]byte, udp.MaxPacket)
	for {
		n, from, err := p.socket.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		to := client
		if server := *p.server.Load(); from != server {
			client = from
			to = server
		}
		if !(*p.drop.Load())(buffer[:n]) {
			_, _ = p.socket.WriteToUDPAddrPort(buffer[:n], to)
		}
	}
}

func proxiedPair(t *testing.T, n sctp.Network) (client, server transport.Conn, between *proxy) {
	l := conntest.Listen(t, n, "127.0.0.1")
	between = newProxy(t, l)
	client, server = conntest.Connect(t, n, l, between.address(), transport.DialOptions{})
	conntest.PingPong(t, client, server)
	return client, server, between
}

func TestUDPNoticesAVanishedPeer(t *testing.T) {
	t.Parallel()
	client, server, between := proxiedPair(t, conntest.ShortTimers(sctp.UDP))
	between.dropIf(func([]byte) bool { return true })
	conntest.ExpectLoss(t, client, server)
	if _, err := conntest.ShortTimers(sctp.UDP).Dial(t.Context(), between.address(), transport.DialOptions{}); !errors.Is(err, transport.ErrSilent) {
		t.Errorf("Dial: %v", err)
	}
}

func TestUDPProbesAreAnswered(t *testing.T) {
	const heartbeatAck = 5
	client, server, between := proxiedPair(t, sctp.Network{Kind: sctp.UDP, Heartbeat: 20 * time.Millisecond})
	answered := make(chan struct{})
	notice := sync.OnceFunc(func() { close(answered) })
	between.dropIf(func(p []byte) bool {
		if udp.FirstChunk(p) == heartbeatAck {
			notice()
		}
		return false
	})
	<-answered
	conntest.PingPong(t, client, server)
}

func TestUDPCopesWithLoss(t *testing.T) {
	t.Parallel()
	client, server, between := proxiedPair(t, sctp.Network{Kind: sctp.UDP, Heartbeat: 20 * time.Millisecond})
	count := 0
	between.dropIf(func([]byte) bool { count++; return count%97 == 0 })
	largest := transport.Message{Data: conntest.Noise(transport.MaxMessage)}
	send := udp.Unlimited(t, client, 3<<20)
	written := conntest.Background(func() error {
		return errors.Join(client.Write(largest), send(transport.Message{Data: make([]byte, 3<<20)}), client.Write(largest))
	})
	conntest.Expect(t, server, largest)
	conntest.ExpectError(t, server, transport.ErrTooLarge)
	conntest.Expect(t, server, largest)
	conntest.Must(t, written())
}

// More of these fit the receive window than a stream has sequence numbers.
func TestUDPLosesNoTinyMessagesWhileUnread(t *testing.T) {
	t.Parallel()
	conntest.StallAndResume(t, sctp.Network{Kind: sctp.UDP}, 32)
}

func TestUDPRestartedServerAborts(t *testing.T) {
	n := sctp.Network{Kind: sctp.UDP}
	client, _, between := proxiedPair(t, n)
	between.dropIf(func(p []byte) bool { return udp.FirstChunk(p) == udp.ChunkSack })
	between.server.Store(new(conntest.Listen(t, n, "127.0.0.1").Addr()))
	_ = client.Write(transport.Message{Data: []byte("still there?")})
	conntest.ExpectError(t, client, transport.ErrAborted)
}

func TestUDPRestartedClientReplacesItsAssociation(t *testing.T) {
	n := sctp.Network{Kind: sctp.UDP, Heartbeat: time.Minute, PeerTimeout: time.Hour}
	l := conntest.Listen(t, n, "127.0.0.1")
	between := newProxy(t, l)
	between.dropIf(func(p []byte) bool { return udp.FirstChunk(p) == udp.ChunkAbort })
	crashed, old := conntest.Connect(t, n, l, between.address(), transport.DialOptions{})
	crashed.Close()
	client, server := conntest.Connect(t, n, l, between.address(), transport.DialOptions{})
	conntest.ExpectError(t, old, transport.ErrRestarted)
	old.Close()
	conntest.PingPong(t, client, server)
}

func TestUDPIgnoresAnAbortWithTheWrongTag(t *testing.T) {
	client, server, between := proxiedPair(t, sctp.Network{Kind: sctp.UDP})
	for _, to := range []netip.AddrPort{client.Local(), server.Local()} {
		for _, flags := range []byte{0, udp.FlagReflected} {
			_, err := between.socket.WriteToUDPAddrPort(udp.UntaggedAbort(flags), to)
			conntest.Must(t, err)
		}
	}
	conntest.PingPong(t, client, server)
}

func TestUDPHasNoMultiHoming(t *testing.T) {
	n := sctp.Network{Kind: sctp.UDP}
	two := []string{"127.0.0.1", "127.0.0.2"}
	_, listenErr := n.Listen(transport.Address{Hosts: two})
	_, dialErr := n.Dial(t.Context(), transport.Address{Hosts: two}, transport.DialOptions{})
	_, bindErr := n.Dial(t.Context(), transport.Address{Hosts: two[:1]}, transport.DialOptions{Bind: two})
	for _, err := range []error{listenErr, dialErr, bindErr} {
		if !errors.Is(err, udp.ErrMultiHomed) {
			t.Errorf("got %v", err)
		}
	}
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestUDPSkipsAnOversizeMessage(t *testing.T) {
	conntest.SkipsOversize(t, sctp.Network{Kind: sctp.UDP}, udp.Unlimited)
}
