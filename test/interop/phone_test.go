package interop

import (
	"slices"
	"testing"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/test/internal/rig"
)

// The tutorial's cell pages in every frame of its cycle, so it has this many paging occasions.
const (
	occasions   = 128
	frame       = 10 * time.Millisecond
	pagingCycle = occasions * frame
)

// phoneStep is how long a phone takes to act on what it has read.
const phoneStep = 20 * time.Millisecond

// cellTimes is when a cell sent the indication of a warning, and when SIB1. Both lists are ascending.
type cellTimes struct {
	frameZero     time.Time // when some frame with the number 0 began
	pagings, sib1 []time.Time
}

// occasion returns the paging occasion of a time that is not before frameZero.
func (c *cellTimes) occasion(at time.Time) int { return int(at.Sub(c.frameZero) % pagingCycle / frame) }

// pagingsFor returns those from the beginning of a broadcast on. A DU begins to page at most
// one SI period before the first SI message.
func (c *cellTimes) pagingsFor(broadcast transmitted) []time.Time {
	return from(c.pagings, broadcast[0].at.Add(-siPeriod-phoneStep))
}

// from returns the times that are not before a given one.
func from(times []time.Time, first time.Time) []time.Time {
	i, _ := slices.BinarySearchFunc(times, first, time.Time.Compare)
	return times[i:]
}

// reached counts the paging occasions in which an idle phone receives a broadcast whole. As in
// TS 38.331 5.2.2.2.2, the phone wakes in its own occasion only, then reads the next SIB1, and
// then collects the segments.
func (c *cellTimes) reached(broadcast transmitted) (phones int) {
	pagings := c.pagingsFor(broadcast)
	for own := range occasions {
		paged := slices.IndexFunc(pagings, func(at time.Time) bool { return c.occasion(at) == own })
		if paged < 0 {
			continue
		}
		sib1 := from(c.sib1, pagings[paged].Add(phoneStep))
		if len(sib1) == 0 {
			continue
		}
		if _, whole := broadcast.since(sib1[0].Add(phoneStep)).text(); whole {
			phones++
		}
	}
	return phones
}

// The expected counts are worked out by hand. The cell pages from 0 ms to 1,270 ms, and has SIB1 at 1 ms
// and every 160 ms. So the phones of the last 17 occasions, from 1,110 ms on, read it at 1,281 ms or later.
func TestPhonesThatArePagedLastNeedLaterSIMessages(t *testing.T) {
	cell := cellTimes{frameZero: time.Unix(0, 0)}
	at := func(ms int) time.Time { return cell.frameZero.Add(time.Duration(ms) * time.Millisecond) }
	for i := range occasions {
		cell.pagings = append(cell.pagings, at(10*i))
		cell.sib1 = append(cell.sib1, at(1+160*i))
	}
	for _, c := range []struct{ offset, windows, segments, want int }{
		{offset: 21, windows: 8, segments: 1, want: 111},
		{offset: 21, windows: 9, segments: 1, want: 127}, // the phone of 1,270 ms reads SIB1 at 1,441 ms
		{offset: 21, windows: 10, segments: 1, want: 128},
		{offset: 20, windows: 10, segments: 1, want: 127},
		{offset: 21, windows: 10, segments: 3, want: 111},
	} {
		var broadcast transmitted
		for i := range c.windows {
			broadcast = append(broadcast, siMessage{at: at(c.offset + 160*i), segment: i % c.segments, last: (i+1)%c.segments == 0})
		}
		rig.Same(t, "phones reached", cell.reached(broadcast), c.want)
	}
}
