package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/escape"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
)

// This file decides the exit status of the commands that send and stop alerts.

var (
	errNoCell     = errors.New("no cell confirmed")
	errCancelOwed = errors.New("not every DU has answered: the gateway will send them the cancel again")
)

// checkOutcome returns an error unless each warning has reached a cell, or if all is set every cell,
// and each cancel was answered. A dry run fails only if all is set.
func checkOutcome(a *view.Answer, all bool) error {
	if a.Entry == nil && slices.Contains(a.Notes, alert.TouchesNoCell) {
		return errNoCell
	}
	writes := slices.DeleteFunc(a.Entries(), func(e view.Entry) bool { return e.Content == nil })
	for _, e := range a.Entries() {
		switch {
		case e.Content == nil && !a.DryRun && e.CancelOwed():
			return errCancelOwed
		case e.Content == nil:
		case !a.DryRun && e.Confirmed == 0:
			return errNoCell
		case all:
			if err := checkEveryCell(e, a.DryRun, len(writes) > 1); err != nil {
				return err
			}
		}
	}
	switch {
	case all && len(a.Unplaced) > 0:
		return fmt.Errorf("%s could not be placed", view.Count(len(a.Unplaced), "cell"))
	case all && len(a.UnplacedAreas) > 0:
		return fmt.Errorf("%s of the message could not be placed", view.Count(len(a.UnplacedAreas), "area"))
	case all && a.Unasked:
		return errors.New("the gateway cannot be asked, so no cell would be warned")
	}
	return nil
}

// checkEveryCell returns an error unless a warning has reached all that was asked for, or in a dry run would.
// An unreliable DU fails the check if the warning has no end, since the DU then transmits nothing, or if the
// alert has several warnings, since the DU then transmits only one.
func checkEveryCell(e view.Entry, dryRun, several bool) error {
	planned, missed := 0, 0
	for _, du := range e.DUs {
		planned, missed = planned+len(du.Cells), missed+len(du.Missed)
	}
	doubted := slices.IndexFunc(e.DUs, func(du view.EntryOnDU) bool { return du.Unreliable })
	switch {
	case !dryRun && e.Confirmed < e.Asked:
		return fmt.Errorf("%d of %d cells did not confirm", e.Asked-e.Confirmed, e.Asked)
	case dryRun && missed > 0:
		return fmt.Errorf("%d of %d cells would be missed now", missed, planned)
	case e.Unmatched != nil:
		return fmt.Errorf("no cell matched %s", e.Unmatched.Describe(8))
	case dryRun && planned == 0:
		return errors.New("no cell would be warned")
	case doubted >= 0 && (e.Count == 0 || several):
		return errors.New(escape.Text(unreliable(e.DUs[doubted])))
	}
	return nil
}

func unreliable(du view.EntryOnDU) string {
	return view.DULabel(du.ID, du.Name) + " confirms warnings that it may not transmit: set pws.repetition to gateway"
}

// checkCancel returns an error unless something was stopped, and every cell that may have it has answered.
func checkCancel(a *view.Answer) error {
	stopped := a.WasLive
	for _, e := range a.Entries() {
		if e.CancelOwed() {
			return errCancelOwed
		}
		stopped = stopped || e.Confirmed > 0
	}
	if !stopped {
		return errors.New("no cell had it on air")
	}
	return nil
}
