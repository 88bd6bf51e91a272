package sctp_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/testing/conntest"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

func TestPacketsOfBothSidesCarryTheDSCP(t *testing.T) {
	for kind, protocol := range map[sctp.Kind]int{sctp.Kernel: unix.IPPROTO_SCTP, sctp.UDP: unix.IPPROTO_UDP} {
		t.Run(string(kind), func(t *testing.T) {
			if kind == sctp.Kernel {
				conntest.NeedKernel(t)
			}
			host := [4]byte{127, 46, 0, 1}
			tap, err := unix.Socket(unix.AF_INET, unix.SOCK_RAW|unix.SOCK_NONBLOCK, protocol)
			if err != nil {
				t.Skip("seeing packets needs CAP_NET_RAW:", err)
			}
			defer func() { _ = unix.Close(tap) }()
			conntest.Must(t, unix.Bind(tap, &unix.SockaddrInet4{Addr: host}))

			n := sctp.Network{Kind: kind, DSCP: 46}
			l := conntest.Listen(t, n, "127.46.0.1")
			client, server := conntest.Connect(t, n, l, transport.AddressOf(l), transport.DialOptions{Bind: []string{"127.46.0.1"}})
			conntest.PingPong(t, client, server)

			marks := map[uint16][]byte{} // by source port
			for packet := make([]byte, 24); ; {
				if _, err := unix.Read(tap, packet); err != nil {
					break
				}
				port := binary.BigEndian.Uint16(packet[20:])
				marks[port] = slices.Compact(append(marks[port], packet[1]>>2))
			}
			for _, side := range []transport.Conn{client, server} {
				if got := marks[side.Local().Port()]; !bytes.Equal(got, []byte{46}) {
					t.Errorf("the packets from %s have the DSCPs %d", side.Local(), got)
				}
			}
		})
	}
}
