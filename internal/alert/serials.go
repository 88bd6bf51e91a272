package alert

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file gives out serial numbers. Phones drop an identifier and a serial number that they
// have seen in the last day or so. So the numbers go round, and each rests for as long as it can.

// A serial number is a scope, a Message Code and an Update Number (TS 23.041 9.4.1.2.1).
const (
	updateBits = 4
	plmnWide   = 0x4000 // the scope with which a phone shows a warning once, wherever it goes
)

// Serial returns a serial number with the low ten bits of code as its Message Code. In ETWS the
// top two bits of the code ask for sound and a pop-up.
func Serial(identifier uint16, code uint32) uint16 {
	serial := plmnWide | uint16(code%codes(identifier))<<updateBits
	if (pws.WarningID{Identifier: identifier}).ETWS() && !cbs.KindOf(identifier).Test {
		serial |= 0x3000
	}
	return serial
}

// codes returns how many Message Codes an identifier has to choose from.
func codes(identifier uint16) uint32 {
	if (pws.WarningID{Identifier: identifier}).ETWS() {
		return 256
	}
	return 1024
}

// round is how far the numbers of one identifier have gone round. The identifier for its additional
// language shares them, so that both can have the same number. Its JSON is stored.
type round struct {
	Next uint32 `json:"next"` // the position of the next number

	// Skip are numbers that were given by hand since their turn last came.
	Skip []uint16 `json:"skip,omitempty"`
}

// size returns how many numbers a round has.
func size(identifier uint16) uint32 { return codes(identifier) << updateBits }

// serialAt returns the number at a position. The Update Number rises only when all codes have been used.
func serialAt(identifier uint16, position uint32) uint16 {
	return Serial(identifier, position) | uint16(position%size(identifier)/codes(identifier))
}

// newRound starts at a random point, so that neither a gateway that has lost its store nor two
// neighbours are likely to repeat a number. Releases without a stored round used the Update Number 0
// only, so that comes last.
func newRound(identifier uint16, random uint32) round {
	return round{Next: codes(identifier) + random%(size(identifier)/2)}
}

// take returns the next number that is free, and the round after that. If none is, it returns the next.
func (r round) take(identifier uint16, inUse func(serial uint16) bool) (uint16, round) {
	for range size(identifier) {
		serial := serialAt(identifier, r.Next)
		r.Next = (r.Next + 1) % size(identifier)
		if at := slices.Index(r.Skip, serial); at >= 0 {
			r.Skip = slices.Delete(slices.Clone(r.Skip), at, at+1)
		} else if !inUse(serial) {
			return serial, r
		}
	}
	return serialAt(identifier, r.Next), round{Next: (r.Next + 1) % size(identifier)}
}

// skipping returns the round after a number has been given by hand.
func (r round) skipping(identifier, serial uint16) round {
	inRound := serial&^(1<<updateBits-1) == Serial(identifier, uint32(serial>>updateBits))
	if inRound && !slices.Contains(r.Skip, serial) {
		r.Skip = append(slices.Clip(r.Skip), serial)
	}
	return r
}

// number gives the order's drafts fresh serial numbers. The kth warning under an identifier has the same
// number as the kth under that for its additional language.
func (o *Order) number() {
	taken, given := map[uint16][]uint16{}, map[uint16]int{}
	for i := range o.Drafts {
		id := &o.Drafts[i].Warning.ID
		primary := cbs.InLocalLanguage(id.Identifier)
		if given[id.Identifier] == len(taken[primary]) {
			additional, _ := cbs.InAdditionalLanguage(primary)
			serial, next := o.round(primary).take(primary, func(serial uint16) bool {
				return o.air.InUse(pws.WarningID{Identifier: primary, Serial: serial}) || o.air.InUse(pws.WarningID{Identifier: additional, Serial: serial})
			})
			taken[primary], o.changes.rounds[primary] = append(taken[primary], serial), &next
		}
		id.Serial = taken[primary][given[id.Identifier]]
		given[id.Identifier]++
	}
}

// lately is how long phones remember a number, with a margin.
const lately = 48 * time.Hour

// noteByHand records numbers that a person has given, and notes those that have lately carried another text.
func (o *Order) noteByHand() {
	for i := range o.Drafts {
		n := numberOf(&o.Drafts[i].Warning)
		primary := cbs.InLocalLanguage(n.Identifier)
		o.changes.rounds[primary] = new(o.round(primary).skipping(primary, n.Serial))
		other := func(used Number) bool { return used.ID() == n.ID() && used.Digest != n.Digest }
		for _, a := range o.book.alerts {
			recent := a.Ended.IsZero() || o.now.Sub(a.Ended) < lately
			if recent && (slices.ContainsFunc(a.Earlier, other) || slices.ContainsFunc(a.Warnings, func(w Warning) bool { return other(w.Number) })) {
				o.Drafts[i].note("%s has lately carried another text, in %s, and a phone that has shown that one ignores this: leave the serial number out", n.ID(), a.Name)
				break
			}
		}
	}
}

// round returns the round of an identifier, as the order has left it so far.
func (o *Order) round(identifier uint16) round {
	return *cmp.Or(o.changes.rounds[identifier], o.book.rounds[identifier], new(newRound(identifier, o.book.random)))
}
