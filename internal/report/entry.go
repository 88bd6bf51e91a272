package report

import (
	"encoding/json"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// entry is a view.Entry whose cells are read as numbers. A journal may list
// millions, and a string for each would take most of a report's time.
type entry struct {
	view.Entry
	DUs []entryOnDU `json:"dus"`
}

type entryOnDU struct {
	ID         pws.DUID      `json:"id"`
	Confirmed  cellList      `json:"confirmed"`
	Broadcasts []uint16      `json:"broadcasts"`
	Missed     cellList      `json:"missed"`
	Reason     fanout.Reason `json:"reason"`
	Cells      cellList      `json:"cells"`
	AnsweredMS float64       `json:"answered_ms"`

	Unreliable bool `json:"unreliable"`

	Runs    view.Runs `json:"runs"`
	Became  cellList  `json:"became"`
	Name    string    `json:"name"`
	Names   []string  `json:"names"`
	AfterMS float64   `json:"after_ms"`
}

// asksForBroadcast reports whether the entry is of a request that has a warning's content.
func (e *entry) asksForBroadcast() bool {
	return e.Event == string(fanout.Write) || e.Event == string(fanout.Reload) || e.Action == fanout.Write
}

// answered returns when a DU answered a request. Without a time of its own, that is when
// the whole request was answered, which is never earlier.
func (e *entry) answered(du *entryOnDU) time.Time {
	if du.AnsweredMS == 0 && e.Totals != nil {
		return after(e.Time, e.TookMS)
	}
	return after(e.Time, du.AnsweredMS)
}

func after(t time.Time, milliseconds float64) time.Time {
	return t.Add(time.Duration(milliseconds * float64(time.Millisecond)))
}

// count returns the broadcasts of the DU's ith cell, or nil.
func (du *entryOnDU) count(i int) *uint16 {
	if i < len(du.Broadcasts) {
		return &du.Broadcasts[i]
	}
	return nil
}

type cellList []pws.Cell

// UnmarshalJSON reads a list of cells in their text form.
func (l *cellList) UnmarshalJSON(text []byte) error {
	var names []string
	err := json.Unmarshal(text, &names)
	if err != nil {
		return err
	}
	*l = nil
	for _, name := range names {
		cell, err := pws.ParseCell(name)
		if err != nil {
			return err
		}
		*l = append(*l, cell)
	}
	return nil
}
