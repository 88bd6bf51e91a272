package interop

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"os/exec"
	"path/filepath"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/testenv"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// Where the kernel has no SCTP, OCUDU's programs run with testdata/sctp_over_udp.c
// preloaded, and these bridges join them to the gateway's sctp-udp transport. They are
// too slow in user-mode Linux to set up, so scripts/with-sctp is no help.

// The kinds of the library's datagrams.
const (
	frameData byte = iota
	frameOpened
	frameLost
	frameShutDown
)

// preload builds the library, and returns the environment that loads it.
func preload(r *rig.Rig) string {
	library := filepath.Join(r.T.TempDir(), "sctp_over_udp.so")
	compiler := testenv.Tool(r.T, "cc", "gcc libsctp-dev")
	if out, err := exec.Command(compiler, "-shared", "-fPIC", "-o", library, "testdata/sctp_over_udp.c").CombinedOutput(); err != nil {
		r.T.Fatalf("%v\n%s", err, out)
	}
	return "LD_PRELOAD=" + library
}

func addrPort(a transport.Address) netip.AddrPort {
	return netip.AddrPortFrom(netip.MustParseAddr(a.Hosts[0]), a.Port)
}

func listenUDP(r *rig.Rig, at netip.AddrPort) *net.UDPConn {
	socket, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(at))
	r.Check(err)
	r.T.Cleanup(func() { _ = socket.Close() })
	return socket
}

// bridgeFrom takes the associations of a program that dials at, and makes each with the
// gateway's listener.
func bridgeFrom(r *rig.Rig, at, gateway transport.Address) {
	socket := listenUDP(r, addrPort(at))
	go fromProgram(socket, nil, func(program netip.AddrPort) transport.Conn {
		conn, err := r.Config.Network.Dial(r.Ctx, gateway, transport.DialOptions{})
		if err != nil {
			_, _ = socket.WriteToUDPAddrPort([]byte{frameLost}, program)
			return nil
		}
		go toProgram(r.Ctx, conn, socket, program)
		return conn
	})
}

// bridgeTo returns an address at which the gateway reaches a program that listens.
func bridgeTo(r *rig.Rig, program transport.Address) transport.Address {
	listener := r.Listen()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.ParseIP(program.Hosts[0])})
			if err != nil {
				conn.Close()
				continue
			}
			context.AfterFunc(r.Ctx, func() { _ = socket.Close() })
			_, _ = socket.WriteToUDPAddrPort([]byte{frameOpened}, addrPort(program))
			go toProgram(r.Ctx, conn, socket, addrPort(program))
			go fromProgram(socket, conn, nil)
		}
	}()
	return transport.AddressOf(listener)
}

// fromProgram passes a program's datagrams on until the socket is closed. open, if set,
// makes the association when the program opens one.
func fromProgram(socket *net.UDPConn, conn transport.Conn, open func(netip.AddrPort) transport.Conn) {
	for frame := make([]byte, 1<<16); ; {
		n, program, err := socket.ReadFromUDPAddrPort(frame)
		switch {
		case err != nil:
			return
		case frame[0] == frameOpened && open != nil:
			conn = open(program)
		case conn == nil:
		case frame[0] == frameData:
			_ = conn.Write(transport.Message{Data: frame[1:n]}) // toProgram reports the end
		default:
			conn.Shutdown()
		}
	}
}

func toProgram(ctx context.Context, conn transport.Conn, socket *net.UDPConn, program netip.AddrPort) {
	defer context.AfterFunc(ctx, conn.Close)()
	defer conn.Close()
	m, err := conn.Read()
	for ; err == nil; m, err = conn.Read() {
		_, _ = socket.WriteToUDPAddrPort(append([]byte{frameData}, m.Data...), program)
	}
	end := frameLost
	if errors.Is(err, io.EOF) {
		end = frameShutDown
	}
	_, _ = socket.WriteToUDPAddrPort([]byte{end}, program)
}
