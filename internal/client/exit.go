package client

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file says when a command fails, which is its exit status of 1.

// warnFails reports whether warn fails with an answer. A dry run fails only if all is required.
func warnFails(a *view.Answer, requireAll bool) bool {
	switch a.Verdict.State {
	case view.NotDone:
		return requireAll || !a.DryRun
	case view.PartlyDone:
		return requireAll
	}
	return false
}

// cancelFails reports whether cancel fails with an answer. It does even if there was nothing to stop, since
// the person may then have named the wrong thing.
func cancelFails(a *view.Answer) bool { return a.Verdict.State != view.Done }

// statusFault returns the error with which status --check fails, or nil.
func statusFault(s view.Status) error {
	if len(s.Problems) == 0 {
		return nil
	}
	return fmt.Errorf("the gateway has %s: %s", view.Count(len(s.Problems), "problem"), escape.Text(s.Problems[0].Text))
}

// conclude makes the verdict the command's last line, as its error if it fails.
func (c *Client) conclude(a *view.Answer, fails bool) error {
	verdict := escape.Text(a.Verdict.Text)
	switch {
	case fails:
		return errors.New(strings.TrimSuffix(verdict, "."))
	case c.JSON:
		return nil
	}
	return c.println(verdict)
}
