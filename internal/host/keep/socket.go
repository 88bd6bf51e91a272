package keep

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

const (
	ownSubject = "-"
	slotPart   = "slot"
)

// Socket is one that systemd holds, with its notes. They are in parts, each of which has
// one writer and is replaced whole or not at all.
type Socket struct {
	// File is set in a socket that was handed over.
	File *os.File

	keeper  *Keeper
	name    string
	slot    int
	holders int // of the slot
	dropped bool
}

// Keep gives a socket to systemd, with empty notes. It returns nil if that cannot be done.
func (k *Keeper) Keep(conn syscall.Conn) *Socket {
	if k == nil {
		return nil
	}
	inode, err := inodeOf(conn)
	if err != nil {
		return nil // it is closed already
	}
	// systemd passes all names in one variable of at most 128 KiB, so they are short.
	s := &Socket{keeper: k, name: strconv.FormatUint(inode, 36), holders: 1}
	k.mu.Lock()
	defer k.mu.Unlock()
	switch {
	case len(k.free) > 0:
		last := len(k.free) - 1
		s.slot = k.free[last]
		k.free = k.free[:last]
	case k.used < maxSlots:
		s.slot = k.used
		k.used++
	default:
		k.fail(fmt.Errorf("there are more than %d sockets", maxSlots))
		return nil
	}
	earlier := k.sockets[s.name]
	if earlier != nil {
		earlier.dropped = true // its peer has restarted on the same socket
	}
	k.sockets[s.name] = s
	*s.Memory() = Memory{}
	k.note(s.name, "", nil)
	k.note(s.name, slotPart, []byte(strconv.Itoa(s.slot)))
	k.systemd.add(s.name, conn)
	return s
}

// Name tells the socket from all others, in this process and the next.
func (s *Socket) Name() string { return s.name }

// Memory returns the socket's share of the memory that the next process inherits. It may
// be used until Drop, or for as long as Hold says.
func (s *Socket) Memory() *Memory { return &s.keeper.notes.slots[s.slot] }

// Hold keeps Memory from being given to another socket until release is called.
func (s *Socket) Hold() (release func()) {
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	s.holders++
	return func() {
		s.keeper.mu.Lock()
		defer s.keeper.mu.Unlock()
		s.release()
	}
}

func (s *Socket) release() {
	s.holders--
	if s.holders == 0 {
		s.keeper.free = append(s.keeper.free, s.slot)
	}
}

// Save notes a part, as JSON. It does not wait for a disk or for systemd.
func (s *Socket) Save(part string, value any) {
	if s == nil {
		return
	}
	text, err := json.Marshal(value)
	s.set(part, text, err)
}

// SaveOctets is Save for what is too bulky for JSON.
func (s *Socket) SaveOctets(part string, octets []byte) { s.set(part, octets, nil) }

func (s *Socket) set(part string, octets []byte, failure error) {
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	s.keeper.fail(failure)
	if !s.dropped {
		s.keeper.note(s.name, part, octets)
	}
}

// Delete forgets a part.
func (s *Socket) Delete(part string) {
	if s != nil {
		s.set(part, nil, nil)
	}
}

// Load reads a part as json.Unmarshal does, and reports whether there is one that can be read.
func (s *Socket) Load(part string, into any) bool {
	text := s.Octets(part)
	return text != nil && json.Unmarshal(text, into) == nil
}

// Octets returns a part as it is, or nil. They must not be modified.
func (s *Socket) Octets(part string) []byte {
	if s == nil {
		return nil
	}
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	return s.keeper.notes.parts[s.name][part]
}

// Parts returns the names of the parts that begin with a prefix.
func (s *Socket) Parts(prefix string) []string {
	if s == nil {
		return nil
	}
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	all := slices.Sorted(maps.Keys(s.keeper.notes.parts[s.name]))
	return slices.DeleteFunc(all, func(part string) bool { return !strings.HasPrefix(part, prefix) })
}

// Drop has systemd close its descriptor, without which an association does not end. Call
// it once, after closing ours.
func (s *Socket) Drop() {
	k := s.keeper
	k.mu.Lock()
	defer k.mu.Unlock()
	s.release()
	if s.dropped {
		return
	}
	s.dropped = true
	delete(k.sockets, s.name)
	k.note(s.name, "", nil)
	k.systemd.remove(s.name)
}

// Discard ends a socket that was handed over and is of no use.
func (s *Socket) Discard() {
	_ = s.File.Close() // whoever failed to use it may have closed it
	s.Drop()
}
