// Package report answers "did this warning reach every cell?". It adds up the steps that the journal
// has of one warning into a Report, or of all an alert's warnings into an AlertReport.
//
// A builder follows one identifier and serial number through the journal. Each warning that has had those
// is a use, which keeps the story of each of its cells. JSON and CSV give the result as it is. For people it
// is first put into words as an account, which the text and the HTML lay out. An account calls the
// warnings that one request began a text, and has one timeline and one map for all of them.
package report

import (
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
	Unreliable   int      `json:"cells_unreliable,omitempty"` // reached, on DUs that are unreliable
	TookMS       float64  `json:"took_ms"`                    // until the last cell that was reached first confirmed
	MedianMS     float64  `json:"median_ms"`                  // until half of those had
	NeverReached []string `json:"never_reached"`

	Content   *view.Content `json:"content"`
	Area      *view.Area    `json:"area,omitempty"`   // of the first request
	Places    []string      `json:"places,omitempty"` // that its writes named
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
	Places    []string  `json:"places,omitempty"`    // that a request named

	du      pws.DUID
	named   bool      // its places are names that people gave
	remark  string    // the note, unless that only describes the area
	cause   pws.Cause // of a step
	ignored string    // what a duplicate said, if that differs from the warning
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
	Unreliable     bool        `json:"unreliable,omitempty"` // its DU confirms what it may not transmit

	id         pws.Cell
	confirmed  time.Time // the latest confirmation
	firstAsked time.Time // the arrival of its first write; zero in a journal of version 1
	ended      time.Time // when a request or its last turn put an end to the warning; or zero
}

func (r *Report) warnings() []*Report { return []*Report{r} }

func (r *Report) title() string {
	if r.Alert != "" {
		return "Warning " + r.Name() + ", of alert " + r.Alert
	}
	return "Warning " + r.Name()
}

// report describes the use as of now.
func (u *use) report(details config.Details, now time.Time) *Report {
	r := &Report{
		Identity:      u.first.Identity,
		Use:           *u.Use,
		GNB:           u.first.GNB,
		Alert:         u.first.Alert,
		NeverReached:  []string{},
		Content:       u.first.Content,
		Area:          u.first.Area,
		Places:        u.places,
		Unmatched:     u.first.Unmatched,
		Generated:     now,
		JournalGaps:   append([]Gap{}, u.journalGaps...),
		Timeline:      u.timeline,
		OmittedEvents: u.omitted,
		Cells:         u.describeCells(details, now),
	}
	r.sumUp()
	r.finishTimeline()
	return r
}

func (u *use) describeCells(details config.Details, now time.Time) []Cell {
	cells := make([]Cell, 0, len(u.displaced)+len(u.cells.all))
	cells = append(cells, u.displaced...)
	for _, c := range u.cells.all {
		cells = append(cells, c.describe(now))
	}
	slices.SortStableFunc(cells, func(a, b Cell) int { return compareCells(&a, &b) })
	for i := range cells {
		c := &cells[i]
		c.Cell = c.id.String()
		c.Coverage = details.Coverage(c.id)
		c.Unreliable = c.State != NeverReached && u.unreliable[c.DU]
		if !u.named {
			c.Name = details.CellName(c.id)
			c.DUName = details.DUName(c.DU)
		}
	}
	return cells
}

// sumUp works out what the report says of all its cells.
func (r *Report) sumUp() {
	var delays []time.Duration
	for _, c := range r.Cells {
		if c.State == NeverReached {
			r.NeverReached = append(r.NeverReached, c.Cell)
		} else {
			delays = append(delays, c.FirstConfirmed.Sub(r.Requested))
		}
		if c.Unreliable {
			r.Unreliable++
		}
	}
	slices.Sort(delays)
	if len(delays) > 0 {
		r.MedianMS = view.Milliseconds(delays[(len(delays)-1)/2])
		r.TookMS = view.Milliseconds(delays[len(delays)-1])
	}
}

// finishTimeline sorts the events, since that of a cancel was added with its outcome, and names their DUs.
func (r *Report) finishTimeline() {
	slices.SortStableFunc(r.Timeline, func(a, b Event) int { return a.Time.Compare(b.Time) })
	duNames := map[pws.DUID]string{}
	for _, c := range r.Cells {
		duNames[c.DU] = c.DUName
	}
	for i := range r.Timeline {
		e := &r.Timeline[i]
		if e.DUs == 1 {
			e.DU = view.DULabel(e.du, duNames[e.du])
		}
	}
}
