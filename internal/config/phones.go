package config

import (
	"fmt"
	"math"

	"gopkg.in/yaml.v3"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config/form"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the keys that describe the phones, and finds the configured kinds that those do not show as meant.

func phonesKeys() form.Form[phones.Settings] {
	mcc := form.UnlessEmpty(form.Digits("three digits", 3))
	kinds := identifiersByKind()
	return form.Section(
		form.Field("mcc", optional, mcc, func(s *phones.Settings) *string { return &s.MCC }),
		form.Field("kinds", optional, kinds, func(s *phones.Settings) *map[string]uint16 { return &s.Kinds }),
	)
}

// identifiersByKind is a section that has a key for each kind.
func identifiersByKind() form.Form[map[string]uint16] {
	names := cbs.KindNames()
	var keys []form.Key[[]*uint16]
	for i, name := range names {
		slot := func(slots *[]*uint16) **uint16 { return &(*slots)[i] }
		keys = append(keys, form.Field(name, optional, form.Pointer(identifierOfKind(name)), slot))
	}
	section := form.OneLine(form.Section(keys...))
	read := func(r *form.Reader, at *form.Place, n *yaml.Node, into *map[string]uint16) bool {
		slots := make([]*uint16, len(names))
		ok := section.Read(r, at, n, &slots)
		given := map[string]uint16{}
		for i, identifier := range slots {
			if identifier != nil {
				given[names[i]] = *identifier
				*into = given
			}
		}
		return ok
	}
	write := func(variant string, given *map[string]uint16) *yaml.Node {
		if len(*given) == 0 {
			return nil
		}
		slots := make([]*uint16, len(names))
		for i, name := range names {
			identifier, found := (*given)[name]
			if found {
				slots[i] = &identifier
			}
		}
		return section.Write(variant, &slots)
	}
	shape := form.Shape{Want: "kinds, each with an identifier"}
	return form.Form[map[string]uint16]{Shape: shape, Read: read, Write: write}
}

// identifierOfKind lets no test pass for a real alert, and no real alert for a test.
func identifierOfKind(name string) form.Form[uint16] {
	kind, _ := cbs.KindNamed(name) // the names are its own
	parse := func(text string) (uint16, error) {
		identifier, err := form.ParseNumber[uint16](text, 0, math.MaxUint16)
		standard := cbs.KindOf(identifier)
		switch {
		case err != nil:
			return 0, err
		case standard.AdditionalLanguage:
			return 0, fmt.Errorf("is for an additional language; write %d", cbs.InLocalLanguage(identifier))
		case standard.Test && !kind.Test:
			return 0, fmt.Errorf("is a test; write the identifier of a real alert, such as %d", kind.Identifier)
		case kind.Test && !standard.Test:
			return 0, fmt.Errorf("is no test; write the identifier of one, such as %d", kind.Identifier)
		}
		return identifier, nil
	}
	return form.Scalar("a message identifier from 0 to 65535", parse, form.Decimal)
}

// PhoneWarnings names each prepared alert and each rule of cap.kinds that phones do not show as it is meant.
// home is the gNB's PLMN, or zero.
func (c *Config) PhoneWarnings(home pws.PLMN) (warnings []string) {
	local := c.Phones.In(home)
	warn := func(subject, name string) {
		kind, err := cbs.KindNamed(name)
		identifier := local.IdentifierFor(kind.Identifier)
		asMeant := local.Showing(identifier) == phones.Shown
		if kind.Test {
			asMeant = local.Showing(identifier) == phones.OnRequest
		}
		if err == nil && !asMeant {
			warnings = append(warnings, subject+": "+local.Remark(identifier))
		}
	}
	for _, p := range c.Alerts {
		warn("the prepared alert "+p.Name, p.Kind)
	}
	for i, rule := range c.CAP.Kinds {
		warn(fmt.Sprintf("rule %d of cap.kinds", i+1), rule.Kind)
	}
	return warnings
}
