package udp

import (
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

func TestUDPBoundsHandshakes(t *testing.T) {
	opened, err := Listen(transport.Endpoint{IPs: []netip.Addr{netip.MustParseAddr("127.0.0.1")}}, transport.Tuning{Heartbeat: time.Second, PeerTimeout: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	defer opened.Close()
	l := opened.(*listener)
	// The answers go to a socket of the test's, which leaves them unread.
	sink, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = sink.Close() }()
	for port := uint16(1); port <= maxHandshakes+1; port++ {
		to, stray := l.find(peerKey{nameOf(sink), port}, newPacket(port, 5000, 0, initChunk(1)))
		if stray || (to != nil) != (port <= maxHandshakes) {
			t.Fatalf("INIT %d: taken %t, stray %t", port, to != nil, stray)
		}
	}
}
