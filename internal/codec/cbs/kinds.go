package cbs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Kind is a kind of alert (TS 23.041 9.4.1.2.2).
type Kind struct {
	Name       string // on the command line
	Title      string
	Identifier uint16 // the first that means it
	Test       bool   // phones ignore it unless they are set to show tests

	// AdditionalLanguage says that the identifier is for a language besides the local one.
	AdditionalLanguage bool
}

// namedKind is a kind that can be asked for by name.
type namedKind struct {
	name, title string
	test        bool
	first, last uint16 // identifiers, one for each degree
	additional  uint16 // the first of the same in an additional language, or 0
}

var kinds = []namedKind{
	{"test", "Monthly test", true, 4380, 4380, 4393},
	{"local-test", "State or local test", true, 4398, 4398, 4399},
	{"etws-test", "ETWS test", true, 4355, 4355, 0},
	{"earthquake", "Earthquake", false, 4352, 4352, 0},
	{"tsunami", "Tsunami", false, 4353, 4353, 0},
	{"earthquake-tsunami", "Earthquake and tsunami", false, 4354, 4354, 0},
	{"etws-other", "Other ETWS emergency", false, 4356, 4356, 0},
	{"presidential", "Presidential alert", false, 4370, 4370, 4383},
	{"extreme", "Extreme alert", false, 4371, 4372, 4384},
	{"severe", "Severe alert", false, 4373, 4378, 4386},
	{"amber", "Child abduction alert", false, 4379, 4379, 4392},
	{"exercise", "Exercise", false, 4381, 4381, 4394},
	{"operator", "Operator's alert", false, 4382, 4382, 4395},
	{"public-safety", "Public safety alert", false, 4396, 4396, 4397},
}

func (k namedKind) kind() Kind {
	return Kind{Name: k.name, Title: k.title, Identifier: k.first, Test: k.test}
}

// isAdditional reports whether an identifier is one of the kind's for an additional language.
func (k namedKind) isAdditional(identifier uint16) bool {
	return k.additional > 0 && k.additional <= identifier && identifier <= k.additional+k.last-k.first
}

// Enhanced PWS has two runs of identifiers for devices with no user interface, the second
// of them for ETWS. Each has these hazards in this order.
const firstForDevices, lastForDevices = 4401, 4422

var hazards = []string{
	"warning", "earthquake", "volcanic eruption", "water", "fire", "pressure", "wind", "dust", "chemical hazard",
	"epidemic", "test",
}

// otherTitles are the ranges that have no name on the command line.
var otherTitles = []struct {
	first, last uint16
	title       string
}{
	{0, 999, "Cell broadcast allocated by the GSMA"},
	{1000, 1000, "Positioning: E-OTD assistance data"},
	{1001, 1001, "Positioning: DGPS corrections"},
	{1002, 1002, "Positioning: GPS ephemeris and clock corrections"},
	{1003, 1003, "Positioning: GPS almanac"},
	{4096, 4351, "Download to the SIM"},
	{4357, 4359, "ETWS alert"},
	{geoFencingTrigger, geoFencingTrigger, "Geo-fencing trigger"},
	{4423, 6399, "Alert of a later release"},
	{6400, 6400, "EU-Info"},
	{40960, 45055, "Operator's own message"},
}

// KindNames returns the names that KindNamed knows.
func KindNames() (names []string) {
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// KindNamed looks a kind up, in any letter case.
func KindNamed(name string) (Kind, error) {
	i := slices.Index(KindNames(), strings.ToLower(name))
	if i >= 0 {
		return kinds[i].kind(), nil
	}
	return Kind{}, fmt.Errorf("%q is no kind of alert: choose from %s", name, strings.Join(KindNames(), ", "))
}

// KindOf returns what an identifier means. One that has no name gets a title.
func KindOf(identifier uint16) Kind {
	for _, k := range kinds {
		additional := k.isAdditional(identifier)
		if additional || (k.first <= identifier && identifier <= k.last) {
			kind := k.kind()
			kind.AdditionalLanguage = additional
			return kind
		}
	}
	kind := Kind{Title: "Alert", Identifier: identifier}
	if firstForDevices <= identifier && identifier <= lastForDevices {
		if (pws.WarningID{Identifier: identifier}).ETWS() {
			kind.Title = "ETWS alert"
		}
		kind.Title += " for devices: " + hazards[int(identifier-firstForDevices)%len(hazards)]
	}
	for _, other := range otherTitles {
		if other.first <= identifier && identifier <= other.last {
			kind.Title = other.title
		}
	}
	return kind
}

// InLocalLanguage returns the identifier for the same in the local language, which may be the one given.
func InLocalLanguage(identifier uint16) uint16 {
	for _, k := range kinds {
		if k.isAdditional(identifier) {
			return k.first + identifier - k.additional
		}
	}
	return identifier
}

// InAdditionalLanguage returns the identifier for the same in a language besides the local
// one. ETWS has none.
func InAdditionalLanguage(identifier uint16) (additional uint16, ok bool) {
	for _, k := range kinds {
		if k.additional > 0 && k.first <= identifier && identifier <= k.last {
			return k.additional + identifier - k.first, true
		}
	}
	return identifier, KindOf(identifier).AdditionalLanguage
}

// String returns the title, and says if that is in an additional language.
func (k Kind) String() string {
	if k.AdditionalLanguage {
		return k.Title + " (additional language)"
	}
	return k.Title
}

// warningTypes are the values of TS 23.041 9.3.24, which follow the order of the
// identifiers from firstETWS.
var warningTypes = []string{"earthquake", "tsunami", "earthquake and tsunami", "test", "other"}

const (
	firstETWS = 4352
	userAlert = 0x0100
	popup     = 0x0080
)

// WarningType returns the primary notification of an ETWS kind, or nil. Except
// in a test it sounds the phone and shows a pop-up.
func (k Kind) WarningType() *uint16 {
	value := k.Identifier - firstETWS
	switch {
	case int(value) >= len(warningTypes):
		return nil
	case k.Test:
		return new(value << 9)
	}
	return new(value<<9 | userAlert | popup)
}

// DescribeType puts a Warning Type into words.
func DescribeType(warningType uint16) string {
	value := int(warningType >> 9)
	text := fmt.Sprintf("type %d", value)
	if value < len(warningTypes) {
		text = warningTypes[value]
	}
	if warningType&userAlert != 0 {
		text += ", sound"
	}
	if warningType&popup != 0 {
		text += ", pop-up"
	}
	return text
}
