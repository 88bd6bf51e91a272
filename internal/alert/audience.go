package alert

import (
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
)

// This file holds a change against what the site's phones show.

// IdentifierFor returns the identifier under which a request sends what a standard one means. An identifier
// that is given by number stays, and so does all that an AMF sends.
func (r Request) IdentifierFor(standard uint16, local phones.Phones) uint16 {
	if r.Identifier != nil || r.Sender == Simulator {
		return standard
	}
	return local.IdentifierFor(standard)
}

// notePhones says which of the warnings that a change writes are not shown as they are meant.
func (c *work) notePhones() {
	local := c.request.Phones
	var parts []Part
	for _, p := range c.Writes() {
		parts = append(parts, p.Part)
	}
	c.Unshown = UnshownOf(parts, local)
	noted := map[uint16]bool{}
	for _, p := range parts {
		remark := local.Remark(p.Identifier)
		switch {
		case noted[p.Identifier]:
		case forVisitors(p, parts):
			c.noteFurtherLanguage(p.Identifier)
		case remark != "":
			c.Note("%s", remark)
		}
		noted[p.Identifier] = true
	}
}

// forVisitors reports whether a part is a further language, beside one that all phones show.
func forVisitors(p Part, all []Part) bool {
	isFirst := func(p Part) bool { return !cbs.KindOf(p.Identifier).AdditionalLanguage }
	return !isFirst(p) && slices.ContainsFunc(all, isFirst)
}

func (c *work) noteFurtherLanguage(identifier uint16) {
	if c.request.Phones.Showing(identifier) == phones.Ignored {
		c.Note("%v ignore the further languages under %d, which are sent for visitors", c.request.Phones, identifier)
	}
}

// Unshown says how far phones fall short of showing a change's warnings. A greater value is worse.
type Unshown int

// The degrees.
const (
	AllShown      Unshown = iota
	NeedsOptingIn         // an exercise or an operator's alert is shown only by phones whose owners have switched it on
	PhonesIgnore
)

// UnshownOf returns the worst degree among the parts of an alert.
func UnshownOf(parts []Part, local phones.Phones) (worst Unshown) {
	for _, p := range parts {
		if !forVisitors(p, parts) && local.Remark(p.Identifier) != "" {
			worst = max(worst, unshownOf(p.Identifier, local))
		}
	}
	return worst
}

func unshownOf(identifier uint16, local phones.Phones) Unshown {
	showing := local.Showing(identifier)
	kind := cbs.KindOf(identifier)
	forVolunteers := kind.Name == "exercise" || kind.Name == "operator" // in nearly every country
	switch {
	case showing == phones.Shown:
		return AllShown
	case showing == phones.OnRequest && kind.Test:
		return AllShown
	case showing == phones.OnRequest && forVolunteers:
		return NeedsOptingIn
	}
	return PhonesIgnore
}
