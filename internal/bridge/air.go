package bridge

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what the desk can read of the engine.

// Air is the site and the warnings as they are at one moment. Reading it changes nothing.
type Air interface {
	// Cells returns the cells in which a write to an area would be wanted. They include cells that
	// have left the site and may return.
	Cells(pws.Area) []pws.Cell

	// Unmatched returns the entries of an area that name no cell.
	Unmatched(pws.Area) pws.Area

	// Reach divides cells among their DUs. It leaves out those that have left the site.
	Reach([]pws.Cell) []Reach

	// Effects returns what a warning of an alert would mean for the other warnings in cells.
	Effects(w *pws.Warning, alert string, cells []pws.Cell) Effects

	// Running returns the real warnings that run in any of the cells, each with those cells.
	Running([]pws.Cell) []Running

	// Wants reports whether any cell wants a warning of an alert, and Wanted returns those cells.
	Wants(id pws.WarningID, alert string) bool
	Wanted(id pws.WarningID, alert string) []pws.Cell

	// MayBeOnAir reports whether any cell was sent a warning of an alert, and has not been seen to stop it.
	MayBeOnAir(id pws.WarningID, alert string) bool

	// InUse reports whether anybody's warning has a number.
	InUse(pws.WarningID) bool
}

// Reach is how far a write would get on one DU now.
type Reach struct {
	DU     pws.DUID
	Cells  []pws.Cell
	Missed []pws.Cell
	Reason string // why those would be missed, as an outcome would give it

	// Unreliable says that the DU confirms warnings which it may not transmit.
	Unreliable bool
}

// Running is a warning that no request has ended in some cells, and that is not over.
type Running struct {
	ID    pws.WarningID
	Alert string // empty for an AMF's
	Cells []pws.Cell
}

// Effects are what a write means for other warnings.
type Effects struct {
	Displaces []Displaced // by identifier and serial number

	// Contradicts says that a warning with the same numbers is running somewhere, and says something else.
	Contradicts bool

	// Taken are the cells in which the write's numbers are those of somebody else's warning.
	Taken []pws.Cell
}

// Displaced is a warning with the cells in which a write would stop it.
type Displaced struct {
	Running
	GoesOn int // the number of its other cells
}

// Deaf is the Reason of a Reach on a DU that has let a write time out, and has never answered one.
const Deaf = "du_deaf"

// LeastRun is how long even a single broadcast counts as running. An alert and its warnings must agree on that.
const LeastRun = 10 * time.Second
