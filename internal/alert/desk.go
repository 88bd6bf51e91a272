package alert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/fanout"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// saveWait is how long an alert waits to be saved before it is sent.
const saveWait = 100 * time.Millisecond

// Desk sends alerts through an engine, and keeps its Book in the engine's store. It is safe for concurrent use.
type Desk struct {
	options DeskOptions
	engine  *fanout.Engine

	// mu is held from when an order is made until the engine has it. Planning, which may take long, comes before that.
	mu   sync.Mutex
	book *Book

	stop     context.CancelFunc
	watching sync.WaitGroup
}

// DeskOptions are what a Desk needs of its host.
type DeskOptions struct {
	Site func() Site

	// Ledger is the file in which an earlier release kept CAP messages. It need not exist.
	Ledger string

	// SentByAMF reports whether an AMF has lately used a number.
	SentByAMF func(pws.WarningID) bool

	// Ended is told of each alert that has ended, and Trouble of a fault that no request is there to hear of.
	Ended   func(*Alert)
	Trouble func(error)
}

// Request is a person's or a program's wish to send an alert.
type Request struct {
	Spec
	Real   bool `json:"real,omitempty"` // allows a warning that is not a test, or that stops one that is not
	DryRun bool `json:"dry_run,omitempty"`

	// Key is made up by a client, so that its retry of a request sends no second alert.
	Key string `json:"request_id,omitempty"`

	TestsOnly bool `json:"-"` // its sender may neither send nor stop a real warning

	Message *capxml.Message `json:"-"` // if set, the Spec has only what its user adds to that
	AsOf    time.Time       `json:"-"` // in a dry run, when the message is judged
	Now     bool            `json:"-"` // sends a message that is not yet effective
	From    string          `json:"-"`
}

// Result is what has become of a request.
type Result struct {
	*Order
	Previews []fanout.Preview  // in a dry run, one for each draft
	Outcomes []*fanout.Outcome // otherwise, of the writes and then of the cancels
}

// Mistake is a request that cannot be carried out as it is.
type Mistake struct{ error }

// Conflict is a request that would do harm to what is on air.
type Conflict struct{ error }

// ErrTestsOnly refuses what its sender may not do.
var ErrTestsOnly = errors.New("this token may only send and stop tests: a real warning needs one with the role send")

func (m Mistake) Unwrap() error { return m.error }

// plan returns the plan of a request. find looks up the alert that it updates.
func (r Request) plan(ctx context.Context, site Site, find func(name string) (*Alert, error), now time.Time) (Plan, error) {
	if r.Message != nil {
		return r.planMessage(newSurvey(ctx, site), now), ctx.Err()
	}
	if len(r.Key) > maxKeyLength {
		return Plan{}, fmt.Errorf("the request_id is longer than %d octets", maxKeyLength)
	}
	var base *Alert
	if r.Update != "" {
		var err error
		if base, err = find(r.Update); err != nil {
			return Plan{}, err
		}
	}
	plan, err := r.Plan(ctx, site, base, now)
	if err != nil {
		return plan, err
	}
	plan.key = r.Key
	if r.Real && r.hasText() && !r.hasKind() && r.Prepared == "" && base == nil {
		plan.Cautions = append(plan.Cautions, "no kind is given, so this is a monthly test, which most phones hide: for a real alert give one, as in --kind extreme")
	}
	if first := plan.Drafts[0]; first.Nowhere() && !r.DryRun {
		return plan, fmt.Errorf("the shapes touch no cell's coverage; cells that have none: %d", len(first.Unplaced))
	}
	return plan, nil
}

// Send plans an alert, guards it, saves it, has the engine carry it out, and waits for the outcomes.
// The end of ctx ends the planning, or later only the waiting.
func (d *Desk) Send(ctx context.Context, r Request) (*Result, error) {
	now := cmp.Or(r.AsOf, time.Now())
	plan, err := r.plan(ctx, d.options.Site(), d.Alert, now)
	if err != nil {
		return nil, Mistake{err}
	}
	if r.TestsOnly && plan.actual && !r.DryRun {
		return nil, ErrTestsOnly
	}
	if r.Message != nil {
		r.From += fmt.Sprintf(", CAP %s of %s", printable(r.Message.ID.Identifier), printable(r.Message.ID.Sender))
	}
	result, err := d.carryOut(ctx, r, func() (*Order, error) { return d.book.Order(plan, d, now) })
	if refused := errors.As(err, new(Mistake)) || errors.As(err, new(Conflict)); refused && !r.DryRun {
		d.noteRefused(plan, now)
	}
	return result, err
}

