package fanout

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/f1ap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Event is a *Taken, *Outcome, Progress, LateAnswer, CellsIndicated, ScheduleEvent,
// DedicatedDelivery, AreasChanged, Notice or StoreHealth. Later releases may add kinds.
// An observer may keep an event, and must not modify it.
type Event interface{ event() }

// Taken is a request that has arrived from an AMF, Submit, Originate or Carry. Its Outcome follows.
type Taken struct {
	Action  Action
	From    string
	ID      pws.WarningID
	Warning *pws.Warning // nil in a cancel
	Area    pws.Area
	Arrived time.Time

	// Alert and First are as in its Batch.
	Alert string
	First bool

	// Lacking are the cells of a write's area in which it is no duplicate.
	Lacking []translate.Target

	// Continues is when a write arrived that says the same and is still running, or zero.
	Continues time.Time

	// Duplicate says that a write's area has cells, and that the write is a duplicate in all of them.
	Duplicate bool

	// Ends is the latest time at which a write ends, or zero if only a cancel ends it.
	Ends time.Time

	hiddenOrigin
}

// hiddenOrigin says who has asked for a request. Only the gateway can read it.
type hiddenOrigin = bridge.Hidden[bridge.Origin]

// Progress is a step that a warning has taken in some cells.
type Progress pws.Progress

// Outcome is what became of a request.
type Outcome struct {
	Action  Action
	From    string // the AMF's name; empty if the engine acted on its own
	Alert   string // as in its Batch or Stop
	ID      pws.WarningID
	Warning *pws.Warning // nil in a cancel
	Results []Result     // one for each DU with a cell in the area
	Remarks []string     // what of the warning had to be left out
	Area    pws.Area     // as it was asked; zero if the engine acted on its own
	Effects              // of a write

	Arrived    time.Time
	Dispatched time.Duration // until the last F1 request was handed over
	Took       time.Duration // until the answer was sent

	hiddenOrigin
}

// Effects are what a write means besides its own broadcast.
type Effects struct {
	// Stops are the running warnings that it replaces in at least one cell, by identifier
	// and serial number.
	Stops []pws.WarningID

	// StopsIn says for each of those how far it is stopped.
	StopsIn []Extent

	// Contradicts says that a warning with the same identifier and serial number is running
	// and says something else. Cells that have that one keep it.
	Contradicts bool

	// Unmatched are the entries of its area that name no cell. They are looked for only by
	// Originate, since an AMF sends one list to many gNBs.
	Unmatched pws.Area
}

// Extent is the number of cells in which a write stops a warning, and of those in which that goes on.
type Extent struct{ Stopped, GoesOn int }

// Action is the kind of a request.
type Action string

// An AMF asks for the first three actions, and the engine starts the others.
const (
	Write       Action = "write"
	Cancel      Action = "cancel"
	CancelAll   Action = "cancel_all"
	Reload      Action = "reload"       // see Settings.RestoreLocal
	Replace     Action = "replace"      // the cancel of a warning that a later one replaced
	CancelAgain Action = "cancel_again" // an owed cancel or Cancel-all
)

// Result is one DU's part of an Outcome. Cells are ascending.
type Result struct {
	DU        pws.DUID
	Asked     []pws.Cell
	Confirmed []pws.Cell
	Counts    []pws.CellCount // in a cancel: Confirmed, with the broadcasts made
	Reason    Reason          // why the other cells are not confirmed

	// NeverHad are, in a cancel, the cells that are known not to have been sent what it stops.
	NeverHad []pws.Cell

	// Unreliable says that the DU seems unable to repeat or cancel, and confirms what it may not transmit.
	Unreliable bool

	Duplicates []pws.Cell    // in a write: those that had the warning, and were sent nothing
	Answered   time.Duration // from the request's arrival until the DU last confirmed a cell
}

// LateAnswer is what a DU has said of a request after the Outcome of that was reported.
// The first turn in cells that the request itself did not reach is one too.
type LateAnswer struct {
	Action Action // Write, Cancel or CancelAll
	ID     pws.WarningID
	Result Result
}

// Reason says why cells are not confirmed.
type Reason string

// The reasons.
const (
	NotListed      Reason = "not_listed" // the DU's answer left them out
	ErrorIndicated Reason = "error_indication"
	BadAnswer      Reason = "bad_answer"
	Timeout        Reason = "timeout"
	DUAway         Reason = "du_away"
	DULost         Reason = "du_lost"
	HandedOver     Reason = "gateway_restart" // the engine handed over before the DU had answered
	OutOfService   Reason = "out_of_service"
	Missing        Reason = "missing"    // the cell is configured, and its DU does not announce it
	Superseded     Reason = "superseded" // it was cancelled or replaced before its first turn
	NoTurn         Reason = "no_turn"    // its deadline passed before its first turn
	QueueFull      Reason = "queue_full"
	NoContent      Reason = "nothing_to_broadcast" // TS 38.413 8.9.1.4
)

// Indication is what AMFs are told about cells.
type Indication string

// The indications.
const (
	Restart Indication = "restart"
	Failure Indication = "failure"
)

// CellsIndicated says that cells are being reported to the AMFs.
type CellsIndicated struct {
	Indication Indication
	DU         pws.DUID
	Cells      []pws.Cell
	Why        string
}

// ScheduleEvent is the end of a warning that the gateway repeats, or a gap in it, in
// cells of one DU. It repeats a Progress in words.
type ScheduleEvent struct {
	Kind   ScheduleEventKind
	DU     pws.DUID
	ID     pws.WarningID
	Cells  []pws.Cell
	Counts []pws.CellCount // at the end: Cells, with the broadcasts made
	Why    string
}

// ScheduleEventKind tells an end from a gap.
type ScheduleEventKind string

// A gap is reported when a cell misses a turn, and again when it broadcasts once more.
const (
	RepetitionEnd ScheduleEventKind = "repetition_end"
	RepetitionGap ScheduleEventKind = "repetition_gap"
)

// DedicatedDelivery names phones that cannot receive a warning's broadcast, as their DU
// has reported them (TS 38.473 8.5.1.2). They are not warned unless the host sends
// them the SIB by dedicated RRC signalling.
type DedicatedDelivery struct {
	DU          pws.DUID
	ID          pws.WarningID
	Information f1ap.SystemInformation
	UEs         []f1ap.UE
	Repeated    bool // it is about a later write of a warning in turns, so the phones may have been named before
}

// AreasChanged gives the tracking areas that have cells and the networks in each,
// whenever either changes. It precedes any indication about the new ones.
type AreasChanged struct {
	TAIs     []pws.TAI
	Networks []pws.Network
}

// Notice is something that an operator should know, such as a difference
// between a DU and its configuration.
type Notice struct{ Text string }

// StoreHealth says that saving has begun to fail, or with a nil Err that it
// works again.
type StoreHealth struct{ Err error }

func (*Taken) event()            {}
func (Progress) event()          {}
func (*Outcome) event()          {}
func (LateAnswer) event()        {}
func (CellsIndicated) event()    {}
func (ScheduleEvent) event()     {}
func (DedicatedDelivery) event() {}
func (AreasChanged) event()      {}
func (Notice) event()            {}
func (StoreHealth) event()       {}
