package alert

import (
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// Air says what is on air, as far as a Book needs to know.
type Air interface {
	// Wants reports whether any cell still wants a warning of an alert.
	Wants(a *Alert, id pws.WarningID) bool

	// InUse reports whether a number is taken by a warning that the book may not know of.
	InUse(id pws.WarningID) bool
}

// Order is a Plan with its name, its serial numbers and its cancels. Making it changes nothing.
// Whoever carries it out gives its Changes to Book.Apply.
type Order struct {
	Plan
	Alert *Alert // as it will be; nil if the order concerns none
	Stops []fanout.Stop

	First bool // the alert is new
	Ends  bool // it stops an alert that is live

	book    *Book
	air     Air
	now     time.Time
	changes entries
}

func (b *Book) newOrder(plan Plan, air Air, now time.Time) *Order {
	o := &Order{Plan: plan, book: b, air: air, now: now, changes: newEntries()}
	o.Drafts, o.changes.counts = slices.Clone(plan.Drafts), b.counts
	return o
}

// Changes returns what the order changes in its book.
func (o *Order) Changes() []pws.Note { return o.changes.notes() }

// Order says what a plan asks for, given what has been sent before.
func (b *Book) Order(plan Plan, air Air, now time.Time) (*Order, error) {
	o := b.newOrder(plan, air, now)
	var err error
	switch before := b.withKey(plan.key); {
	case before != nil:
		err = o.orderRetry(o.current(before))
	case plan.message != nil:
		if err = o.orderMessage(); err != nil {
			err = RefuseCAP(err)
		}
	case plan.corrects != "":
		err = o.orderCorrection()
	default:
		o.orderNew()
	}
	o.forget()
	return o, err
}

// withKey returns the alert that a request with a key has sent or corrected, or nil.
func (b *Book) withKey(key string) *Alert {
	if key == "" {
		return nil
	}
	for _, a := range b.alerts {
		if slices.Contains(a.Keys, key) {
			return a
		}
	}
	return nil
}

// orderRetry is for a request that has been carried out before.
func (o *Order) orderRetry(a *Alert) error {
	if !a.Ended.IsZero() || o.numbersOf(a) == nil || !sameAreas(a.drafts(o.now), o.Drafts) {
		return Conflict{fmt.Errorf("nothing is sent: this request_id has been used for %s, which has ended since or is not the same", a.Name)}
	}
	o.sendAgain(a)
	return nil
}

// Cancel returns the order that stops an alert.
func (b *Book) Cancel(name string, air Air, now time.Time) (*Order, error) {
	o := b.newOrder(Plan{}, air, now)
	a, err := b.Alert(name)
	if err != nil {
		return nil, err
	}
	a = o.current(a)
	if !a.Ended.IsZero() {
		o.Notes = append(o.Notes, a.Ending()+", before this cancel")
	}
	o.Alert = o.stop(a)
	return o, nil
}

// current returns an alert as it is now. If no cell wants the alert any more, current adds its end to the changes.
func (o *Order) current(a *Alert) *Alert {
	if !a.Ended.IsZero() || slices.ContainsFunc(a.Warnings, func(w Warning) bool { return o.air.Wants(a, w.ID()) }) {
		return a
	}
	ended := *a
	ended.Ended = o.now.UTC()
	if a.over(o.now) {
		ended.Ended = a.End
	}
	return o.put(ended)
}

// put adds an alert to the changes.
func (o *Order) put(a Alert) *Alert {
	o.changes.counts.Changes++
	a.Change = o.changes.counts.Changes
	o.changes.alerts[a.Name] = &a
	return &a
}

// stop adds the cancels of an alert, and returns the alert as it will then be.
func (o *Order) stop(a *Alert) *Alert {
	o.Stops = append(o.Stops, a.stops()...)
	stopped := *a
	if a.Ended.IsZero() {
		stopped.Ended, stopped.Stopped = o.now.UTC(), true
		o.Ends = true
	}
	return o.put(stopped)
}

// orderNew is for a plan that names no alert. It is a new one, unless it is plainly meant as a live
// one again: by its serial number, or as the same prepared alert for the same area. Two ETWS
// warnings that say the same are about two earthquakes.
func (o *Order) orderNew() {
	var twin *Alert
	for _, a := range o.book.alerts {
		if !a.Ended.IsZero() || o.numbersOf(a) == nil || twin != nil && a.Change <= twin.Change {
			continue
		}
		a = o.current(a)
		if a.Ended.IsZero() && (o.byHand || sameAreas(a.drafts(o.now), o.Drafts)) {
			twin = a
		}
	}
	switch {
	case twin == nil || !o.byHand && o.Drafts[0].Warning.ID.ETWS():
		o.send(nil)
	case o.byHand:
		o.extend(twin)
	case o.prepared:
		o.sendAgain(twin)
	default:
		o.Notes = append(o.Notes, fmt.Sprintf("%s says the same in the same area and is still live: cu-pwsgw warn %[1]s would only bring that to the cells that lack it", twin.Name))
		o.send(nil)
	}
}

func sameAreas(a, b []Draft) bool {
	return slices.EqualFunc(a, b, func(a, b Draft) bool {
		x, y := a.Area, b.Area
		return x.All == y.All && slices.Equal(x.Cells, y.Cells) && slices.Equal(x.TAIs, y.TAIs) && slices.Equal(x.EmergencyAreas, y.EmergencyAreas)
	})
}

func (o *Order) orderCorrection() error {
	a, err := o.book.Alert(o.corrects)
	if err != nil {
		return err
	}
	a = o.current(a)
	if a.Real() && o.Real == "" {
		o.Real = "it would stop the real alert " + a.Name
	}
	if o.unmoved && a.Ended.IsZero() && o.numbersOf(a) != nil && a.drafts(o.now) != nil {
		o.sendAgain(a)
		return nil
	}
	o.send(a)
	o.Alert.Edited = a.Message != nil
	return nil
}

// numbersOf returns the numbers that an alert has for the order's drafts, if it says just what those do.
func (o *Order) numbersOf(a *Alert) (serials []uint16) {
	rest := slices.Clone(a.Warnings)
	for _, d := range o.Drafts {
		n := numberOf(&d.Warning)
		at := slices.IndexFunc(rest, func(w Warning) bool {
			return w.Identifier == n.Identifier && w.Digest == n.Digest && (!o.byHand || w.Serial == n.Serial)
		})
		if at < 0 && !d.Nowhere() {
			return nil
		} else if at < 0 {
			serials = append(serials, 0)
			continue
		}
		serials, rest = append(serials, rest[at].Serial), slices.Delete(rest, at, at+1)
	}
	if len(rest) > 0 {
		return nil
	}
	return serials
}

func (o *Order) setSerials(serials []uint16) {
	for i, serial := range serials {
		o.Drafts[i].Warning.ID.Serial = serial
	}
}

// send has the drafts carry a new alert, or take the place of the warnings of an earlier one.
// Warnings that say the same as live ones keep their numbers, so that phones do not sound again.
func (o *Order) send(earlier *Alert) {
	var same []uint16
	if earlier != nil && (earlier.Ended.IsZero() || o.message != nil && !earlier.Stopped) { // an Update may come just after the end that it moves
		same = o.numbersOf(earlier)
	}
	switch {
	case o.byHand:
		o.noteByHand()
	case same != nil:
		o.setSerials(same)
	default:
		o.number()
	}
	var a Alert
	if earlier != nil {
		a = Alert{Name: earlier.Name, Since: earlier.Since, Earlier: slices.Clone(earlier.Earlier), Message: earlier.Message, Keys: earlier.Keys}
		for _, w := range earlier.Warnings {
			a.Earlier = append(a.Earlier[max(0, len(a.Earlier)+1-maxEarlier):], w.Number)
		}
		o.Stops = append(o.Stops, earlier.stops()...)
	} else {
		o.changes.counts.Names++
		a, o.First = Alert{Name: fmt.Sprint(namePrefix, o.changes.counts.Names), Since: o.now.UTC()}, true
	}
	o.carry(a)
}

// carry records that an alert is carried by the order's drafts.
func (o *Order) carry(a Alert) {
	a.Warnings, a.Sent, a.End = nil, o.now.UTC(), o.now.UTC()
	if o.key != "" {
		a.Keys = append(slices.Clone(a.Keys[max(0, len(a.Keys)+1-maxKeys):]), o.key)
	}
	for i := range o.Drafts {
		d := &o.Drafts[i]
		if d.Nowhere() {
			continue
		}
		request, _ := ngap.Encode(&d.WriteReplaceWarningRequest) // the engine refuses one that cannot be encoded
		a.Warnings = append(a.Warnings, Warning{numberOf(&d.Warning), d.Until.UTC(), request})
		if end := d.end(o.now); !a.End.IsZero() && (end.IsZero() || end.After(a.End)) {
			a.End = end.UTC()
		}
	}
	if len(a.Warnings) > 0 {
		o.Alert = o.put(a)
	} else {
		o.Alert = &a // it is for no cell, and is not kept
	}
}

// sendAgain brings a live alert, as it is, to the cells that lack it.
func (o *Order) sendAgain(a *Alert) {
	o.Alert, o.Drafts = a, a.drafts(o.now)
	for i := range o.Drafts {
		o.Drafts[i].Warning.Concurrent = true // the first sending has already replaced the other warnings
	}
	o.Notes = append(o.Notes, a.Name+" is sent again, to the cells that lack it")
}

// extend sends a live alert under its numbers to the order's area, and leaves it where else it runs.
func (o *Order) extend(a *Alert) {
	o.setSerials(o.numbersOf(a))
	before := a.drafts(o.now)
	if sameAreas(before, o.Drafts) && !o.byHand {
		o.sendAgain(a)
		return
	}
	o.carry(*a)
	if a.End.IsZero() || !o.Alert.End.IsZero() && a.End.After(o.Alert.End) {
		o.Alert.End = a.End
	}
}
