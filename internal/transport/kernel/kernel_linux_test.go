package kernel_test

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/kernel"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

func TestKernelWithoutSCTPNamesTheRemedies(t *testing.T) {
	n := sctp.Network{Kind: sctp.Kernel}
	if !errors.Is(n.Check(), kernel.ErrNoSCTP) {
		t.Skip("this kernel has SCTP")
	}
	at := transport.Address{Hosts: []string{"127.0.0.1"}}
	_, listenErr := n.Listen(at)
	_, dialErr := n.Dial(t.Context(), at, transport.DialOptions{})
	for _, err := range []error{listenErr, dialErr} {
		if err == nil || !strings.Contains(err.Error(), "modprobe sctp") || !strings.Contains(err.Error(), "transport: sctp-udp") {
			t.Errorf("got %v", err)
		}
	}
	if sctp.Available() != sctp.UDP || n.LargestWrite() != 0 {
		t.Errorf("%s is available, and the kernel writes %d octets", sctp.Available(), n.LargestWrite())
	}
}

func TestKernelWriteBeyondTheBufferNamesTheSysctl(t *testing.T) {
	conntest.NeedKernel(t)
	client, server := conntest.Pair(t, sctp.Network{Kind: sctp.Kernel}, 0)
	_, err := kernel.SetSendBuffer(client, 100_000)
	conntest.Must(t, err)
	if err := client.Write(transport.Message{Data: conntest.Noise(100_001)}); err == nil || !strings.Contains(err.Error(), "net.core.wmem_max") {
		t.Errorf("Write: %v", err)
	}
	conntest.Carry(t, client, server, transport.Message{Data: conntest.Noise(100_000)})
}

func TestKernelMultiHoming(t *testing.T) {
	conntest.NeedKernel(t)
	n := sctp.Network{Kind: sctp.Kernel}
	l := conntest.Listen(t, n, "127.0.0.2", "127.0.0.3")
	for _, hosts := range [][]string{{"127.0.0.2"}, {"127.0.0.3"}, {"127.0.0.3", "127.0.0.2"}} {
		to := transport.Address{Hosts: hosts, Port: l.Addr().Port()}
		client, server := conntest.Connect(t, n, l, to, transport.DialOptions{Bind: []string{"127.0.0.4", "127.0.0.5"}})
		conntest.PingPong(t, client, server)
		if got := client.Remote().Addr().String(); got != hosts[0] {
			t.Errorf("dialling %s reached %s", to, got)
		}
		if got := server.Remote().Addr().String(); got != "127.0.0.4" && got != "127.0.0.5" {
			t.Errorf("the client came from %s", got)
		}
	}
}

// isolate moves the test into a network namespace of its own, and returns the
// switch of its loopback. The thread stays locked, and so ends with the test.
func isolate(t *testing.T) (setLoopback func(up bool)) {
	runtime.LockOSThread()
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		t.Skipf("a network namespace needs CAP_SYS_ADMIN: %v", err)
	}
	// The default is MD5, which some kernels lack. Others need no such setting.
	_ = os.WriteFile("/proc/sys/net/sctp/cookie_hmac_alg", []byte("none"), 0)
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	conntest.Must(t, err)
	t.Cleanup(func() { _ = unix.Close(fd) })
	setLoopback = func(up bool) {
		request, err := unix.NewIfreq("lo")
		conntest.Must(t, err)
		if up {
			request.SetUint16(unix.IFF_UP)
		}
		conntest.Must(t, unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request))
	}
	setLoopback(true)
	return setLoopback
}

func TestKernelNoticesAVanishedPeer(t *testing.T) {
	conntest.NeedKernel(t)
	setLoopback := isolate(t)
	client, server := conntest.Pair(t, conntest.ShortTimers(sctp.Kernel), 0)
	conntest.PingPong(t, client, server)
	setLoopback(false)
	conntest.ExpectLoss(t, client, server)
}

func TestKernelEncapsulationReachesAUDPListener(t *testing.T) {
	conntest.NeedKernel(t)
	isolate(t)
	l := conntest.Listen(t, sctp.Network{Kind: sctp.UDP}, "127.0.0.1")
	for name, port := range map[string]string{"udp_port": "9899", "encap_port": fmt.Sprint(l.Addr().Port())} {
		if err := os.WriteFile("/proc/sys/net/sctp/"+name, []byte(port), 0); err != nil {
			t.Skipf("this kernel does not encapsulate SCTP: %v", err)
		}
	}
	// Both come from one UDP port.
	first, firstServer := conntest.Connect(t, sctp.Network{Kind: sctp.Kernel}, l, transport.AddressOf(l), transport.DialOptions{})
	second, secondServer := conntest.Connect(t, sctp.Network{Kind: sctp.Kernel}, l, transport.AddressOf(l), transport.DialOptions{})
	conntest.PingPong(t, first, firstServer)
	conntest.PingPong(t, second, secondServer)
	conntest.Carry(t, firstServer, first, transport.Message{Data: conntest.Noise(600_000)})
	first.Shutdown()
	conntest.ExpectError(t, firstServer, io.EOF)
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestKernelSkipsAnOversizeMessage(t *testing.T) {
	conntest.NeedKernel(t)
	conntest.SkipsOversize(t, sctp.Network{Kind: sctp.Kernel}, func(t *testing.T, conn transport.Conn, size int) func(transport.Message) error {
		granted, err := kernel.SetSendBuffer(conn, size)
		conntest.Must(t, err)
		if granted < size {
			t.Skip("net.core.wmem_max is too low to send an oversize message")
		}
		return kernel.Unchecked(conn)
	})
}

func TestKernelRetransmissionLimit(t *testing.T) {
	for timers, want := range map[transport.Tuning]uint16{
		{Heartbeat: time.Second, PeerTimeout: 12 * time.Second}:             5,
		{Heartbeat: time.Second, PeerTimeout: time.Minute}:                  29,
		{Heartbeat: 2400 * time.Millisecond, PeerTimeout: 12 * time.Second}: 1,
	} {
		if got := kernel.MaxRetransmissions(timers); got != want {
			t.Errorf("%+v: %d, want %d", timers, got, want)
		}
	}
}
