package alert

import (
	"cmp"
	"iter"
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
	scopeBits  = 0xc000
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
		at := slices.Index(r.Skip, serial)
		if at >= 0 {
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

// number gives serial numbers to the parts that need some.
func (c *work) number(successions []succession) {
	var fresh []*Part
	for i := range successions {
		if successions[i].old == nil {
			fresh = append(fresh, &successions[i].next)
		}
	}
	switch {
	case c.request.Serial != nil:
		c.noteByHand(fresh)
	case c.request.CAP != nil:
		numberFromSeeds(fresh, c.inUse())
	default:
		c.numberFromRounds(fresh, c.inUse())
	}
}

// lately is how long phones remember a number, with a margin.
const lately = 48 * time.Hour

// latelyUsed yields the numbers that phones may remember, each with its alert.
func (b *Book) latelyUsed(now time.Time) iter.Seq2[*Number, *Alert] {
	return func(yield func(*Number, *Alert) bool) {
		for _, a := range b.alerts {
			if a.State != Live && now.Sub(a.Ended) >= lately {
				continue
			}
			for i := range a.Parts {
				if !yield(&a.Parts[i].Number, a) {
					return
				}
			}
			for i := range a.Earlier {
				if !yield(&a.Earlier[i], a) {
					return
				}
			}
		}
	}
}

// inUse returns a function that says whether a number is taken, or has lately been. That reads the book
// once for each identifier.
func (c *work) inUse() func(pws.WarningID) bool {
	used := map[uint16]*[1 << 16]bool{} // by identifier and serial number
	return func(id pws.WarningID) bool {
		if used[id.Identifier] == nil {
			serials := new([1 << 16]bool)
			for n := range c.book.latelyUsed(c.now) {
				if n.Identifier == id.Identifier {
					serials[n.Serial] = true
				}
			}
			used[id.Identifier] = serials
		}
		return used[id.Identifier][id.Serial] || c.air.InUse(id)
	}
}

// numberFromRounds takes the next numbers of the rounds. The kth part under an identifier has the same
// number as the kth under that for its additional language.
func (c *work) numberFromRounds(parts []*Part, inUse func(pws.WarningID) bool) {
	taken := map[uint16][]uint16{}
	given := map[uint16]int{}
	for _, p := range parts {
		primary := cbs.InLocalLanguage(p.Identifier)
		additional, _ := cbs.InAdditionalLanguage(primary)
		inEitherUse := func(serial uint16) bool {
			return inUse(pws.WarningID{Identifier: primary, Serial: serial}) ||
				inUse(pws.WarningID{Identifier: additional, Serial: serial})
		}
		if given[p.Identifier] == len(taken[primary]) {
			serial, next := c.round(primary).take(primary, inEitherUse)
			taken[primary] = append(taken[primary], serial)
			c.Entries.rounds[primary] = &next
		}
		p.Serial = taken[primary][given[p.Identifier]]
		given[p.Identifier]++
	}
}

// numberFromSeeds gives each part the first free number from its seed on. So gateways that get the same
// message give it the same numbers, unless one of them has lately used such a number.
func numberFromSeeds(parts []*Part, inUse func(pws.WarningID) bool) {
	taken := map[pws.WarningID]bool{}
	for _, p := range parts {
		isUnavailable := func(serial uint16) bool {
			id := pws.WarningID{Identifier: p.Identifier, Serial: serial}
			return taken[id] || inUse(id)
		}
		fromSeed := round{Next: p.Seed % size(p.Identifier)}
		p.Serial, _ = fromSeed.take(p.Identifier, isUnavailable)
		taken[p.ID()] = true
	}
}

// noteByHand records numbers that a person has given, and notes those that phones will not treat as meant.
func (c *work) noteByHand(parts []*Part) {
	if len(parts) > 0 && *c.request.Serial&scopeBits != plmnWide {
		c.Note("the scope of the serial number 0x%04x is a cell or a tracking area, "+
			"so a phone that moves on sounds again: give one from 0x4000 to 0x7fff, or none", *c.request.Serial)
	}
	for _, p := range parts {
		primary := cbs.InLocalLanguage(p.Identifier)
		c.Entries.rounds[primary] = new(c.round(primary).skipping(primary, p.Serial))
		for n, a := range c.book.latelyUsed(c.now) {
			if n.ID() == p.ID() && n.Digest != p.Digest {
				c.Note("%s has lately carried another text, in %s, and a phone that has shown that one ignores this: "+
					"leave the serial number out", p.ID(), a.Name)
				break
			}
		}
	}
}

// round returns the round of an identifier, as the change has left it so far.
func (c *work) round(identifier uint16) round {
	first := newRound(identifier, c.book.random)
	return *cmp.Or(c.Entries.rounds[identifier], c.book.rounds[identifier], &first)
}
