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
	"github.com/cu-pwsgw/cu-pwsgw/internal/air"
	"github.com/cu-pwsgw/cu-pwsgw/internal/config"
	"github.com/cu-pwsgw/cu-pwsgw/internal/observe/journal"
	"github.com/cu-pwsgw/cu-pwsgw/internal/view"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	// maxUses bounds those that a report lists, and maxOpenUses those that are followed at once.
	maxUses     = 100
	maxOpenUses = 4

	// reorderBytes is how much is held back in case a request that came earlier was answered later.
	reorderBytes = 4 << 20
)

// NotFound says that the journal lacks the warning, or that use of it.
type NotFound string

func (n NotFound) Error() string { return string(n) }

// Build reads a whole journal, and reports on one use of a warning: the nth, or with 0 the latest.
func Build(ctx context.Context, dir journal.Directory, id pws.WarningID, nth int, details config.Details, now time.Time) (*Report, error) {
	b := builder{id: id, nth: nth}
	for line, err := range dir.Replay(ctx) {
		if loss, ok := errors.AsType[journal.Loss](err); ok {
			b.hold(heldLine{Head: journal.Head{Time: b.last}, since: b.last, loss: string(loss)})
		} else if err != nil {
			return nil, err
		} else {
			b.read(line)
		}
	}
	b.release(0)
	switch {
	case b.begins.IsZero():
		return nil, NotFound("the journal is empty")
	case b.count == 0:
		return nil, NotFound(fmt.Sprintf("the journal, which begins at %s, has no request to broadcast %s", clock(b.begins), id))
	case b.chosen == nil:
		return nil, NotFound(fmt.Sprintf("the journal has only %s of %s", view.Count(b.count, "use"), id))
	}
	r := b.chosen.report(details, now.UTC())
	r.JournalBegins, r.UseCount = b.begins, b.count
	for _, u := range b.uses {
		r.Uses = append(r.Uses, *u)
	}
	return r, nil
}

