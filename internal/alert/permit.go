package alert

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file refuses a change that its sender may not make, or has not said to be meant.

const sayItIsMeant = `say that it is meant with --real, or in the API with "real"`

// permit lets a dry run pass with a note, unless it would stop another real warning.
func (c *work) permit() error {
	w := c.wish
	if w.Sender == Tester && !w.DryRun && !c.onlyTests() {
		return ErrTestsOnly
	}
	why := cmp.Or(c.needsReal, c.whyReal())
	allowed := w.Real || (w.Sender == Simulator && w.CAP == nil)
	switch {
	case why == "" || allowed:
	case w.DryRun:
		c.Note("%s: %s", why, sayItIsMeant)
	default:
		return fmt.Errorf("%s: %s", why, sayItIsMeant)
	}
	for _, p := range c.Parts {
		stopped := c.realOnes(p.Displaces)
		switch {
		case stopped == nil:
		case w.Sender == Tester:
			return ErrTestsOnly
		case !w.Real:
			const refusal = "%s would stop the real warning %s. It was not sent: %s"
			return Conflict{fmt.Errorf(refusal, p.ID(), list(stopped), sayItIsMeant)}
		}
	}
	return nil
}

// sounds reports whether a warning is real for the site's phones. In some countries, ordinary phones show a test.
func (c *work) sounds(id pws.WarningID) bool { return c.wish.Phones.IsReal(id.Identifier) }

func (c *work) partSounds(p PartChange) bool { return c.sounds(p.ID()) }

// onlyTests reports whether the change neither sends nor stops a real warning.
func (c *work) onlyTests() bool {
	cancel := c.Batch.Cancel
	if cancel != nil && (cancel.Request.CancelAll || c.sounds(cancel.Request.ID)) {
		return false
	}
	actual := c.wish.CAP != nil && c.wish.CAP.Actual
	realPart := slices.ContainsFunc(c.Parts, c.partSounds)
	realStop := slices.ContainsFunc(c.Batch.Stops, func(s bridge.Stop) bool { return c.sounds(s.ID) })
	return !actual && !realPart && !realStop
}

// whyReal says why a request that sends something is more than a test, or returns "". No stop needs a reason.
func (c *work) whyReal() string {
	m := c.wish.CAP
	isLoudTest := func(p PartChange) bool { return p.Write != nil && !p.Real() && c.partSounds(p) }
	loudTest := slices.IndexFunc(c.Parts, isLoudTest)
	switch {
	case c.wish.Stop != nil:
		return ""
	case loudTest >= 0:
		return fmt.Sprintf("the test %d sounds ordinary %v", c.Parts[loudTest].Identifier, c.wish.Phones)
	case m != nil && m.Actual && m.Parts != nil:
		return "its status is Actual"
	case m != nil:
		return ""
	}
	for _, p := range c.Parts {
		if p.Real() && p.Write != nil {
			title := cbs.KindOf(p.Identifier).Title
			return fmt.Sprintf("%d (%s) is not a test and sounds real phones", p.Identifier, title)
		}
	}
	if slices.ContainsFunc(c.Parts, c.partSounds) {
		return "it would stop the real alert " + c.Alert.Name
	}
	return ""
}

// realOnes names those of the warnings that are no tests.
func (c *work) realOnes(warnings []bridge.Displaced) (names []string) {
	for _, w := range warnings {
		if c.sounds(w.ID) {
			names = append(names, fmt.Sprintf("%s (%s)", w.ID, cbs.KindOf(w.ID.Identifier)))
		}
	}
	return names
}
