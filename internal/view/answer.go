package view

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/site"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Answer is what became of a description of warnings, or in a dry run what would.
type Answer struct {
	*Entry          // of the first request; nil if there is none
	Further []Entry `json:"further,omitempty"`

	Alert string    `json:"alert,omitempty"` // its name; a dry run has one only for an alert that exists
	Ends  time.Time `json:"ends,omitzero"`   // of its warnings; zero if only a cancel ends them

	DryRun   bool     `json:"dry_run,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	Cautions []string `json:"cautions,omitempty"` // those of the notes that point at a slip
	Unplaced []string `json:"unplaced,omitempty"` // cells that have no coverage, and were not selected

	// UnplacedAreas are those of a CAP message that neither a shape nor a geocode could place.
	UnplacedAreas []string `json:"unplaced_areas,omitempty"`

	// WasLive says that a cancel has ended the alert, even if no cell had it yet.
	WasLive bool `json:"was_live,omitempty"`

	// Unasked says that a dry run goes by the configuration alone, since no gateway could be asked.
	Unasked bool `json:"unasked,omitempty"`

	CellNames map[string]string `json:"cell_names,omitempty"` // of the unplaced cells
}

// NewAnswer returns the answer to a plan, with no request yet.
func NewAnswer(plan *alert.Plan, details config.Details) *Answer {
	a := &Answer{Notes: plan.AllNotes(), Cautions: plan.Cautions, Unplaced: texts(plan.Unplaced()), UnplacedAreas: plan.UnplacedAreas}
	a.CellNames = details.CellNames(a.Unplaced)
	return a
}

// AnswerOf returns the answer to an order that has been carried out.
func AnswerOf(result *alert.Result, details config.Details) *Answer {
	a := NewAnswer(&result.Plan, details)
	if result.Alert != nil && len(result.Alert.Warnings) > 0 {
		a.Alert, a.WasLive = result.Alert.Name, result.Ends
	}
	for _, outcome := range result.Outcomes {
		a.Add(EntryOf(outcome), details)
		if outcome.Warning != nil {
			a.Ends = result.Alert.End
		}
	}
	return a
}

// DryRunOf returns what an order would do. previews has an element for each draft that has cells,
// and dus says which cells would be missed.
func DryRunOf(o *alert.Order, previews []fanout.Preview, dus []fanout.DUStatus, details config.Details) *Answer {
	a := NewAnswer(&o.Plan, details)
	a.DryRun = true
	if o.Alert != nil && !o.First {
		a.Alert = o.Alert.Name
	}
	for i := range o.Drafts {
		var preview fanout.Preview
		if !o.Drafts[i].Nowhere() {
			preview, previews, a.Ends = previews[0], previews[1:], o.Alert.End
		}
		a.Add(plannedWrite(&o.Drafts[i].WriteReplaceWarningRequest, preview, dus), details)
	}
	for _, stop := range o.Stops {
		a.Add(Entry{Time: time.Now().UTC(), Event: string(fanout.Cancel), Identity: identityOf(stop.ID), Area: &Area{All: true}}, details)
	}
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

// Entries returns the entries of all requests.
func (a *Answer) Entries() []Entry {
	if a.Entry == nil {
		return nil
	}
	return slices.Concat([]Entry{*a.Entry}, a.Further)
}

// CellFailed is the reason for which a dry run expects to miss a cell that its DU has reported as failed.
const CellFailed = fanout.Reason(pws.CellFailed)

// plannedWrite describes a warning that is not sent: its pages, the cells that it is for, and
// those of them that it would miss.
func plannedWrite(request *ngap.WriteReplaceWarningRequest, p fanout.Preview, dus []fanout.DUStatus) Entry {
	w := &request.Warning
	e := Entry{
		Time: time.Now().UTC(), Event: string(fanout.Write), Identity: identityOf(w.ID), Content: ContentOf(w),
		Area: areaOf(request.Area, true), Unmatched: areaOf(p.Unmatched, true), Stops: texts(p.Stops), StopsIn: extentsOf(p.Effects),
	}
	if w.Coding != nil {
		e.Pages, _ = cbs.Pages(*w.Coding, w.Contents) // the content says if they cannot be read
	}
	for _, target := range p.Targets {
		du := EntryOnDU{ID: target.DU, Cells: texts(target.Cells)}
		at, found := slices.BinarySearchFunc(dus, target.DU, func(d fanout.DUStatus, id pws.DUID) int { return cmp.Compare(d.ID, id) })
		if found {
			du.foresee(target.Cells, &dus[at])
		}
		e.DUs = append(e.DUs, du)
	}
	return e
}

// foresee notes which of the cells a warning would miss now.
func (du *EntryOnDU) foresee(cells []pws.Cell, status *fanout.DUStatus) {
	missing := sorted.Intersect(cells, site.Identities(status.Missing))
	failed := sorted.Intersect(cells, status.Failed)
	switch {
	case !status.Attached:
		du.Reason = fanout.DUAway
	case len(missing) > 0:
		du.Reason = fanout.Missing
	case len(sorted.Intersect(cells, status.OutOfService)) > 0:
		du.Reason = fanout.OutOfService
	case len(failed) > 0:
		du.Reason = CellFailed
	}
	du.Missed, du.Unreliable = texts(sorted.Union(missing, failed)), status.Attached && status.CannotCancel != ""
}

// UnplacedEntry records the cells that a warning's shapes could not select.
func UnplacedEntry(id pws.WarningID, cells []pws.Cell) Entry {
	note := Count(len(cells), "cell") + " had no coverage, so the shapes could not select them: " + (&Area{Cells: texts(cells)}).Describe(32)
	return Entry{Event: Unplaced, Identity: identityOf(id), Note: note}
}
