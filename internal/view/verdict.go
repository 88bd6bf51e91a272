package view

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// This file has the one answer to whether a request has done what was asked.

// Verdict says whether people were warned, or would be. Of a stop it says whether the warning is off air.
type Verdict struct {
	State VerdictState `json:"state"`
	Text  string       `json:"text"`
}

// VerdictState is a verdict in one word.
type VerdictState string

// The states. The API has these strings.
const (
	Done        VerdictState = "done"
	PartlyDone  VerdictState = "partly_done" // each warning has reached a cell, and something is missed
	NotDone     VerdictState = "not_done"    // a warning has reached no cell, or a cancel is owed
	NothingToDo VerdictState = "nothing_to_do"
)

const cancelOwed = "not every DU has answered, and the gateway will send them the cancel again"

// Judge gives the answer its verdict.
func (a *Answer) Judge() {
	writes := slices.DeleteFunc(a.Entries(), func(e Entry) bool { return e.Content == nil })
	var v Verdict
	switch {
	case a.Unasked:
		v = Verdict{NotDone, "Not ready: the gateway cannot be asked, so no cell would be warned"}
	case len(writes) > 0:
		v = a.verdictOnWrites(writes)
	case a.Entry == nil && slices.Contains(a.Notes, alert.TouchesNoCell):
		v = Verdict{NotDone, "Not warned: no cell confirmed, since the shapes touch none"}
	case a.DryRun, a.Change != nil && a.Change.Action == alert.None:
		v = Verdict{NothingToDo, "Nothing is sent"}
	default:
		v = a.verdictOnStop()
	}
	if a.Unsaved {
		v.Text += ". This is not saved, so a restart would forget it"
	}
	v.Text += "."
	a.Verdict = &v
}

func (a *Answer) owesCancel() bool {
	owed := func(e Entry) bool { return e.Content == nil && e.CancelOwed() }
	return !a.DryRun && slices.ContainsFunc(a.Entries(), owed)
}

func (a *Answer) verdictOnStop() Verdict {
	confirmed := slices.ContainsFunc(a.Entries(), func(e Entry) bool { return e.Confirmed > 0 })
	withdrawn := a.WasLive || (a.Change != nil && a.Change.stopsAny())
	switch {
	case a.owesCancel():
		return Verdict{NotDone, "It may still be on air: " + cancelOwed}
	case confirmed || withdrawn:
		return Verdict{Done, "Stopped: it is off air in every cell that was asked"}
	}
	return Verdict{NothingToDo, "Nothing is stopped: no cell had it on air"}
}

// reach is how far the warnings of an answer have come, or would. A cell is missed if it lacks any of them.
type reach struct {
	asked, missed int
	someUnheard   bool // a warning has reached no cell
}

func reachOf(writes []Entry) (r reach) {
	var asked, missed []string
	for _, e := range writes {
		reached := 0
		for _, du := range e.DUs {
			asked = append(asked, slices.Concat(du.Cells, du.Confirmed, du.Missed)...)
			missed = append(missed, du.Missed...)
			// An outcome lists the cells that have confirmed, and a dry run all that are asked.
			reached += len(du.Confirmed) + max(0, len(du.Cells)-len(du.Missed))
		}
		r.someUnheard = r.someUnheard || reached == 0
	}
	r.asked = len(sorted.Set(asked))
	r.missed = len(sorted.Set(missed))
	return r
}

func (a *Answer) verdictOnWrites(writes []Entry) Verdict {
	r := reachOf(writes)
	shortfall := a.shortfall(writes, r)
	warned := fmt.Sprintf("%d of %s confirmed", r.asked-r.missed, Count(r.asked, "cell"))
	if a.DryRun {
		warned = fmt.Sprintf("%d of %s would be warned", r.asked-r.missed, Count(r.asked, "cell"))
	}
	switch {
	case r.someUnheard && a.DryRun:
		return Verdict{NotDone, "Not ready: " + cmp.Or(shortfall, "no cell would be warned")}
	case r.someUnheard && r.missed < r.asked:
		return Verdict{NotDone, "Not warned in full: no cell confirmed one of its parts, and " + warned}
	case r.someUnheard:
		return Verdict{NotDone, "Not warned: no cell confirmed all of it"}
	case a.owesCancel():
		return Verdict{NotDone, fmt.Sprintf("An earlier text may still be on air, although %s: %s", warned, cancelOwed)}
	case a.PhonesIgnore && a.DryRun:
		return Verdict{PartlyDone, fmt.Sprintf("Not ready: Android phones here ignore this kind, although %d of %s would broadcast it", r.asked-r.missed, Count(r.asked, "cell"))}
	case a.PhonesIgnore:
		return Verdict{PartlyDone, "People may not be warned: Android phones here ignore this kind, although " + warned}
	case shortfall != "" && a.DryRun:
		return Verdict{PartlyDone, "Partly ready: " + shortfall}
	case shortfall != "":
		return Verdict{PartlyDone, "Partly warned: " + shortfall}
	}
	doubt := doubtOf(writes)
	if doubt != "" {
		warned += ", but " + doubt
	}
	if a.NeedsOptingIn {
		warned += ", but Android phones here show this kind only if their owners have switched it on"
	}
	if a.DryRun {
		return Verdict{Done, "Ready: " + warned}
	}
	return Verdict{Done, "Warned: " + warned}
}

// shortfall says what has been asked for and is missed, or returns "". An unreliable DU transmits
// nothing of a warning that has no end, and only one of several warnings.
func (a *Answer) shortfall(writes []Entry, r reach) string {
	unmatched := slices.IndexFunc(writes, func(e Entry) bool { return e.Unmatched != nil })
	beyondOneSlot := len(writes) > 1 || writes[0].Count == 0
	switch {
	case r.missed > 0 && a.DryRun:
		return fmt.Sprintf("%d of %d cells would be missed now", r.missed, r.asked)
	case r.missed > 0:
		return fmt.Sprintf("%d of %d cells did not confirm", r.missed, r.asked)
	case unmatched >= 0:
		return "no cell matched " + writes[unmatched].Unmatched.Describe(8)
	case beyondOneSlot && doubtOf(writes) != "":
		return doubtOf(writes)
	case len(a.Unplaced) > 0:
		return Count(len(a.Unplaced), "cell") + " could not be placed"
	case len(a.UnplacedAreas) > 0:
		return Count(len(a.UnplacedAreas), "area") + " of the message could not be placed"
	case a.UnsentBlocks > 0:
		return Count(a.UnsentBlocks, "block") + " of the message could not be sent"
	}
	return ""
}

// doubtOf names the first unreliable DU of some writes, or returns "".
func doubtOf(writes []Entry) string {
	for _, e := range writes {
		for _, du := range e.DUs {
			if du.Unreliable {
				return du.Doubt()
			}
		}
	}
	return ""
}

// Doubt says what is wrong with a DU that is unreliable.
func (du *EntryOnDU) Doubt() string {
	return DULabel(du.ID, du.Name) + " confirms warnings that it may not transmit: set pws.repetition to gateway"
}
