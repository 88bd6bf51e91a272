package air

import (
	"cmp"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file says which turn goes first, and which may cut another short.

// rank orders the turns that are due. The lowest goes first.
type rank int

const (
	firstOfNationalAlert rank = iota
	firstOfRealWarning
	repetitionOfRealWarning
	firstOfTest
	repetitionOfTest
)

func (r rank) repeats() bool { return r == repetitionOfRealWarning || r == repetitionOfTest }

func (r rank) isFirstOfReal() bool { return r == firstOfNationalAlert || r == firstOfRealWarning }

// The identifiers of TS 23.041 9.4.1.2.2 that no phone can opt out of.
const (
	nationalAlert                     = 4370
	nationalAlertInAdditionalLanguage = 4383
)

// rank returns that of the transmission's running turn, or else of its next. A turn that the
// DU has refused is tried again as a repetition, or it could cut others short for ever.
func (t *transmission) rank() rank {
	identifier := t.Write.Warning.ID.Identifier
	test := cbs.KindOf(identifier).Test
	repeats := !t.first() || t.state == refused
	switch {
	case test && repeats:
		return repetitionOfTest
	case test:
		return firstOfTest
	case repeats:
		return repetitionOfRealWarning
	case identifier == nationalAlert || identifier == nationalAlertInAdditionalLanguage:
		return firstOfNationalAlert
	}
	return firstOfRealWarning
}

// candidate is the next turn of a broadcast in some cells.
type candidate struct {
	Delivery
	rank      rank
	due, last time.Time // as in progress
}

func compareCandidates(a, b candidate) int {
	byDue := 0
	if a.rank.repeats() {
		byDue = a.due.Compare(b.due)
	}
	return cmp.Or(cmp.Compare(a.rank, b.rank), byDue, compareDeliveries(a.Delivery, b.Delivery))
}

// cuts reports whether the candidate takes the slot from the running turn of a transmission.
func (c *candidate) cuts(t *transmission) bool {
	isOwnTurn := t.takesTurnsOf(c.Broadcast)
	switch {
	case t.turn().IsLost():
		return true
	case c.rank.repeats() || isOwnTurn:
		return false
	case c.SIB != pws.SIB8:
		return true // a DU replaces a SIB6 or SIB7 by the next (TS 38.473 8.5.1.2)
	}
	isProtected := t.rank().isFirstOfReal() && !t.turn().IsVoid()
	return c.rank.isFirstOfReal() && !isProtected
}
