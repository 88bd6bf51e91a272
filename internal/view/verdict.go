package view

import (
	"cmp"
	"fmt"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

// This file has the one answer to whether people are warned: by a request, by its dry run, or by an alert as it stands.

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
	NotDone     VerdictState = "not_done"    // a warning has reached no cell, or a stop is not confirmed
	NothingToDo VerdictState = "nothing_to_do"
)

func (v Verdict) sentence() *Verdict { return &Verdict{v.State, v.Text + "."} }

// tense has the words with which a verdict speaks of a dry run, of an outcome, or of how an alert stands.
type tense struct {
	done, partlyDone, notDone string
	reached                   string // what is said of the cells that are warned
}

var (
	future  = tense{"Ready", "Partly ready", "Not ready", "would get it"}
	past    = tense{"Warned", "Partly warned", "Not warned", "confirmed"}
	present = tense{"On air", "Partly on air", "Not on air", "confirmed"}
)

// evidence is how far the warnings of an alert have come, or would. It is all that a verdict on them goes by.
type evidence struct {
	asked       int  // the cells that are to have it
	missed      int  // those of them that lack any of its warnings
	someUnheard bool // a warning has reached no cell

	// These count the cells that have not confirmed a cancel. The outdated ones are to have a newer text,
	// and the unstopped ones nothing.
	outdated, unstopped int

	// unreliable names a DU that confirms warnings which it may not transmit. Such a DU has one slot: it
	// transmits nothing of a warning that has no end, and only one of several warnings.
	unreliable    string
	beyondOneSlot bool

	unshown alert.Unshown
	leftOut string // says what was asked for and has come to no cell at all, or is ""
}

func (ev evidence) verdict(t tense) Verdict {
	share := fmt.Sprintf("%d of %s", ev.asked-ev.missed, Count(ev.asked, "cell"))
	reached := share + " " + t.reached
	flaw := ev.flaw()
	doubt := ev.doubt()
	switch {
	case ev.asked == 0:
		return Verdict{NotDone, t.notDone + ": " + cmp.Or(ev.leftOut, "no cell is known in its area")}
	case ev.someUnheard && ev.missed < ev.asked:
		return Verdict{NotDone, t.notDone + " in full: one of its parts reaches no cell, and " + reached}
	case ev.someUnheard:
		return Verdict{NotDone, t.notDone + ": " + reached}
	case ev.unstopped > 0:
		left := Count(ev.unstopped, "cell")
		return Verdict{NotDone, "It may still be on air in " + left + " that it has left; elsewhere " + reached}
	case ev.unshown == alert.PhonesIgnore:
		return Verdict{PartlyDone, "People may not be warned: Android phones here ignore this kind; " + reached}
	case flaw != "":
		return Verdict{PartlyDone, t.partlyDone + ": " + reached + flaw}
	case ev.missed > 0:
		return Verdict{PartlyDone, t.partlyDone + ": " + reached}
	case doubt != "":
		return Verdict{Done, t.done + ": " + reached + ", but " + doubt}
	}
	return Verdict{Done, t.done + ": " + reached}
}

// flaw says what is wrong besides the cells that are missed, or returns "".
func (ev evidence) flaw() string {
	switch {
	case ev.outdated > 0:
		return fmt.Sprintf(", and %d may still broadcast the earlier text", ev.outdated)
	case ev.leftOut != "":
		return ", but " + ev.leftOut
	case ev.beyondOneSlot && ev.unreliable != "":
		return ", but " + ev.doubt()
	}
	return ""
}

// doubt says why people may not be warned although nothing is known to be missed, or returns "".
func (ev evidence) doubt() string {
	switch {
	case ev.unreliable != "":
		return ev.unreliable + " may not transmit what it confirms"
	case ev.unshown == alert.NeedsOptingIn:
		return "Android phones show this kind only if it is switched on"
	}
	return ""
}

// verdictOnEnd is for an alert that has ended. unstopped counts the cells that have not confirmed its cancel.
func verdictOnEnd(state alert.State, unstopped int) Verdict {
	switch {
	case unstopped > 0:
		return verdictOnUnstopped(unstopped)
	case state == alert.RanOut:
		return Verdict{Done, "Ended: its time is up"}
	}
	return stopped
}

var stopped = Verdict{Done, "Stopped: it is off air in every cell that was asked"}

func verdictOnUnstopped(cells int) Verdict {
	text := "It may still be on air in " + Count(cells, "cell") + ": the gateway will send the cancel again"
	return Verdict{NotDone, text}
}
