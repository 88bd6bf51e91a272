package view

import (
	"cmp"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file finds how far a request has come, for its verdict. It needs only what the answer's JSON has,
// so that it also serves for the answer of a gateway that is too old to have a verdict.

// oldNoteOfNoCell is all that such a gateway says of shapes that touch no cell. The text is that of those
// releases, so it stays even if today's note changes.
const oldNoteOfNoCell = "the shapes touch no cell's coverage, so nothing is sent for them"

// Judge gives the answer its verdict.
func (a *Answer) Judge() {
	sends := len(a.Writes()) > 0
	changesNothing := a.Change != nil && a.Change.Action == alert.None
	touchesNoCell := a.touchesNoCell || slices.Contains(a.Notes, oldNoteOfNoCell)
	var v Verdict
	switch {
	case a.Unasked:
		v = Verdict{NotDone, "Not ready: the gateway cannot be asked, so no cell would be warned"}
	case sends && a.DryRun:
		v = a.evidence().verdict(future)
	case sends:
		v = a.evidence().verdict(past)
	case a.Entry == nil && touchesNoCell:
		v = Verdict{NotDone, "Not warned: no cell confirmed, since the shapes touch none"}
	case a.DryRun, changesNothing:
		v = Verdict{NothingToDo, "Nothing is sent"}
	default:
		v = a.verdictOnStop()
	}
	if a.Unsaved {
		v.Text += ". This is not saved, so a restart would forget it"
	}
	a.Verdict = v.sentence()
}

func (a *Answer) verdictOnStop() Verdict {
	unstopped := a.owedCancel()
	confirmed := slices.ContainsFunc(a.Entries(), func(e Entry) bool { return e.Confirmed > 0 })
	withdrawn := a.WasLive || (a.Change != nil && a.Change.stopsAny())
	switch {
	case len(unstopped) > 0:
		return verdictOnUnstopped(len(unstopped))
	case confirmed || withdrawn:
		return stopped
	}
	return Verdict{NothingToDo, "Nothing is stopped: no cell had it on air"}
}

// owedCancel returns the cells that have not answered a cancel of the request.
func (a *Answer) owedCancel() (cells []string) {
	for _, du := range a.unanswered() {
		cells = append(cells, du.Missed...)
	}
	return sorted.Set(cells)
}

// unanswered returns each DU's part in a cancel that it has not answered. A cell that an answer leaves out
// had nothing to stop.
func (a *Answer) unanswered() (dus []EntryOnDU) {
	for _, e := range a.Entries() {
		for _, du := range e.DUs {
			if e.Content == nil && len(du.Missed) > 0 && du.Reason != fanout.NotListed {
				dus = append(dus, du)
			}
		}
	}
	return dus
}

func (a *Answer) evidence() (ev evidence) {
	writes := a.Writes()
	var asked, missed []string
	for _, e := range writes {
		reached := 0
		for _, du := range e.DUs {
			asked = append(asked, slices.Concat(du.Cells, du.Confirmed, du.Missed)...)
			missed = append(missed, du.Missed...)
			// An outcome lists the cells that have confirmed, and a dry run all that are asked.
			reached += len(du.Confirmed) + max(0, len(du.Cells)-len(du.Missed))
			if du.Unreliable {
				ev.unreliable = cmp.Or(ev.unreliable, DULabel(du.ID, du.Name))
			}
		}
		ev.someUnheard = ev.someUnheard || reached == 0
	}
	asked = sorted.Set(asked)
	outdated, unstopped := sorted.Split(a.owedCancel(), asked)
	ev.asked = len(asked)
	ev.missed = len(sorted.Set(missed))
	ev.outdated = len(outdated)
	ev.unstopped = len(unstopped)
	ev.beyondOneSlot = len(writes) > 1 || writes[0].Count == 0
	ev.leftOut = a.leftOut()
	switch {
	case a.PhonesIgnore:
		ev.unshown = alert.PhonesIgnore
	case a.NeedsOptingIn:
		ev.unshown = alert.NeedsOptingIn
	}
	return ev
}

// leftOut says what was asked for and has come to no cell at all, or returns "".
func (a *Answer) leftOut() string {
	for _, e := range a.Writes() {
		if e.Unmatched != nil {
			return "no cell matched " + e.Unmatched.Describe(1)
		}
	}
	switch {
	case len(a.Unplaced) > 0:
		return Count(len(a.Unplaced), "cell") + " could not be placed"
	case len(a.UnplacedAreas) > 0:
		return Count(len(a.UnplacedAreas), "area") + " of the message could not be placed"
	case a.UnsentBlocks > 0:
		return Count(a.UnsentBlocks, "block") + " of the message could not be sent"
	}
	return ""
}
