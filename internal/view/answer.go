package view

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Answer is what became of a description of warnings, or in a dry run what would.
type Answer struct {
	*Entry          // of the first request; nil if there is none
	Further []Entry `json:"further,omitempty"`

	DryRun   bool     `json:"dry_run,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	Unplaced []string `json:"unplaced,omitempty"` // cells that have no coverage, and were not selected

	CellNames map[string]string `json:"cell_names,omitempty"` // of those
}

// NewAnswer returns one that has no request yet.
func NewAnswer(dryRun bool, notes []string, unplaced []pws.Cell, details config.Details) *Answer {
	a := &Answer{DryRun: dryRun, Notes: notes, Unplaced: texts(unplaced)}
	a.CellNames = details.CellNames(a.Unplaced)
	return a
}

// Add appends the entry of a request.
func (a *Answer) Add(e Entry, details config.Details) {
	e.AddNames(details)
	if a.Entry == nil {
		a.Entry = &e
	} else {
		a.Further = append(a.Further, e)
	}
}

// Entries returns those of all requests.
func (a *Answer) Entries() []Entry {
	if a.Entry == nil {
		return nil
	}
	return slices.Concat([]Entry{*a.Entry}, a.Further)
}

// PlannedWrite describes a warning that is not sent: its pages, and the cells that it is for.
func PlannedWrite(request *ngap.WriteReplaceWarningRequest, p fanout.Preview) Entry {
	w := &request.Warning
	e := Entry{
		Time: time.Now().UTC(), Event: string(fanout.Write), Identity: identityOf(w.ID), Content: ContentOf(w),
		Area: areaOf(request.Area, true), Unmatched: areaOf(p.Unmatched, true), Stops: texts(p.Stops),
	}
	if w.Coding != nil {
		e.Pages, _ = cbs.Pages(*w.Coding, w.Contents) // the content says if they cannot be read
	}
	for _, target := range p.Targets {
		e.DUs = append(e.DUs, EntryOnDU{ID: target.DU, Cells: texts(target.Cells)})
	}
	return e
}

// PlannedCancel describes a cancel that is not sent.
func PlannedCancel(id pws.WarningID) Entry {
	return Entry{Time: time.Now().UTC(), Event: string(fanout.Cancel), Identity: identityOf(id), Area: &Area{All: true}}
}

// UnplacedEntry records the cells that a warning's shapes could not select.
func UnplacedEntry(id pws.WarningID, cells []pws.Cell) Entry {
	note := Count(len(cells), "cell") + " had no coverage, so the shapes could not select them: " + (&Area{Cells: texts(cells)}).Describe(32)
	return Entry{Event: Unplaced, Identity: identityOf(id), Note: note}
}
