package alert

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Alert is what an alert should be now. Its JSON is stored, so fields are only ever added. A value
// is never modified: a change replaces it.
type Alert struct {
	Name   string    `json:"name"`
	Since  time.Time `json:"since"`
	Change uint64    `json:"change"` // when it last changed, in the book's own count
	State  State     `json:"state"`
	Ended  time.Time `json:"ended,omitzero"`

	// Prepared is the name of the prepared alert that it was last sent as, or "". People know it by that.
	Prepared string `json:"prepared,omitempty"`

	// Parts of an alert that has ended are as they stood just before that.
	Parts []Part `json:"parts"`

	// Earlier are the latest warnings that corrections have stopped, and all that may still be on air.
	Earlier []Number `json:"earlier,omitempty"`

	// Keys are the request IDs of the latest requests that have sent or corrected it.
	Keys []string `json:"keys,omitempty"`

	// Message is the latest CAP message that has sent or updated it. Confirmed says that a cell has
	// confirmed that message, and Edited that a person has corrected the alert since.
	Message   *capxml.ID `json:"message,omitempty"`
	Confirmed bool       `json:"reached,omitempty"`
	Edited    bool       `json:"edited,omitempty"`

	// StoppedBy is the barred message that has stopped it. Final says that a person or a plain message has
	// stopped it too. The method finality tells from them whether a CAP follow-up can bring the alert back.
	StoppedBy *capxml.ID `json:"stopped_by,omitempty"`
	Final     bool       `json:"final,omitempty"`
}

// State says whether an alert has ended, and how.
type State string

// The states. The store keeps these strings.
const (
	Live    State = "live"
	RanOut  State = "ran_out"
	Stopped State = "stopped" // by a cancel, or by a warning that replaced it
)

const (
	maxEarlier   = 256 // entries of Alert.Earlier that are off air
	maxKeys      = 8   // entries of Alert.Keys
	maxKeyLength = 128 // octets of one key
)

// Real reports whether the alert is no test.
func (a *Alert) Real() bool { return anyReal(a.Parts) }

// Title returns what people call the alert beside its name: the prepared alert that it is, or else its kind.
func (a *Alert) Title() string {
	if a.Prepared != "" || len(a.Parts) == 0 {
		return a.Prepared
	}
	return cbs.KindOf(a.Parts[0].Identifier).Title
}

func anyReal(parts []Part) bool { return slices.ContainsFunc(parts, Part.Real) }

// End returns when the last of its parts is over, or zero if only a cancel ends one.
func (a *Alert) End() time.Time {
	if len(a.Parts) == 0 {
		return time.Time{}
	}
	return slices.MaxFunc(a.Parts, compareEnds).End()
}

// Over reports whether the alert's time is up.
func (a *Alert) Over(now time.Time) bool { return passed(a.End(), now) }

// runs reports whether the alert is live, and has a part that is still to be broadcast.
func (a *Alert) runs(now time.Time) bool { return a.State == Live && a.hasTimeLeft(now) }

// hasTimeLeft reports whether a part would still be broadcast if the alert were live.
func (a *Alert) hasTimeLeft(now time.Time) bool {
	return slices.ContainsFunc(a.Parts, func(p Part) bool { return p.runs(now) })
}

// Running returns the parts that are still to be broadcast. Of an alert that has ended, it returns
// those that were at its last moment.
func (a *Alert) Running(now time.Time) []Part {
	if a.State != Live {
		now = a.Ended
	}
	running := slices.DeleteFunc(slices.Clone(a.Parts), func(p Part) bool { return !p.runs(now) })
	if len(running) == 0 {
		return a.Parts
	}
	return running
}

// runningCells returns the cells in which any part is still to be broadcast.
func (a *Alert) runningCells(now time.Time) []pws.Cell {
	var lists [][]pws.Cell
	for _, p := range a.Parts {
		if a.State == Live && p.runs(now) {
			lists = append(lists, p.Place.Cells())
		}
	}
	return union(lists...)
}

// Place returns the places of all its parts as one.
func (a *Alert) Place() Place { return PlaceOf(a.Parts) }

// PlaceOf returns the places of parts as one.
func PlaceOf(parts []Part) (place Place) {
	for _, p := range parts {
		place = place.plus(p.Place)
	}
	return place
}

// LabelsOf returns what people call the place of the part that has some numbers, or nil if no part has.
func (a *Alert) LabelsOf(id pws.WarningID) []string {
	at := slices.IndexFunc(a.Parts, func(p Part) bool { return p.ID() == id })
	if at < 0 {
		return nil
	}
	return a.Parts[at].Place.Labels()
}

// Ending says how and when an alert that no longer runs came to its end.
func (a *Alert) Ending() string {
	switch a.State {
	case Stopped:
		return fmt.Sprintf("%s was stopped at %s", a.Name, clock(a.Ended))
	case RanOut:
		return fmt.Sprintf("%s ended at %s", a.Name, clock(a.Ended))
	}
	return a.Name + " is making its last broadcasts"
}

func clock(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// ended returns the alert after its end. Whatever stops an alert whose time is up, it has run out.
func (a *Alert) ended(state State, now time.Time) Alert {
	next := *a
	next.State = state
	next.Ended = now.UTC()
	if a.Over(now) {
		next.State = RanOut
		next.Ended = a.End().UTC()
	}
	return next
}

// withParts returns the alert with each part converted.
func (a *Alert) withParts(convert func(Part) Part) Alert {
	next := *a
	next.Parts = make([]Part, len(a.Parts))
	for i, p := range a.Parts {
		next.Parts[i] = convert(p)
	}
	return next
}

// withTimes returns the alert with the times of its schedules converted.
func (a *Alert) withTimes(convert func(time.Time) time.Time) Alert {
	return a.withParts(func(p Part) Part {
		p.Since = convert(p.Since)
		if !p.Until.IsZero() {
			p.Until = convert(p.Until)
		}
		return p
	})
}
