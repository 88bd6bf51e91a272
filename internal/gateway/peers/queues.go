package peers

import (
	"encoding/binary"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport/link"
)

// savedQueues is what a process had in hand for one association when it handed over. It may
// be megabytes, so it is saved as a run of messages and not as JSON.
type savedQueues struct {
	Unsent   link.Unsent
	Deferred []transport.Message
	HalfRead transport.HalfRead
}

// messageHeader precedes the octets of each message. It is big-endian.
type messageHeader struct {
	Kind       uint8
	Stream     uint16
	PPID, Size uint32
}

// The kinds of saved messages.
const (
	unsentAhead = iota
	unsent
	deferred
	halfRead
	halfReadTooLarge
)

func (q savedQueues) encode() (octets []byte) {
	add := func(kind uint8, m transport.Message) {
		header := messageHeader{kind, m.Stream, m.PPID, uint32(len(m.Data))}
		octets, _ = binary.Append(octets, binary.BigEndian, header) // its size is fixed
		octets = append(octets, m.Data...)
	}
	for i, m := range q.Unsent.Messages {
		if i < q.Unsent.Ahead {
			add(unsentAhead, m)
		} else {
			add(unsent, m)
		}
	}
	for _, m := range q.Deferred {
		add(deferred, m)
	}
	if q.HalfRead.TooLarge {
		add(halfReadTooLarge, transport.Message{})
	} else if len(q.HalfRead.Data) > 0 {
		add(halfRead, transport.Message{Data: q.HalfRead.Data})
	}
	return octets
}

// decodeQueues returns messages that share memory with octets.
func decodeQueues(octets []byte) (q savedQueues) {
	for {
		var h messageHeader
		n, err := binary.Decode(octets, binary.BigEndian, &h)
		if err != nil || uint64(h.Size) > uint64(len(octets)-n) {
			return q
		}
		rest := octets[n:]
		m := transport.Message{Data: slices.Clip(rest[:h.Size]), Stream: h.Stream, PPID: h.PPID}
		octets = rest[h.Size:]
		switch h.Kind {
		case unsentAhead:
			q.Unsent.Ahead++
			fallthrough
		case unsent:
			q.Unsent.Messages = append(q.Unsent.Messages, m)
		case deferred:
			q.Deferred = append(q.Deferred, m)
		case halfRead:
			q.HalfRead.Data = m.Data
		case halfReadTooLarge:
			q.HalfRead.TooLarge = true
		}
	}
}