// printable returns the start of a name from outside, with whatever could act on a terminal spelt out.
func printable(name string) string {
	quoted := fmt.Sprintf("%.80q", name)
	return quoted[1 : len(quoted)-1]
}

// noteRefused records an Update that is not carried out, since a later message may refer only to that.
func (d *Desk) noteRefused(plan Plan, now time.Time) {
	saving, cancel := context.WithTimeout(context.Background(), saveWait)
	defer cancel()
	d.mu.Lock()
	defer d.mu.Unlock()
	if notes := d.book.noteRefused(plan, d, now); notes != nil {
		_ = d.engine.Keep(saving, notes) // the status says if the store fails
		d.apply(notes)
	}
}

// Cancel stops an alert in all its languages, and waits for the outcomes. The request says only who asks.
func (d *Desk) Cancel(ctx context.Context, r Request, name string) (*Result, error) {
	return d.carryOut(ctx, r, func() (*Order, error) { return d.book.Cancel(name, d, time.Now()) })
}

func (d *Desk) carryOut(ctx context.Context, r Request, order func() (*Order, error)) (*Result, error) {
	result, pending, err := d.begin(r, order)
	if err != nil || r.DryRun {
		return result, err
	}
	if result.Outcomes, err = pending.Wait(ctx); err != nil {
		return nil, err
	}
	d.noteReached(result)
	return result, nil
}

var errRehearsed = errors.New("it is only a rehearsal")

// begin takes a request as far as the engine. Nothing is sent of an order of which any part is refused.
func (d *Desk) begin(r Request, order func() (*Order, error)) (*Result, fanout.Pending, error) {
	// The time counts from here, so that alerts which meet a hung disk together do not wait in turn.
	saving, cancel := context.WithTimeout(context.Background(), saveWait)
	defer cancel()
	d.mu.Lock()
	defer d.mu.Unlock()
	o, err := order()
	switch {
	case errors.As(err, new(Conflict)):
		return nil, fanout.Pending{}, err
	case err != nil:
		return nil, fanout.Pending{}, Mistake{err}
	case r.TestsOnly && !r.DryRun && !o.onlyTests():
		return nil, fanout.Pending{}, ErrTestsOnly
	}
	if err := o.Guard(r.Real); err != nil && !r.DryRun {
		return nil, fanout.Pending{}, Mistake{err}
	} else if err != nil {
		o.Notes = append(o.Notes, err.Error())
	}
	result, batch := &Result{Order: o}, o.batch(r.From)
	approve := func(previews []fanout.Preview) error { return checkPreviews(batch, previews, r) }
	_, err = d.engine.Carry(batch, func(previews []fanout.Preview) error {
		result.Previews = previews
		return cmp.Or(approve(previews), errRehearsed)
	})
	if !errors.Is(err, errRehearsed) {
		return nil, fanout.Pending{}, err
	}
	if r.DryRun {
		return result, fanout.Pending{}, nil
	}
	if len(batch.Writes) > 0 {
		// No CBC remembers an alert for us. If the disk fails, the status says so.
		_ = d.engine.Keep(saving, []pws.Note{noteOf(intentKey, intentOf(batch, o.Alert))})
	}
	pending, err := d.carry(batch, approve)
	return result, pending, err
}

// carry gives the engine a batch, and the book its notes. Either way the intent is then dropped.
func (d *Desk) carry(batch fanout.Batch, approve func([]fanout.Preview) error) (fanout.Pending, error) {
	done := pws.Note{Key: intentKey}
	batch.Notes = append(batch.Notes, done)
	pending, err := d.engine.Carry(batch, approve)
	if err != nil {
		d.keep([]pws.Note{done})
		return pending, err
	}
	d.apply(batch.Notes)
	return pending, nil
}

