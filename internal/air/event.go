package air

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the steps that the journal is told of.

// Event is a step of a write. Its time is zero if it has just been taken.
type Event struct {
	pws.Progress
	Write *pws.Write
}

// TakeEvents visits what has happened since it was last called, in order.
func (s *State) TakeEvents(visit func(*Event)) {
	for i := range s.events {
		visit(&s.events[i])
	}
	clear(s.events)
	s.events = s.events[:0]
	if cap(s.events) > maxSpareEvents {
		s.events = nil
	}
}

// maxSpareEvents is the most for which room is kept between two calls of TakeEvents.
const maxSpareEvents = 1024

// emit adds an event, and returns it for its details.
func (d *DU) emit(step pws.Step, write *pws.Write, cells []pws.Cell, w *why) *Event {
	d.state.events = append(d.state.events, Event{Write: write, Progress: pws.Progress{
		Step:      step,
		Cause:     w.cause,
		By:        w.by,
		ID:        write.Warning.ID,
		Requested: write.At,
		At:        w.at,
		DU:        d.id,
		Cells:     cells,
		InTurns:   d.TakesTurns(),
		Counts:    HighestCounts(cells, w.counts),
	}})
	return &d.state.events[len(d.state.events)-1]
}

// HighestCounts returns the highest count of each of the cells that has any, by cell.
func HighestCounts(cells []pws.Cell, counts []pws.CellCount) []pws.CellCount {
	var highest []pws.CellCount
	for _, count := range counts {
		if sorted.Has(cells, count.Cell) {
			highest = append(slices.Grow(highest, len(counts)-len(highest)), count)
		}
	}
	slices.SortFunc(highest, func(a, b pws.CellCount) int {
		return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(b.Broadcasts, a.Broadcasts))
	})
	return slices.CompactFunc(highest, func(a, b pws.CellCount) bool { return a.Cell == b.Cell })
}
