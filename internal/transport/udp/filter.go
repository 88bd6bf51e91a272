package udp

import (
	"github.com/cu-pwsgw/cu-pwsgw/internal/transport"
)

// Together these stay below the 32,768 messages that pion can queue on a
// stream: beyond that it takes new sequence numbers for old, and loses data.
const (
	maxUnread = 16 << 10 // messages
	maxAhead  = 8 << 10  // TSNs beyond a gap
)

// dataFilter follows a peer's DATA chunks by TSN, and keeps from pion what it
// cannot cope with.
//
// pion holds a message until it is whole, so one larger than its buffer would
// stall the association for good. Once a message has passed MaxMessage, the
// filter cuts its further chunks to one octet. It then completes, still too
// large, and can be discarded.
type dataFilter struct {
	next   uint32 // the lowest TSN not yet seen
	size   int    // of the message that next belongs to, so far
	unread int    // whole messages below next that are still with pion

	ahead     map[uint32]fragment // seen beyond next
	aheadSize int

	// The TSNs that were last cut, so that retransmissions are cut as well.
	cutFrom, cutCount uint32
}

type fragment struct {
	size int
	last bool
}

func newDataFilter(initialTSN uint32) dataFilter {
	return dataFilter{next: initialTSN, ahead: map[uint32]fragment{}}
}

// crowded says to close the window. That comes long before maxUnread, so that
// what is already on its way can still be admitted.
func (f *dataFilter) crowded() bool { return f.unread >= maxUnread/4 }

// filter returns what pion gets in place of a DATA chunk.
func (f *dataFilter) filter(c chunk) chunk {
	tsn := c.tsn()
	admitted := f.admit(tsn, fragment{size: len(c) - dataHeader, last: c.has(flagEnd)})
	if !admitted {
		// A duplicate draws a SACK, so the peer knows that we are alive, and
		// sends the chunk again later.
		c.setTSN(f.acknowledged())
		return c[:dataHeader+1]
	}
	isCut := tsn-f.cutFrom < f.cutCount // TSNs wrap round
	if isCut {
		return c[:dataHeader+1]
	}
	return c
}

// acknowledged returns a TSN that pion takes for a duplicate. It is far below
// next, as pion refuses chunks when its buffer is full and so may be behind.
func (f *dataFilter) acknowledged() uint32 { return f.next - 1<<30 }

func (f *dataFilter) admit(tsn uint32, piece fragment) bool {
	distance := int32(tsn - f.next)
	_, seen := f.ahead[tsn]
	if seen || distance < 0 {
		return true
	}
	if f.unread >= maxUnread {
		return false
	}
	if distance > 0 {
		// Beyond a gap nobody knows which message a chunk is part of. It may
		// pass only if it cannot be one to cut.
		mayBeTooLarge := f.size+f.aheadSize+piece.size > transport.MaxMessage
		if distance > maxAhead || mayBeTooLarge {
			return false
		}
		f.ahead[tsn] = piece
		f.aheadSize += piece.size
		return true
	}
	f.advance(piece)
	for {
		piece, seen := f.ahead[f.next]
		if !seen {
			return true
		}
		delete(f.ahead, f.next)
		f.aheadSize -= piece.size
		f.advance(piece)
	}
}

// advance accounts for the chunk at next.
func (f *dataFilter) advance(piece fragment) {
	cutEnd := f.cutFrom + f.cutCount
	if f.size > transport.MaxMessage {
		if f.next != cutEnd {
			f.cutFrom = f.next
			f.cutCount = 0
		}
		f.cutCount++
	} else {
		f.size += piece.size
		if f.next-cutEnd > 1<<30 {
			f.cutCount = 0 // before the TSNs come round again
		}
	}
	if piece.last {
		f.size = 0
		f.unread++
	}
	f.next++
}
