// Package air knows what should be broadcast and what may be, and derives from those two facts what is due.
// It is plain data and pure rules: it has no lock, timer, socket or log, and is told the time. Package fanout
// is the engine round it. Slices of cells are ascending, shared, and never modified.
//
// # Terms
//
// A warning is known by its numbers, which are its identifier and serial number. A write is one request
// to broadcast it, and a Broadcast is one SIB of a write. A Cancel-all is a cancel of every warning in some
// cells. A key is the numbers of a warning, or else stands for Cancel-all.
//
// Each request has an order, which is its place among all requests. Each F1 request that it leads to has a
// Ticket, by which its answer finds what it is about.
//
// All that one DU has under one key is an entry. Cells with the same history share a group in it, so
// a warning to a whole DU takes the same memory however many cells that has.
//
// Most DUs are self-repeating: they are given a period and a count. The others take turns, as below.
//
// # The two facts
//
// A want says that a broadcast should be on air in a cell. It changes by writes, replacements, cancels and
// time, and never by what a DU does. It is filed under the DU that has the cell, and moves with the cell.
//
// A transmission says that a broadcast may be on air in a cell of one DU. It stays with that DU whatever
// becomes of the cell. No request and no configuration makes it go: they can only say that it is to stop. It goes
// when the DU has been seen to stop it, or when it can no longer be on air.
//
//	From                         To             By
//	nothing                      sending        Send, BeginTurn
//	sending                      confirmed      Written, TurnAnswered
//	sending, or a later turn     refused        the same, for the cells that the answer leaves out
//	sending or confirmed         inDoubt        a timeout, a cell's restart or failure, the loss of the DU, Load
//	refused                      inDoubt        CatchUp, for turns
//	refused or inDoubt           sending        BeginTurn; a self-repeating DU gets a new transmission by Send
//	inDoubt                      confirmedLate  ConfirmLate, or Load after a hand-over
//	confirmedLate                confirmed      Continue; any new doubt takes it back to inDoubt
//	any                          cancelOwed     Cancel, or the end of a replacement
//	any but cancelOwed           nothing        Expire, or a later write that takes its place on the DU
//
// The file transmission.go has these transitions. A transmission is current until a request puts an end
// to it, and left on air after that. It is believed while it is current, and is being sent or is confirmed and
// still running. From the two facts follows what is due:
//
//   - A write is a duplicate where a transmission of its SIB and numbers is believed (Duplicates).
//   - A cancel is owed where a transmission has been cancelled or replaced since it was sent (DueCancel).
//   - A turn is due where a broadcast is wanted and its period has passed (DueTurns).
//   - A reload, which sends a write again, is due where it is wanted and not believed (Reloads). The engine asks
//     only when cells restart or return. It leaves an AMF's warnings to the AMF, unless RestoreLocal is set.
//
// # An owed cancel
//
// Cancel ends the wants in the cells of its area, and makes their transmissions cancelOwed. Those of the
// cells that have none get one with no write, since a crash may have lost the record of that. Where they are
// known never to have had the warning, that cancel is a precaution, and people are not told of it.
//
// SendCancel records each try. If one is not answered, the cancel is due again, up to three times on one
// association and anew on the next. It stays owed until one of these happens:
//
//   - The DU answers it (Cancelled).
//   - An AMF writes its own warning again (Send). If either write is a person's, the cancel goes first (MakeWay).
//   - On a DU that takes turns, the last turn is over (StopTurns), or what it stops can no longer be on air.
//   - The cell has been out of reach for long, and nothing can be on air there (ForgetIdle).
//   - A limit on memory is passed (Forget, ForgetSome).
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
// Some DUs have room for one broadcast of each SIB in a cell, which is that SIB's slot. They can neither
// repeat nor cancel. If the settings give a DU a Timing, the gateway sends it each repetition singly, as a turn.
// A turn is two equal writes and the time for which they keep the slot. Package turn has its phases. A turn
// counts if it was confirmed and has run to its end. Otherwise it is void, and is made again. A write is
// answered as soon as the first write of its first turn is confirmed.
//
// Turns that are due go by their rank (rank.go): real warnings before tests, and first broadcasts before
// repetitions. Mostly a turn waits until its slot is free. But the first of a real warning cuts any turn short
// except a whole one of its like, and the first of a SIB6 or SIB7 cuts any.
//
// No schedule is stored. Whenever a DU has changed or its timer fires, the engine asks DueSecondWrites, calls
// EndTurns, and asks DueTurns. So when a want ends or moves, its turns follow. A cancel needs no message there:
// it is done when the running turn is over (BeginStop, Stopping, StopTurns).
//
// # Changes
//
// Every change of an entry goes through DU.change, which sees to what follows:
//
//  1. It works out the stage of each cell, such as waiting or on air, and tells the difference as events.
//  2. It forgets an entry that is left empty.
//  3. It works out when time alone will change the entry.
//  4. It marks the entry for the store, as far as the change's impact asks for that.
//  5. It wakes the DU, for which a cancel or a turn may have fallen due.
//
// A change that is made silently skips the first two. Before the engine lets go of its lock, it takes the events
// (TakeEvents) and the woken DUs (NextWoken). It also takes the withdrawals, which say where a request has ended
// a warning that may be an alert's. Its saver takes the marked entries a little later (Changes), and once a second
// it calls Expire.
//
// # Restarts
//
// All that is loaded from the store is in doubt. A hand-over is a restart in which the associations live on, and
// after that, Continue confirms again what a DU had confirmed. If the clock has moved while no engine ran, it may
// have been wrong. So a transmission is then remembered for that much longer than its write says, which is its overrun.
package air
