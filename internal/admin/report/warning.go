package report

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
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

// WarningOf describes a record. Its content is that of its latest write, with
// the primary notification or text of an earlier one if that has none.
func WarningOf(record pws.Record, listCells bool, details config.Details) Warning {
	w := Warning{CancelAll: record.Key.CancelAll, Stale: isStale(record), Cells: map[pws.State]int{}}
	if !w.CancelAll {
		w.Identity = identityOf(record.Key.ID)
	}
	var writes []*pws.Write
	for _, p := range record.Placements {
		if p.Write != nil && !slices.Contains(writes, p.Write) {
			writes = append(writes, p.Write)
		}
	}
	if len(writes) > 0 {
		slices.SortFunc(writes, func(a, b *pws.Write) int { return b.At.Compare(a.At) })
		shown := writes[0].Warning
		for _, earlier := range writes[1:] {
			if shown.Type = cmp.Or(shown.Type, earlier.Warning.Type); len(shown.Contents) == 0 {
				shown.Coding, shown.Contents = earlier.Warning.Coding, earlier.Warning.Contents
			}
		}
		w.Content, w.Since = ContentOf(&shown), writes[len(writes)-1].At.UTC()
	}
	byDU := worstStates(record)
	for _, id := range slices.Sorted(maps.Keys(byDU)) {
		du := WarningOnDU{ID: id, Cells: map[pws.State][]string{}, Name: details.DUName(id)}
		for state, cells := range byDU[id] {
			if w.Cells[state] += len(cells); listCells {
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

func isStale(record pws.Record) bool {
	return slices.ContainsFunc(record.Placements, func(p pws.Placement) bool {
		return p.Write != nil && p.Write.Stale && p.State != pws.CancelOwed
	})
}

// worstStates puts each cell of the records under the worst state that it has.
func worstStates(records ...pws.Record) map[pws.DUID]map[pws.State][]pws.Cell {
	byDU := map[pws.DUID]map[pws.State][]pws.Cell{}
	for _, record := range records {
		for _, p := range record.Placements {
			if byDU[p.DU] == nil {
				byDU[p.DU] = map[pws.State][]pws.Cell{}
			}
			byDU[p.DU][p.State] = sorted.Union(byDU[p.DU][p.State], p.Cells)
		}
	}
	for _, states := range byDU {
		var worse []pws.Cell
		for _, state := range States() {
			if states[state] = sorted.Minus(states[state], worse); len(states[state]) == 0 {
				delete(states, state)
			}
			worse = sorted.Union(worse, states[state])
		}
	}
	return byDU
}
