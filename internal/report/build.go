package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	// maxUses bounds those that a report lists, and maxOpenUses those that are followed at once.
	maxUses     = 100
	maxOpenUses = 8
)

// NotFound says that the journal lacks the warning, or that use of it.
type NotFound string

func (n NotFound) Error() string { return string(n) }

// Build reads a whole journal, and reports on one use of a warning: the nth, or with 0 the latest.
func Build(ctx context.Context, dir journal.Directory, id pws.WarningID, nth int, details config.Details, now time.Time) (*Report, error) {
	b := newBuilder(id)
	b.nth = nth
	if err := replay(ctx, dir, b); err != nil {
		return nil, err
	}
	switch {
	case b.begins.IsZero():
		return nil, NotFound("the journal is empty")
	case b.count == 0:
		return nil, NotFound(fmt.Sprintf("the journal, which begins at %s, has no request to broadcast %s", clock(b.begins), id))
	case b.chosen == nil:
		return nil, NotFound(fmt.Sprintf("the journal has only %s of %s", view.Count(b.count, "use"), id))
	}
	return b.report(dir, details, now), nil
}

func newBuilder(id pws.WarningID) *builder {
	return &builder{id: id, stepEvents: view.StepEvents(), byWrite: map[int64]*use{}}
}

// replay gives builders a whole journal.
func replay(ctx context.Context, dir journal.Directory, builders ...*builder) error {
	for line, err := range dir.Replay(ctx) {
		loss, lost := errors.AsType[journal.Loss](err)
		if err != nil && !lost {
			return err
		}
		for _, b := range builders {
			if lost {
				b.hold(heldLine{Head: journal.Head{Time: b.last}, since: b.last, loss: string(loss)})
			} else {
				b.read(line)
			}
		}
	}
	for _, b := range builders {
		b.release(0)
	}
	return nil
}

// report describes the chosen use as of now.
func (b *builder) report(dir journal.Directory, details config.Details, now time.Time) *Report {
	if b.lastEvent != view.Stopped && dir.Abandoned() {
		b.chosen.abandon(b.last)
	}
	r := b.chosen.report(details, now.UTC())
	r.GNB = cmp.Or(r.GNB, b.gnb)
	r.JournalBegins, r.UseCount = b.begins, b.count
	for _, u := range b.uses {
		r.Uses = append(r.Uses, *u)
	}
	return r
}

// builder follows the uses of one warning through a journal.
type builder struct {
	id pws.WarningID

	// These choose a use: the nth, or that of the write which arrived at a time. With neither it is the latest.
	nth     int
	ofWrite time.Time

	stepEvents []string // view.StepEvents, made once and not for each line
	gnb        string   // as the latest start has named it

	begins, last time.Time // of the entries that have been read
	lastEvent    string
	seen         bool // an entry about the warning
	held         []heldLine
	heldBytes    int

	count  int
	uses   []*Use
	open   []*use // oldest first
	chosen *use

	// byWrite has the use of each write by its arrival, or nil once that is no longer followed.
	byWrite map[int64]*use
	ignored []*entry // the arrivals of the latest writes that have no use

	settled bool // only an entry about the warning itself can change anything, so others need no decoding
}

// heldLine is an entry that may concern the warning, or a loss of entries.
type heldLine struct {
	journal.Head
	json    []byte
	since   time.Time // of the entry before
	crashed bool      // it is a start that follows no stop
	loss    string
}

// read holds a line back if it may concern the warning.
func (b *builder) read(line journal.Line) {
	held := heldLine{Head: line.Head, since: b.last, crashed: b.lastEvent != view.Stopped}
	b.begins, b.lastEvent = cmp.Or(b.begins, line.Time), line.Event
	if !slices.Contains(b.stepEvents, line.Event) || line.Time.After(b.last) { // a step may be told long after it was taken
		b.last = after(line.Time, line.TookMS)
	}
	own := line.ID != nil && *line.ID == b.id
	switch line.Event {
	case string(fanout.Write):
		if !own && (line.Format >= view.JournalFormat || !slices.Contains(line.Stops, b.id.String())) {
			return
		}
	case string(fanout.CancelAgain): // that of a Cancel-all has the zero identity
		if !own && (!b.seen || line.ID != nil && *line.ID != pws.WarningID{}) {
			return
		}
	case string(fanout.CancelAll), view.Late + string(fanout.CancelAll), string(fanout.Failure), string(fanout.Restart), view.Started, view.Gap:
	default:
		if !own {
			return
		}
	}
	b.seen, held.json = b.seen || own, bytes.Clone(line.JSON)
	b.hold(held)
}

