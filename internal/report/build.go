package report

import (
	"bytes"
	"cmp"
	"context"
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
func Build(
	ctx context.Context, dir journal.Directory, id pws.WarningID, nth int, details config.Details, now time.Time,
) (*Report, error) {
	b := newBuilder(id)
	b.nth = nth
	err := replay(ctx, dir, b)
	switch {
	case err != nil:
		return nil, err
	case b.begins.IsZero():
		return nil, NotFound("the journal is empty")
	case b.count == 0:
		begins := stamp(b.begins)
		return nil, NotFound(fmt.Sprintf("the journal, which begins at %s, has no request to broadcast %s", begins, id))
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
	shared := new(decoder)
	for _, b := range builders {
		b.decoder = shared
	}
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
	r.JournalBegins = b.begins
	r.UseCount = b.count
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

	decoder    *decoder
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
	closed []*use     // by the entry that is being applied, which may still read their cells
	spare  *cellTable // is empty, and waits for the next use; or nil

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

// owns reports whether an entry is about the builder's warning.
func (b *builder) owns(h journal.Head) bool { return h.ID != nil && *h.ID == b.id }

// mayConcern reports whether an entry that is not about the warning can still bear on it.
func (b *builder) mayConcern(h journal.Head) bool {
	switch h.Event {
	case string(fanout.Write):
		return h.Format < view.JournalFormat && slices.Contains(h.Stops, b.id.String())
	case string(fanout.CancelAgain):
		ofCancelAll := h.ID == nil || *h.ID == pws.WarningID{}
		return b.seen && ofCancelAll
	case string(fanout.CancelAll), view.Late + string(fanout.CancelAll),
		string(fanout.Failure), string(fanout.Restart), view.Started, view.Gap:
		return true
	}
	return false
}

// read takes the next line of the journal.
func (b *builder) read(line journal.Line) {
	held := heldLine{Head: line.Head, json: line.JSON, since: b.last, crashed: b.lastEvent != view.Stopped}
	b.begins = cmp.Or(b.begins, line.Time)
	b.lastEvent = line.Event
	// A step may be told long after it was taken.
	if !slices.Contains(b.stepEvents, line.Event) || line.Time.After(b.last) {
		b.last = after(line.Time, line.TookMS)
	}
	if b.owns(line.Head) {
		b.seen = true
		b.hold(held)
	} else if b.mayConcern(line.Head) {
		b.hold(held)
	}
}

// hold keeps a line until no other can come before it. Only lines of version 1 must wait.
func (b *builder) hold(line heldLine) {
	if line.Format >= view.JournalFormat {
		b.release(0)
		b.apply(line)
		return
	}
	line.json = bytes.Clone(line.json)
	b.held = slices.Insert(b.held, b.placeOfArrival(line), line)
	b.heldBytes += len(line.json) + 1
	b.release(reorderBytes)
}

// release applies the oldest lines, until at most so many bytes are held.
func (b *builder) release(keep int) {
	for b.heldBytes > keep {
		line := b.held[0]
		b.held[0] = heldLine{}
		b.held = b.held[1:]
		b.heldBytes -= len(line.json) + 1
		b.apply(line)
	}
}

// decode returns the entry of a line, or else why it is lost.
func (b *builder) decode(line heldLine) (e *entry, loss string) {
	if line.loss != "" {
		return nil, line.loss
	}
	e, err := b.decoder.decode(line.json)
	switch {
	case e.asksForBroadcast() && e.Content == nil:
		return nil, "an entry lacks its content"
	case err != nil, b.owns(line.Head) && e.Identity == nil:
		return nil, "an entry is damaged"
	}
	return e, ""
}

func (b *builder) apply(line heldLine) {
	own := b.owns(line.Head)
	if !own && b.settled && line.Event != view.Started {
		return
	}
	e, loss := b.decode(line)
	switch {
	case loss != "":
		b.noteGap(Gap{line.since, line.Time, loss})
	case e.Event == view.Gap:
		b.noteGap(Gap{line.since, e.Time, e.Note})
	case e.Event == view.Started:
		b.start(e, line)
	case e.Format < view.JournalFormat:
		b.infer(e, own)
	default:
		b.add(e)
	}
	b.recycle()
	b.settled = !own && !slices.ContainsFunc(b.open, func(u *use) bool { return u.unsettled(line.Time) })
}

// recycle keeps the memory of a closed use's cells for the next use.
func (b *builder) recycle() {
	for _, u := range b.closed {
		if u != b.chosen {
			b.spare = u.cells
			b.spare.empty()
		}
	}
	b.closed = nil
}

func (b *builder) noteGap(gap Gap) {
	for _, u := range b.open {
		if u.unsettled(gap.From) {
			u.noteJournalGap(gap)
		}
	}
}

func (b *builder) start(e *entry, line heldLine) {
	const crash = "the gateway ended without a stop, at some time in between; requests then in flight are not recorded"
	b.gnb = cmp.Or(e.GNB, b.gnb)
	if line.crashed {
		b.noteGap(Gap{line.since, e.Time, crash})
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

// begin opens a use for a write.
func (b *builder) begin(e *entry, w pws.Warning) *use {
	b.count++
	u := &use{
		Use:        &Use{Number: b.count, Requested: e.Time, From: e.From, Reading: e.Reading()},
		first:      e.Entry,
		warning:    w,
		unreliable: map[pws.DUID]bool{},
		cells:      cmp.Or(b.spare, newCellTable()),
	}
	b.spare = nil
	wantsLatest := b.nth == 0 && b.ofWrite.IsZero()
	if wantsLatest || b.nth == b.count {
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
	b.open = append(b.open, u)
	b.uses = appendBounded(b.uses, u.Use, maxUses)
	return u
}

// appendBounded appends to a list that keeps only so many of its latest items.
func appendBounded[T any](list []T, item T, most int) []T {
	list = append(list, item)
	return list[max(0, len(list)-most):]
}

// close stops following one of the open uses.
func (b *builder) close(at int) {
	for _, arrived := range b.open[at].writes {
		b.byWrite[arrived] = nil
	}
	b.closed = append(b.closed, b.open[at])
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
