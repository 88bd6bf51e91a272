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
	local := c.wish.Phones
	writes := c.Writes()
	isFurther := func(p PartChange) bool { return cbs.KindOf(p.Identifier).AdditionalLanguage }
	hasFirstLanguage := slices.ContainsFunc(writes, func(p PartChange) bool { return !isFurther(p) })
	noted := map[uint16]bool{}
	for _, p := range writes {
		if noted[p.Identifier] {
			continue
		}
		noted[p.Identifier] = true
		if isFurther(p) && hasFirstLanguage {
			c.noteFurtherLanguage(p.Identifier)
			continue
		}
		remark := local.Remark(p.Identifier)
		if remark != "" {
			c.Note("%s", remark)
			c.Unshown = max(c.Unshown, unshownOf(p.Identifier, local))
		}
	}
}

func (c *work) noteFurtherLanguage(identifier uint16) {
	if c.wish.Phones.Showing(identifier) == phones.Ignored {
		c.Note("%v ignore the further languages under %d, which are sent for visitors", c.wish.Phones, identifier)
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
