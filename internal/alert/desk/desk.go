// Package desk carries the changes of alerts out, and stores them. It decides nothing: package alert
// works each change out. It is the only part of alert that knows the engine.
package desk

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/cap"
	"github.com/cu-pwsgw/cu-pwsgw/internal/bridge"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// saveWait is how long an alert waits to be saved before it is sent.
const saveWait = 100 * time.Millisecond

// Desk sends alerts through an engine, and keeps their book in the engine's store. It is safe for concurrent use.
type Desk struct {
	options Options
	engine  *fanout.Engine

	// book belongs to the engine's lock, so that it changes together with the warnings.
	book *alert.Book

	// carrying is held from when a change is saved until the engine has it. It is taken before the engine's lock.
	carrying sync.Mutex

	stop     context.CancelFunc
	watching sync.WaitGroup
}

// Options are what a Desk needs of its host.
type Options struct {
	Site func() Site

	// Ledger is the file in which an earlier release kept CAP messages. It need not exist.
	Ledger string

	// SentByAMF reports whether an AMF has lately used a number. Ended is told of each alert that has ended,
	// and Trouble of a fault that no request is there to hear of. None of them may call the engine.
	SentByAMF func(pws.WarningID) bool
	Ended     func(*alert.Alert)
	Trouble   func(error)
}

// Site is the gNB, with the way in which it reads CAP messages.
type Site struct {
	alert.Site
	CAP cap.Profile
}

// Result is what has become of a request.
type Result struct {
	*alert.Change
	Outcomes []*fanout.Outcome // of the writes and then of the cancels; none in a dry run

	// Unsaved says why the change has not reached the disk, or is nil.
	Unsaved error
}

// locked is the engine while the desk holds its lock.
type locked = bridge.Locked[fanout.Pending]

// withLock calls work with the engine's lock held, once the book knows of the alerts that have ended.
func (d *Desk) withLock(work func(locked)) {
	bridge.Reveal(d.engine).WithLock(func(s locked) {
		d.store(s, d.book.Ends(s, time.Now()))
		work(withAMFNumbers{s, d.options.SentByAMF})
	})
}

// withAMFNumbers is the engine as if the numbers that AMFs have lately used were in use.
type withAMFNumbers struct {
	locked
	sentByAMF func(pws.WarningID) bool
}

func (s withAMFNumbers) InUse(id pws.WarningID) bool { return s.locked.InUse(id) || s.sentByAMF(id) }

// store puts entries that no batch carries into the store and the book.
func (d *Desk) store(s locked, entries alert.Entries) { s.SetNotes(d.apply(entries)) }

// apply changes the book, and returns the items that store the change.
func (d *Desk) apply(entries alert.Entries) []pws.Note {
	d.takeUp(entries)
	return entries.Stored()
}

// awaitDisk waits until all that the engine has been given would survive a power cut. It fails if the store
// does, or at the end of ctx.
func (d *Desk) awaitDisk(ctx context.Context) error { return d.engine.Keep(ctx, nil) }

// takeUp changes the book, and tells of the alerts that have ended by that.
func (d *Desk) takeUp(entries alert.Entries) {
	for _, a := range d.book.Apply(entries) {
		d.options.Ended(a)
	}
}

// finder returns the alert that has a name.
type finder func(name string) (*alert.Alert, error)

// resolve looks up the names and shapes of a request. That may take long, so no lock is held.
func resolve(ctx context.Context, r alert.Request, site Site, find finder) (resolved *alert.Resolved, err error) {
	survey := alert.NewSurvey(ctx, site.Site)
	var subject *alert.Alert
	switch {
	case r.Message != nil:
		r.From += fmt.Sprintf(", CAP %s of %s", printable(r.Message.ID.Identifier), printable(r.Message.ID.Sender))
		return cap.Resolve(r, site.CAP, survey, timeOf(r)), ctx.Err()
	case r.Update != "":
		subject, err = find(r.Update)
	}
	if err == nil {
		resolved, err = r.Resolve(survey, subject)
	}
	if err != nil {
		return nil, alert.Mistake{Err: err}
	}
	return resolved, nil
}

// timeOf returns the time as of which a request is judged.
func timeOf(r alert.Request) time.Time { return cmp.Or(r.AsOf, time.Now()) }

// printable returns the start of a name from outside, with whatever could act on a terminal spelt out.
func printable(name string) string {
	quoted := fmt.Sprintf("%.80q", name)
	return quoted[1 : len(quoted)-1]
}

// Do works out what a request changes. Unless it is a dry run, Do saves that, has the engine carry it out,
// and waits for the outcomes. The end of ctx ends the understanding of the request, or later only the waiting.
func (d *Desk) Do(ctx context.Context, r alert.Request) (*Result, error) {
	request, err := resolve(ctx, r, d.options.Site(), d.Alert)
	if err != nil {
		return nil, err
	}
	if r.DryRun {
		var change *alert.Change
		d.withLock(func(s locked) { change, err = d.book.Change(request, s, timeOf(r)) })
		return &Result{Change: change}, err
	}
	change, pending, err := d.begin(request)
	if err != nil {
		return nil, err
	}
	outcomes, err := pending.Wait(ctx)
	if err != nil {
		return nil, err
	}
	if len(outcomes) == 0 {
		_ = d.awaitDisk(ctx) // an outcome would have waited for it; either way the store's health says how that went
	}
	result := &Result{Change: change, Outcomes: outcomes, Unsaved: d.engine.StoreHealth()}
	if request.CAP != nil && slices.ContainsFunc(outcomes, confirmsAWrite) {
		d.withLock(func(s locked) { d.store(s, d.book.Confirmed(change.Alert)) })
	}
	return result, nil
}

