package config

import (
	"errors"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file has the keys of a country's profile of CAP.

const (
	maxRules      = 256
	maxRuleValues = 64
)

func capKeys() form.Form[cap.Profile] {
	element := form.Keyword(
		form.Spelled(cap.Event),
		form.Spelled(cap.Headline),
		form.Spelled(cap.Description),
		form.Spelled(cap.Instruction),
		form.Spelled(cap.AreaDesc),
		form.Spelled(cap.Onset),
	)
	elements := form.OneLine(form.List(element, 6))
	rules := form.List(ruleKeys(), maxRules)
	return form.Section(
		form.Field("text", optional, elements, func(p *cap.Profile) *[]cap.Element { return &p.Text }),
		form.Field("kinds", optional, rules, func(p *cap.Profile) *[]cap.Rule { return &p.Kinds }),
	)
}

// ruleKeys has the keywords of CAP 1.2 3.2.2, so that a rule with a slip is refused and does not just fail to match.
func ruleKeys() form.Form[cap.Rule] {
	anyOf := func(value form.Form[string]) form.Form[[]string] { return form.Set(value, maxRuleValues, sorted.Set) }
	keywords := func(words string) form.Form[[]string] {
		var choices []form.Choice[string]
		for word := range strings.FieldsSeq(words) {
			choices = append(choices, form.Spelled(word))
		}
		return anyOf(form.Keyword(choices...))
	}
	categories := keywords("geo met safety security rescue fire health env transport infra cbrne other")
	responses := keywords("shelter evacuate prepare execute avoid monitor assess allclear none")
	urgencies := keywords("immediate expected future past unknown")
	severities := keywords("extreme severe moderate minor unknown")
	certainties := keywords("observed likely possible unlikely unknown")
	return form.OneLine(form.Section(
		form.Field("sender", optional, anyOf(label()), func(r *cap.Rule) *[]string { return &r.Sender }),
		form.Field("category", optional, categories, func(r *cap.Rule) *[]string { return &r.Category }),
		form.Field("event", optional, anyOf(label()), func(r *cap.Rule) *[]string { return &r.Event }),
		form.Field("event_code", optional, anyOf(label()), func(r *cap.Rule) *[]string { return &r.EventCode }),
		form.Field("response_type", optional, responses, func(r *cap.Rule) *[]string { return &r.ResponseType }),
		form.Field("urgency", optional, urgencies, func(r *cap.Rule) *[]string { return &r.Urgency }),
		form.Field("severity", optional, severities, func(r *cap.Rule) *[]string { return &r.Severity }),
		form.Field("certainty", optional, certainties, func(r *cap.Rule) *[]string { return &r.Certainty }),
		form.Field("parameter", optional, anyOf(parameter()), func(r *cap.Rule) *[]string { return &r.Parameter }),
		form.Field("kind", required, kind(cap.NoKind), func(r *cap.Rule) *string { return &r.Kind }),
	))
}

func parameter() form.Form[string] {
	return form.Scalar("a name, = and a value", func(s string) (string, error) {
		name, value, _ := strings.Cut(s, "=")
		name = strings.TrimSpace(name)
		value = strings.TrimSpace(value)
		if name == "" || value == "" {
			return "", errors.New("is no parameter")
		}
		return name + "=" + value, nil
	}, form.Quoted)
}
