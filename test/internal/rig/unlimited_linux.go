package rig

import (
	"io"
	"net"
	"syscall"

	kernelsctp "github.com/ishidawataru/sctp"
	pion "github.com/pion/sctp"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// DialUnlimited reaches F1 past package transport, which writes nothing oversize. It can write
// messages of less than room octets.
func (r *Rig) DialUnlimited(room int) io.ReadWriteCloser {
	if r.Config.Network.Kind == sctp.UDP {
		socket, err := net.Dial("udp", r.Config.F1.Listen.String())
		r.Check(err)
		association, err := pion.ClientContext(r.Ctx,
			pion.WithNetConn(socket),
			pion.WithMaxMessageSize(uint32(room)),
			pion.WithEnableInterleaving(false),
		)
		r.Check(err)
		stream, err := association.OpenStream(0, 0)
		r.Check(err)
		return struct {
			io.ReadWriter
			io.Closer
		}{stream, association}
	}
	address, err := kernelsctp.ResolveSCTPAddr("sctp4", r.Config.F1.Listen.String())
	r.Check(err)
	var denied error
	options := kernelsctp.SocketConfig{Control: func(_, _ string, socket syscall.RawConn) error {
		return socket.Control(func(fd uintptr) {
			denied = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_SNDBUFFORCE, room)
		})
	}}
	conn, err := options.Dial("sctp4", nil, address)
	r.Check(err)
	if denied != nil {
		_ = conn.Close()
		r.T.Skipf("so large a send buffer needs CAP_NET_ADMIN: %v", denied)
	}
	return conn
}
