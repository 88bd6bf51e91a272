package bridge

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has what the desk gives the engine.

// Batch is writes and cancels that the engine takes as one step. No request comes between its
// parts, and a store has either all of it or none.
type Batch struct {
	From   string
	Writes []Write
	Stops  []Stop
	Notes  []pws.Note

	Cancel *Cancel // may be nil

	// Alert is the one that the writes belong to. First says that it has had no writes before.
	Alert string
	First bool

	// Repeated says that the batch may have reached DUs before, from an engine that then crashed.
	Repeated bool
}

// Write is one warning of a Batch.
type Write struct {
	Request *ngap.WriteReplaceWarningRequest
	Until   time.Time // as in pws.Write
	Names   Names

	// Unmatched, unless it is nil, takes the place of what the engine finds unmatched in the request's area.
	Unmatched *pws.Area

	// Through has the tracking areas and emergency areas by which the cells got the warning, where the
	// request must list cells in their place. A cancel for such an area then still reaches them.
	Through map[pws.AreaEntry][]pws.Cell
}

// Stop cancels a warning of an alert, except where an AMF or another alert has taken its numbers since.
// Its JSON is stored.
type Stop struct {
	ID    pws.WarningID `json:"id"`
	Alert string        `json:"alert"`
	Area  pws.Area      `json:"area"`
	Names Names         `json:"names,omitempty"`

	// Ahead has the cancel go before the batch's writes, since one of them has the same numbers. Otherwise
	// a DU gets it when it has answered the writes or failed to, so that phones are not left with nothing.
	Ahead bool `json:"ahead,omitempty"`
}

// Cancel is carried out as an AMF's would be, whoever sent what it stops.
type Cancel struct {
	Request *ngap.PWSCancelRequest
	Names   Names
}

// Names are what people call the area of a request.
type Names []string

// Origin is what the engine's events say of a request besides their public fields.
type Origin struct {
	Asker Asker
	Names Names
}

// Asker says who has asked for a request.
type Asker uint8

// The askers.
const (
	ByEngine Asker = iota // it has fallen due, as a reload or an owed cancel does
	ByAMF
	AsIfByAMF // a person has asked for what an AMF could have, whoever sent the warning that it is about
	ByAlert   // it is a write or a stop of a Batch
)

// IsPerson reports whether the request has come through the engine's host, and not from an AMF or the engine.
func (a Asker) IsPerson() bool { return a == AsIfByAMF || a == ByAlert }