func confirmsAWrite(o *fanout.Outcome) bool {
	confirms := func(r fanout.Result) bool { return len(r.Confirmed) > 0 }
	return o.Warning != nil && slices.ContainsFunc(o.Results, confirms)
}

// begin takes a request as far as the engine. No CBC remembers an alert for us, so a change that sends anything
// is saved first. The engine's lock is free during that, so the change is then worked out again. It is
// carried out before the lock is let go, unless it must be saved again and there is time for that.
func (d *Desk) begin(request *alert.Resolved) (change *alert.Change, pending fanout.Pending, err error) {
	// The time counts from here, so that alerts which meet a hung disk together do not wait in turn.
	saving, cancel := context.WithTimeout(context.Background(), saveWait)
	defer cancel()
	d.carrying.Lock()
	defer d.carrying.Unlock()
	var saved basis
	for {
		mustSave := false
		d.withLock(func(s locked) {
			change, err = d.book.Change(request, s, time.Now())
			if err != nil {
				mustSave = d.refuse(s, request, saved)
				return
			}
			current := d.basisOf(change)
			mustSave = len(change.Batch.Writes) > 0 && current != saved && saving.Err() == nil
			if mustSave {
				saved = current
				s.SetNotes([]pws.Note{intentOf(change).item()})
				return
			}
			pending, err = d.carry(s, change)
		})
		if mustSave {
			_ = d.awaitDisk(saving) // the result says if the store fails
		}
		if err != nil || !mustSave {
			return change, pending, err
		}
	}
}

// basis tells whether two workings of a change have had the same book, and have given the same numbers.
type basis struct {
	version uint64
	numbers string
}

func (d *Desk) basisOf(change *alert.Change) basis {
	b := basis{version: d.book.Version()}
	for _, w := range change.Batch.Writes {
		b.numbers += w.Request.Warning.ID.String()
	}
	return b
}

// refuse drops what was saved of a request, and records an Update that is not carried out. It reports whether it
// has stored anything.
func (d *Desk) refuse(s locked, request *alert.Resolved, saved basis) bool {
	stored := d.apply(d.book.Refused(request, s, time.Now()))
	if len(stored) > 0 {
		stored = append(stored, d.apply(d.book.Forget(time.Now()))...)
	}
	if saved != (basis{}) {
		stored = append(stored, pws.Note{Key: intentKey})
	}
	s.SetNotes(stored)
	return len(stored) > 0
}

// carry gives the engine a change's batch, and the book its entries. Either way the intent is then dropped.
func (d *Desk) carry(s locked, change *alert.Change) (fanout.Pending, error) {
	done := pws.Note{Key: intentKey}
	batch := change.Batch
	batch.Notes = append(change.Entries.Stored(), done)
	pending, err := s.Carry(batch)
	if err != nil {
		s.SetNotes([]pws.Note{done})
		return pending, err
	}
	d.takeUp(change.Entries)
	d.store(s, d.book.Forget(time.Now()))
	return pending, nil
}

// Alert returns the alert with the given name, as it is now.
func (d *Desk) Alert(name string) (a *alert.Alert, err error) {
	d.withLock(func(locked) { a, err = d.book.Alert(name) })
	return a, err
}

// Labels returns what people call the place of one of an alert's warnings, or nil.
func (d *Desk) Labels(name string, id pws.WarningID) []string {
	var a *alert.Alert
	bridge.Reveal(d.engine).WithLock(func(locked) { a, _ = d.book.Alert(name) })
	if a == nil {
		return nil
	}
	return a.LabelsOf(id)
}

// MessageOf returns the identity of the CAP message that one of an alert's warnings carries. It returns ""
// for an earlier text, and once a person has corrected the alert.
func (d *Desk) MessageOf(name string, id pws.WarningID) string {
	var a *alert.Alert
	bridge.Reveal(d.engine).WithLock(func(locked) { a, _ = d.book.Alert(name) })
	if a == nil || a.Message == nil || a.Edited {
		return ""
	}
	isPresentText := slices.ContainsFunc(a.Parts, func(p alert.Part) bool { return p.ID() == id })
	if !isPresentText {
		return ""
	}
	return a.Message.String()
}

// Alerts returns all alerts that are remembered, the latest first.
func (d *Desk) Alerts() (alerts []*alert.Alert) {
	d.withLock(func(locked) { alerts = d.book.Alerts() })
	return alerts
}

// listener is the desk as the engine calls it, with its lock held.
type listener struct{ *Desk }

func (l listener) Withdrawn(withdrawals []bridge.Withdrawal, air bridge.Air) []pws.Note {
	return l.apply(l.book.Withdrawn(withdrawals, air, time.Now()))
}

func (l listener) Renamed(renamed map[pws.Cell]pws.Cell) []pws.Note {
	return l.apply(l.book.Renamed(renamed))
}

func (l listener) ClockSet(now time.Time) []pws.Note { return l.apply(l.book.ClockSet(now)) }
