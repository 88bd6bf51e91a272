package cap

import (
	"errors"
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
	Kind                                  string   // the name of one, or NoKind
}

// NoKind is the kind of a rule that keeps blocks from phones.
const NoKind = "none"

func (r *Rule) matches(m *capxml.Message, info *capxml.Info) bool {
	fits := func(wanted []string, values ...string) bool { return len(wanted) == 0 || anyOf(wanted, values...) }
	var codes, parameters []string
	for _, code := range info.EventCodes {
		codes = append(codes, code.Value, code.String())
	}
	if len(r.Parameter) > 0 {
		for _, parameter := range info.Parameters {
			parameters = append(parameters, parameter.String())
		}
	}
	return fits(r.Sender, m.ID.Sender) &&
		fits(r.Category, info.Categories...) &&
		fits(r.Event, info.Event) &&
		fits(r.ResponseType, info.Responses...) &&
		fits(r.Urgency, info.Urgency) &&
		fits(r.Severity, info.Severity) &&
		fits(r.Certainty, info.Certainty) &&
		fits(r.EventCode, codes...) &&
		fits(r.Parameter, parameters...)
}

// ruleFor returns the first rule that matches a part, or nil. No rule makes a real alert of a test.
func (p Profile) ruleFor(m *capxml.Message, info *capxml.Info) *Rule {
	for i := range p.Kinds {
		rule := &p.Kinds[i]
		kind, _ := cbs.KindNamed(rule.Kind) // the configuration has checked it
		isAllowed := rule.Kind == NoKind || (mayBecome(m, info, kind) && rule.admits(info))
		if isAllowed && rule.matches(m, info) {
			return rule
		}
	}
	return nil
}

// admits reports whether a rule names the very values that would keep a part from phones. One that is
// for all-clears needs no more, whatever urgency and certainty they have.
func (r *Rule) admits(info *capxml.Info) bool {
	if isAllClear(info) && slices.Contains(r.ResponseType, "allclear") {
		return true
	}
	namesEnd := !hasEnded(info) || (info.Urgency == "past" && slices.Contains(r.Urgency, "past"))
	namesDoubt := !isUnlikely(info) || slices.Contains(r.Certainty, "unlikely")
	return namesEnd && namesDoubt
}

func isAllClear(info *capxml.Info) bool { return slices.Contains(info.Responses, "allclear") }

func hasEnded(info *capxml.Info) bool { return isAllClear(info) || info.Urgency == "past" }

func isUnlikely(info *capxml.Info) bool { return info.Certainty == "unlikely" }

// isSlight reports whether a part says that it is less than TS 23.041 has an identifier for.
func isSlight(info *capxml.Info) bool {
	isMild := info.Severity == "moderate" || info.Severity == "minor"
	return isMild || info.Urgency == "future" || info.Certainty == "possible"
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
	"presidential":          presidential,
	"national":              presidential,
	"earthquake":            firstByDegree,
	"amber":                 amber,
	"child abduction":       amber,
	"public safety":         publicSafety,
	"required monthly test": monthlyTest,
	"wea test":              stateOrLocalTest,
	"state local wea test":  stateOrLocalTest,
}

// handlingOf returns a part's WEAHandling in lower case. A value that is given twice in a row counts once,
// and different values are joined, so that they match no known handling.
func handlingOf(info *capxml.Info) string {
	const separator = ", " // it may also stand inside one parameter
	all := strings.ToLower(strings.Join(info.Parameter("WEAHandling"), separator))
	values := slices.Compact(strings.Split(all, separator))
	return strings.Join(values, separator)
}

// isRoutineTest reports whether a part is a Required Monthly or Weekly Test, which has the status Actual.
func isRoutineTest(info *capxml.Info) bool {
	return isEvent(info, "RMT", "RWT", "Required Monthly Test", "Required Weekly Test")
}

// isEvent reports whether a part has any of some names as its event or as an event code.
func isEvent(info *capxml.Info, names ...string) bool {
	isNamed := func(code capxml.Pair) bool { return anyOf(names, code.Value) }
	return anyOf(names, info.Event) || slices.ContainsFunc(info.EventCodes, isNamed)
}

// mayBecome reports whether a part may be sent as a kind. A test may only become a test, and an
// exercise only an exercise or a test.
func mayBecome(m *capxml.Message, info *capxml.Info, kind cbs.Kind) bool {
	test := m.Status == "test" || isRoutineTest(info) || cbs.KindOf(handlings[handlingOf(info)]).Test
	if kind.Test {
		return true
	}
	return !test && (m.Status == "actual" || kind.Identifier == exercise)
}

// identifierOf returns the identifier of TS 23.041 that a part has. The error is a silence if the part is not
// for phones.
func (r *reader) identifierOf(info *capxml.Info) (uint16, error) {
	rule := r.profile.ruleFor(r.Message, info)
	isAdmitted := rule != nil && rule.Kind != NoKind
	chosen := r.Spec
	switch {
	case hasEnded(info) && !isAdmitted:
		return 0, silence{errors.New("it says that the danger has ended, " +
			"and no rule of cap.kinds sends that response_type or urgency")}
	case isUnlikely(info) && !isAdmitted:
		return 0, silence{errors.New("its certainty is Unlikely, and no rule of cap.kinds sends that")}
	case chosen.HasKind():
	case rule == nil:
		return identifierByContent(r.Message, info)
	case rule.Kind == NoKind:
		return 0, silence{errors.New("a rule of cap.kinds gives it the kind none")}
	default:
		chosen.Kind = rule.Kind
	}
	id, err := chosen.ID(func(uint16) uint16 { return 0 })
	kind := cbs.KindOf(id.Identifier)
	if err == nil && !mayBecome(r.Message, info, kind) {
		err = fmt.Errorf("it is only a test or an exercise, so it never becomes %d (%s)", id.Identifier, kind)
	}
	return id.Identifier, err
}

var errChooseAKind = errors.New("choose a kind with --kind, or with a rule of cap.kinds")

func identifierByContent(m *capxml.Message, info *capxml.Info) (uint16, error) {
	handling := handlingOf(info)
	identifier, known := handlings[handling]
	switch {
	case cbs.KindOf(identifier).Test:
		return identifier, nil
	case m.Status == "test" || isRoutineTest(info):
		return monthlyTest, nil
	case m.Status == "exercise":
		return exercise, nil
	case known:
		return identifier, nil
	case isEvent(info, "CAE", "Child Abduction Emergency"):
		return amber, nil
	case handling != "" && handling != "imminent threat":
		return 0, fmt.Errorf("its WEAHandling %.40q is not known: %w", handling, errChooseAKind)
	}
	return identifierByDegree(info)
}

func identifierByDegree(info *capxml.Info) (uint16, error) {
	severity := slices.Index([]string{"extreme", "severe"}, info.Severity)
	urgency := slices.Index([]string{"immediate", "expected"}, info.Urgency)
	certainty := slices.Index([]string{"observed", "likely"}, info.Certainty)
	if severity >= 0 && urgency >= 0 && certainty >= 0 {
		return uint16(firstByDegree + 4*severity + 2*urgency + certainty), nil
	}
	err := fmt.Errorf("no identifier is for severity %s, urgency %s and certainty %s: %w",
		keyword(info.Severity), keyword(info.Urgency), keyword(info.Certainty), errChooseAKind)
	if isSlight(info) {
		return 0, silence{err}
	}
	return 0, err
}
