// Package probe lets a container's health check ask the gateway whether it lives.
//
// It has a Unix socket of its own. A failed check has the gateway killed, so it must not
// depend on the admin server, which a bad certificate or a flood of clients can silence.
// Whoever connects is sent one word, the gateway's health.
package probe

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"sync"
	"time"
)

// Server answers health checks.
type Server struct {
	listener net.Listener
	running  sync.WaitGroup
}

// Listen answers at a path with what health returns. It replaces the socket that a killed process has left there.
func Listen(path string, health func() string) (*Server, error) {
	info, err := os.Lstat(path)
	if err == nil && info.Mode().Type() == fs.ModeSocket {
		_ = os.Remove(path) // if that fails, so does Listen
	}
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	s := &Server{listener: listener}
	s.running.Go(func() { s.serve(health) })
	return s, nil
}

func (s *Server) serve(health func() string) {
	const pauseAfterFault = 100 * time.Millisecond
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(pauseAfterFault)
			continue
		}
		_, _ = io.WriteString(conn, health()) // a client that has gone needs no answer
		_ = conn.Close()
	}
}

// Close stops answering, and removes the socket.
func (s *Server) Close() {
	_ = s.listener.Close() // it fails only if it is closed already
	s.running.Wait()
}

// Ask returns the health of the gateway that answers at a path.
func Ask(path string, timeout time.Duration) (string, error) {
	conn, err := net.DialTimeout("unix", path, timeout)
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close() }()
	if err := conn.SetDeadline(time.Now().Add(timeout)); err != nil {
		return "", err
	}
	health, err := io.ReadAll(conn)
	if err == nil && len(health) == 0 {
		err = io.ErrUnexpectedEOF
	}
	return string(health), err
}
