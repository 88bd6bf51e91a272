package alert

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file starts and stops a Desk, and has it go on with what an earlier process has left.

// intentKey is the key of the note that holds an alert between its saving and its sending.
const intentKey = "intent"

// intent is a batch that is about to be sent. The batch itself deletes it, in the transaction
// that stores its warnings. So after a crash the store has either the intent, or all that
// came of it. Its JSON is stored, so fields are only ever added.
type intent struct {
	From   string            `json:"from"`
	Alert  Alert             `json:"alert"` // with the batch's writes for its warnings
	First  bool              `json:"first,omitempty"`
	Stops  []Number          `json:"stops,omitempty"`
	Owners []string          `json:"owners,omitempty"` // the alert of each stop
	Notes  map[string][]byte `json:"notes"`
}

func intentOf(batch fanout.Batch, a *Alert) *intent {
	in := &intent{From: batch.From, Alert: Alert{Name: a.Name, End: a.End}, First: batch.First, Notes: map[string][]byte{}}
	for _, w := range batch.Writes {
		request, _ := ngap.Encode(w.Request) // the engine has tried that
		in.Alert.Warnings = append(in.Alert.Warnings, Warning{Until: w.Until, Request: request})
	}
	for _, stop := range batch.Stops {
		in.Stops, in.Owners = append(in.Stops, Number{Identifier: stop.ID.Identifier, Serial: stop.ID.Serial}), append(in.Owners, stop.Alert)
	}
	for _, note := range batch.Notes {
		in.Notes[note.Key] = note.Value
	}
	return in
}

// batch returns what is left to do of an intent. A store that is stale may have missed the
// alert's cancel, so then only its name and its own cancels are taken up.
func (in *intent) batch(stale bool, now time.Time) fanout.Batch {
	batch := fanout.Batch{From: in.From, Alert: in.Alert.Name, First: in.First, Repeated: true}
	if !stale && !in.Alert.over(now) {
		for _, d := range in.Alert.drafts(now) {
			batch.Writes = append(batch.Writes, fanout.BatchWrite{Request: &d.WriteReplaceWarningRequest, Until: d.Until})
		}
	}
	for i, stop := range in.Stops[:min(len(in.Stops), len(in.Owners))] {
		batch.Stops = append(batch.Stops, fanout.Stop{ID: stop.ID(), Alert: in.Owners[i]})
	}
	for key, value := range in.Notes {
		batch.Notes = append(batch.Notes, pws.Note{Key: key, Value: value})
	}
	return batch
}

// Open starts a desk on an engine that has no DU attached yet. It cannot fail: what cannot be read goes to Trouble.
func Open(engine *fanout.Engine, options DeskOptions) *Desk {
	d := &Desk{options: options, engine: engine, book: NewBook()}
	notes, stale := engine.Notes()
	d.apply(notes)
	if at := slices.IndexFunc(notes, func(note pws.Note) bool { return note.Key == intentKey }); at >= 0 {
		var in intent
		err := json.Unmarshal(notes[at].Value, &in)
		if err == nil {
			_, err = d.carry(in.batch(stale, time.Now()), nil)
		}
		if err != nil {
			options.Trouble(fmt.Errorf("an alert that was being sent at a crash is lost: %w", err))
		}
	}
	if stale {
		d.skipAhead()
	}
	migrated := d.migrate()

	var ctx context.Context
	ctx, d.stop = context.WithCancel(context.Background())
	d.watching.Go(func() { d.watch(ctx, migrated) })
	return d
}

// skipAhead passes over the names and the numbers that a stale store may not have recorded.
func (d *Desk) skipAhead() {
	const margin = 100
	o := d.book.newOrder(Plan{}, d, time.Now())
	for identifier, r := range d.book.rounds {
		o.changes.rounds[identifier] = &round{Next: (r.Next + margin) % size(identifier), Skip: r.Skip}
	}
	if o.changes.counts.Names > 0 {
		o.changes.counts.Names += margin
	}
	d.record(o.Changes())
}

// migrate takes in the ledger of an earlier release, and reports whether it has done so.
func (d *Desk) migrate() bool {
	file, err := readLedger(d.options.Ledger)
	if file != nil {
		_, err = d.carry(d.book.migrate(file.Messages, d, time.Now()).batch("the gateway"), nil)
	}
	if err != nil {
		d.options.Trouble(err)
	}
	return file != nil && err == nil
}

// watch notes the ends of alerts, and sets a ledger aside once the store has all of it.
func (d *Desk) watch(ctx context.Context, migrated bool) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for {
		if migrated && d.engine.Keep(ctx, nil) == nil {
			migrated = false
			if err := os.Rename(d.options.Ledger, d.options.Ledger+".migrated"); err != nil {
				d.options.Trouble(err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			d.noteEnds()
		}
	}
}

// noteEnds records the alerts that no cell wants any more.
func (d *Desk) noteEnds() {
	d.mu.Lock()
	defer d.mu.Unlock()
	o := d.book.newOrder(Plan{}, d, time.Now())
	for _, a := range d.book.alerts {
		o.current(a)
	}
	if len(o.changes.alerts) > 0 {
		d.record(o.Changes())
	}
}

// Close stops the desk. Close the engine after it.
func (d *Desk) Close() {
	d.stop()
	d.watching.Wait()
}
