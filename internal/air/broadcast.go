package air

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Broadcast is one SIB of a write.
type Broadcast struct {
	Write *pws.Write
	SIB   pws.SIB
	Order uint64 // the place of its request among all requests; a reload keeps it
}

// Key returns the key of the broadcast's warning.
func (b *Broadcast) Key() pws.Key { return pws.Key{ID: b.Write.Warning.ID} }

// Remaining returns how many of count broadcasts are left once those of the elapsed
// time are taken off: at least one, unless count is 0. None of them begins after the alert's end.
func (b *Broadcast) Remaining(count uint16, elapsed time.Duration) uint16 {
	if count == 0 || b.period() == 0 || elapsed < 0 {
		return count
	}
	left := int64(count) - int64(elapsed/b.period())
	if !b.Write.Until.IsZero() {
		timeLeft := b.Write.Until.Sub(b.Write.At) - elapsed
		left = min(left, int64((timeLeft-1)/b.period())+1)
	}
	return uint16(max(1, left))
}

// outlasts reports whether b ends after other.
func (b *Broadcast) outlasts(other *Broadcast) bool {
	end := other.End()
	return !end.IsZero() && !passed(b.End(), end)
}

// MayDisplace reports whether the broadcast can put an end to others. Without the
// Concurrent Warning Message Indicator any does (TS 38.413 8.9.1.2), and a DU has
// room for just one SIB6 and one SIB7 (TS 38.473 8.5.1.2).
func (b *Broadcast) MayDisplace() bool { return !b.Write.Warning.Concurrent || b.SIB != pws.SIB8 }

// displaces reports whether b puts an end to an earlier broadcast in the same cell.
func (b *Broadcast) displaces(old *Broadcast) bool {
	if b.Order <= old.Order || b.Key() == old.Key() {
		return false
	}
	needsItsRoom := b.SIB == old.SIB && b.SIB != pws.SIB8
	return !b.Write.Warning.Concurrent || needsItsRoom
}

// count returns the broadcasts that are asked for. 0 is until it is cancelled.
func (b *Broadcast) count() uint16 { return translate.Broadcasts(&b.Write.Warning, b.SIB) }

// turnCount returns the turns after which the broadcast is over, or 0 if only time or a request ends it.
// A count that lasts until the alert's end is there only for DUs that repeat, since they cannot be told a time.
func (b *Broadcast) turnCount() uint16 {
	counted := b.Write.At.Add(b.period() * time.Duration(b.count()))
	if passed(b.Write.Until, counted) {
		return 0
	}
	return b.count()
}

func (b *Broadcast) period() time.Duration {
	return time.Duration(b.Write.Warning.Period) * time.Second
}