// builder follows the uses of one warning through a journal.
type builder struct {
	id  pws.WarningID
	nth int

	begins, last time.Time // of the entries that have been read
	lastEvent    string
	seen         bool // an entry about the warning
	held         []heldLine
	heldBytes    int

	count  int
	uses   []*Use
	open   []*use // oldest first
	chosen *use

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
	b.begins, b.last, b.lastEvent = cmp.Or(b.begins, line.Time), after(line.Time, line.TookMS), line.Event
	own := line.ID != nil && *line.ID == b.id
	switch line.Event {
	case string(fanout.Write):
		if !own && !slices.Contains(line.Stops, b.id.String()) {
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

// hold puts a request in the place of its arrival. Its entry was written with its answer,
// which may have waited for a silent DU.
func (b *builder) hold(line heldLine) {
	at := len(b.held)
	if line.Event == string(fanout.Write) || line.Event == string(fanout.Cancel) || line.Event == string(fanout.CancelAll) {
		answered := after(line.Time, line.TookMS).Add(time.Second)
		for at > 0 && b.held[at-1].Time.After(line.Time) && b.held[at-1].Time.Before(answered) {
			at--
		}
	}
	b.held, b.heldBytes = slices.Insert(b.held, at, line), b.heldBytes+len(line.json)+1
	b.release(reorderBytes)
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
	if !own && b.settled {
		return
	}
	var e entry
	if line.loss == "" && (json.Unmarshal(line.json, &e) != nil || own && e.Identity == nil) {
		line.loss = "an entry is damaged"
	}
	asks := e.Event == string(fanout.Write) || e.Event == string(fanout.Reload)
	if asks && e.Content == nil {
		line.loss = "an entry lacks its content"
	}
	switch {
	case line.loss != "":
		b.noteGap(Gap{line.since, line.Time, line.loss})
	case own && (asks || e.Event == view.Late+string(fanout.Write)):
		b.write(&e)
	case e.Event == view.Gap:
		b.noteGap(Gap{line.since, e.Time, e.Note})
	case e.Event == view.Started:
		b.start(&e, line)
	default:
		for _, u := range b.open {
			follow(u, e)
		}
	}
	b.settled = !own && !slices.ContainsFunc(b.open, func(u *use) bool { return u.unsettled(line.Time) })
}

// follow applies an entry that asks for no broadcast of the warning.
func follow(u *use, e entry) {
	switch e.Event {
	case string(fanout.Write):
		u.replace(&e)
	case string(fanout.Cancel), string(fanout.CancelAll):
		u.cancel(&e, "cancelled by "+e.From)
	case string(fanout.Replace):
		u.cancel(&e, "replaced by a later warning")
	case string(fanout.CancelAgain), view.Late + string(fanout.Cancel), view.Late + string(fanout.CancelAll):
		u.cancel(&e, "")
	case string(fanout.Failure), string(fanout.Restart):
		u.interrupt(&e)
	case string(fanout.RepetitionEnd), string(fanout.RepetitionGap):
		u.turns(&e)
	case view.NotWarned, view.Unplaced:
		u.note(&e, Event{}, u.running(e.Time))
	}
}

func (b *builder) noteGap(gap Gap) {
	for _, u := range b.open {
		if u.unsettled(gap.From) {
			u.noteJournalGap(gap)
		}
	}
}

func (b *builder) start(e *entry, line heldLine) {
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

// write gives a write, a reload or a late confirmation to the use that it belongs to.
//
// A write begins a new use unless one with the same contents is running. Cells that have
// other contents on air take it for a duplicate, and stay with those.
func (b *builder) write(e *entry) {
	all := func(pws.Cell) bool { return true }
	if e.Content == nil { // a late confirmation
		for i, u := range b.open {
			later := b.open[i+1:]
			u.write(e, func(id pws.Cell) bool {
				return !slices.ContainsFunc(later, func(other *use) bool { return other.cells[id] != nil }) && (u.cells[id] != nil || len(later) == 0)
			})
		}
		return
	}
	w := e.Warning(b.id)
	for _, u := range slices.Backward(b.open) {
		if !air.Differ(&w, &u.warning) && (u.running(e.Time) || e.Duplicate || e.Event == string(fanout.Reload)) {
			u.write(e, all)
			return
		}
	}
	earlier := slices.Clone(b.open)
	fresh := func(id pws.Cell) bool {
		return !slices.ContainsFunc(earlier, func(u *use) bool { return u.cells[id] != nil && u.cells[id].onAir(e.Time) })
	}
	if len(earlier) > 0 && (e.Duplicate || !e.Contradicts && e.Confirmed > 0 && !slices.ContainsFunc(e.DUs, func(du entryOnDU) bool { return slices.ContainsFunc(du.Confirmed, fresh) })) {
		e.Duplicate, e.Note = true, "its contents differ, and were not broadcast: "+e.Reading()
		earlier[len(earlier)-1].note(e, Event{}, true)
		return
	}
	u := b.begin(e, w)
	u.write(e, fresh)
	for _, old := range earlier {
		for id, c := range old.cells {
			if u.cells[id] != nil && c.wanted(e.Time) {
				c.end(e.Time, "written again with other contents")
			}
		}
	}
}

func (b *builder) begin(e *entry, w pws.Warning) *use {
	b.count++
	u := &use{
		Use:   &Use{Number: b.count, Requested: e.Time, From: e.From, Reading: e.Reading()},
		first: e.Entry, warning: w, cells: map[pws.Cell]*cell{},
	}
	if b.nth == 0 || b.nth == b.count {
		b.chosen = u
	}
	b.open = slices.DeleteFunc(b.open, func(old *use) bool { return !old.unsettled(e.Time) })
	if len(b.open) == maxOpenUses {
		oldest := slices.IndexFunc(b.open, func(old *use) bool { return old != b.chosen })
		b.open = slices.Delete(b.open, oldest, oldest+1)
	}
	b.open, b.uses = append(b.open, u), append(b.uses[max(0, len(b.uses)+1-maxUses):], u.Use)
	return u
}
