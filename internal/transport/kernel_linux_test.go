package transport

import (
	"testing"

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
