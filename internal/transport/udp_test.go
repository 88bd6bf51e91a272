package transport

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// proxy stands between the latest client to have sent and a server.
type proxy struct {
	socket *net.UDPConn
	server atomic.Pointer[netip.AddrPort]
	drop   atomic.Pointer[func(packet) bool]
}

func newProxy(t *testing.T, to Listener) *proxy {
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	enlargeBuffers(socket)
	p := &proxy{socket: socket}
	p.server.Store(new(to.Addr()))
	p.dropIf(func(packet) bool { return false })
	var forwarder sync.WaitGroup
	forwarder.Go(p.forward)
	t.Cleanup(func() {
		_ = socket.Close()
		forwarder.Wait()
	})
	return p
}

func (p *proxy) dropIf(drop func(packet) bool) { p.drop.Store(&drop) }

func (p *proxy) address() Address {
	return Address{Hosts: []string{"127.0.0.1"}, Port: nameOf(p.socket).Port()}
}

func (p *proxy) forward() {
	var client netip.AddrPort
	buffer := make([]byte, maxPacket)
	for {
		n, from, err := p.socket.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		to := client
		if server := *p.server.Load(); from != server {
			client, to = from, server
		}
		if !(*p.drop.Load())(buffer[:n]) {
			_, _ = p.socket.WriteToUDPAddrPort(buffer[:n], to)
		}
	}
}

func proxiedPair(t *testing.T, n Network) (client, server Conn, between *proxy) {
	l := listen(t, n, "127.0.0.1")
	between = newProxy(t, l)
	client, server = connect(t, n, l, between.address(), DialOptions{})
	greet(t, client, server)
	return client, server, between
}

func TestUDPNoticesAVanishedPeer(t *testing.T) {
	t.Parallel()
	client, server, between := proxiedPair(t, impatient(UDP))
	between.dropIf(func(packet) bool { return true })
	expectLoss(t, client, server)
	if _, err := impatient(UDP).Dial(t.Context(), between.address(), DialOptions{}); !errors.Is(err, errSilent) {
		t.Errorf("Dial: %v", err)
	}
}

func TestUDPProbesAreAnswered(t *testing.T) {
	const heartbeatAck = 5
	client, server, between := proxiedPair(t, Network{Kind: UDP, Heartbeat: 20 * time.Millisecond})
	answered := make(chan struct{})
	notice := sync.OnceFunc(func() { close(answered) })
	between.dropIf(func(p packet) bool {
		if p.first().kind() == heartbeatAck {
			notice()
		}
		return false
	})
	<-answered
	greet(t, client, server)
}

func TestUDPCopesWithLoss(t *testing.T) {
	t.Parallel()
	client, server, between := proxiedPair(t, Network{Kind: UDP, Heartbeat: 20 * time.Millisecond})
	count := 0
	between.dropIf(func(packet) bool { count++; return count%97 == 0 })
	largest := Message{Data: noise(MaxMessage)}
	send := unlimited(t, client, 3<<20)
	written := background(func() error {
		return errors.Join(client.Write(largest), send(Message{Data: make([]byte, 3<<20)}), client.Write(largest))
	})
	expect(t, server, largest)
	expectError(t, server, ErrTooLarge)
	expect(t, server, largest)
	must(t, written())
}

// More of these fit the receive window than a stream has sequence numbers.
func TestUDPLosesNoTinyMessagesWhileUnread(t *testing.T) {
	t.Parallel()
	stallAndResume(t, Network{Kind: UDP}, 32)
}

func TestUDPRestartedServerAborts(t *testing.T) {
	n := Network{Kind: UDP}
	client, _, between := proxiedPair(t, n)
	between.dropIf(func(p packet) bool { return p.first().kind() == chunkSack })
	between.server.Store(new(listen(t, n, "127.0.0.1").Addr()))
	_ = client.Write(Message{Data: []byte("still there?")})
	expectError(t, client, errAborted)
}

func TestUDPRestartedClientReplacesItsAssociation(t *testing.T) {
	n := Network{Kind: UDP, Heartbeat: time.Minute, PeerTimeout: time.Hour}
	l := listen(t, n, "127.0.0.1")
	between := newProxy(t, l)
	between.dropIf(func(p packet) bool { return p.first().kind() == chunkAbort })
	crashed, old := connect(t, n, l, between.address(), DialOptions{})
	crashed.Close()
	client, server := connect(t, n, l, between.address(), DialOptions{})
	expectError(t, old, errRestarted)
	old.Close()
	greet(t, client, server)
}

func TestUDPIgnoresAnAbortWithTheWrongTag(t *testing.T) {
	client, server, between := proxiedPair(t, Network{Kind: UDP})
	for _, to := range []netip.AddrPort{client.Local(), server.Local()} {
		for _, flags := range []byte{0, flagReflected} {
			_, err := between.socket.WriteToUDPAddrPort(newPacket(5000, 5000, 0, chunk{chunkAbort, flags, 0, 0}), to)
			must(t, err)
		}
	}
	greet(t, client, server)
}

func TestUDPBoundsHandshakes(t *testing.T) {
	l := listen(t, Network{Kind: UDP, PeerTimeout: time.Hour}, "127.0.0.1").(*udpListener)
	// The answers go to a socket of the test's, which leaves them unread.
	sink, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	defer func() { must(t, sink.Close()) }()
	for port := uint16(1); port <= maxHandshakes+1; port++ {
		to, stray := l.find(peerKey{nameOf(sink), port}, newPacket(port, 5000, 0, initChunk(1)))
		if stray || (to != nil) != (port <= maxHandshakes) {
			t.Fatalf("INIT %d: taken %t, stray %t", port, to != nil, stray)
		}
	}
}

func TestUDPHasNoMultiHoming(t *testing.T) {
	n, two := Network{Kind: UDP}, []string{"127.0.0.1", "127.0.0.2"}
	_, listenErr := n.Listen(Address{Hosts: two})
	_, dialErr := n.Dial(t.Context(), Address{Hosts: two}, DialOptions{})
	_, bindErr := n.Dial(t.Context(), Address{Hosts: two[:1]}, DialOptions{Bind: two})
	for _, err := range []error{listenErr, dialErr, bindErr} {
		if !errors.Is(err, errMultiHomed) {
			t.Errorf("got %v", err)
		}
	}
}