// batch returns the order as the engine takes it.
func (o *Order) batch(from string) fanout.Batch {
	batch := fanout.Batch{From: from, Stops: o.Stops, Notes: o.Changes(), First: o.First}
	for i := range o.Drafts {
		if d := &o.Drafts[i]; !d.Nowhere() {
			batch.Alert = o.Alert.Name
			batch.Writes = append(batch.Writes, fanout.BatchWrite{Request: &d.WriteReplaceWarningRequest, Until: d.Until})
		}
	}
	return batch
}

// onlyTests reports whether the order neither sends nor stops a real warning.
func (o *Order) onlyTests() bool {
	return !slices.ContainsFunc(o.Drafts, func(d Draft) bool { return !cbs.KindOf(d.Warning.ID.Identifier).Test }) &&
		!slices.ContainsFunc(o.Stops, func(s fanout.Stop) bool { return !cbs.KindOf(s.ID.Identifier).Test })
}

// checkPreviews refuses warnings that would not do what their sender expects.
func checkPreviews(batch fanout.Batch, previews []fanout.Preview, r Request) error {
	for i, p := range previews {
		id := batch.Writes[i].Request.Warning.ID
		if p.Contradicts {
			return Conflict{fmt.Errorf("%s is running with other contents, and cells and phones ignore a serial number that they know. "+
				"It was not sent: send the correction under a new serial number, as --update does", id)}
		}
		var alerts []string
		for _, stopped := range p.Stops {
			if kind := cbs.KindOf(stopped.Identifier); !kind.Test {
				alerts = append(alerts, fmt.Sprintf("%s (%s)", stopped, kind))
			}
		}
		if alerts != nil && r.TestsOnly {
			return ErrTestsOnly
		} else if alerts != nil && !r.Real {
			return Conflict{fmt.Errorf(`%s would stop the real warning %s. It was not sent: say that this is meant with --real, or in the API with "real"`,
				id, strings.Join(alerts, ", "))}
		}
	}
	return nil
}

// noteReached records that a cell has confirmed an alert.
func (d *Desk) noteReached(result *Result) {
	reached := slices.ContainsFunc(result.Outcomes, func(o *fanout.Outcome) bool {
		return o.Warning != nil && slices.ContainsFunc(o.Results, func(r fanout.Result) bool { return len(r.Confirmed) > 0 })
	})
	if !reached {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if notes := d.book.NoteReached(result.Alert); notes != nil {
		d.record(notes)
	}
}

// record puts notes that no batch carries into the store and the book.
func (d *Desk) record(notes []pws.Note) {
	d.keep(notes)
	d.apply(notes)
}

// keep stores notes without waiting for the disk.
func (d *Desk) keep(notes []pws.Note) {
	canceled, cancel := context.WithCancel(context.Background())
	cancel()
	_ = d.engine.Keep(canceled, notes) // the status says if the store fails
}

// apply changes the book, and tells of the alerts that have ended by that.
func (d *Desk) apply(notes []pws.Note) {
	var live []string
	for _, note := range notes {
		if name, ok := strings.CutPrefix(note.Key, alertPrefix); ok && d.book.alerts[name] != nil && d.book.alerts[name].Ended.IsZero() {
			live = append(live, name)
		}
	}
	if err := d.book.Apply(notes); err != nil {
		d.options.Trouble(err)
	}
	for _, name := range live {
		if a := d.book.alerts[name]; a != nil && !a.Ended.IsZero() {
			d.options.Ended(a)
		}
	}
}

// Alert returns the alert with the given name, as it is now.
func (d *Desk) Alert(name string) (*Alert, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	a, err := d.book.Alert(name)
	if err != nil {
		return nil, err
	}
	return d.book.newOrder(Plan{}, d, time.Now()).current(a), nil
}

// Alerts returns all alerts that are remembered, the latest first.
func (d *Desk) Alerts() []*Alert {
	d.noteEnds()
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.book.Alerts()
}

// Wants implements Air.
func (d *Desk) Wants(a *Alert, id pws.WarningID) bool { return d.engine.Wants(id, a.Name) }

// InUse implements Air.
func (d *Desk) InUse(id pws.WarningID) bool { return d.engine.Remembers(id) || d.options.SentByAMF(id) }
