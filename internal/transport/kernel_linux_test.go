package transport

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func unlimitedKernel(t *testing.T, conn Conn, size int) func(Message) error {
	c := conn.(*kernelConn)
	var granted int
	must(t, c.socket.control(func(fd int) (err error) {
		if err = setSendBuffer(fd, size); err == nil {
			granted, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
		}
		return err
	}))
	if granted < size {
		t.Skip("net.core.wmem_max is too low to send an oversize message")
	}
	return c.send
}

func TestKernelWithoutSCTPNamesTheRemedies(t *testing.T) {
	n := Network{Kind: Kernel}
	if !errors.Is(n.Check(), errNoSCTP) {
		t.Skip("this kernel has SCTP")
	}
	at := Address{Hosts: []string{"127.0.0.1"}}
	_, listenErr := n.Listen(at)
	_, dialErr := n.Dial(t.Context(), at, DialOptions{})
	for _, err := range []error{listenErr, dialErr} {
		if err == nil || !strings.Contains(err.Error(), "modprobe sctp") || !strings.Contains(err.Error(), "transport: sctp-udp") {
			t.Errorf("got %v", err)
		}
	}
	if Available() != UDP || n.LargestWrite() != 0 {
		t.Errorf("%s is available, and the kernel writes %d octets", Available(), n.LargestWrite())
	}
}

func TestKernelWriteBeyondTheBufferNamesTheSysctl(t *testing.T) {
	needKernel(t)
	client, server := pair(t, Network{Kind: Kernel}, 0)
	must(t, client.(*kernelConn).socket.control(func(fd int) error { return setSendBuffer(fd, 100_000) }))
	if err := client.Write(Message{Data: noise(100_001)}); err == nil || !strings.Contains(err.Error(), "net.core.wmem_max") {
		t.Errorf("Write: %v", err)
	}
	carry(t, client, server, Message{Data: noise(100_000)})
}

func TestKernelMultiHoming(t *testing.T) {
	needKernel(t)
	n := Network{Kind: Kernel}
	l := listen(t, n, "127.0.0.2", "127.0.0.3")
	for _, hosts := range [][]string{{"127.0.0.2"}, {"127.0.0.3"}, {"127.0.0.3", "127.0.0.2"}} {
		to := Address{Hosts: hosts, Port: l.Addr().Port()}
		client, server := connect(t, n, l, to, DialOptions{Bind: []string{"127.0.0.4", "127.0.0.5"}})
		greet(t, client, server)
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
	s, err := openSocket(unix.AF_INET)
	must(t, err)
	t.Cleanup(s.close)
	setLoopback = func(up bool) {
		request, err := unix.NewIfreq("lo")
		must(t, err)
		if up {
			request.SetUint16(unix.IFF_UP)
		}
		must(t, s.control(func(fd int) error { return unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request) }))
	}
	setLoopback(true)
	return setLoopback
}

func TestKernelNoticesAVanishedPeer(t *testing.T) {
	needKernel(t)
	setLoopback := isolate(t)
	client, server := pair(t, impatient(Kernel), 0)
	greet(t, client, server)
	setLoopback(false)
	expectLoss(t, client, server)
}

func TestKernelEncapsulationReachesAUDPListener(t *testing.T) {
	needKernel(t)
	isolate(t)
	l := listen(t, Network{Kind: UDP}, "127.0.0.1")
	for name, port := range map[string]string{"udp_port": "9899", "encap_port": fmt.Sprint(l.Addr().Port())} {
		if err := os.WriteFile("/proc/sys/net/sctp/"+name, []byte(port), 0); err != nil {
			t.Skipf("this kernel does not encapsulate SCTP: %v", err)
		}
	}
	// Both come from one UDP port.
	first, firstServer := connect(t, Network{Kind: Kernel}, l, AddressOf(l), DialOptions{})
	second, secondServer := connect(t, Network{Kind: Kernel}, l, AddressOf(l), DialOptions{})
	greet(t, first, firstServer)
	greet(t, second, secondServer)
	carry(t, firstServer, first, Message{Data: noise(600_000)})
	first.Shutdown()
	expectError(t, firstServer, io.EOF)
}

func TestKernelRetransmissionLimit(t *testing.T) {
	for n, want := range map[Network]uint16{
		{}:                         5,
		{PeerTimeout: time.Minute}: 29,
		{Heartbeat: time.Hour}:     1,
	} {
		if got := n.timers().maxRetransmissions(); got != want {
			t.Errorf("%+v: %d, want %d", n, got, want)
		}
	}
}
