package view

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the form of a line of the journal. events.go, outcome.go and steps.go fill it in.

// JournalFormat is the version of the journal. An entry of version 1 has no Format, and no
// steps stand beside it.
const JournalFormat = 2

// Entry is one line of the journal. Later releases read what earlier ones wrote,
// so fields are only ever added.
type Entry struct {
	Time   time.Time `json:"time"` // of a request's arrival
	Event  string    `json:"event"`
	Format int       `json:"format,omitempty"`
	GNB    string    `json:"gnb,omitempty"` // at a start, and at a request's arrival
	From   string    `json:"from,omitempty"`
	Alert  string    `json:"alert,omitempty"`
	Note   string    `json:"note,omitempty"`
	*Identity
	*Content
	*Totals
	Step

	Duplicate   bool     `json:"duplicate,omitempty"`   // a write that all cells in service had, so none was sent it
	Contradicts bool     `json:"contradicts,omitempty"` // the warning was running with other contents
	Stops       []string `json:"stops,omitempty"`       // the warnings that a write replaces
	StopsIn     []Extent `json:"stops_in,omitempty"`    // how far each of those is stopped
	HandedOver  bool     `json:"handed_over,omitempty"` // a start that left no warning in doubt
	Area        *Area    `json:"area,omitempty"`        // as it was asked
	Unmatched   *Area    `json:"unmatched,omitempty"`   // its entries that name no cell; not looked for in an AMF's

	Pages []string `json:"pages,omitempty"` // in a dry run only

	DUs []EntryOnDU `json:"dus,omitempty"` // last, so that a reader can stop before it
}

// Label returns the event in words.
func (e *Entry) Label() string {
	if e.Duplicate && e.Event != Taken {
		return "duplicate"
	}
	return Words(e.Event)
}

// AddNames gives the DUs and cells of an entry their present names. Steps keep those of their time.
func (e *Entry) AddNames(details config.Details) {
	for i := range e.DUs {
		du := &e.DUs[i]
		isStep := du.Runs != nil
		if !isStep {
			du.Name = details.DUName(du.ID)
			du.CellNames = details.CellNames(du.Confirmed, du.Missed, du.Cells)
		}
	}
}

// Extent counts the cells in which a write stops another warning, and those in which that warning goes on.
type Extent struct {
	Stopped int `json:"stopped"`
	GoesOn  int `json:"goes_on"`
}

// Totals sum a request up.
type Totals struct {
	Asked        int                   `json:"cells_asked"`
	Confirmed    int                   `json:"cells_confirmed"`
	Missed       map[fanout.Reason]int `json:"cells_missed,omitempty"`
	Duplicates   int                   `json:"cells_duplicate,omitempty"` // they had the warning, and were sent nothing
	DispatchedMS float64               `json:"dispatched_ms"`
	TookMS       float64               `json:"took_ms"`
}

// EntryOnDU is one DU's part. The cells asked are those confirmed and those missed.
type EntryOnDU struct {
	ID         pws.DUID      `json:"id"`
	Confirmed  []string      `json:"confirmed,omitempty"`
	Broadcasts []uint16      `json:"broadcasts,omitempty"` // made in each cell, at a cancel or an end
	Missed     []string      `json:"missed,omitempty"`
	Reason     fanout.Reason `json:"reason,omitempty"`
	Cells      []string      `json:"cells,omitempty"`       // of a restart, a failure, an end or a gap
	UEs        []UE          `json:"ues,omitempty"`         // that were not warned
	Unreliable bool          `json:"unreliable,omitempty"`  // the DU confirms warnings that it may not transmit
	AnsweredMS float64       `json:"answered_ms,omitempty"` // from the request's arrival until the DU confirmed

	Runs    Runs     `json:"runs,omitempty"`     // the cells of a step
	Became  []string `json:"became,omitempty"`   // the new identity of each
	Names   []string `json:"names,omitempty"`    // of each, or of what it became
	AfterMS float64  `json:"after_ms,omitempty"` // from the entry's time until the DU's step

	Name      string            `json:"name,omitempty"`
	CellNames map[string]string `json:"cell_names,omitempty"`
}

// UE is a connected phone.
type UE struct {
	ID   uint32 `json:"id"` // gNB-CU UE F1AP ID
	Cell string `json:"cell"`
}

// Milliseconds returns a duration as the journal has it.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
