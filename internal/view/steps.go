package view

import (
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file has the entries that a report adds up: a request's arrival, and the steps that
// a warning then takes in its cells.

// Taken is the event of a request's arrival. Its outcome has the request's action for an event.
const Taken = "taken"

// StepEvents returns the events that a report adds up. The history shows them only on request,
// since its other entries tell people the same in fewer lines.
func StepEvents() []string {
	return []string{
		Taken, string(pws.Began), string(pws.Interrupted), string(pws.Resumed),
		string(pws.Ended), string(pws.OffAir), string(pws.Renamed),
	}
}

// Step is what those entries have besides their warning and their cells. Its fields are as in
// fanout.Taken and pws.Progress.
type Step struct {
	Action     fanout.Action `json:"action,omitempty"`
	First      bool          `json:"first,omitempty"`
	Continues  time.Time     `json:"continues,omitzero"`
	Requested  time.Time     `json:"requested,omitzero"`
	Ends       time.Time     `json:"ends,omitzero"`
	Cause      pws.Cause     `json:"cause,omitempty"`
	By         string        `json:"by,omitempty"`
	InTurns    bool          `json:"in_turns,omitempty"`
	MayBeOnAir bool          `json:"may_be_on_air,omitempty"`
}

// Names are what the gNB, its DUs and its cells are called at one time.
type Names struct {
	GNB string // its identity and its name; empty while an inline gateway does not know them
	config.Details
}

// TakenEntry records the arrival of a request.
func TakenEntry(t *fanout.Taken, names Names) Entry {
	e := Entry{
		Time:      t.Arrived.UTC(),
		Event:     Taken,
		From:      t.From,
		Alert:     t.Alert,
		GNB:       names.GNB,
		Identity:  identityOf(t.ID),
		Duplicate: t.Duplicate,
		Step:      Step{Action: t.Action, First: t.First, Continues: t.Continues.UTC(), Ends: t.Ends.UTC()},
		Area:      askedArea(t.Area, bridge.Reveal(t)),
	}
	if t.Action == fanout.CancelAll {
		e.Kind = allWarnings
	}
	if t.Warning != nil {
		e.Content = ContentOf(t.Warning)
	}
	for _, target := range t.Lacking {
		du := EntryOnDU{ID: target.DU, Runs: target.Cells}
		du.name(target.Cells, names)
		e.DUs = append(e.DUs, du)
	}
	return e
}

// name records what the DU and some of its cells are called.
func (du *EntryOnDU) name(cells []pws.Cell, names Names) {
	if !names.HasNames() {
		return
	}
	du.Name = names.DUName(du.ID)
	for _, cell := range cells {
		du.Names = append(du.Names, names.CellName(cell))
	}
}

// StepEntries records steps. A warning's steps that are alike and follow each other share an entry.
func StepEntries(steps []fanout.Progress, names Names) (entries []Entry) {
	latest := map[pws.WarningID]int{}
	for i := range steps {
		p := &steps[i]
		step := Step{
			Requested:  p.Requested.UTC(),
			Ends:       p.Ends.UTC(),
			Cause:      p.Cause,
			By:         p.By,
			InTurns:    p.InTurns,
			MayBeOnAir: p.MayBeOnAir,
		}
		at, seen := latest[p.ID]
		isAlike := seen && entries[at].Event == string(p.Step) && entries[at].Step == step
		if !isAlike {
			at = len(entries)
			latest[p.ID] = at
			next := Entry{Time: p.At.UTC(), Event: string(p.Step), Identity: identityOf(p.ID), Step: step}
			entries = append(entries, next)
		}
		e := &entries[at]
		du := EntryOnDU{ID: p.DU, Runs: p.Cells, AfterMS: Milliseconds(p.At.Sub(e.Time))}
		switch {
		case p.Step == pws.Began:
			du.name(p.Cells, names)
		case p.Step == pws.Renamed:
			du.Became = texts(p.Became)
			du.name(p.Became, names)
		case len(p.Counts) > 0:
			counted := du
			counted.Runs = nil
			counted.Broadcasts = broadcastsOf(p.Counts)
			for _, count := range p.Counts {
				counted.Runs = append(counted.Runs, count.Cell)
			}
			e.DUs = append(e.DUs, counted)
			du.Runs = sorted.Minus(du.Runs, counted.Runs)
		}
		if len(du.Runs) > 0 {
			e.DUs = append(e.DUs, du)
		}
	}
	return entries
}
