package view

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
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

	// UnsentBlocks counts the blocks of a CAP message that were meant for phones, and could not be sent.
	UnsentBlocks int `json:"unsent_blocks,omitempty"`

	// PhonesIgnore says that the site's ordinary phones do not show a warning's identifier. NeedsOptingIn says that
	// they show an exercise or an operator's alert only if their owners have switched it on.
	PhonesIgnore  bool `json:"phones_ignore,omitempty"`
	NeedsOptingIn bool `json:"needs_opting_in,omitempty"`

	// WasLive says that a cancel has ended the alert, even if no cell had it yet.
	WasLive bool `json:"was_live,omitempty"`

	// Unasked says that a dry run goes by the configuration alone, since no gateway could be asked.
	Unasked bool `json:"unasked,omitempty"`

	CellNames map[string]string `json:"cell_names,omitempty"` // of the unplaced cells

	// Unsaved says that the request has been carried out, and has not reached the store.
	Unsaved bool `json:"unsaved,omitempty"`

	Change  *Change  `json:"change,omitempty"`
	Summary *Summary `json:"summary,omitempty"`
	Verdict *Verdict `json:"verdict,omitempty"`

	touchesNoCell bool // as in alert.Remarks; the JSON has it only as a note, and in the verdict
}

// RemarksOf returns an answer that has only the notes of a change, and what it could not place.
func RemarksOf(c *alert.Change, details config.Details) *Answer {
	a := &Answer{Notes: c.AllNotes(), Cautions: c.Cautions, Unplaced: texts(c.Unplaced), UnplacedAreas: c.UnplacedAreas}
	a.CellNames = details.CellNames(a.Unplaced)
	return a
}

// newAnswer returns the answer to a change, with no request and no verdict yet. name is that of its alert, or "".
func newAnswer(c *alert.Change, name string, details config.Details) *Answer {
	a := RemarksOf(c, details)
	a.Alert = name
	a.UnsentBlocks = c.UnsentBlocks
	a.touchesNoCell = c.TouchesNoCell
	a.PhonesIgnore = c.Unshown == alert.PhonesIgnore
	a.NeedsOptingIn = c.Unshown == alert.NeedsOptingIn
	a.Change = changeOf(c, name)
	if len(c.Batch.Writes) > 0 {
		a.Ends = c.Alert.End().UTC()
	}
	return a
}

func alertName(c *alert.Change) string {
	if c.Alert == nil {
		return ""
	}
	return c.Alert.Name
}

// AnswerOf returns the answer to a change that has been carried out. unsaved says why it is not in the store,
// or is nil.
func AnswerOf(c *alert.Change, outcomes []*fanout.Outcome, unsaved error, details config.Details) *Answer {
	a := newAnswer(c, alertName(c), details)
	a.WasLive = c.Ends
	for _, outcome := range outcomes {
		a.add(EntryOf(outcome), details)
	}
	if unsaved != nil {
		a.Unsaved = true
		a.Notes = append(a.Notes, "this request is not saved: "+unsaved.Error())
	}
	a.Summary = summaryOf(c, a)
	a.Judge()
	return a
}

// DryRunOf returns what a change would do.
func DryRunOf(c *alert.Change, details config.Details) *Answer {
	name := alertName(c)
	if c.Action == alert.New {
		name = ""
	}
	a := newAnswer(c, name, details)
	a.DryRun = true
	for _, p := range c.Writes() {
		a.add(plannedWrite(p, c.At), details)
	}
	cancel := c.Batch.Cancel
	if cancel != nil {
		e := plannedCancel(cancel.Request.ID, cancel.Request.Area, cancel.Names)
		if cancel.Request.CancelAll {
			e.Event = string(fanout.CancelAll)
			e.Kind = allWarnings
		}
		a.add(e, details)
	}
	for _, stop := range c.Batch.Stops {
		a.add(plannedCancel(stop.ID, stop.Area, stop.Names), details)
	}
	a.Summary = summaryOf(c, a)
	a.Judge()
	return a
}

// add appends the entry of a request.
func (a *Answer) add(e Entry, details config.Details) {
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

// Writes returns the entries of the requests that send a warning.
func (a *Answer) Writes() []Entry {
	return slices.DeleteFunc(a.Entries(), func(e Entry) bool { return e.Content == nil })
}

// plannedWrite describes a warning that is not sent: its pages, the cells that it is for, and
// those of them that it would miss.
func plannedWrite(p alert.PartChange, at time.Time) Entry {
	w := &p.Write.Request.Warning
	e := Entry{
		Time:      at.UTC(),
		Event:     string(fanout.Write),
		Identity:  identityOf(w.ID),
		Content:   ContentOf(w),
		Area:      namedArea(p.Write.Request.Area, p.Write.Names),
		Unmatched: areaOf(*p.Write.Unmatched),
	}
	if w.Coding != nil {
		e.Pages, _ = cbs.Pages(*w.Coding, w.Contents) // the content says if they cannot be read
	}
	for _, other := range p.Displaces {
		e.Stops = append(e.Stops, other.ID.String())
		e.StopsIn = append(e.StopsIn, Extent{len(other.Cells), other.GoesOn})
	}
	for _, reach := range p.Reach {
		e.DUs = append(e.DUs, EntryOnDU{
			ID:         reach.DU,
			Cells:      texts(reach.Cells),
			Missed:     texts(reach.Missed),
			Reason:     fanout.Reason(reach.Reason),
			Unreliable: reach.Unreliable,
		})
	}
	return e
}

func plannedCancel(id pws.WarningID, area pws.Area, names []string) Entry {
	return Entry{
		Time:     time.Now().UTC(),
		Event:    string(fanout.Cancel),
		Identity: identityOf(id),
		Area:     namedArea(area, names),
	}
}

// UnplacedEntry records the cells that a warning's shapes could not select.
func UnplacedEntry(id pws.WarningID, cells []pws.Cell) Entry {
	const listed = 32
	area := Area{Cells: texts(cells)}
	why := " had no coverage, so the shapes could not select them: "
	note := Count(len(cells), "cell") + why + area.Describe(listed)
	return Entry{Event: Unplaced, Identity: identityOf(id), Note: note}
}
