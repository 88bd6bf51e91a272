package view

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// The states that a cell has besides those of its warnings.
const (
	Failed pws.State = "failed"
	Idle   pws.State = "idle"
)

// States returns the states of a warning in a cell, worst first. Where its SIBs
// or several warnings differ, the worst is shown.
func States() []pws.State {
	return []pws.State{pws.CancelOwed, pws.InDoubt, pws.Refused, pws.Unsent, pws.Sending, pws.Confirmed}
}

// Warning is one that is running or is owed a cancel.
type Warning struct {
	*Identity           // nil in a Cancel-all
	*Content            // nil if only a cancel is known
	CancelAll bool      `json:"cancel_all,omitempty"`
	Alert     string    `json:"alert,omitempty"` // the one that it carries
	Place     []string  `json:"place,omitempty"` // what people call the areas of that alert's part
	Ends      time.Time `json:"ends,omitzero"`   // by period and count, or by its alert
	Since     time.Time `json:"since,omitzero"`
	Stale     bool      `json:"stale,omitempty"` // it is not sent again, since the store may have missed its cancel

	Cells map[pws.State]int `json:"cells"`
	DUs   []WarningOnDU     `json:"dus,omitempty"`
}

// WarningOnDU is the cells of one DU that a warning concerns.
type WarningOnDU struct {
	ID    pws.DUID               `json:"id"`
	Cells map[pws.State][]string `json:"cells"`

	Name      string            `json:"name,omitempty"`
	CellNames map[string]string `json:"cell_names,omitempty"`
}

// WarningOf describes a record. It leaves the Place out, which only the alert knows.
func WarningOf(record pws.Record, listCells bool, details config.Details) Warning {
	w := Warning{CancelAll: record.Key.CancelAll, Stale: isStale(record), Cells: map[pws.State]int{}}
	if !w.CancelAll {
		w.Identity = identityOf(record.Key.ID)
	}
	w.Content, w.Since = shownContent(record)
	w.Alert = AlertName(record)
	w.Ends = endOf(record)
	byDU := worstStates(record)
	for _, id := range slices.Sorted(maps.Keys(byDU)) {
		du := WarningOnDU{ID: id, Cells: map[pws.State][]string{}, Name: details.DUName(id)}
		for state, cells := range byDU[id] {
			w.Cells[state] += len(cells)
			if listCells {
				du.Cells[state] = texts(cells)
			}
		}
		if listCells {
			du.CellNames = details.CellNames(slices.Collect(maps.Values(du.Cells))...)
			w.DUs = append(w.DUs, du)
		}
	}
	return w
}

// shownContent returns that of the latest write that any cell was sent, with the primary
// notification or text of another if that has none, and the time of the first write.
func shownContent(record pws.Record) (content *Content, since time.Time) {
	writes := writesOf(record)
	if len(writes) == 0 {
		return nil, since
	}
	shown := writes[0].Warning
	since = writes[0].At
	differ := false
	for _, other := range writes[1:] {
		differ = differ || air.Differ(&shown, &other.Warning)
		if other.At.Before(since) {
			since = other.At
		}
		shown.Type = cmp.Or(shown.Type, other.Warning.Type)
		if len(shown.Contents) == 0 {
			shown.Coding = other.Warning.Coding
			shown.Contents = other.Warning.Contents
		}
	}
	content = ContentOf(&shown)
	if differ {
		const remark = "some cells have, or are due, other contents under this serial number"
		content.Remarks = append(content.Remarks, remark)
	}
	return content, since.UTC()
}

// writesOf returns the writes of a warning: those that any cell was sent and then the others, each the latest first.
func writesOf(record pws.Record) []*pws.Write {
	isSent := map[*pws.Write]bool{}
	for _, p := range record.Placements {
		if p.Write != nil {
			isSent[p.Write] = isSent[p.Write] || p.State != pws.Unsent
		}
	}
	return slices.SortedFunc(maps.Keys(isSent), func(a, b *pws.Write) int {
		switch {
		case isSent[a] == isSent[b]:
			return b.At.Compare(a.At)
		case isSent[a]:
			return -1
		}
		return 1
	})
}

// AlertName returns the name of the alert that a warning carries, or "".
func AlertName(record pws.Record) string {
	for _, p := range record.Placements {
		if p.Write != nil && p.Write.Alert != "" {
			return p.Write.Alert
		}
	}
	return ""
}

// endOf returns when the last write of a warning is over. It returns zero if only a cancel ends the
// warning, or if the warning is cancelled in every cell.
func endOf(record pws.Record) (last time.Time) {
	for _, p := range record.Placements {
		if p.State == pws.CancelOwed {
			continue
		}
		end := (&air.Broadcast{Write: p.Write, SIB: p.SIB}).End()
		if end.IsZero() {
			return end
		}
		if end.After(last) {
			last = end
		}
	}
	return last.UTC()
}

func isStale(record pws.Record) bool {
	return slices.ContainsFunc(record.Placements, func(p pws.Placement) bool {
		return p.Write != nil && p.Write.Stale && p.State != pws.CancelOwed
	})
}
