package rig

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/sctp"
)

// Systemd plays systemd's descriptor store: sd_notify(3) and sd_listen_fds(3).
type Systemd struct {
	rig    *Rig
	socket *net.UnixConn
	ready  chan struct{}

	// Args are the gateway's, besides its configuration.
	Args []string

	mu      sync.Mutex
	stored  []storedFile
	refuses bool
}

type storedFile struct {
	name string
	*os.File
}

// UnderSystemd has Launch start the gateway as a unit that keeps associations. It skips the
// test unless the transport is kernel SCTP.
func (r *Rig) UnderSystemd() *Systemd {
	r.T.Helper()
	if r.Config.Network.Kind != sctp.Kernel {
		r.T.Skip("only kernel SCTP associations can be kept: run make test-sctp")
	}
	address := fmt.Sprintf("@cu-pwsgw-test-%d-%d", os.Getpid(), addresses.Add(1))
	socket, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: address})
	r.Check(err)
	s := &Systemd{rig: r, socket: socket, ready: make(chan struct{}, 1), Args: []string{"--keep-associations"}}
	var listening sync.WaitGroup
	listening.Go(s.listen)
	r.T.Cleanup(func() {
		_ = socket.Close()
		listening.Wait()
		s.DropAll()
	})
	r.launch = func() {
		s.Spawn()
		s.AwaitReady()
	}
	return s
}

func (s *Systemd) listen() {
	text := make([]byte, 4096)
	rights := make([]byte, unix.CmsgSpace(4))
	for {
		n, rightsSize, _, _, err := s.socket.ReadMsgUnix(text, rights)
		if err != nil {
			return
		}
		said := map[string]string{}
		for line := range strings.SplitSeq(string(text[:n]), "\n") {
			key, value, _ := strings.Cut(line, "=")
			said[key] = value
		}
		var file *os.File
		messages, _ := unix.ParseSocketControlMessage(rights[:rightsSize])
		if len(messages) > 0 {
			fds, _ := unix.ParseUnixRights(&messages[0])
			file = os.NewFile(uintptr(fds[0]), said["FDNAME"])
		}
		s.act(said, file)
	}
}

func (s *Systemd) act(said map[string]string, file *os.File) {
	s.mu.Lock()
	defer s.mu.Unlock()
	name := said["FDNAME"]
	switch {
	case said["FDSTORE"] == "1" && !s.refuses:
		s.stored = append(s.stored, storedFile{name, file})
	case said["FDSTOREREMOVE"] == "1":
		s.drop(func(f storedFile) bool { return f.name == name })
	case said["READY"] == "1":
		s.ready <- struct{}{}
	case file != nil:
		_ = file.Close()
	}
}

func (s *Systemd) drop(match func(storedFile) bool) {
	s.stored = slices.DeleteFunc(s.stored, func(f storedFile) bool { return match(f) && f.Close() == nil })
}

// DropAll closes what is stored, as the end of "systemctl stop" does.
func (s *Systemd) DropAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop(func(storedFile) bool { return true })
}

// StoreNothing makes it a unit without FileDescriptorStoreMax.
func (s *Systemd) StoreNothing() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refuses = true
}

// Settle waits until all that has been sent is acted on.
func (s *Systemd) Settle() {
	conn, err := net.Dial("unixgram", s.socket.LocalAddr().String())
	s.rig.Check(err)
	_, err = conn.Write([]byte("READY=1"))
	s.rig.Check(errors.Join(err, conn.Close()))
	<-s.ready
}

// Stored returns the descriptors by name.
func (s *Systemd) Stored() map[string]*os.File {
	s.Settle()
	s.mu.Lock()
	defer s.mu.Unlock()
	files := map[string]*os.File{}
	for _, f := range s.stored {
		files[f.name] = f.File
	}
	return files
}

// AwaitStored waits until so many sockets are stored. The gateway does not wait for that.
func (s *Systemd) AwaitStored(sockets int) {
	s.rig.T.Helper()
	for len(s.Stored()) != sockets+2 { // the others hold its notes and its crash output
		s.rig.Check(s.rig.Ctx.Err())
	}
}

// Spawn starts the gateway with what is stored.
func (s *Systemd) Spawn() {
	r := s.rig
	r.T.Helper()
	cmd := exec.Command("sh", "-c", `LISTEN_PID=$$ exec "$@"`, "sh", Binary(), "run", "--config", r.Path)
	cmd.Args = append(cmd.Args, s.Args...)
	var names []string
	for name, file := range s.Stored() {
		names = append(names, name)
		cmd.ExtraFiles = append(cmd.ExtraFiles, file)
	}
	cmd.Env = append(os.Environ(), "NOTIFY_SOCKET="+s.socket.LocalAddr().String(),
		fmt.Sprint("LISTEN_FDS=", len(names)), "LISTEN_FDNAMES="+strings.Join(names, ":"))
	r.Gateway = Launch(r.T, cmd)
}

// AwaitReady waits for READY=1.
func (s *Systemd) AwaitReady() {
	s.rig.T.Helper()
	select {
	case <-s.ready:
	case <-s.rig.Gateway.exited:
		s.rig.T.Fatal("the gateway has exited")
	case <-s.rig.Ctx.Done():
		s.rig.T.Fatal("the gateway does not get ready")
	}
}

// Stop ends the gateway with a signal.
func (s *Systemd) Stop(signal os.Signal) {
	s.rig.T.Helper()
	s.rig.Gateway.Signal(signal)
	code := s.rig.Gateway.Wait()
	if code != 0 && signal == unix.SIGTERM {
		s.rig.T.Fatalf("the exit status is %d", code)
	}
}

// Restart is Stop, and a start with the same configuration.
func (s *Systemd) Restart(signal os.Signal) {
	s.rig.T.Helper()
	s.Stop(signal)
	s.rig.launch()
}
