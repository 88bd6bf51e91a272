package report

import (
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The events of the journal, besides each fanout.Action, fanout.Indication and
// fanout.ScheduleEventKind.
const (
	Started   = "started"
	Stopped   = "stopped"
	Rejected  = "rejected"       // a PWS message of an AMF was not acted on
	Gap       = "gap"            // entries were lost
	NotWarned = "ues_not_warned" // a DU has named phones that cannot receive a broadcast
)

// Entry is one line of the journal. Later releases read what earlier ones wrote,
// so fields are only ever added.
type Entry struct {
	Time  time.Time `json:"time"` // of a request's arrival
	Event string    `json:"event"`
	From  string    `json:"from,omitempty"`
	Note  string    `json:"note,omitempty"`
	*Identity
	*Content
	*Totals
	DUs []EntryOnDU `json:"dus,omitempty"`
}

// Totals sum a request up.
type Totals struct {
	Asked        int                   `json:"cells_asked"`
	Confirmed    int                   `json:"cells_confirmed"`
	Missed       map[fanout.Reason]int `json:"cells_missed,omitempty"`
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
	Cells      []string      `json:"cells,omitempty"` // of a restart, a failure, an end or a gap
	UEs        []UE          `json:"ues,omitempty"`   // that were not warned
}

// UE is a connected phone.
type UE struct {
	ID   uint32 `json:"id"` // gNB-CU UE F1AP ID
	Cell string `json:"cell"`
}

// TotalsOf sums an outcome up.
func TotalsOf(o *fanout.Outcome) *Totals {
	milliseconds := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	t := &Totals{DispatchedMS: milliseconds(o.Dispatched), TookMS: milliseconds(o.Took)}
	for _, r := range o.Results {
		t.Asked, t.Confirmed = t.Asked+len(r.Asked), t.Confirmed+len(r.Confirmed)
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
	for _, r := range o.Results {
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
	e := Entry{Time: o.Arrived.UTC(), Event: string(o.Action), From: o.From, Identity: identityOf(o.ID), Totals: TotalsOf(o)}
	if o.Warning != nil {
		e.Content = contentOf(o.Warning)
		e.Remarks = append(e.Remarks, o.Remarks...)
	}
	for _, r := range o.Results {
		du := EntryOnDU{ID: r.DU, Confirmed: texts(r.Confirmed), Missed: texts(sorted.Minus(r.Asked, r.Confirmed)), Reason: r.Reason}
		du.Broadcasts = broadcastsOf(r.Counts)
		e.DUs = append(e.DUs, du)
	}
	return e
}
