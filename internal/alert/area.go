package alert

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/ap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Area is one list, or with none every cell. A cell or a TAI may leave out its PLMN.
// Names stand for cells, so they can be given beside those.
type Area struct {
	Areas          List `json:"areas,omitzero"` // names of areas, DUs or cells
	Cells          List `json:"cells,omitzero"`
	TAIs           List `json:"tais,omitzero"`
	EmergencyAreas List `json:"emergency_areas,omitzero"`
}

// List is the entries of an area as they were typed.
type List []string

// UnmarshalJSON takes numbers as well as strings. It reads null as an empty
// list, and not as an absent one.
func (l *List) UnmarshalJSON(text []byte) error {
	var entries []json.RawMessage
	if err := json.Unmarshal(text, &entries); err != nil {
		return err
	}
	*l = make(List, len(entries))
	for i, entry := range entries {
		if entry[0] != '"' {
			(*l)[i] = string(entry)
		} else if err := json.Unmarshal(entry, &(*l)[i]); err != nil {
			return err
		}
	}
	return nil
}

// errNoPLMN refuses what would name cells of no network.
var errNoPLMN = errors.New("the gateway does not know its PLMN until the CU or a DU has set up: " +
	"give cells or tracking areas with their PLMN, as in 001-01/2, or leave the area out")

// placeNamed returns the place of an area, whose names are looked up by named. An empty list is a mistake,
// and never every cell.
func (v *Survey) placeNamed(a Area, named func(name string) (Naming, error)) (Place, error) {
	if a.Areas != nil && len(a.Areas) == 0 {
		return Place{}, errors.New("the list of areas is empty: leave it out to mean every cell")
	}
	if a.Areas != nil && (a.TAIs != nil || a.EmergencyAreas != nil) {
		return Place{}, errors.New("names stand for cells, so they cannot be mixed with TAIs or emergency areas")
	}
	var namings []Naming
	for _, name := range a.Areas {
		n, err := named(name)
		if err != nil {
			return Place{}, err
		}
		namings = append(namings, n)
	}
	if a.Areas != nil && a.Cells == nil {
		return placeOf(namings...), nil
	}
	area, err := a.resolveNumbers(v.site.PLMN)
	return placeOf(append(namings, namingsOf(area)...)...), err
}

func (a Area) resolveNumbers(home pws.PLMN) (area pws.Area, err error) {
	isAbsent := func(list List) bool { return list == nil }
	lists := slices.DeleteFunc([]List{a.Cells, a.TAIs, a.EmergencyAreas}, isAbsent)
	switch {
	case len(lists) == 0:
		return pws.Area{All: true}, nil
	case len(lists) > 1:
		return area, errors.New("an area is cells, TAIs or emergency areas, not a mix")
	case len(lists[0]) == 0:
		return area, errors.New("the area's list is empty: leave it out to mean every cell")
	case len(lists[0]) > ap.MaxAreaEntries:
		const tooMany = "the area's list has %d entries, and NGAP takes at most %d"
		return area, fmt.Errorf(tooMany, len(lists[0]), ap.MaxAreaEntries)
	}
	for _, text := range lists[0] {
		text = strings.TrimSpace(text)
		qualified := text
		bare := !strings.Contains(text, "/")
		if bare {
			qualified = home.String() + "/" + text
		}
		switch {
		case bare && a.EmergencyAreas == nil && home == (pws.PLMN{}):
			err = errNoPLMN
		case a.Cells != nil:
			area.Cells, err = appendParsed(area.Cells, pws.ParseCell, qualified)
		case a.TAIs != nil:
			area.TAIs, err = appendParsed(area.TAIs, pws.ParseTAI, qualified)
		default:
			area.EmergencyAreas, err = appendParsed(area.EmergencyAreas, parseEmergencyArea, text)
		}
		if err != nil {
			return pws.Area{}, err
		}
	}
	return area, nil
}

func appendParsed[T any](list []T, parse func(string) (T, error), text string) ([]T, error) {
	v, err := parse(text)
	return append(list, v), err
}

func parseEmergencyArea(text string) (pws.EmergencyArea, error) {
	n, err := ParseNumber(text, 24)
	return pws.EmergencyArea(n), err
}

// Named reports whether a list is given.
func (a Area) Named() bool {
	return a.Areas != nil || a.Cells != nil || a.TAIs != nil || a.EmergencyAreas != nil
}
