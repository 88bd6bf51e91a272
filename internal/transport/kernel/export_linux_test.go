package kernel

import (
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

var ErrNoSCTP = errNoSCTP

var MaxRetransmissions = maxRetransmissions

// SetSendBuffer asks for a send buffer, and returns the size that was granted.
func SetSendBuffer(conn transport.Conn, size int) (granted int, err error) {
	err = conn.(*association).socket.control(func(fd int) (err error) {
		if err = setSendBuffer(fd, size); err == nil {
			granted, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
		}
		return err
	})
	return granted, err
}

// Unchecked returns a way to write a message that Write refuses.
func Unchecked(conn transport.Conn) func(transport.Message) error { return conn.(*association).send }

// SetDeaf makes an association drop every packet that arrives, or take them again.
func SetDeaf(conn transport.Conn, deaf bool) error {
	return conn.(*association).socket.control(func(fd int) error {
		if !deaf {
			return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DETACH_FILTER, 0)
		}
		dropAll := unix.SockFilter{Code: unix.BPF_RET | unix.BPF_K}
		return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: 1, Filter: &dropAll})
	})
}

// ReadPiece takes the first octets of a message from the socket, as a Read does that is then
// cut short.
func ReadPiece(conn transport.Conn) (transport.HalfRead, error) {
	piece := make([]byte, readBuffer)
	n, _, err := conn.(*association).receive(piece)
	return transport.HalfRead{Data: piece[:n]}, err
}

// Leave closes an association as the end of its process does, and returns the descriptor
// that someone else holds.
func Leave(conn transport.Conn) (transport.Handed, error) {
	c := conn.(*association)
	held, err := c.socket.duplicate()
	c.socket.close()
	return transport.Handed{File: held.file, Association: c.Association}, err
}
