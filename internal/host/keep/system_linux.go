package keep

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func newMemoryFile(name string) (*os.File, error) {
	fd, err := unix.MemfdCreate(name, unix.MFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), name), nil
}

func mapFile(file *os.File, size int) (memory []byte, err error) {
	err = control(file, func(fd int) (err error) {
		memory, err = unix.Mmap(fd, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
		return err
	})
	return memory, err
}

// freeRange gives back the memory behind a part of a file, and leaves the offsets as they are.
func freeRange(file *os.File, from, to int64) error {
	return control(file, func(fd int) error {
		return unix.Fallocate(fd, unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, from, to-from)
	})
}

func inodeOf(conn syscall.Conn) (uint64, error) {
	var stat unix.Stat_t
	err := control(conn, func(fd int) error { return unix.Fstat(fd, &stat) })
	return stat.Ino, err
}

// hasWriter reports whether anyone still holds the other end of an empty pipe.
func hasWriter(pipe *os.File) bool {
	err := control(pipe, func(fd int) error {
		_, err := unix.Read(fd, make([]byte, 1))
		return err
	})
	return errors.Is(err, unix.EAGAIN)
}

// openNotifySocket returns a socket for send. It is made once, so that an association can be
// ended even when no descriptor is left.
func openNotifySocket() (*os.File, error) {
	fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	timeout := unix.NsecToTimeval(int64(answerTime))
	err = unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO, &timeout)
	return os.NewFile(uintptr(fd), "notify"), err
}

// send sends a notification, with a descriptor if conn is set. It sends nothing for a conn
// that has been closed meanwhile.
func send(from *os.File, address, text string, conn syscall.Conn) (err error) {
	with := func(rights []byte) error {
		return control(from, func(fd int) error {
			for {
				err := unix.Sendmsg(fd, []byte(text), rights, &unix.SockaddrUnix{Name: address}, 0)
				if !errors.Is(err, unix.EINTR) {
					return err
				}
			}
		})
	}
	if conn == nil {
		return with(nil)
	}
	_ = control(conn, func(fd int) error {
		err = with(unix.UnixRights(fd))
		return nil
	})
	return err
}

func control(conn syscall.Conn, f func(fd int) error) error {
	raw, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	closed := raw.Control(func(fd uintptr) { err = f(int(fd)) })
	if closed != nil {
		return closed
	}
	return err
}