// hold keeps a line until no other can come before it.
func (b *builder) hold(line heldLine) {
	at, keep := len(b.held), 0
	if line.Format < view.JournalFormat {
		at, keep = b.placeOfArrival(line), reorderBytes
	}
	b.held, b.heldBytes = slices.Insert(b.held, at, line), b.heldBytes+len(line.json)+1
	b.release(keep)
}

// release applies the oldest lines, until at most so many bytes are held.
func (b *builder) release(keep int) {
	for b.heldBytes > keep {
		line := b.held[0]
		b.held[0], b.held, b.heldBytes = heldLine{}, b.held[1:], b.heldBytes-len(line.json)-1
		b.apply(line)
	}
}

func (b *builder) apply(line heldLine) {
	own := line.ID != nil && *line.ID == b.id
	if !own && b.settled && line.Event != view.Started {
		return
	}
	var e entry
	if line.loss == "" && (json.Unmarshal(line.json, &e) != nil || own && e.Identity == nil) {
		line.loss = "an entry is damaged"
	}
	if e.asksForBroadcast() && e.Content == nil {
		line.loss = "an entry lacks its content"
	}
	switch {
	case line.loss != "":
		b.noteGap(Gap{line.since, line.Time, line.loss})
	case e.Event == view.Gap:
		b.noteGap(Gap{line.since, e.Time, e.Note})
	case e.Event == view.Started:
		b.start(&e, line)
	case e.Format < view.JournalFormat:
		b.infer(&e, own)
	default:
		b.add(&e)
	}
	b.settled = !own && !slices.ContainsFunc(b.open, func(u *use) bool { return u.unsettled(line.Time) })
}

func (b *builder) noteGap(gap Gap) {
	for _, u := range b.open {
		if u.unsettled(gap.From) {
			u.noteJournalGap(gap)
		}
	}
}

func (b *builder) start(e *entry, line heldLine) {
	b.gnb = cmp.Or(e.GNB, b.gnb)
	if line.crashed {
		b.noteGap(Gap{line.since, e.Time, "the gateway ended without a stop, at some time in between; requests then in flight are not recorded"})
	} else if !e.HandedOver {
		b.noteGap(Gap{line.since, e.Time, "the gateway was not running"})
	}
	for _, u := range b.open {
		u.note(e, Event{}, u.running(line.since))
		if !e.HandedOver {
			u.doubt(line.since)
		}
	}
}

func (b *builder) begin(e *entry, w pws.Warning) *use {
	b.count++
	size := 0
	for i := range e.DUs {
		size += len(e.DUs[i].Runs)
	}
	u := &use{
		Use:   &Use{Number: b.count, Requested: e.Time, From: e.From, Reading: e.Reading()},
		first: e.Entry, warning: w, unreliable: map[pws.DUID]bool{}, cells: make(map[pws.Cell]*cell, size),
	}
	if b.nth == 0 && b.ofWrite.IsZero() || b.nth == b.count {
		b.chosen = u
	}
	// Of the uses that are over, only the latest can return, after a crash that lost its end.
	kept := false
	for i, old := range slices.Backward(b.open) {
		old.over = old.over || !old.unsettled(e.Time)
		if old.over && kept && old != b.chosen {
			b.close(i)
		}
		kept = kept || old.over
	}
	if len(b.open) == maxOpenUses {
		b.close(slices.IndexFunc(b.open, func(old *use) bool { return old != b.chosen }))
	}
	b.open, b.uses = append(b.open, u), append(b.uses[max(0, len(b.uses)+1-maxUses):], u.Use)
	return u
}

// close stops following one of the open uses.
func (b *builder) close(at int) {
	for _, arrived := range b.open[at].writes {
		b.byWrite[arrived] = nil
	}
	b.open = slices.Delete(b.open, at, at+1)
}

// assign notes that the write which arrived at a time belongs to a use.
func (b *builder) assign(arrived time.Time, u *use) {
	if arrived.Equal(b.ofWrite) {
		b.chosen = u
	}
	b.byWrite[arrived.UnixNano()] = u
	u.writes = append(u.writes, arrived.UnixNano())
}
