package pws

import "time"

// Progress is one step of a warning in some cells of one DU. The steps of a cell, taken one
// after the other, are its whole story.
type Progress struct {
	Step  Step
	Cause Cause
	By    string // who cancelled the warning, or which warning replaced it

	ID        WarningID
	Requested time.Time // when the write arrived, which tells the writes of one ID apart
	At        time.Time // when the step was taken, which may be before it is reported

	DU    DUID
	Cells []Cell // ascending; shared, and never modified

	// InTurns says that the gateway repeats the warning in these cells, and not the DU.
	InTurns bool

	// Ends is, in Began and Resumed, the latest time at which the warning will end. It is zero
	// if only a cancel ends it.
	Ends time.Time

	// MayBeOnAir says, in Ended, that the cells have not been seen to stop. OffAir follows when they have.
	MayBeOnAir bool

	// Counts are, in Ended and OffAir, the broadcasts of those cells in which they were counted.
	Counts []CellCount

	// Became has, in Renamed, the new identity of each of the Cells.
	Became []Cell
}

// Step is what has happened to a warning in a cell.
type Step string

// The steps. Journals keep these strings.
const (
	Began       Step = "began"       // the DU has confirmed all of the warning for the first time
	Interrupted Step = "interrupted" // it is still wanted, and no longer known to be on air
	Resumed     Step = "resumed"     // it is known to be on air again
	Ended       Step = "ended"       // it is no longer wanted
	OffAir      Step = "off_air"     // after Ended, the cell has been seen to stop
	Renamed     Step = "renamed"     // the cell has changed its identity, and keeps the warning
)

// Cause says why a step was taken. An interruption by a request that failed has the reason for
// which that missed the cell, such as "timeout". Later releases may add causes.
type Cause string

// The causes. Journals keep these strings.
const (
	// These end a warning.
	Cancelled      Cause = "cancelled"
	Replaced       Cause = "replaced"
	CountMade      Cause = "count_made" // by the clock, where the DU repeats the warning
	DeadlinePassed Cause = "deadline_passed"
	Forgotten      Cause = "forgotten" // past a limit on memory

	// These end or interrupt it.
	Rewritten Cause = "rewritten"  // a later write has the same ID
	CellMoved Cause = "cell_moved" // the cell, or its identity, has gone to another

	// These interrupt it.
	CellRestarted     Cause = "cell_restarted"
	CellFailed        Cause = "cell_failed"
	CellChanged       Cause = "cell_changed" // in its identity
	DUGone            Cause = "du_gone"
	GatewayStopped    Cause = "gateway_stopped"
	CutShort          Cause = "cut_short" // another warning took the slot during its first turn
	RepetitionChanged Cause = "repetition_changed"

	// Unbroken resumes a warning of which no turn fell due while the gateway was stopped.
	Unbroken Cause = "unbroken"
)
