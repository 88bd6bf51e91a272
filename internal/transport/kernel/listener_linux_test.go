package kernel_test

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/kernel"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

func TestKernelPeerThatRestartsOnItsPortsIsAcceptedAnew(t *testing.T) {
	conntest.NeedKernel(t)
	// With a heartbeat in between, the old association would draw an ABORT.
	l := conntest.Listen(t, sctp.Network{Kind: sctp.Kernel, Heartbeat: time.Minute, PeerTimeout: time.Hour}, "127.0.0.1")
	dialFrom := func(port uint16) transport.Conn {
		loopback := []netip.Addr{l.Addr().Addr()}
		for {
			conn, err := kernel.Dial(t.Context(), transport.Endpoint{IPs: loopback, Port: port}, transport.Endpoint{IPs: loopback, Port: l.Addr().Port()},
				2, transport.Tuning{Heartbeat: time.Minute, PeerTimeout: time.Hour})
			if !errors.Is(err, unix.EADDRINUSE) { // the kernel frees a port a moment after its socket
				conntest.Must(t, err)
				t.Cleanup(conn.Close)
				return conn
			}
		}
	}
	client := dialFrom(0)
	old, err := l.Accept()
	conntest.Must(t, err)
	var restarted transport.Conn
	accepted := conntest.Background(func() (err error) { restarted, err = l.Accept(); return err })

	conntest.Must(t, kernel.SetDeaf(old, true))
	client.Close() // its ABORT is lost, as when its host is reset
	conntest.Must(t, kernel.SetDeaf(old, false))
	client = dialFrom(client.Local().Port())
	first := transport.Message{Data: []byte("F1 Setup")}
	conntest.Must(t, client.Write(first))

	conntest.ExpectError(t, old, transport.ErrRestarted)
	old.Shutdown()
	old.Close()
	conntest.Must(t, accepted())
	defer restarted.Close()
	conntest.Expect(t, restarted, first)
	conntest.PingPong(t, client, restarted)
}
