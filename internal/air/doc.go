// Package air knows what should be broadcast and what may be, and derives from those two facts what is due.
// It is plain data and pure rules: it has no lock, timer, socket or log, and is told the time. Package fanout
// is the engine round it. Slices of cells are ascending, shared, and never modified.
//
// # Terms
//
// A warning is known by its numbers, which are its identifier and serial number. A write is one request
// to broadcast it, and a Broadcast is one SIB of a write. Each request has an order, which is its place among
// all requests. Each F1 request that it leads to has a Ticket, by which its answer finds what it is about.
//
// All that one DU has of one warning is an entry. Cells with the same history share a group in it, so
// a warning to a whole DU takes the same memory however many cells that has.
//
// # The two facts
//
// A want says that a broadcast should be on air in a cell. It changes by writes, replacements, cancels and
// time, and never by what a DU does. It is filed under the DU that has the cell, and moves with the cell.
//
// A transmission says that a broadcast may be on air in a cell: the DU was sent it, and has not been seen to
// stop it. It changes by what that DU was sent, by what it said, and by time. It never changes by the
// configuration or by a request that was not sent, and it stays with that DU whatever becomes of the cell.
//
//	           ┌─ Written ─▶ refused
//	Send ─▶ sending ─ Written ─▶ confirmed
//	           │                     │
//	           └──▶ inDoubt ◀────────┘     a timeout, a restart, a failure, a lost DU
//	                 │   ▲
//	     ConfirmLate ▼   │
//	             confirmedLate ─ Continue ─▶ confirmed
//
//	any state ─ Cancel, or a replacement ─▶ cancelOwed ─ Cancelled, StopTurns ─▶ forgotten
//
// The file transmission.go has these transitions. A transmission is current until a request puts an end
// to it, and left on air after that. It is believed while it is current, and is being sent or is confirmed and
// still running. From the two facts follows what is due:
//
//   - A write is a duplicate where a transmission of its SIB and numbers is believed (Duplicates).
//   - A reload is due where a broadcast is wanted and not believed (Reloads).
//   - A cancel is owed where a transmission has been cancelled or replaced since it was sent (DueCancel).
//   - A turn is due where a broadcast is wanted, its period has passed and its slot is free (DueTurns).
//
// # An owed cancel
//
// Cancel ends the wants in some cells, and makes their transmissions cancelOwed. The other cells are owed it
// too, since a crash may have lost the record of a write. Where they are known never to have had the warning,
// that cancel is a precaution, and people are not told of it.
//
// SendCancel records each try. If one is not answered, the cancel is due again, up to three times on one
// association and anew on the next. Only the DU's answer ends it (Cancelled), or a later write of the same
// warning that has been sent in its place (Send).
//
// A warning that another replaces is cancelled in two steps. Its want ends at once, and its transmission is
// marked as replaced. Only when the cell has confirmed the new warning, or that has ended, is the cancel owed.
// So no cell is left with nothing. For example, an alarm runs in cells 1 and 2, and an all-clear of one minute
// replaces it:
//
//	What happens                    Wanted in 2   May be on air in 2   What follows
//	Both cells confirm the alarm    alarm         alarm, confirmed
//	Cell 2 goes out of service      alarm         alarm, in doubt      a reload, if it returns
//	Cell 1 confirms the all-clear   all-clear     alarm, replaced      the alarm's cancel in cell 1
//	The minute passes               nothing       alarm, cancel owed   the alarm's cancel in cell 2
//	The DU answers that             nothing       nothing
//
// With only one fact, the fourth row would have to choose between forgetting the alarm and sounding it again.
//
// # Turns
//
// Some DUs hold one broadcast for each SIB, in its slot, and can neither repeat nor cancel. For such a DU the
// gateway sends each repetition singly, as a turn. The other DUs are self-repeating. A turn is two equal writes
// and the time for which they keep the slot. Package turn has its phases. A turn counts if it was confirmed and
// has run to its end. Otherwise it is void, and is made again.
//
// No schedule is stored. Whenever a DU has changed or its timer fires, the engine asks DueSecondWrites, calls
// EndTurns, and asks DueTurns, which ranks what is wanted. So when a want ends or moves, its turns follow.
// A cancel needs no message there: it is done when the running turn is over (Stopping, StopTurns).
//
// # Changes
//
// Every change of an entry goes through DU.change, which sees to what follows:
//
//  1. It works out the stage of each cell, such as waiting or on air, and tells the difference as events (TakeEvents).
//  2. It forgets an entry that is left empty.
//  3. It works out when time alone will change the entry (Expire).
//  4. It marks the entry for the store, unless the change is only doubt (Changes).
//  5. It marks the DU, for which a cancel or a turn may have fallen due (NextDue).
//
// The engine takes all of those before it lets go of its lock.
//
// # Restarts
//
// All that is loaded from the store is in doubt. After a hand-over, Continue confirms again what a DU had
// confirmed. If the clock has moved while no engine ran, that may have been a wrong clock. So a transmission is
// then remembered for that much longer than its write says, which is its overrun.
package air
