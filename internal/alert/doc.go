// Package alert says what an alert should be, and what a request changes of that. It is plain data and
// pure rules: it has no lock, timer or log, and is told the time.
//
// An alert is what a person or a CAP message sends. It is stored as what it should be now, and is never
// worked out again from the bytes that were sent. Every request gives it a next state, and the difference
// between the two is what the engine is told. Package desk does the telling and the storing, package cap
// makes sense of CAP messages, geo has the shapes, and phones knows which identifiers phones show.
//
// # What an alert is made of
//
// An [Alert] has a name such as A17, and one or more parts. A [Part] is one text in one language, and
// one warning carries it. It has that warning's numbers, which are an identifier and a serial number. Phones
// drop numbers that they have lately seen. So a part keeps its numbers for as long as it says the same, and a
// new text gets new ones. Those come from a round, which goes through all serial numbers of an identifier
// before it repeats one.
//
// A part's [Schedule] has the end that was asked for. The count follows from that at each sending. A part
// runs until its end has passed, or until it is stopped in all its cells.
//
// A part's [Place] is a list of namings. A [Naming] is one thing that somebody named: an area such as "Tank
// farm", a list of cells, a tracking area, or shapes. Three sets of cells say where the part is:
//
//	Naming.List    the cells that were listed, or that a name or shapes meant when last looked up
//	Naming.Got     the cells that have got the part through the naming, even if they have left it since
//	Place.Stopped  the cells in which the part has been cancelled or replaced
//
// The part should be in the cells of every Got, less those of Stopped: see [Place.Cells]. Each sending adds
// to Got the cells that have joined a naming. A cell leaves Stopped only if somebody names it anew. A naming's
// label is what people call it, and [LabelledCells] are cells with the labels that they lie in.
//
// The [Book] has all alerts, a record of each CAP message, and the rounds. No rule modifies it. A rule returns
// [Entries], which are the book's next values, and [Book.Apply] takes those up. [Entries.Stored] gives the same
// as items for the store. What the cells have is not in the book: rules read that from the engine, through a
// [bridge.Air].
//
// # The states of an alert
//
//	From     To       When                                                     Where
//	(none)   Live     a request sends it                                       become
//	Live     Live     it is sent again, corrected, or stopped in some cells    become, stopIn, Book.Withdrawn
//	Live     Stopped  a person or a CAP message stops it in its last cell      stopEverywhere
//	Live     Stopped  a cancel by numbers or another warning takes that cell   Book.Withdrawn
//	Live     RanOut   no cell wants it any more, since its end has come        Book.Ends, Book.Sweep
//	Stopped  Live     it gets a new text, is resumed, or a follow-up comes     become
//	RanOut   Live     it gets a new text, or a CAP message starts it again     become
//
// Every end passes through Alert.ended, which calls an alert RanOut if its time is up, whatever has stopped it.
// An alert that has ended stays in the book, so that an all-clear can go where it went. [Book.Forget] later
// drops its texts and places, and at last the whole of it.
//
// # What a request does
//
// A [Request] has a [Spec] that describes or corrects an alert, or a [Stopping], or a CAP message.
//
//  1. [Request.Resolve] looks its names and shapes up in a [Survey], which is the site as one request sees it.
//     That may take long, so no lock is held. The result is a [Resolved]. cap.Resolve does this for a message.
//  2. Under the engine's lock, [Book.Change] gives the alert its next state, and compares that with the present
//     one. The resulting [Change] says where each part starts, stays and stops. It has a [bridge.Batch] of
//     writes and cancels for the engine, and Entries for the book. Nothing has changed yet, and a dry run ends here.
//  3. No CBC remembers an alert for us. So if the change has any write, the desk first saves it in the store, where
//     it is called the intent. It lets the lock go for that. After 100 ms in all, it goes on unsaved.
//  4. The desk takes the lock again, and works the change out again. If the book or the numbers have changed in the
//     meantime, it goes back to step 3. Otherwise it gives the engine the batch and the book the entries, as one step.
//  5. The engine sends the batch. One transaction of the store then saves the warnings and the alert, and deletes
//     the intent. So if the store still has an intent after a crash, the desk carries it out at its start.
//
// A change also has what people are told. A note is a remark on the request. A caution is a note that points at
// a slip, about which a person is asked first. Package view puts these and the change into words.
//
// # One correction
//
// A17 has one part, 4371/0x4010, in "Tank farm". A person corrects its text:
//
//	cu-pwsgw warn --update A17 --text "Use the north gate." --real
//
// The admin server calls Desk.Do, which resolves the request: the text is checked, and "Tank farm" is looked up
// again. Desk.begin then calls Book.Change, in which these follow each other:
//
//   - changeBySpec (subject.go) finds A17. Its correctedParts (edit.go) returns the old part with the new text.
//     The kind, the place and the end stay, since the request is silent on them.
//   - become (next.go) pairs each part that is asked for with an old one that says the same. Here takeSame finds
//     none, so the old part is dropped. succeed gives the new part the old one's cells and those that have joined
//     the area, and number (serials.go) gives it the next number of the round, say 0x4020.
//   - write (write.go) adds the write of 4371/0x4020 to the batch.
//   - nextAlert makes the next state of A17. It lists 4371/0x4010 in [Alert.Earlier], so that a later stop covers
//     that too if it may still be on air.
//   - stopDropped adds the cancel of 4371/0x4010 to the batch, and putAlert adds A17 to the entries.
//   - compare and caution (cautions.go) find what people should know, such as a language that loses its text.
//   - permit (permit.go) refuses the change if its sender may not make it, or has not said that it is meant.
//
// The desk saves the intent and works the change out again, and Desk.carry gives the engine the batch. A DU that
// repeats warnings itself is sent the write first. It gets the cancel of the old text when it has answered the write,
// even with a refusal, or has failed to (fanout/correction.go). On a DU that takes turns, the old text just makes
// no further turn. A DU that is away is owed the cancel, and gets that and then the new text when it returns.
//
// # CAP messages
//
// Package cap turns each block of a message into parts, and gives the message a [Treatment]. An Update corrects the
// first alert that it refers to and stops any others, and a Cancel stops them all (messages.go). A message may refer
// to one that has been updated since, or has yet to come. All the messages that it ends are its chain (chain.go).
//
// A block is barred if its sender keeps it from phones, as BLOCKCHANNEL does. An Update that is live and only barred
// is a follow-up. It means "do not sound again": the earlier text goes on under its numbers, confined to the
// follow-up's area and end (followup.go, confine.go). A follow-up may come after a stop, and the stop's finality
// says whether the alert then returns (revoke.go):
//
//	From                     To          When
//	notStopped               revocable   a barred Cancel stops it, or a follow-up leaves it no cell
//	notStopped or revocable  final       a person or any other message stops it, or an AMF while it is live
//	revocable                notStopped  a follow-up comes that was sent no earlier than the barred message
//	revocable or final       notStopped  a request starts the alert again
//
// # Changes that nobody asks for
//
// An alert also changes when its time is up, when a cell changes its identity, when the clock is set, and when an
// AMF or another alert stops or replaces one of its warnings (events.go). The desk watches for the first, and the
// engine tells it of the others. The alert's place then changes in the same transaction as the warning.
package alert
