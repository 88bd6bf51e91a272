// Package report answers "did this warning reach every cell?". It adds up the steps that
// the journal has of one warning into a Report, and writes that as text, CSV, JSON or HTML.
package report

import (
	"cmp"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/geo"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Report is all that happened to one use of a warning's serial number.
type Report struct {
	*view.Identity
	Use
	GNB          string   `json:"gnb,omitempty"`              // empty if the journal does not name it
	Alert        string   `json:"alert,omitempty"`            // the one that the warning carries
	Unreliable   int      `json:"cells_unreliable,omitempty"` // reached, on DUs that confirm what they may not transmit
	TookMS       float64  `json:"took_ms"`                    // from the request until the last cell that was reached first confirmed
	MedianMS     float64  `json:"median_ms"`                  // until half of those had
	NeverReached []string `json:"never_reached"`

	Content   *view.Content `json:"content"`
	Area      *view.Area    `json:"area,omitempty"` // of the first request
	Unmatched *view.Area    `json:"unmatched,omitempty"`

	UseCount      int       `json:"use_count"`
	Uses          []Use     `json:"uses"` // the latest maxUses
	Generated     time.Time `json:"generated"`
	JournalBegins time.Time `json:"journal_begins"`
	JournalGaps   []Gap     `json:"journal_gaps"` // while the warning ran

	Timeline      []Event `json:"timeline"`
	OmittedEvents int     `json:"omitted_events,omitempty"`
	Cells         []Cell  `json:"cells"`
}

// Use is one warning among those that have had the same identifier and serial number.
type Use struct {
	Number    int       `json:"use"` // from 1, in the journal as it is now
	Requested time.Time `json:"requested"`
	From      string    `json:"from,omitempty"` // empty if the journal has lost the request, and has a reload
	Reading   string    `json:"text"`
	Asked     int       `json:"cells_asked"`
	Reached   int       `json:"cells_reached"`
}

// Gap is a time for which something is not known. To is zero if it has not ended.
type Gap struct {
	From   time.Time `json:"from"`
	To     time.Time `json:"to,omitzero"`
	Reason string    `json:"reason"`
}

// Event is an entry of the journal, or several alike that came in a row.
type Event struct {
	Time      time.Time `json:"time"`
	Event     string    `json:"event"`
	From      string    `json:"from,omitempty"`
	Note      string    `json:"note,omitempty"`
	DUs       int       `json:"dus"`
	DU        string    `json:"du,omitempty"` // if there is only one
	Cells     int       `json:"cells"`
	Confirmed *int      `json:"confirmed,omitempty"` // in a request

	du pws.DUID
}

// State is where a warning stands in a cell.
type State string

// The states.
const (
	OnAir           State = "on_air"
	Interrupted     State = "interrupted"      // it was confirmed, and a gap has not ended
	StopUnconfirmed State = "stop_unconfirmed" // it must stop, and the DU has not said that it has
	Stopped         State = "stopped"
	NeverReached    State = "never_reached"
)

// Cell is what happened in one cell.
type Cell struct {
	Cell           string      `json:"cell"`
	Name           string      `json:"name,omitempty"`
	DU             pws.DUID    `json:"du"`
	Coverage       *geo.Circle `json:"coverage,omitempty"`
	DUName         string      `json:"du_name,omitempty"`
	State          State       `json:"state"`
	FirstConfirmed time.Time   `json:"first_confirmed,omitzero"`
	Gaps           []Gap       `json:"gaps,omitempty"` // in which it was not known to broadcast, from the request on
	Stopped        time.Time   `json:"stopped,omitzero"`
	StoppedBy      string      `json:"stopped_by,omitempty"`
	Broadcasts     *uint16     `json:"broadcasts,omitempty"` // nil unless they were counted

	id        pws.Cell
	confirmed time.Time // the latest confirmation
	ended     time.Time // when a request or its last turn put an end to the warning; or zero
}

// report describes the use as of now.
func (u *use) report(details config.Details, now time.Time) *Report {
	r := &Report{
		Identity: u.first.Identity, Use: *u.Use, GNB: u.first.GNB, Alert: u.first.Alert, Content: u.first.Content, Area: u.first.Area, Unmatched: u.first.Unmatched,
		Generated: now, NeverReached: []string{}, JournalGaps: append([]Gap{}, u.journalGaps...), Timeline: u.timeline, OmittedEvents: u.omitted,
	}
	r.Cells = append(make([]Cell, 0, len(u.cells.all)), u.displaced...)
	for _, c := range u.cells.all {
		r.Cells = append(r.Cells, c.describe(now))
	}
	slices.SortStableFunc(r.Cells, func(a, b Cell) int { return cmp.Or(cmp.Compare(a.DU, b.DU), cmp.Compare(a.id, b.id)) })
	var delays []time.Duration
	duNames := map[pws.DUID]string{}
	for i := range r.Cells {
		c := &r.Cells[i]
		c.Cell, c.Coverage = c.id.String(), details.Coverage(c.id)
		if !u.named {
			c.Name, c.DUName = details.CellName(c.id), details.DUName(c.DU)
		}
		duNames[c.DU] = c.DUName
		if c.FirstConfirmed.IsZero() {
			r.NeverReached = append(r.NeverReached, c.Cell)
		} else {
			if u.unreliable[c.DU] {
				r.Unreliable++
			}
			delays = append(delays, c.FirstConfirmed.Sub(u.Requested))
		}
	}
	// The event of a cancel was added with its outcome.
	slices.SortStableFunc(r.Timeline, func(a, b Event) int { return a.Time.Compare(b.Time) })
	for i := range r.Timeline {
		if e := &r.Timeline[i]; e.DUs == 1 {
			e.DU = view.DULabel(e.du, duNames[e.du])
		}
	}
	slices.Sort(delays)
	if len(delays) > 0 {
		r.MedianMS, r.TookMS = view.Milliseconds(delays[(len(delays)-1)/2]), view.Milliseconds(delays[len(delays)-1])
	}
	return r
}
