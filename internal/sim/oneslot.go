package sim

import (
	"reflect"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// DefaultGrantBytes is a segment size that OCUDU's DU was seen to transmit in a cell of
// 10 MHz. It did not transmit 280 octets.
const DefaultGrantBytes = 200

// OneSlot is the behaviour of OCUDU's DU at 39bb8139. It holds one broadcast per SIB,
// which the next write displaces. It broadcasts nothing for a count of 0 or if a
// segment exceeds its grant, and confirms every write all the same. It ignores cancels.
type OneSlot struct {
	GrantBytes            int
	PagingCycle, SIPeriod time.Duration
}

func (d *DU) writeToSlots(b *Broadcast, segments [][]byte, cells []pws.Cell) {
	b.lasts = d.OneSlot.PagingCycle + time.Duration(len(segments))*d.OneSlot.SIPeriod
	what := Started
	if b.Count == 0 {
		what = CountZero
	} else if slices.ContainsFunc(segments, func(segment []byte) bool { return len(segment) > d.OneSlot.GrantBytes }) {
		what = TooLarge
	}
	// The cells mostly hold one and the same broadcast, which is then compared only once.
	var compared *Broadcast
	var same bool
	for _, cell := range cells {
		happening := what
		at := slices.IndexFunc(d.air[cell], func(old *Broadcast) bool { return old.SIB == b.SIB })
		if at >= 0 {
			old := d.air[cell][at]
			if old != compared {
				compared = old
				same = reflect.DeepEqual(old.Message, b.Message)
			}
			if what == Started && same {
				happening = Prolonged
			} else {
				d.report(cell, old, Displaced)
			}
			d.air[cell] = slices.Delete(d.air[cell], at, at+1)
		}
		d.report(cell, b, happening)
		if what == Started {
			d.air[cell] = append(d.air[cell], b)
		}
	}
}
