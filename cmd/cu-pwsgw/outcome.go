package main

import (
	"errors"
	"strings"

	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file ends the commands that send and stop alerts, with their verdict and its exit status.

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

// cancelFails reports whether cancel fails with an answer.
func cancelFails(a *view.Answer) bool { return a.Verdict.State != view.Done }

// conclude makes the verdict the command's last line, as its error if it fails.
func (c *client) conclude(a *view.Answer, fails bool) error {
	verdict := escape.Text(a.Verdict.Text)
	if fails {
		return errors.New(strings.TrimSuffix(verdict, "."))
	}
	if !c.json {
		c.cmd.Println(verdict)
	}
	return nil
}
