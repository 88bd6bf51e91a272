package alert

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Change is what a request does to an alert, and to the warnings around it. Working it out changes nothing.
type Change struct {
	Action Action
	At     time.Time // as of when it is worked out
	Before *Alert    // the alert that the request is about, as it is; nil if it is new
	Alert  *Alert    // as it will be; nil if the change concerns none
	Ends   bool      // it stops an alert that is live

	Parts  []PartChange  // those that the alert will have, and then those that stop
	Leaves LabelledCells // the cells that have the alert, and will have no part of it
	Others []Other       // the real warnings in its cells
	Tests  []Other       // the tests that it replaces

	Remarks
	Cautions []string // say what looks like a slip
	Unshown  Unshown

	// Batch is what the engine is to do, and Entries what the book is to remember.
	Batch   bridge.Batch
	Entries Entries
}

// Action is the kind of a change.
type Action string

// The actions. The API has these strings.
const (
	New        Action = "new"
	Again      Action = "again" // the alert stays as it is, and goes to the cells that lack it
	Correction Action = "correction"
	Stop       Action = "stop"
	None       Action = "none"
)

// PartChange says where one part starts, stays and stops.
type PartChange struct {
	Part
	Alert                string
	Starts, Stays, Stops LabelledCells

	// Sounds says that it has new numbers, so that phones sound even if they have shown the alert.
	Sounds bool

	// These are set if the part is written. The Write of a part that is Nowhere is only shown.
	Write     *bridge.Write
	Reach     []bridge.Reach
	Displaces []bridge.Displaced
}

// LabelledCells is cells of the site, with what people call the places that they are in.
type LabelledCells struct {
	Cells  []pws.Cell
	Places []string
}

// Other is a warning, of another alert or of an AMF, in the cells of a change.
type Other struct {
	ID            pws.WarningID
	Alert, Title  string
	GoesOn, Stops LabelledCells
	Elsewhere     int // the cells of its alert that the change does not touch
}

// Name reads like "A17 (evacuate)", or for an AMF's warning "4370/0x4000 (Presidential alert)".
func (o Other) Name() string { return fmt.Sprintf("%s (%s)", cmp.Or(o.Alert, o.ID.String()), o.Title) }

// otherOf says that another warning stops in some of the cells in which it runs, and goes on in the rest of them.
// An alert has its own names for those. For an AMF's warning they come from the request's place.
func (c *work) otherOf(running bridge.Running, stopsIn []pws.Cell, place Place) Other {
	other := Other{ID: running.ID, Alert: running.Alert, Title: cbs.KindOf(running.ID.Identifier).Title}
	a := c.book.alerts[running.Alert]
	if a != nil {
		place = a.Place()
		other.Title = a.Title()
		other.Elsewhere = len(sorted.Minus(a.runningCells(c.now), running.Cells))
	}
	stops, goesOn := sorted.Split(running.Cells, stopsIn)
	other.Stops = place.Labelled(stops)
	other.GoesOn = place.Labelled(goesOn)
	return other
}

// Writes returns the parts that are written, or would be if they touched any cell.
func (c *Change) Writes() []PartChange {
	return slices.DeleteFunc(slices.Clone(c.Parts), func(p PartChange) bool { return p.Write == nil })
}

// Spread divides the cells that will have an alert by what people there notice.
type Spread struct {
	Joins  LabelledCells // they have had no part of it
	Retold LabelledCells // they have had it, and get a part that is new to them
	Keeps  LabelledCells // nothing new comes to them
}

// Spread adds the parts of the change's alert up.
func (c *Change) Spread() Spread {
	if c.Alert == nil {
		return Spread{}
	}
	var starts, stays, stops []pws.Cell
	for _, p := range c.Parts {
		if p.Alert == c.Alert.Name {
			starts = sorted.Union(starts, p.Starts.Cells)
			stays = sorted.Union(stays, p.Stays.Cells)
			stops = sorted.Union(stops, p.Stops.Cells)
		}
	}
	retold, joins := sorted.Split(starts, sorted.Union(stays, stops))
	place := c.Alert.Place()
	return Spread{
		Joins:  place.Labelled(joins),
		Retold: place.Labelled(retold),
		Keeps:  place.Labelled(sorted.Minus(stays, starts)),
	}
}

// AllNotes returns the cautions, and then the notes.
func (c *Change) AllNotes() []string { return slices.Concat(c.Cautions, c.Notes) }

// work is a change while it is worked out.
type work struct {
	Change
	book    *Book
	request *Resolved
	air     bridge.Air
	now     time.Time

	// needsReal says why the sender must say that the request is meant, or is "".
	needsReal string

	// absorbed are the further alerts that a CAP Update refers to, and so stops.
	absorbed []*Alert
}

// Change works out what a request changes. The book must know of the alerts that have ended: see Ends.
// An error is a Mistake, a Conflict or ErrTestsOnly.
func (b *Book) Change(r *Resolved, air bridge.Air, now time.Time) (*Change, error) {
	c := b.begin(r, air, now)
	var err error
	switch {
	case r.Stop != nil:
		err = c.changeByStop()
	case r.CAP != nil:
		err = c.changeByMessage()
	default:
		err = c.changeBySpec()
	}
	if err == nil {
		c.notePhones()
		err = c.permit()
	}
	if errors.As(err, new(Conflict)) || errors.Is(err, ErrTestsOnly) {
		return nil, err
	}
	if err != nil {
		return nil, Mistake{err}
	}
	return &c.Change, nil
}

func (b *Book) begin(r *Resolved, air bridge.Air, now time.Time) *work {
	c := &work{book: b, request: r, air: air, now: now}
	c.Action = None
	c.At = now
	c.Remarks = r.Remarks
	c.Notes = slices.Clone(r.Notes)
	c.Batch.From = r.From
	c.Entries = b.newEntries()
	c.Entries.counts.Open = true
	return c
}

// inSite returns those of a place's cells that are in the site.
func (c *work) inSite(cells []pws.Cell, place Place) LabelledCells {
	var lists [][]pws.Cell
	for _, reach := range c.air.Reach(cells) {
		lists = append(lists, reach.Cells)
	}
	return place.Labelled(union(lists...))
}
