package pws

import "time"

// State is what is known of a warning in a cell.
type State string

// The states of a warning in a cell. Stores keep these strings.
const (
	Sending    State = "sending"     // the DU's answer is awaited
	Confirmed  State = "confirmed"   // the DU confirmed the broadcast
	InDoubt    State = "in_doubt"    // it may or may not be on air
	Refused    State = "refused"     // the DU answered without confirming it
	Unsent     State = "unsent"      // it is wanted, but the DU was away or the cell out of service
	CancelOwed State = "cancel_owed" // it must stop, and the DU has not said that it has
)

// Key names a Record: that of one warning or, with CancelAll, that of the
// Cancel-all requests which DUs have yet to answer.
type Key struct {
	ID        WarningID
	CancelAll bool
}

// Record is all that is remembered under one Key.
type Record struct {
	Key        Key
	Placements []Placement
	Namings    []Naming
}

// Naming says that cells of one DU got a warning through one entry of a request's
// area. A cancel for that entry reaches them even after they have left it.
type Naming struct {
	DU    DUID
	Cells []Cell // as in Placement
	Entry AreaEntry
}

// Write is one request to broadcast a warning. It is never modified.
type Write struct {
	Warning Warning
	At      time.Time

	// Stale marks a write from stored state that may have missed its cancel. It is never
	// sent to a DU again, though it is still cancelled and replaced.
	Stale bool

	// Local marks a write that has no CBC behind it. Nobody else would reload it, so
	// the engine always does.
	Local bool

	// Alert is the host's name for the alert that a local write belongs to, or empty.
	Alert string

	// Until is the end of that alert, after which no broadcast begins. It is zero if
	// only the period and the count say when the warning ends.
	Until time.Time
}

// Placement is one SIB of a warning in those cells of one DU where it has the
// same history. Placements may overlap: a cell can be owed the cancel of one
// write while a later write of the same warning is wanted there.
type Placement struct {
	DU    DUID
	Cells []Cell // ascending; shared, and never modified
	State State
	Order uint64 // later requests have higher numbers

	// Write is nil, and SIB zero, in a cancel of something that was not
	// known to be on air.
	Write *Write
	SIB   SIB

	// Replaced marks a broadcast that is no longer wanted, and is left on air
	// until the cell confirms its replacement.
	Replaced bool

	// Precaution marks a cancel that is owed to cells which are known not to have been sent the
	// warning. It is sent all the same, and people are not told of it.
	Precaution bool

	// Turns is set if the gateway repeats the broadcast, and the DU does not.
	Turns *Turns

	// Overrun is how much longer than its write says the broadcast may be on air. It is the
	// time that seemed to pass while no engine ran, for which a wrong clock may account.
	Overrun time.Duration
}

// Turns is how far the gateway has come with repeating a broadcast.
type Turns struct {
	Made uint16    // the broadcasts that the cells have confirmed
	Left uint16    // those still to make, unless the count is unlimited
	Last time.Time // when the latest was confirmed; zero before the first
}

// Snapshot is stored state, or a change to it. As a change, each element
// replaces the one with its key, and one with no placements or no cells
// deletes it.
type Snapshot struct {
	Records   []Record
	DUs       []DU // as each last announced itself
	Histories []History
	Notes     []Note

	// Saved is when the latest change was made, or zero if that is not known.
	Saved time.Time

	// Whole marks a change that takes the place of all that is stored.
	Whole bool

	// Stale marks stored state that may lack later changes, such as a cancel.
	Stale bool
}

// History is what is remembered of a DU besides its announcement. As a change, one
// that has nothing but its DU deletes it.
type History struct {
	DU         DUID
	Configured bool         // the configuration has listed the DU since it last set up
	Unused     []ServedCell // cells that it has or had, and that get no warnings from it
}

// Note is something that the host of an engine stores beside the warnings. Its key is not empty.
// As a change, one with no value deletes it. A value is never modified.
type Note struct {
	Key   string
	Value []byte
}
