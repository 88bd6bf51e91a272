package keep

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

const (
	magic = "cu-pwsgw"

	// formatVersion rises with any change that an older release would misread. That
	// includes the parts, whoever writes them.
	formatVersion = 1

	// maxSlots bounds the sockets. Their names must fit one environment variable.
	maxSlots = 16000

	slotsOffset = 4096
	slotSize    = 576
	logOffset   = slotsOffset + maxSlots*slotSize

	// logSlack is by how much the log may exceed twice its live entries.
	logSlack = 1 << 20

	// perSubject is more than the entries of one subject take besides their values.
	perSubject = 256
)

// Memory is what a socket's users change too often to note, or must not note too late.
type Memory struct {
	Reads      transport.ReadRecord
	Unanswered [256][2]uint8 // a fanout.Unanswered
}

// The size of Memory is part of the format. Unless it is slotSize, this does not compile.
var _ [slotSize]byte = [unsafe.Sizeof(Memory{})]byte{}

// header begins the file. Each of its changes is one store, which a crash cannot tear.
type header struct {
	magic      [8]byte
	version    atomic.Uint32
	phase      atomic.Uint32
	failures   atomic.Uint32
	_          uint32
	start, end atomic.Int64 // of the log
}

// The phases of a process.
const (
	starting = iota
	onProbation
	settled
)

// notes are a file in memory: a header, a Memory for each socket, and a log of changes to
// the parts. The first two are mapped.
type notes struct {
	file   *os.File
	header *header
	slots  *[maxSlots]Memory

	parts map[string]map[string][]byte // by subject and part
	live  int64                        // the size of their values
}

func newNotes() (*notes, error) {
	file, err := newMemoryFile(notesName)
	if err != nil {
		return nil, err
	}
	if err := file.Truncate(logOffset); err != nil {
		return nil, err
	}
	n, err := mapNotes(file)
	if err != nil {
		return nil, err
	}
	n.header.start.Store(logOffset)
	n.header.end.Store(logOffset)
	n.header.version.Store(formatVersion)
	copy(n.header.magic[:], magic)
	return n, nil
}

func mapNotes(file *os.File) (*notes, error) {
	memory, err := mapFile(file, logOffset)
	if err != nil {
		return nil, err
	}
	return &notes{
		file:   file,
		header: (*header)(unsafe.Pointer(&memory[0])),
		slots:  (*[maxSlots]Memory)(unsafe.Pointer(&memory[slotsOffset])),
		parts:  map[string]map[string][]byte{},
	}, nil
}

func readNotes(file *os.File) (*notes, error) {
	info, err := file.Stat()
	if err != nil || info.Size() < logOffset {
		return nil, cmp.Or(err, errors.New("it is cut short"))
	}
	n, err := mapNotes(file)
	if err != nil {
		return nil, err
	}
	start := n.header.start.Load()
	end := n.header.end.Load()
	version := n.header.version.Load()
	logFits := logOffset <= start && start <= end && end <= info.Size()
	switch {
	case string(n.header.magic[:]) != magic || version == 0 || !logFits:
		return nil, errors.New("it is damaged or incomplete")
	case version > formatVersion:
		return nil, fmt.Errorf("it has format version %d, which is newer than this release's %d",
			version, formatVersion)
	}
	log := make([]byte, end-start)
	if _, err := file.ReadAt(log, start); err != nil {
		return nil, err
	}
	for len(log) > 0 {
		var fields [][]byte
		fields, log = cutEntry(log)
		if len(fields) != 3 {
			return nil, errors.New("an entry is damaged")
		}
		n.apply(string(fields[0]), string(fields[1]), bytes.Clone(fields[2]))
	}
	return n, nil
}

// appendEntry writes the length and the CRC-32 of the rest, and the three fields with NULs between.
func appendEntry(log []byte, subject, part string, value []byte) []byte {
	body := slices.Concat([]byte(subject+"\x00"+part+"\x00"), value)
	log = binary.BigEndian.AppendUint32(log, uint32(len(body)))
	log = binary.BigEndian.AppendUint32(log, crc32.ChecksumIEEE(body))
	return append(log, body...)
}

// cutEntry returns no fields unless the first entry is intact.
func cutEntry(log []byte) (fields [][]byte, rest []byte) {
	if len(log) < 8 || uint64(binary.BigEndian.Uint32(log)) > uint64(len(log)-8) {
		return nil, nil
	}
	body := log[8:][:binary.BigEndian.Uint32(log)]
	if crc32.ChecksumIEEE(body) != binary.BigEndian.Uint32(log[4:]) {
		return nil, nil
	}
	return bytes.SplitN(body, []byte{0}, 3), log[8+len(body):]
}

// apply sets a part. With no value it deletes that, and with no part all of a subject.
// It reports whether anything has changed.
func (n *notes) apply(subject, part string, value []byte) bool {
	parts := n.parts[subject]
	if part == "" {
		for _, old := range parts {
			n.live -= int64(len(old))
		}
		delete(n.parts, subject)
		return parts != nil
	}
	if bytes.Equal(parts[part], value) {
		return false
	}
	if parts == nil {
		parts = map[string][]byte{}
		n.parts[subject] = parts
	}
	n.live += int64(len(value) - len(parts[part]))
	parts[part] = value
	if len(value) == 0 {
		delete(parts, part)
	}
	return true
}

// set is apply for the file too.
func (n *notes) set(subject, part string, value []byte) error {
	if !n.apply(subject, part, value) {
		return nil
	}
	if err := n.append(appendEntry(nil, subject, part, value)); err != nil {
		return err
	}
	start := n.header.start.Load()
	end := n.header.end.Load()
	needed := n.live + perSubject*int64(len(n.parts))
	if end-start > 2*needed+logSlack {
		return n.compact(start, end)
	}
	return nil
}

func (n *notes) append(entries []byte) error {
	if _, err := n.file.WriteAt(entries, n.header.end.Load()); err != nil {
		return err
	}
	n.header.end.Add(int64(len(entries)))
	return nil
}

// compact writes every part again, and then gives up the log before that.
func (n *notes) compact(start, end int64) error {
	var all []byte
	for subject, parts := range n.parts {
		for part, value := range parts {
			all = appendEntry(all, subject, part, value)
		}
	}
	if err := n.append(all); err != nil {
		return err
	}
	n.header.start.Store(end)
	return freeRange(n.file, start, end)
}

func (n *notes) subjects() []string { return slices.Collect(maps.Keys(n.parts)) }

// spoil keeps any later process from believing the notes.
func (n *notes) spoil() { n.header.version.Store(0) }
