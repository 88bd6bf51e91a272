package view

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// maxAreaEntries is how much is kept of an AMF's area. It may list a whole country's
// cells, which would soon push all else out of the journal.
const maxAreaEntries = 1024

// Area is that of a request.
type Area struct {
	All            bool                `json:"all,omitempty"`
	Cells          []string            `json:"cells,omitempty"`
	TAIs           []string            `json:"tais,omitempty"`
	EmergencyAreas []pws.EmergencyArea `json:"emergency_areas,omitempty"`
	Omitted        int                 `json:"omitted,omitempty"` // further entries

	// Names are what people have called it, if they have used any name.
	Names []string `json:"names,omitempty"`
}

// areaOf describes the whole of an area. It returns nil for one that has no entries.
func areaOf(area pws.Area) *Area { return namedArea(area, nil) }

// namedArea is areaOf for a request that may have come with names.
func namedArea(area pws.Area, names []string) *Area { return cutArea(area, names, air.Entries(area)) }

// cutArea is namedArea with at most so many of the entries.
func cutArea(area pws.Area, names []string, most int) *Area {
	entries := air.Entries(area)
	if entries == 0 && !area.All {
		return nil
	}
	return &Area{
		All:            area.All,
		Cells:          texts(first(area.Cells, most)),
		TAIs:           texts(first(area.TAIs, most)),
		EmergencyAreas: first(area.EmergencyAreas, most),
		Omitted:        max(0, entries-most),
		Names:          names,
	}
}

// askedArea returns the area of a request that the engine has taken. A person's is kept whole.
func askedArea(area pws.Area, origin bridge.Origin) *Area {
	if origin.Asker.IsPerson() {
		return namedArea(area, origin.Names)
	}
	return cutArea(area, origin.Names, maxAreaEntries)
}

func first[T any](items []T, n int) []T { return items[:min(n, len(items))] }

// Describe reads like "tracking areas 001-01/2, 001-01/3" or "Quay (cell 001-01/0x11)", and lists at most so
// many entries.
func (a *Area) Describe(most int) string {
	if a == nil {
		return ""
	}
	if a.Names == nil {
		return a.describeEntries(most)
	}
	return Named(strings.Join(a.Names, ", "), a.describeEntries(most))
}

func (a *Area) describeEntries(most int) string {
	noun := "cell"
	entries := slices.Concat(a.Cells, a.TAIs)
	for _, id := range a.EmergencyAreas {
		noun = "emergency area"
		entries = append(entries, fmt.Sprint(id))
	}
	switch {
	case len(entries) == 0:
		return "every cell"
	case len(a.TAIs) > 0:
		noun = "tracking area"
	}
	if len(entries) > 1 {
		noun += "s"
	}
	text := noun + " " + strings.Join(first(entries, most), ", ")
	more := max(0, len(entries)-most) + a.Omitted
	if more > 0 {
		text += fmt.Sprintf(" and %d more", more)
	}
	return text
}
