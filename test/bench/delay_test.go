package bench

import (
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// direct is a link with no delay.
func direct(to transport.Address) transport.Address { return to }

// delayed returns a link for SCTP over UDP that holds each packet for a time, in both directions.
// The link takes the address of a listener, and returns the one that a single peer dials instead.
func delayed(b *testing.B, delay time.Duration) func(transport.Address) transport.Address {
	type held struct {
		packet []byte
		to     netip.AddrPort
		due    time.Time
	}
	return func(to transport.Address) transport.Address {
		socket := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
		must(0, socket.SetReadBuffer(4<<20))
		b.Cleanup(func() { _ = socket.Close() })
		line := make(chan held, 4096)
		go func() {
			defer close(line)
			server := netip.MustParseAddrPort(to.String())
			client := netip.AddrPort{}
			buffer := make([]byte, 1<<16)
			for {
				n, from, err := socket.ReadFromUDPAddrPort(buffer)
				if err != nil {
					return
				}
				next := held{slices.Clone(buffer[:n]), client, time.Now().Add(delay)}
				if from != server {
					client = from
					next.to = server
				}
				line <- next
			}
		}()
		go func() {
			for h := range line {
				time.Sleep(time.Until(h.due))
				_, _ = socket.WriteToUDPAddrPort(h.packet, h.to) // SCTP repeats what is lost
			}
		}()
		return must(transport.ParseAddress(socket.LocalAddr().String(), 0))
	}
}
