package view

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The events of the journal, besides StepEvents and each fanout.Action, fanout.Indication and
// fanout.ScheduleEventKind.
const (
	Started    = "started"
	Stopped    = "stopped"
	Rejected   = "rejected"       // a PWS message of an AMF was not acted on
	Gap        = "gap"            // entries were lost
	NotWarned  = "ues_not_warned" // a DU has named phones that cannot receive a broadcast
	Unplaced   = "unplaced"       // shapes could not select some cells, which have no coverage
	AlertEnded = "alert_ended"
	WrongToken = "wrong_token" // clients of the admin server have presented unknown tokens
	Late       = "late_"       // before an action: a DU has answered after the request's entry was written
)

// Events returns the events of the journal.
func Events() []string {
	return append(slices.Concat(Actions(), StepEvents()),
		Late+string(fanout.Write), Late+string(fanout.Cancel), Late+string(fanout.CancelAll), string(fanout.Restart), string(fanout.Failure),
		string(fanout.RepetitionEnd), string(fanout.RepetitionGap), NotWarned, Unplaced, AlertEnded, WrongToken, Rejected, Started, Stopped, Gap,
	)
}

// Actions returns the kinds of request.
func Actions() []string {
	return []string{string(fanout.Write), string(fanout.Cancel), string(fanout.CancelAll), string(fanout.Reload), string(fanout.Replace), string(fanout.CancelAgain)}
}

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

	Duplicate   bool     `json:"duplicate,omitempty"`   // a write that was sent to no cell, since those in service had it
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
		if du := &e.DUs[i]; du.Runs == nil {
			du.Name, du.CellNames = details.DUName(du.ID), details.CellNames(du.Confirmed, du.Missed, du.Cells)
		}
	}
}

// Extent counts the cells in which a write stops another warning, and those in which that warning goes on.
type Extent struct {
	Stopped int `json:"stopped"`
	GoesOn  int `json:"goes_on"`
}

