package kernel

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// This file lets listeners and associations pass from one process to the next.

// messageHeader is struct msghdr. It may lie in memory that another process has written,
// where the garbage collector must not find pointers, so its addresses are numbers.
type messageHeader struct {
	_             uintptr
	_             uint32
	vector        uintptr
	vectorLength  uintptr
	control       uintptr
	controlLength uintptr
	flags         int32
}

// The header must fit a ReadRecord, or this does not compile.
const _ = unsafe.Sizeof(transport.ReadRecord{}) - unsafe.Sizeof(messageHeader{})

// recvmsg is unix.Recvmsg with a header of our own. The call that takes a piece from the
// socket also writes its flags there, so no crash can come between the two.
func (c *association) recvmsg(fd uintptr, room []byte) (n, flags int, err error) {
	c.vector.Base = &room[0] // which also keeps room on the heap, where it does not move
	c.vector.SetLen(len(room))
	h := c.header
	h.vector = uintptr(unsafe.Pointer(&c.vector))
	h.vectorLength = 1
	h.control = uintptr(unsafe.Pointer(&c.readInfo[0]))
	h.controlLength = uintptr(len(c.readInfo))
	size, _, errno := unix.Syscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(h)), 0)
	c.vector.Base = nil
	if errno != 0 {
		return 0, 0, errno
	}
	return int(size), int(h.flags), nil
}

func (c *association) RecordReadsIn(record *transport.ReadRecord) {
	c.header = (*messageHeader)(unsafe.Pointer(record))
	*c.header = messageHeader{flags: unix.MSG_EOR}
}

func (c *association) TryWrite(m transport.Message) bool {
	once := func(send func(fd uintptr) bool) error {
		return c.socket.raw.Control(func(fd uintptr) { send(fd) })
	}
	return c.Check(m) == nil && c.sendThrough(once, m) == nil
}

// Setting a deadline fails only once the socket is closed, which ends a Read or Write too.

func (c *association) SuspendReading() { _ = c.socket.file.SetReadDeadline(longAgo()) }
func (c *association) SuspendWriting() { _ = c.socket.file.SetWriteDeadline(longAgo()) }

// longAgo returns a deadline that has passed, and so ends a wait at once.
func longAgo() time.Time { return time.Unix(1, 0) }

func suspendedOrClosed(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return transport.ErrSuspended
	}
	return net.ErrClosed
}

func (c *association) HalfRead() transport.HalfRead { return c.half }

func (c *association) SyscallConn() (syscall.RawConn, error) { return c.socket.raw, nil }
func (l *listener) SyscallConn() (syscall.RawConn, error)    { return l.socket.raw, nil }

// Resume goes on with an association. It takes the file over, even if it fails.
func Resume(h transport.Handed, t transport.Tuning) (transport.Keepable, error) {
	s, err := adoptSocket(h.File)
	if err != nil {
		return nil, err
	}
	// These fail on an association that has ended, which Read reports.
	_ = s.control(func(fd int) error {
		if h.Retune {
			return configure(fd, h.Out, t)
		}
		return setSendBuffer(fd, sendQueue) // a crash may have left it enlarged
	})
	c := associationOn(s, h.Association)
	c.listener, _ = h.Listener.(*listener)
	c.header = (*messageHeader)(unsafe.Pointer(h.Reads))
	*c.header = messageHeader{flags: c.header.flags}
	if c.header.flags&unix.MSG_EOR == 0 {
		// The earlier process stopped within a message, and handed its beginning over unless it crashed.
		c.half = h.HalfRead
		c.orphaned = len(h.HalfRead.Data) == 0 && !h.HalfRead.TooLarge
	}
	return c, nil
}

// ResumeListener goes on listening at an address. It takes the file over, even if it fails.
func ResumeListener(file *os.File, at netip.AddrPort, t transport.Tuning) (transport.Listener, error) {
	s, err := adoptSocket(file)
	if err != nil {
		return nil, err
	}
	if err := s.control(func(fd int) error { return configure(fd, transport.MaxStreams, t) }); err != nil {
		s.close()
		return nil, err
	}
	return &listener{socket: s, addr: at, dscp: t.DSCP}, nil
}

func adoptSocket(file *os.File) (socket, error) {
	raw, err := file.SyscallConn()
	if err != nil {
		return socket{}, errors.Join(err, file.Close())
	}
	s := socket{file, raw}
	inPoller := file.SetDeadline(time.Time{}) == nil
	if inPoller {
		return s, nil
	}
	// Whoever held the socket has made it blocking, so Go has not put it in its poller.
	defer s.close()
	if err := s.control(func(fd int) error { return unix.SetNonblock(fd, true) }); err != nil {
		return socket{}, err
	}
	return s.duplicate()
}
