package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// readBuffer is what each association keeps. Longer messages grow their own.
const readBuffer = 4 << 10

// sendQueue is the size of the send buffer between large messages. It is
// small because an urgent message waits behind what it holds.
const sendQueue = 256 << 10

// The layout of struct sctp_sndrcvinfo (RFC 6458 5.3.2).
const (
	infoSize   = int(unsafe.Sizeof(sctp.SndRcvInfo{}))
	infoStream = unsafe.Offsetof(sctp.SndRcvInfo{}.Stream)
	infoPPID   = unsafe.Offsetof(sctp.SndRcvInfo{}.PPID)
)

// assocChange is the start of struct sctp_assoc_change (RFC 6458 6.1.1), the
// only notification subscribed to.
type assocChange struct {
	_       sctp.NotificationHeader
	State   sctp.SCTPState
	_       uint16
	Out, In uint16
}

type association struct {
	transport.Association
	socket   socket
	listener *listener // nil if we dialled
	sawEOF   atomic.Bool

	// Only the goroutine that reads uses these.
	buffer, readInfo []byte
	readErr          error
	header           *messageHeader
	vector           unix.Iovec
	half             transport.HalfRead // of the message that is being read
	orphaned         bool               // that message's beginning was lost with an earlier process

	// Only the goroutine that writes uses these.
	writeInfo []byte
}

// associationOn returns an association whose handshake is over, or will be waited for.
func associationOn(s socket, settled transport.Association) *association {
	c := &association{
		Association: settled,
		socket:      s,
		header:      new(messageHeader),
		buffer:      make([]byte, readBuffer),
		readInfo:    make([]byte, unix.CmsgSpace(infoSize)),
		writeInfo:   make([]byte, unix.CmsgSpace(infoSize)),
	}
	header := (*unix.Cmsghdr)(unsafe.Pointer(&c.writeInfo[0]))
	header.Level = sctp.SOL_SCTP
	header.Type = sctp.SCTP_CMSG_SNDRCV
	header.SetLen(unix.CmsgLen(infoSize))
	return c
}

