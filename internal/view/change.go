package view

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
)

// Change is what a request does to an alert, and to the warnings around it. Its fields are as in alert.Change.
type Change struct {
	Action alert.Action `json:"action"`
	Parts  []PartChange `json:"parts,omitempty"`
	Leaves Cells        `json:"leaves,omitzero"`
	Others []Other      `json:"others,omitempty"`
}

// PartChange says where one part of an alert starts, stays and stops.
type PartChange struct {
	*Identity
	Alert    string    `json:"alert,omitempty"` // a dry run has one only for an alert that exists
	Language string    `json:"language,omitempty"`
	Text     string    `json:"text,omitempty"`
	Ends     time.Time `json:"ends,omitzero"`
	Sounds   bool      `json:"sounds,omitempty"`

	Starts Cells `json:"starts,omitzero"`
	Stays  Cells `json:"stays,omitzero"`
	Stops  Cells `json:"stops,omitzero"`

	// Missed are the cells that could not be sent the part when the change was worked out.
	Missed map[fanout.Reason]Runs `json:"missed,omitempty"`
}

// Other is a real warning, of another alert or of an AMF, in the cells of a change.
type Other struct {
	*Identity
	Alert  string `json:"alert,omitempty"`
	GoesOn Cells  `json:"goes_on,omitzero"`
	Stops  Cells  `json:"stops,omitzero"`

	Elsewhere int `json:"elsewhere,omitempty"` // the cells of its alert that the change does not touch
}

// Cells is some cells, with what people call the places that they are in.
type Cells struct {
	Count  int      `json:"count"`
	Runs   Runs     `json:"runs"`
	Places []string `json:"places,omitempty"`
}

func cellsIn(e alert.LabelledCells) Cells {
	if len(e.Cells) == 0 {
		return Cells{}
	}
	return Cells{len(e.Cells), e.Cells, e.Places}
}

func (c Cells) String() string { return alert.LabelledCells{Cells: c.Runs, Places: c.Places}.String() }

// changeOf describes a change. name is that of its alert, as the answer has it.
func changeOf(c *alert.Change, name string) *Change {
	described := &Change{Action: c.Action, Leaves: cellsIn(c.Leaves)}
	for _, p := range c.Parts {
		part := partChangeOf(p)
		if c.Action == alert.New {
			part.Alert = name
		}
		described.Parts = append(described.Parts, part)
	}
	for _, other := range c.Others {
		described.Others = append(described.Others, Other{
			Identity:  identityOf(other.ID),
			Alert:     other.Alert,
			GoesOn:    cellsIn(other.GoesOn),
			Stops:     cellsIn(other.Stops),
			Elsewhere: other.Elsewhere,
		})
	}
	return described
}

func partChangeOf(p alert.PartChange) PartChange {
	part := PartChange{
		Identity: identityOf(p.ID()),
		Alert:    p.Alert,
		Language: p.Language,
		Text:     p.Text,
		Ends:     p.End().UTC(),
		Sounds:   p.Sounds,
		Starts:   cellsIn(p.Starts),
		Stays:    cellsIn(p.Stays),
		Stops:    cellsIn(p.Stops),
		Missed:   map[fanout.Reason]Runs{},
	}
	for _, reach := range p.Reach {
		if len(reach.Missed) > 0 {
			reason := fanout.Reason(reach.Reason)
			part.Missed[reason] = append(part.Missed[reason], reach.Missed...)
		}
	}
	for reason, cells := range part.Missed {
		part.Missed[reason] = sorted.Set(cells)
	}
	return part
}

// stopsAny reports whether the change takes a part off any cell.
func (c *Change) stopsAny() bool {
	for _, p := range c.Parts {
		if p.Stops.Count > 0 {
			return true
		}
	}
	return false
}
