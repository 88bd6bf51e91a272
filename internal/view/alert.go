package view

import (
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
)

// Alert describes an alert that has been sent.
type Alert struct {
	Name     string    `json:"alert"`
	Title    string    `json:"title,omitempty"`
	Prepared string    `json:"prepared,omitempty"` // the one that it was last sent as
	Test     bool      `json:"test,omitempty"`     // not if ordinary phones of the site show it
	Live     bool      `json:"live"`
	Since    time.Time `json:"since"`
	Ends     time.Time `json:"ends,omitzero"` // zero if only a cancel ends it
	Ended    time.Time `json:"ended,omitzero"`
	Stopped  bool      `json:"stopped,omitempty"` // a request has ended it, and not its time
	CAP      string    `json:"cap,omitempty"`     // the latest message behind it
	Place    []string  `json:"place,omitempty"`   // what people call its areas

	Texts []alert.Text `json:"texts,omitempty"`
	Cells Cells        `json:"cells,omitzero"` // that should have it, or had it at its end
	Area  alert.Area   `json:"area,omitzero"`  // as alert.Place.AsArea gives it

	Warnings []*Identity `json:"warnings"` // of its latest correction

	Verdict *Verdict `json:"verdict,omitempty"` // on how it stands now
}

// Label reads like "A17 (evacuate)".
func (a *Alert) Label() string { return Named(a.Name, a.Title) }

// AlertOf describes an alert as it stands on air.
func AlertOf(a *alert.Alert, air *OnAir) Alert {
	running := a.Running(time.Now())
	place := alert.PlaceOf(running)
	sounds := func(p alert.Part) bool { return air.phones.IsReal(p.Identifier) }
	described := Alert{
		Name:     a.Name,
		Title:    a.Title(),
		Prepared: a.Prepared,
		Test:     !slices.ContainsFunc(a.Parts, sounds),
		Live:     a.State == alert.Live,
		Since:    a.Since,
		Ends:     a.End().UTC(),
		Ended:    a.Ended,
		Stopped:  a.State == alert.Stopped,
		Place:    place.Labels(),
		Cells:    cellsIn(place.Labelled(place.Cells())),
		Area:     place.AsArea(),
		Verdict:  air.verdictOn(a, running),
	}
	if a.Message != nil {
		described.CAP = a.Message.String()
	}
	for _, p := range a.Parts {
		described.Warnings = append(described.Warnings, identityOf(p.ID()))
	}
	for _, p := range running {
		text := alert.Text{Language: p.Language, Text: p.Text}
		if p.Text != "" && !slices.Contains(described.Texts, text) {
			described.Texts = append(described.Texts, text)
		}
	}
	return described
}

// AlertEndedEntry records the end of an alert.
func AlertEndedEntry(a *alert.Alert) Entry {
	return Entry{Event: AlertEnded, Alert: a.Name, Note: a.Ending()}
}
