package desk

import (
	"context"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file is for a sender that has no engine to ask: a simulated AMF, or a dry run by a configuration alone.

// Offline has such a sender's book. The sender itself sends the batches.
type Offline struct{ book *alert.Book }

// NewOffline returns a sender that has sent nothing.
func NewOffline() *Offline { return &Offline{alert.NewBook()} }

// Change works out what a request changes, as if the site had just its configured cells and no other
// warnings. If the request is refused, the change has only what the book should remember of that.
func (o *Offline) Change(ctx context.Context, r alert.Request, site Site) (*alert.Change, error) {
	air := &byTheClock{book: o.book, now: timeOf(r)}
	for _, du := range site.DUs() {
		air.site.Set(du)
	}
	o.book.Apply(o.book.Ends(air, air.now))
	r.AsOf = air.now
	request, err := resolve(ctx, r, site, o.book.Alert)
	if err != nil {
		return &alert.Change{}, err
	}
	change, err := o.book.Change(request, air, air.now)
	if err != nil {
		return &alert.Change{Entries: o.book.Refused(request, air, air.now)}, err
	}
	return change, nil
}

// Record puts the latest change into the book.
func (o *Offline) Record(change *alert.Change) {
	o.book.Apply(change.Entries)
	o.book.Apply(o.book.Forget(time.Now()))
}

// Confirmed records that cells have confirmed a change.
func (o *Offline) Confirmed(change *alert.Change) { o.book.Apply(o.book.Confirmed(change.Alert)) }

// byTheClock is the bridge.Air of such a sender. It takes an alert to be on air until its time is up.
type byTheClock struct {
	book *alert.Book
	site translate.Site
	now  time.Time
}

func (air *byTheClock) Cells(area pws.Area) (cells []pws.Cell) {
	for _, target := range air.site.Resolve(area).Targets {
		cells = append(cells, target.Cells...)
	}
	return sorted.Set(cells)
}

func (air *byTheClock) Reach(cells []pws.Cell) (reaches []bridge.Reach) {
	for _, target := range air.site.Resolve(pws.Area{Cells: cells}).Targets {
		reaches = append(reaches, bridge.Reach{DU: target.DU, Cells: target.Cells})
	}
	return reaches
}

func (air *byTheClock) Wants(_ pws.WarningID, name string) bool {
	a, err := air.book.Alert(name)
	return err == nil && !a.Over(air.now)
}

// MayBeOnAir is true of an alert's earlier texts until its sender has seen the correction through. No engine
// owes their cancels for it.
func (air *byTheClock) MayBeOnAir(id pws.WarningID, name string) bool {
	a, err := air.book.Alert(name)
	hasID := func(n alert.Number) bool { return n.ID() == id }
	return err == nil && !a.Confirmed && slices.ContainsFunc(a.Earlier, hasID)
}

// The sender knows nothing of the following.

func (*byTheClock) Unmatched(pws.Area) pws.Area                             { return pws.Area{} }
func (*byTheClock) Effects(*pws.Warning, string, []pws.Cell) bridge.Effects { return bridge.Effects{} }
func (*byTheClock) Running([]pws.Cell) []bridge.Running                     { return nil }
func (*byTheClock) Wanted(pws.WarningID, string) []pws.Cell                 { return nil }
func (*byTheClock) InUse(pws.WarningID) bool                                { return false }
