// Package turn is the life of one turn: a single broadcast, for which a DU is sent two equal writes.
// A Turn is a value with no exported fields, so it can be only what the methods here make of it.
//
// Its phase says which write is under way. This is the usual course:
//
//	Begin ─▶ firstSent ─Confirmed─▶ betweenWrites ─WrittenAgain─▶ secondSent ─Confirmed─▶ ending
//
// Its worth says what it is good for:
//
//	whole  It counts if it reaches its end.
//	void   It does not count. The cell may be broadcasting it, so a repetition still waits for its end.
//	lost   It is void, and known not to be on air. Any turn takes its slot at once. Only a cancel waits for its end.
//
// These are all the ways off the usual course. A turn is open while it is firstSent, secondSent or overdue.
//
//	Method       From               Phase after    Worth after
//	Voided       any                the same       void, unless it is lost
//	Lost         void               the same       lost
//	TimedOut     open               overdue        void, even if it was lost, since the DU may act on the write yet
//	Abandoned    open               ending         void, likewise
//	Refused      open               ending         lost
//	Inherited    an earlier engine  ending         void
//	Continued    inherited          ending         whole
//	WrittenOnce  continued          betweenWrites  whole
//
// No method ends a turn. Package air drops it once it has counted, or another has its slot.
package turn

import "time"

// SecondWriteDelay is the time from the confirmation of a turn's first write to its second.
//
// After a write, a DU pages phones for one paging cycle, and then transmits each segment once
// more. But a phone that has been paged reads SIB1 before it looks for the warning (TS 38.331
// 5.2.2.2.2), so the phones that are paged last can be too late. The same write, a little later,
// keeps the segments on air for them. SIB1 comes every 160 ms, and a phone is allowed 20 ms to act
// on the paging and 20 ms to act on SIB1.
const SecondWriteDelay = 200 * time.Millisecond

// Ticket identifies an F1 request, for as long as the engine runs. It is never 0, and later requests have higher ones.
type Ticket uint64

// Turn is one turn. The zero Turn is none.
type Turn struct {
	phase  phase
	worth  worth
	ticket Ticket    // of its latest write; 0 if an earlier engine has sent that
	began  time.Time // zero unless the DU has confirmed the first write in time
	ends   time.Time // zero while an answer is within its time
}

type phase uint8

const (
	none          phase = iota
	firstSent           // the answer to the first write is awaited
	betweenWrites       // the DU has confirmed the first write, and has not been sent the second
	secondSent          // the answer to the second write is awaited
	overdue             // a write has timed out, and the DU may yet act on it
	ending              // no write is outstanding or due, so it only has to reach its end
)

type worth uint8

const (
	whole worth = iota
	void
	lost
)

// Begin returns a turn whose first write is being sent.
func Begin(ticket Ticket) Turn { return Turn{phase: firstSent, ticket: ticket} }

// WrittenAgain is for a turn that LacksSecondWrite, and is being sent that.
func (t Turn) WrittenAgain(ticket Ticket) Turn {
	return Turn{phase: secondSent, ticket: ticket, began: t.began}
}

// Confirmed is for a whole turn whose latest write the DU has confirmed. The second write keeps the
// broadcast on air for longer, so the turn's times are reckoned from that once it is confirmed.
func (t Turn) Confirmed(length time.Duration, now time.Time) Turn {
	if t.phase == firstSent {
		return Turn{phase: betweenWrites, ticket: t.ticket, began: now, ends: now.Add(length)}
	}
	began := now.Add(-SecondWriteDelay)
	return Turn{phase: ending, ticket: t.ticket, began: began, ends: began.Add(length)}
}

// Refused is for a turn whose latest write the DU has answered, and has not confirmed.
func (t Turn) Refused(ends time.Time) Turn { return t.Abandoned(ends).Lost() }

// TimedOut is for a turn whose latest write the DU has not answered in time.
func (t Turn) TimedOut(ends time.Time) Turn {
	return Turn{phase: overdue, worth: void, ticket: t.ticket, ends: ends}
}

// Abandoned is for a turn of which nothing more will be heard, and which may be on air until the given time.
func (t Turn) Abandoned(ends time.Time) Turn {
	return Turn{phase: ending, worth: void, ticket: t.ticket, ends: ends}
}

// Voided is for a turn that may not run whole.
func (t Turn) Voided() Turn {
	if t.phase != none {
		t.worth = max(t.worth, void)
	}
	return t
}

// Lost is for a cell that has restarted. It makes a void turn a lost one, and leaves a whole one as it is.
func (t Turn) Lost() Turn {
	if t.worth == void {
		t.worth = lost
	}
	return t
}

// Inherited returns a turn that an earlier engine may have left running. began is zero if it is not known to have.
func Inherited(began, ends time.Time) Turn {
	return Turn{phase: ending, worth: void, began: began, ends: ends}
}

// Continued is for an inherited turn that is known to have begun, and whose DU has been heard without a break.
func (t Turn) Continued(length time.Duration) Turn {
	return Turn{phase: ending, began: t.began, ends: t.began.Add(length)}
}

// WrittenOnce is for a continued turn of which the earlier engine has sent only the first write.
func (t Turn) WrittenOnce() Turn {
	t.phase = betweenWrites
	return t
}

// Ticket returns that of the latest write, or 0 if this engine has sent none.
func (t Turn) Ticket() Ticket { return t.ticket }

// Began returns when the turn began, or zero unless the DU has confirmed that in time.
func (t Turn) Began() time.Time { return t.began }

// Ends returns when the turn is over. It returns zero for no turn, and while one IsAwaited.
func (t Turn) Ends() time.Time { return t.ends }

// IsAwaited reports whether the answer to a write is outstanding, and within its time.
func (t Turn) IsAwaited() bool { return t.phase == firstSent || t.phase == secondSent }

// IsOpen reports whether the DU may yet answer the latest write.
func (t Turn) IsOpen() bool { return t.IsAwaited() || t.phase == overdue }

// IsVoid reports whether the turn will not count. A lost turn is void too.
func (t Turn) IsVoid() bool { return t.worth != whole }

// IsLost reports whether the turn is known not to be on air.
func (t Turn) IsLost() bool { return t.worth == lost }

// WillCount reports whether the turn has begun, and will count unless it is voided before its end.
func (t Turn) WillCount() bool { return t.worth == whole && t.phase != none && t.phase != firstSent }

// HoldsSlot reports whether the turn has yet to reach its end.
func (t Turn) HoldsSlot(now time.Time) bool { return t.IsAwaited() || now.Before(t.ends) }

// LacksSecondWrite reports whether the turn is whole, and has yet to be written a second time.
func (t Turn) LacksSecondWrite() bool { return t.phase == betweenWrites && t.worth == whole }

// SecondWriteAt returns when that write is due.
func (t Turn) SecondWriteAt() time.Time { return t.began.Add(SecondWriteDelay) }

// IsSound reports whether the turn's times fit its phase. It is false only if a method has been applied to a
// turn that it is not for.
func (t Turn) IsSound() bool {
	hasEnd := !t.ends.IsZero()
	needsEnd := t.phase != none && !t.IsAwaited()
	countsWithoutBeginning := t.WillCount() && t.began.IsZero()
	return hasEnd == needsEnd && !countsWithoutBeginning
}
