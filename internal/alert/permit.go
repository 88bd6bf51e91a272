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
	r := c.request
	if r.Sender == Tester && !r.DryRun && !c.onlyTests() {
		return ErrTestsOnly
	}
	why := cmp.Or(c.needsReal, c.whyReal())
	allowed := r.Real || (r.Sender == Simulator && r.CAP == nil)
	switch {
	case why == "" || allowed:
	case r.DryRun:
		c.Note("%s: %s", why, sayItIsMeant)
	default:
		return fmt.Errorf("%s: %s", why, sayItIsMeant)
	}
	for _, p := range c.Parts {
		stopped := c.realOnes(p.Displaces)
		switch {
		case stopped == nil:
		case r.Sender == Tester:
			return ErrTestsOnly
		case !r.Real:
			const refusal = "%s would stop the real warning %s. It was not sent: %s"
			return Conflict{fmt.Errorf(refusal, p.ID(), list(stopped), sayItIsMeant)}
		}
	}
	return nil
}

// isRealHere reports whether a warning is real for the site's phones. In some countries, ordinary phones show a test.
func (c *work) isRealHere(id pws.WarningID) bool { return c.request.Phones.IsReal(id.Identifier) }

func (c *work) partIsRealHere(p PartChange) bool { return c.isRealHere(p.ID()) }

// onlyTests reports whether the change neither sends nor stops a real warning.
func (c *work) onlyTests() bool {
	cancel := c.Batch.Cancel
	if cancel != nil && (cancel.Request.CancelAll || c.isRealHere(cancel.Request.ID)) {
		return false
	}
	actual := c.request.CAP != nil && c.request.CAP.Actual
	realPart := slices.ContainsFunc(c.Parts, c.partIsRealHere)
	realStop := slices.ContainsFunc(c.Batch.Stops, func(s bridge.Stop) bool { return c.isRealHere(s.ID) })
	return !actual && !realPart && !realStop
}

// whyReal says why a request that sends something is more than a test, or returns "". No stop needs a reason.
func (c *work) whyReal() string {
	m := c.request.CAP
	isLoudTest := func(p PartChange) bool { return p.Write != nil && !p.Real() && c.partIsRealHere(p) }
	loudTest := slices.IndexFunc(c.Parts, isLoudTest)
	switch {
	case c.request.Stop != nil:
		return ""
	case loudTest >= 0:
		return fmt.Sprintf("the test %d sounds ordinary %v", c.Parts[loudTest].Identifier, c.request.Phones)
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
	if slices.ContainsFunc(c.Parts, c.partIsRealHere) {
		return "it would stop the real alert " + c.Alert.Name
	}
	return ""
}

// realOnes names those of the warnings that are no tests.
func (c *work) realOnes(warnings []bridge.Displaced) (names []string) {
	for _, w := range warnings {
		if c.isRealHere(w.ID) {
			names = append(names, fmt.Sprintf("%s (%s)", w.ID, cbs.KindOf(w.ID.Identifier)))
		}
	}
	return names
}
