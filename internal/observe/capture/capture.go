// Package capture writes NG and F1 messages to a pcap file of bounded size.
//
// It sees messages and not packets, so it makes up SCTP packets around them, with
// the real addresses and streams. Wireshark dissects those with no settings,
// whichever transport was used.
package capture

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/cu-pwsgw/cu-pwsgw/internal/machine"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/queue"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	backlog        = 16 << 20
	chunkSize      = 32 << 10 // a longer message takes several packets
	chunkHeader    = 16
	snapLength     = 65535
	fileHeaderSize = 24
)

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
	var packets bytes.Buffer
	if err := r.flow.packets(pcapgo.NewWriter(&packets), r); err != nil {
		return err
	}
	if int64(packets.Len()) > c.fileSize-fileHeaderSize {
		return fmt.Errorf("a message of %d octets does not fit half of capture.max_size", len(r.message.Data))
	}
	if c.size+int64(packets.Len()) > c.fileSize {
		c.closeFile()
	}
	if err := c.begin(); err != nil {
		return err
	}
	return c.extend(packets.Bytes())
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
	var header bytes.Buffer
	if err := pcapgo.NewWriter(&header).WriteFileHeader(snapLength, layers.LinkTypeRaw); err != nil {
		return err
	}
	return c.extend(header.Bytes())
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
	if info, err := os.Lstat(c.path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s %w", c.path, errNotPlain)
	}
	if err := os.Rename(c.path, c.path+".1"); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	var err error
	c.file, err = os.OpenFile(c.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	return err
}

func (c *Capture) closeFile() {
	_ = c.file.Close() // every write to it has been checked
	c.file, c.size = nil, 0
}

// packets writes a message as DATA chunks, one to a packet.
func (f *Flow) packets(w *pcapgo.Writer, r record) error {
	m, buffer := r.message, gopacket.NewSerializeBuffer()
	sequence := f.sequence[m.Stream]
	f.sequence[m.Stream]++
	done := 0
	for piece := range slices.Chunk(m.Data, chunkSize) {
		f.tsn++
		err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
			f.ipHeader(),
			&layers.SCTP{SrcPort: layers.SCTPPort(f.from.Port()), DstPort: layers.SCTPPort(f.to.Port()), VerificationTag: f.tag},
			&layers.SCTPData{
				BeginFragment: done == 0, EndFragment: done+len(piece) == len(m.Data),
				TSN: f.tsn, StreamId: m.Stream, StreamSequence: sequence, PayloadProtocol: layers.SCTPPayloadProtocol(f.ppid),
				SCTPChunk: layers.SCTPChunk{Length: uint16(chunkHeader + len(piece))}, Payload: piece,
			})
		if err != nil {
			return err
		}
		size := len(buffer.Bytes())
		if err := w.WritePacket(gopacket.CaptureInfo{Timestamp: r.at, CaptureLength: size, Length: size}, buffer.Bytes()); err != nil {
			return err
		}
		done += len(piece)
	}
	return nil
}

// ipHeader takes the wildcard address of a listener to be of its peer's family.
func (f *Flow) ipHeader() gopacket.SerializableLayer {
	from, to := f.from.Addr(), f.to.Addr()
	if !from.Is4() && !to.Is4() {
		return &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: layers.IPProtocolSCTP, SrcIP: from.AsSlice(), DstIP: to.AsSlice()}
	}
	v4 := func(a netip.Addr) []byte {
		if !a.Is4() {
			a = netip.IPv4Unspecified()
		}
		return a.AsSlice()
	}
	return &layers.IPv4{Version: 4, TTL: 64, Protocol: layers.IPProtocolSCTP, SrcIP: v4(from), DstIP: v4(to)}
}
