// Package capture writes NG and F1 messages to a pcap file of bounded size.
//
// It sees messages and not packets, so it makes up SCTP packets around them, with
// the real addresses and streams. Wireshark dissects those with no settings,
// whichever transport was used.
//
// The headers are written here and not by gopacket, whose tables of protocols would cost
// every gateway 7 MB of memory, with a capture or without.
package capture

import (
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/host/machine"
	"github.com/cu-pwsgw/cu-pwsgw/internal/host/queue"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const backlog = 16 << 20

var errNotPlain = errors.New("is not a plain file")

// Capture is safe for concurrent use, and never waits for the disk.
type Capture struct {
	path     string
	fileSize int64
	queue    *queue.Queue[record]
	health   queue.Health
	flows    atomic.Uint32

	// Only the goroutine that empties the queue uses these.
	file *os.File // nil while none can be made
	size int64
}

// Flow is one direction of an association.
type Flow struct {
	capture  *Capture
	from, to netip.AddrPort
	ppid     uint32
	tag      uint32

	// Only the goroutine that empties the queue uses these.
	tsn      uint32
	sequence map[uint16]uint16 // by stream
}

type record struct {
	flow    *Flow
	at      time.Time
	message transport.Message
}

// Open starts a capture at path. When that holds half of maxSize, or holds an
// earlier capture, it becomes path.1. It fails only if the path is wrong. Trouble
// with the disk goes to changed, which is also told with nil of the recovery.
func Open(path string, maxSize int64, changed func(error)) (*Capture, error) {
	c := &Capture{path: path, fileSize: maxSize / 2, health: queue.Health{Changed: changed}}
	err := c.begin()
	if errors.Is(err, errNotPlain) || machine.PathMistake(err) {
		return nil, err
	}
	c.health.Set(err)
	c.queue = queue.New(backlog, c.consume)
	return c, nil
}

// Flow begins a flow of messages of one protocol.
func (c *Capture) Flow(from, to netip.AddrPort, ppid uint32) *Flow {
	return &Flow{capture: c, from: from, to: to, ppid: ppid, tag: c.flows.Add(1), sequence: map[uint16]uint16{}}
}

// Add captures a message, which must not be modified afterwards.
func (f *Flow) Add(m transport.Message) {
	f.capture.queue.Put(record{f, time.Now(), m}, len(m.Data)+128)
}

// Err says why messages are being lost, or returns nil.
func (c *Capture) Err() error { return c.health.Err() }

// Close writes what is queued, unless the disk hangs.
func (c *Capture) Close() {
	if c.queue.Close() && c.file != nil {
		if err := c.file.Close(); err != nil {
			c.health.Set(err)
		}
	}
}

func (c *Capture) consume(records []record, dropped int) {
	if c.file != nil && !machine.Intact(c.file, c.size) {
		c.closeFile()
	}
	var failure error
	for _, r := range records {
		if err := c.write(r); err != nil {
			failure = err
		}
	}
	if failure == nil && dropped > 0 {
		failure = fmt.Errorf("capture %s: the disk does not keep up", c.path)
	}
	c.health.Set(failure)
}

func (c *Capture) write(r record) error {
	packets := r.flow.packets(r.message, r.at)
	if int64(len(packets)) > c.fileSize-fileHeaderSize {
		return fmt.Errorf("a message of %d octets does not fit half of capture.max_size", len(r.message.Data))
	}
	if c.size+int64(len(packets)) > c.fileSize {
		c.closeFile()
	}
	if err := c.begin(); err != nil {
		return err
	}
	return c.extend(packets)
}

// begin sees to it that there is a file, and that it has its header.
func (c *Capture) begin() error {
	if c.file == nil {
		if err := c.rotate(); err != nil {
			return err
		}
	}
	if c.size > 0 {
		return nil
	}
	return c.extend(fileHeader())
}

// extend appends all of octets or none, so that the file stays readable.
func (c *Capture) extend(octets []byte) error {
	if _, err := c.file.WriteAt(octets, c.size); err != nil {
		return errors.Join(err, c.file.Truncate(c.size))
	}
	c.size += int64(len(octets))
	return nil
}

func (c *Capture) rotate() error {
	info, err := os.Lstat(c.path)
	if err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s %w", c.path, errNotPlain)
	}
	err = os.Rename(c.path, c.path+".1")
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	c.file, err = os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	return err
}

func (c *Capture) closeFile() {
	_ = c.file.Close() // every write to it has been checked
	c.file = nil
	c.size = 0
}