func extentsOf(effects fanout.Effects) (extents []Extent) {
	for _, extent := range effects.StopsIn {
		extents = append(extents, Extent(extent))
	}
	return extents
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

// resultsOf returns an outcome's results as people are told them. A person's cancel goes to every
// cell, and counts only those that may have had the warning.
func resultsOf(o *fanout.Outcome) (results []fanout.Result) {
	if o.Warning != nil || !bridge.Reveal(o).Asker.IsPerson() {
		return o.Results
	}
	for _, r := range o.Results {
		r.Asked = sorted.Minus(r.Asked, sorted.Minus(r.NeverHad, r.Confirmed))
		if len(r.Asked) == len(r.Confirmed) {
			r.Reason = ""
		}
		if len(r.Asked) > 0 {
			results = append(results, r)
		}
	}
	return results
}

// TotalsOf sums an outcome up.
func TotalsOf(o *fanout.Outcome) *Totals {
	t := &Totals{DispatchedMS: Milliseconds(o.Dispatched), TookMS: Milliseconds(o.Took)}
	for _, r := range resultsOf(o) {
		t.Asked += len(r.Asked)
		t.Confirmed += len(r.Confirmed)
		t.Duplicates += len(r.Duplicates)
		if missed := len(r.Asked) - len(r.Confirmed); missed > 0 {
			if t.Missed == nil {
				t.Missed = map[fanout.Reason]int{}
			}
			t.Missed[r.Reason] += missed
		}
	}
	return t
}

// Complete reports whether a request did all that it could. A cell that the
// answer to a cancel leaves out had nothing to stop.
func Complete(o *fanout.Outcome) bool {
	for _, r := range resultsOf(o) {
		if len(r.Confirmed) < len(r.Asked) && (o.Warning != nil || r.Reason != fanout.NotListed) {
			return false
		}
	}
	return true
}

// IndicationEntry records a restart or a failure.
func IndicationEntry(e fanout.CellsIndicated) Entry {
	return Entry{Event: string(e.Indication), Note: e.Why, DUs: []EntryOnDU{{ID: e.DU, Cells: texts(e.Cells)}}}
}

// ScheduleEntry records the end of a warning that the gateway repeats, or a gap in it.
func ScheduleEntry(e fanout.ScheduleEvent) Entry {
	du := EntryOnDU{ID: e.DU, Cells: texts(e.Cells), Broadcasts: broadcastsOf(e.Counts)}
	return Entry{Event: string(e.Kind), Note: e.Why, Identity: identityOf(e.ID), DUs: []EntryOnDU{du}}
}

// NotWarnedEntry records phones that cannot receive a broadcast.
func NotWarnedEntry(e fanout.DedicatedDelivery) Entry {
	du := EntryOnDU{ID: e.DU}
	for _, ue := range e.UEs {
		du.UEs = append(du.UEs, UE{ue.ID, ue.Cell.String()})
	}
	note := fmt.Sprintf("phones that cannot receive SIB%d by broadcast: %d", e.Information.SIB, len(e.UEs))
	return Entry{Event: NotWarned, Note: note, Identity: identityOf(e.ID), DUs: []EntryOnDU{du}}
}

func broadcastsOf(counts []pws.CellCount) (broadcasts []uint16) {
	for _, count := range counts {
		broadcasts = append(broadcasts, count.Broadcasts)
	}
	return broadcasts
}

// EntryOf records an outcome.
func EntryOf(o *fanout.Outcome) Entry {
	e := Entry{Time: o.Arrived.UTC(), Event: string(o.Action), Format: JournalFormat, From: o.From, Identity: identityOf(o.ID), Totals: TotalsOf(o)}
	e.Area, e.Unmatched, e.Stops, e.Contradicts = askedArea(o.Area, bridge.Reveal(o)), areaOf(o.Unmatched, true), texts(o.Stops), o.Contradicts
	e.Alert, e.StopsIn, e.Duplicate = o.Alert, extentsOf(o.Effects), isDuplicate(o)
	if o.Action == fanout.CancelAll || (o.Action == fanout.CancelAgain && o.ID == (pws.WarningID{})) {
		e.Kind = allWarnings
	}
	if o.Contradicts {
		e.Note = e.Contradiction()
	} else if e.Duplicate {
		e.Note = "a duplicate: the cells have it already, so nothing was sent"
	}
	if o.Warning != nil {
		e.Content = ContentOf(o.Warning)
		e.Remarks = append(e.Remarks, o.Remarks...)
	}
	for _, r := range resultsOf(o) {
		du := EntryOnDU{ID: r.DU, Unreliable: r.Unreliable, Confirmed: texts(r.Confirmed), Missed: texts(sorted.Minus(r.Asked, r.Confirmed)), Reason: r.Reason}
		du.Broadcasts = broadcastsOf(r.Counts)
		du.AnsweredMS = Milliseconds(r.Answered)
		e.DUs = append(e.DUs, du)
	}
	return e
}

// LateEntry records an answer that the entry of its request lacks.
func LateEntry(late fanout.LateAnswer) Entry {
	e := EntryOf(&fanout.Outcome{Action: late.Action, ID: late.ID, Results: []fanout.Result{late.Result}})
	e.Event = Late + e.Event
	return e
}

// isDuplicate reports whether a write was sent to no cell, because all that could be sent it had it.
func isDuplicate(o *fanout.Outcome) (duplicate bool) {
	for _, r := range o.Results {
		unreachable := r.Reason == fanout.DUAway || r.Reason == fanout.OutOfService || r.Reason == fanout.Missing
		if others := sorted.Minus(r.Asked, r.Duplicates); len(sorted.Intersect(others, r.Confirmed)) > 0 || (len(others) > 0 && !unreachable) {
			return false
		}
		duplicate = duplicate || len(r.Duplicates) > 0
	}
	return duplicate
}

// Contradiction says what became of a write whose warning was running with other contents.
func (t *Totals) Contradiction() string {
	if t.Duplicates == 0 {
		return "this serial number is running with contents that differ, and a phone that has shown those ignores these"
	}
	return fmt.Sprintf("a duplicate whose contents differ: they are NOT broadcast in %s, where this serial number is running already", Count(t.Duplicates, "cell"))
}

// Milliseconds returns a duration as the journal has it.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