// newAssociation waits for the handshake to end, and closes the socket if that fails.
func newAssociation(s socket, remote netip.AddrPort) (*association, error) {
	c := associationOn(s, transport.Association{RemoteAddr: remote})
	err := c.awaitUp()
	if err == nil {
		c.LocalAddr, err = s.name()
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// awaitUp reads the first notification. Unlike SCTP_STATUS, it tells the
// streams even of an association that has already ended.
func (c *association) awaitUp() error {
	var (
		n   int
		err error
	)
	ended := c.socket.raw.Read(func(fd uintptr) bool {
		n, err = unix.Read(int(fd), c.buffer)
		// Until the handshake is over, a socket reads as if it had ended.
		return n != 0 && !errors.Is(err, unix.EAGAIN)
	})
	if ended != nil {
		return net.ErrClosed
	}
	if err != nil {
		return explain(err)
	}
	var change assocChange
	if _, err := binary.Decode(c.buffer[:n], binary.NativeEndian, &change); err != nil {
		return err
	}
	if change.State != sctp.SCTP_COMM_UP {
		return c.failure()
	}
	c.In = change.In
	c.Out = change.Out
	return nil
}

func (c *association) Read() (transport.Message, error) {
	if c.readErr != nil {
		return transport.Message{}, c.readErr
	}
	m, err := c.read()
	if err != nil && !errors.Is(err, transport.ErrTooLarge) {
		c.readErr = err
		c.sawEOF.Store(errors.Is(err, io.EOF))
	}
	return m, err
}

func (c *association) read() (transport.Message, error) {
	data := c.buffer[:0]
	tooLarge := c.half.TooLarge
	data = append(data, c.half.Data...)
	c.half = transport.HalfRead{}
	for {
		if len(data) > transport.MaxMessage {
			data = data[:0]
			tooLarge = true
		}
		// The room for one piece always holds a whole notification.
		if cap(data)-len(data) < readBuffer {
			data = slices.Grow(data, min(3*len(data), transport.MaxMessage+readBuffer-len(data)))
		}
		room := data[len(data):cap(data)]
		n, flags, err := c.receive(room)
		if err != nil {
			c.half = transport.HalfRead{Data: data, TooLarge: tooLarge}
			return transport.Message{}, err
		}
		if flags&sctp.MSG_NOTIFICATION != 0 {
			return transport.Message{}, c.ending(room[:n])
		}
		if c.orphaned {
			c.orphaned = flags&unix.MSG_EOR == 0
			continue
		}
		data = data[:len(data)+n]
		if flags&unix.MSG_EOR == 0 {
			continue
		}
		if tooLarge || len(data) > transport.MaxMessage {
			return transport.Message{}, transport.ErrTooLarge
		}
		info := c.readInfo[unix.CmsgLen(0):]
		m := transport.Message{
			Data:   make([]byte, len(data)),
			Stream: binary.NativeEndian.Uint16(info[infoStream:]),
			PPID:   binary.BigEndian.Uint32(info[infoPPID:]),
		}
		copy(m.Data, data)
		return m, nil
	}
}

// receive reads a notification or a piece of a message.
func (c *association) receive(room []byte) (n, flags int, err error) {
	ended := c.socket.raw.Read(func(fd uintptr) bool {
		n, flags, err = c.recvmsg(fd, room)
		return !errors.Is(err, unix.EAGAIN)
	})
	if ended != nil {
		return 0, 0, suspendedOrClosed(ended)
	}
	switch {
	case err != nil:
		return 0, 0, explain(err)
	case n == 0:
		return 0, 0, io.EOF
	}
	return n, flags, nil
}

// ending returns the error that stands for any notification after the first. The socket's error alone
// would not do: a restart sets none, and a write may take it, after which an
// abort reads like a graceful end.
func (c *association) ending(notification []byte) error {
	var change assocChange
	if _, err := binary.Decode(notification, binary.NativeEndian, &change); err != nil {
		return err
	}
	switch change.State {
	case sctp.SCTP_SHUTDOWN_COMP:
		return io.EOF
	case sctp.SCTP_RESTART:
		c.passOn(change)
		return transport.ErrRestarted
	default:
		return c.failure()
	}
}

// passOn gives the socket of an accepted association back to its listener, since the
// peer has begun a new life on it (RFC 9260 5.2.4). Nothing more is written on this side.
// If that fails, closing aborts the association, and the peer must connect again.
func (c *association) passOn(restart assocChange) {
	if c.listener == nil {
		return
	}
	s, err := c.socket.duplicate()
	if err != nil {
		return
	}
	c.socket.close()
	next := associationOn(s, c.Association)
	next.In = restart.In
	next.Out = restart.Out
	next.listener = c.listener
	c.listener.offer(next)
}

func (c *association) failure() error {
	return c.socket.control(func(fd int) error {
		errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR)
		if err != nil || errno == 0 {
			return errors.New("the association was lost")
		}
		return explain(unix.Errno(errno))
	})
}

func (c *association) Write(m transport.Message) error {
	if err := c.Check(m); err != nil {
		return err
	}
	return c.send(m)
}

func (c *association) send(m transport.Message) error { return c.sendThrough(c.socket.raw.Write, m) }

// sendThrough sends a message, or none of it. use calls its argument with the socket, and
// may wait and call it again until that reports true.
func (c *association) sendThrough(use func(func(fd uintptr) bool) error, m transport.Message) error {
	if len(m.Data) > sendQueue/2 {
		// If the buffer cannot be enlarged, the write fails and reports it.
		_ = c.socket.control(func(fd int) error { return setSendBuffer(fd, len(m.Data)+sendQueue) })
		defer func() { _ = c.socket.control(func(fd int) error { return setSendBuffer(fd, sendQueue) }) }()
	}
	var err error
	ended := use(func(fd uintptr) bool {
		info := c.writeInfo[unix.CmsgLen(0):]
		binary.NativeEndian.PutUint16(info[infoStream:], m.Stream)
		binary.BigEndian.PutUint32(info[infoPPID:], m.PPID)
		err = unix.Sendmsg(int(fd), m.Data, c.writeInfo, nil, unix.MSG_NOSIGNAL)
		return !errors.Is(err, unix.EAGAIN)
	})
	if ended != nil {
		return suspendedOrClosed(ended)
	}
	if errors.Is(err, unix.EMSGSIZE) {
		remedy := fmt.Sprintf("run `sysctl -w net.core.wmem_max=%d` and restart", transport.MaxMessage)
		return fmt.Errorf("%w: %d octets do not fit the send buffer, so %s", transport.ErrTooLarge, len(m.Data), remedy)
	}
	return explain(err)
}

// Shutdown fails only on an association that has ended, which Read reports.
func (c *association) Shutdown() {
	_ = c.socket.control(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) })
}

func (c *association) Close() {
	// After EOF the kernel may still be delivering what we wrote.
	if !c.sawEOF.Load() {
		_ = c.socket.control(func(fd int) error {
			return unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1})
		})
	}
	c.socket.close()
}

// explain puts the errors that describe an association into words.
func explain(err error) error {
	switch {
	case errors.Is(err, unix.ECONNREFUSED):
		return transport.ErrRefused
	case errors.Is(err, unix.ECONNRESET):
		return transport.ErrAborted
	case errors.Is(err, unix.ETIMEDOUT):
		return transport.ErrSilent
	case errors.Is(err, unix.EPIPE), errors.Is(err, unix.ESHUTDOWN):
		return transport.ErrEnding
	default:
		return err
	}
}
