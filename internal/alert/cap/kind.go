package cap

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file gives a part of a CAP message its kind.

// Profile is what CAP leaves to a country.
type Profile struct {
	Text  []Element // none means the headline, the description and the instruction
	Kinds []Rule
}

// Rule gives a kind to the parts that match all its lists. A list that is empty matches any.
type Rule struct {
	Sender, Category, Event, ResponseType []string
	Urgency, Severity, Certainty          []string
	EventCode, Parameter                  []string // each is a name, "=" and a value; a code may be a value alone
	Kind                                  string
}

func (r *Rule) matches(m *capxml.Message, info *capxml.Info) bool {
	fits := func(wanted []string, values ...string) bool { return len(wanted) == 0 || anyOf(wanted, values...) }
	var codes, parameters []string
	for _, code := range info.EventCodes {
		codes = append(codes, code.Value, code.String())
	}
	for i := 0; len(r.Parameter) > 0 && i < len(info.Parameters); i++ {
		parameters = append(parameters, info.Parameters[i].String())
	}
	return fits(r.Sender, m.ID.Sender) && fits(r.Category, info.Categories...) && fits(r.Event, info.Event) && fits(r.ResponseType, info.Responses...) &&
		fits(r.Urgency, info.Urgency) && fits(r.Severity, info.Severity) && fits(r.Certainty, info.Certainty) &&
		fits(r.EventCode, codes...) && fits(r.Parameter, parameters...)
}

// ruleFor returns the first rule that matches a part, or nil. No rule makes a real alert of a test, and only
// a rule that names a response type is for a part that has ended.
func (p Profile) ruleFor(m *capxml.Message, info *capxml.Info) *Rule {
	for i := range p.Kinds {
		rule := &p.Kinds[i]
		kind, _ := cbs.KindNamed(rule.Kind) // the configuration has checked it
		if mayBecome(m, info, kind) && (len(rule.ResponseType) > 0 || !hasEnded(info)) && rule.matches(m, info) {
			return rule
		}
	}
	return nil
}

// The identifiers of TS 23.041 9.4.1.2.2 that a CAP message can lead to.
const (
	presidential     = 4370
	firstByDegree    = 4371 // Extreme, Immediate and Observed
	amber            = 4379
	monthlyTest      = 4380
	exercise         = 4381
	publicSafety     = 4396
	stateOrLocalTest = 4398
)

// handlings are the values of WEAHandling, and their names towards carriers. Imminent Threat goes by degrees.
var handlings = map[string]uint16{
	"presidential": presidential, "national": presidential,
	"earthquake": firstByDegree,
	"amber":      amber, "child abduction": amber,
	"public safety":         publicSafety,
	"required monthly test": monthlyTest,
	"wea test":              stateOrLocalTest, "state local wea test": stateOrLocalTest,
}

// handlingOf returns a part's WEAHandling in lower case. A value that is given twice in a row counts once,
// and different values are joined, so that they match no known handling.
func handlingOf(info *capxml.Info) string {
	return strings.Join(slices.Compact(strings.Split(strings.ToLower(strings.Join(info.Parameter("WEAHandling"), ", ")), ", ")), ", ")
}

// isRoutineTest reports whether a part is a Required Monthly or Weekly Test, which has the status Actual.
func isRoutineTest(info *capxml.Info) bool {
	names := []string{"RMT", "RWT", "Required Monthly Test", "Required Weekly Test"}
	return anyOf(names, info.Event) || slices.ContainsFunc(info.EventCodes, func(code capxml.Pair) bool { return anyOf(names, code.Value) })
}

// mayBecome reports whether a part may be sent as a kind. A test may only become a test, and an
// exercise only an exercise or a test.
func mayBecome(m *capxml.Message, info *capxml.Info, kind cbs.Kind) bool {
	test := m.Status == "test" || isRoutineTest(info) || cbs.KindOf(handlings[handlingOf(info)]).Test
	return kind.Test || !test && (m.Status == "actual" || kind.Identifier == exercise)
}

func (r *reader) identifierOf(info *capxml.Info) (uint16, error) {
	m, chosen := r.Message, r.Spec
	if rule := r.profile.ruleFor(m, info); rule != nil && !chosen.HasKind() {
		chosen.Kind = rule.Kind
	}
	if chosen.HasKind() {
		id, err := chosen.ID(func(uint16) uint16 { return 0 })
		if kind := cbs.KindOf(id.Identifier); err == nil && !mayBecome(m, info, kind) {
			err = fmt.Errorf("it is only a test or an exercise, so it never becomes %d (%s)", id.Identifier, kind)
		}
		return id.Identifier, err
	}
	const remedy = "choose a kind with --kind, or with a rule of cap.kinds"
	handling := handlingOf(info)
	switch identifier, known := handlings[handling]; {
	case cbs.KindOf(identifier).Test:
		return identifier, nil
	case m.Status == "test" || isRoutineTest(info):
		return monthlyTest, nil
	case m.Status == "exercise":
		return exercise, nil
	case known:
		return identifier, nil
	case handling != "" && handling != "imminent threat":
		return 0, fmt.Errorf("its WEAHandling %.40q is not known: %s", handling, remedy)
	}
	severity, urgency := slices.Index([]string{"extreme", "severe"}, info.Severity), slices.Index([]string{"immediate", "expected"}, info.Urgency)
	certainty := slices.Index([]string{"observed", "likely"}, info.Certainty)
	if min(severity, urgency, certainty) < 0 {
		return 0, fmt.Errorf("no identifier is for severity %s, urgency %s and certainty %s: %s", keyword(info.Severity), keyword(info.Urgency), keyword(info.Certainty), remedy)
	}
	return uint16(firstByDegree + 4*severity + 2*urgency + certainty), nil
}
