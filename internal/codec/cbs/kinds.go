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

	others []uint16 // further degrees, and the same in an additional language
}

var kinds = []Kind{
	{"test", "Monthly test", 4380, true, []uint16{4393}},
	{"local-test", "State or local test", 4398, true, []uint16{4399}},
	{"etws-test", "ETWS test", 4355, true, nil},
	{"earthquake", "Earthquake", 4352, false, nil},
	{"tsunami", "Tsunami", 4353, false, nil},
	{"earthquake-tsunami", "Earthquake and tsunami", 4354, false, nil},
	{"etws-other", "Other ETWS emergency", 4356, false, nil},
	{"presidential", "Presidential alert", 4370, false, []uint16{4383}},
	{"extreme", "Extreme alert", 4371, false, []uint16{4372, 4384, 4385}},
	{"severe", "Severe alert", 4373, false, []uint16{4374, 4375, 4376, 4377, 4378, 4386, 4387, 4388, 4389, 4390, 4391}},
	{"amber", "Child abduction alert", 4379, false, []uint16{4392}},
	{"exercise", "Exercise", 4381, false, []uint16{4394}},
	{"operator", "Operator's alert", 4382, false, []uint16{4395}},
	{"public-safety", "Public safety alert", 4396, false, []uint16{4397}},
}

// KindNames returns the names that KindNamed knows.
func KindNames() (names []string) {
	for _, k := range kinds {
		names = append(names, k.Name)
	}
	return names
}

// KindNamed looks a kind up, in any letter case.
func KindNamed(name string) (Kind, error) {
	if i := slices.Index(KindNames(), strings.ToLower(name)); i >= 0 {
		return kinds[i], nil
	}
	return Kind{}, fmt.Errorf("%q is no kind of alert: choose from %s", name, strings.Join(KindNames(), ", "))
}

// KindOf returns what an identifier means. One that has no name gets a title.
func KindOf(identifier uint16) Kind {
	for _, k := range kinds {
		if k.Identifier == identifier || slices.Contains(k.others, identifier) {
			return k
		}
	}
	if (pws.WarningID{Identifier: identifier}).ETWS() {
		return Kind{Title: "ETWS alert", Identifier: identifier}
	}
	return Kind{Title: "Alert", Identifier: identifier}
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
	text := fmt.Sprintf("type %d", warningType>>9)
	if value := int(warningType >> 9); value < len(warningTypes) {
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
