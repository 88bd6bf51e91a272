package alert

import (
	"errors"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Change is what a request does to an alert, and to the warnings around it. Working it out changes nothing.
type Change struct {
	Action Action
	At     time.Time // as of when it is worked out
	Alert  *Alert    // as it will be; nil if the change concerns none
	Ends   bool      // it stops an alert that is live

	Parts  []PartChange // those that the alert will have, and then those that stop
	Leaves Extent       // the cells that have the alert, and will have no part of it
	Others []Other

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
	Starts, Stays, Stops Extent

	// Sounds says that it has new numbers, so that phones sound even if they have shown the alert.
	Sounds bool

	// These are set if the part is written. The Write of a part that is Nowhere is only shown.
	Write     *bridge.Write
	Reach     []bridge.Reach
	Displaces []bridge.Displaced
}

// Extent is cells of the site, with what people call the places that they are in.
type Extent struct {
	Cells  []pws.Cell
	Places []string
}

// Other is a real warning, of another alert or of an AMF, in the cells of a change.
type Other struct {
	ID            pws.WarningID
	Alert         string
	GoesOn, Stops Extent
}

// Writes returns the parts that are written, or would be if they touched any cell.
func (c *Change) Writes() []PartChange {
	return slices.DeleteFunc(slices.Clone(c.Parts), func(p PartChange) bool { return p.Write == nil })
}

// AllNotes returns the cautions, and then the notes.
func (c *Change) AllNotes() []string { return slices.Concat(c.Cautions, c.Notes) }

// work is a change while it is worked out.
type work struct {
	Change
	book *Book
	wish *Wish
	air  bridge.Air
	now  time.Time

	// needsReal says why the sender must say that the request is meant, or is "".
	needsReal string

	// absorbed are the further alerts that a CAP Update refers to, and so stops.
	absorbed []*Alert
}

// Change works out what a wish changes. The book must know of the alerts that have ended: see Ends.
// An error is a Mistake, a Conflict or ErrTestsOnly.
func (b *Book) Change(w *Wish, air bridge.Air, now time.Time) (*Change, error) {
	c := b.begin(w, air, now)
	var err error
	switch {
	case w.Stop != nil:
		err = c.followStop()
	case w.CAP != nil:
		err = c.followMessage()
	default:
		err = c.followSpec()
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

func (b *Book) begin(w *Wish, air bridge.Air, now time.Time) *work {
	c := &work{book: b, wish: w, air: air, now: now}
	c.Action = None
	c.At = now
	c.Remarks = w.Remarks
	c.Notes = slices.Clone(w.Notes)
	c.Batch.From = w.From
	c.Entries = b.newEntries()
	c.Entries.counts.Open = true
	return c
}

// extent returns those of a place's cells that are in the site.
func (c *work) extent(cells []pws.Cell, place Place) Extent {
	var lists [][]pws.Cell
	for _, reach := range c.air.Reach(cells) {
		lists = append(lists, reach.Cells)
	}
	known := union(lists...)
	return Extent{known, place.labelsOfCells(known)}
}
