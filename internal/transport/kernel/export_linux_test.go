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
