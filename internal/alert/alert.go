// Package alert is what people send. An alert is one message, for one area, with one end. It is
// carried by a warning for each language, and by new warnings after each correction.
//
// An alert passes through these stages:
//
//   - A Spec, or a CAP message, describes it.
//   - A Plan has its warnings, with their texts, cells and counts.
//   - The Book of what has been sent makes that an Order, with a name, serial numbers and cancels.
//   - The Desk saves the order, and has the engine carry it out.
package alert

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// Alert is what the book remembers of an alert. Its JSON is stored, so fields are only ever added.
// A value is never modified: a change replaces it.
type Alert struct {
	Name   string    `json:"name"`
	Since  time.Time `json:"since"`
	Change uint64    `json:"change"` // when it last changed, in the book's own count

	Warnings []Warning `json:"warnings"`          // those of its latest correction
	Earlier  []Number  `json:"earlier,omitempty"` // the latest of those that corrections have stopped
	Sent     time.Time `json:"sent"`              // when the Warnings were sent
	End      time.Time `json:"end,omitzero"`      // when they are over; zero if only a cancel ends them
	Reached  bool      `json:"reached,omitempty"` // a cell has confirmed one of them

	Ended   time.Time `json:"ended,omitzero"`
	Stopped bool      `json:"stopped,omitempty"` // a request has ended it, and not its time

	// Keys are those of the latest requests that have sent or corrected it.
	Keys []string `json:"keys,omitempty"`

	// Message is the latest CAP message that has sent or updated it. With Edited, a person has corrected it since.
	Message *capxml.ID `json:"message,omitempty"`
	Edited  bool       `json:"edited,omitempty"`
}

const (
	maxEarlier   = 32  // entries of Alert.Earlier
	maxKeys      = 8   // entries of Alert.Keys
	maxKeyLength = 128 // octets of one key
)

// Number is the identity of a warning, with a digest of what it says.
type Number struct {
	Identifier uint16 `json:"identifier"`
	Serial     uint16 `json:"serial"`
	Digest     string `json:"contents"`
}

// ID returns the identifier and the serial number.
func (n Number) ID() pws.WarningID { return pws.WarningID{Identifier: n.Identifier, Serial: n.Serial} }

func numberOf(w *pws.Warning) Number {
	return Number{w.ID.Identifier, w.ID.Serial, fmt.Sprintf("%.12x", sha256.Sum256(slices.Concat(w.Contents, w.Coordinates)))}
}

// Warning is one of the warnings that carry an alert.
type Warning struct {
	Number
	Until time.Time `json:"until,omitzero"`

	// Request is its Write-Replace Warning Request in NGAP. It is dropped long after the alert has ended.
	Request []byte `json:"request,omitempty"`
}

// drafts returns the alert's warnings as they are to be sent now, or nil if they are not remembered.
func (a *Alert) drafts(now time.Time) (drafts []Draft) {
	for _, w := range a.Warnings {
		m, _, _ := ngap.Decode(w.Request) // it fails only for a request that has been dropped
		request, ok := m.(*ngap.WriteReplaceWarningRequest)
		if !ok {
			return nil
		}
		request.Warning.Count = remaining(&request.Warning, a.endOf(w), now)
		drafts = append(drafts, Draft{WriteReplaceWarningRequest: *request, Until: w.Until})
	}
	return drafts
}

// endOf returns when one of the alert's warnings is over.
func (a *Alert) endOf(w Warning) time.Time {
	if !w.Until.IsZero() && (a.End.IsZero() || w.Until.Before(a.End)) {
		return w.Until
	}
	return a.End
}

// Real reports whether the alert is no test.
func (a *Alert) Real() bool {
	return slices.ContainsFunc(a.Warnings, func(w Warning) bool { return !cbs.KindOf(w.Identifier).Test })
}

// over reports whether the alert's time is up.
func (a *Alert) over(now time.Time) bool { return !a.End.IsZero() && !now.Before(a.End) }

// Ending says how and when the alert ended. It is only for an alert that has ended.
func (a *Alert) Ending() string {
	how := "ended"
	if a.Stopped {
		how = "was stopped"
	}
	return fmt.Sprintf("%s %s at %s", a.Name, how, a.Ended.UTC().Format(time.RFC3339))
}

// stops returns the cancels of the alert's warnings.
func (a *Alert) stops() (stops []fanout.Stop) {
	for _, w := range a.Warnings {
		stops = append(stops, fanout.Stop{ID: w.ID(), Alert: a.Name})
	}
	return stops
}

// withBase fills in what a correction leaves out from the alert that it updates.
func (s Spec) withBase(base *Alert, now time.Time) (Spec, error) {
	if !s.hasKind() {
		s.Identifier = &base.Warnings[0].Identifier
	}
	old := base.drafts(base.Sent)
	if old == nil {
		if !s.hasText() || !s.hasArea() {
			return s, fmt.Errorf("the text and the area of %s are no longer remembered, so give both", base.Name)
		}
		return s, nil
	}
	if !s.hasText() {
		if !base.Ended.IsZero() {
			return s, fmt.Errorf("%s, so it is not sent again: give a new text, or send a new alert", base.Ending())
		}
		s.Texts = textsOf(old)
	}
	if !s.hasArea() {
		s.placedLike = &old[0]
		for _, other := range old[1:] {
			s.placedLike.widen(&other)
		}
	}
	if s.hasEnd() {
		return s, nil
	}
	first := old[0].Warning
	if s.Period == nil {
		s.Period = &first.Period
	}
	switch {
	case base.End.IsZero():
		s.Count = &first.Count
	case base.over(now) && old[0].Until.IsZero():
		s.Count = &first.Count
	case base.over(now): // an all-clear that follows the end runs for as long as the alert did
		s.endAt(now.Add(base.End.Sub(base.Sent)), now)
	case *s.Period == 0:
		s.Count = &first.Count
	default:
		s.endAt(base.End, now)
		s.until = old[0].Until
	}
	return s, nil
}

// textsOf returns what drafts say, or nil for a primary notification alone.
func textsOf(drafts []Draft) (texts []Text) {
	for _, d := range drafts {
		w := &d.Warning
		text, _ := translate.Text(w) // it was packed here
		if text != "" {
			texts = append(texts, Text{cbs.Language(*w.Coding, w.Contents), text})
		}
	}
	return texts
}

// widen adds the cells of another draft of the same alert, whose parts may have areas of their own.
// Coordinates that the other does not share would keep phones there from showing the warning.
func (d *Draft) widen(other *Draft) {
	if len(d.Area.Cells) > 0 {
		d.Area.Cells = sorted.Set(slices.Concat(d.Area.Cells, other.Area.Cells))
	}
	if !bytes.Equal(d.Warning.Coordinates, other.Warning.Coordinates) {
		d.Warning.Coordinates = nil
	}
}
