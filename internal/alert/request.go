package alert

import (
	"errors"
	"fmt"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/phones"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

// This file makes sense of a request, as far as that does not depend on what has been sent.

// Request is what a person or a program asks for.
type Request struct {
	Spec
	Real   bool `json:"real,omitempty"` // allows a warning that is not a test, or that stops one that is not
	DryRun bool `json:"dry_run,omitempty"`

	// Key is made up by a client, so that its retry of a request sends no second alert.
	Key string `json:"request_id,omitempty"`

	From   string `json:"-"`
	Sender Sender `json:"-"`

	Stop *Stopping `json:"-"` // if it is set, the Spec has only the area

	Message *capxml.Message `json:"-"` // if it is set, the Spec has only what its user adds to that
	AsOf    time.Time       `json:"-"` // in a dry run, when the message is judged
	Now     bool            `json:"-"` // sends a message that is not yet effective
}

// Sender says what the sender of a request may do.
type Sender int

// The senders.
const (
	Operator  Sender = iota // must say that a real alert is meant
	Tester                  // may neither send nor stop a real warning
	Simulator               // plays an AMF, which sends what it is told to
)

// Stopping names what a request stops: an alert, or else every warning, or else one warning by its numbers.
type Stopping struct {
	Alert string
	All   bool
	ID    pws.WarningID
}

// Resolved is a request whose names and shapes have been looked up.
type Resolved struct {
	Request
	Remarks
	Phones phones.Phones

	// CAP is what package cap has made of the request's message, or nil.
	CAP *Message

	// These are nil where the request is silent.
	identifier *uint16
	texts      []Text
	placed     *Placed

	meanings   meanings // of the place that its subject has
	asPrepared bool     // it is a prepared alert as it stands, but for its area
	lapsed     []lapsedName
}

// lapsedName is a name in a stop that stands for no cell now. An alert may have been sent to it before a reload.
type lapsedName struct {
	Naming
	why error
}

// Remarks are what people should know of a request.
type Remarks struct {
	Notes []string

	// Unplaced are the cells that shapes could not select, since they have no coverage.
	Unplaced []pws.Cell

	// UnplacedAreas are those of a CAP message that neither a shape nor a geocode could place.
	UnplacedAreas []string

	// UnsentBlocks counts those of its blocks that are for phones, and have a fault of another kind.
	UnsentBlocks int

	// TouchesNoCell says that the shapes of a part touch no cell's coverage, so that nothing is sent for it.
	TouchesNoCell bool
}

// Note adds a note.
func (r *Remarks) Note(format string, args ...any) { // any is what package fmt takes
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Resolve looks up the names and shapes of a request that has no CAP message. subject is the alert that it
// corrects, or nil. That may have changed again when the request is carried out.
func (asked Request) Resolve(v *Survey, subject *Alert) (r *Resolved, err error) {
	if len(asked.Key) > maxKeyLength {
		return nil, fmt.Errorf("the request_id is longer than %d octets", maxKeyLength)
	}
	if asked.Resume && asked.Update == "" {
		return nil, errors.New("name the alert that is to be resumed, as in A17")
	}
	r = &Resolved{Request: asked, Phones: v.Phones()}
	if asked.Stop != nil {
		return r, r.readStop(v)
	}
	alters := asked.HasText() || asked.HasKind() || asked.HasEnd() || asked.Replace
	r.asPrepared = asked.Prepared != "" && !alters
	r.Spec, err = asked.withPrepared(v.site.Prepared)
	if err == nil {
		err = r.readContents()
	}
	if err == nil {
		err = r.readPlace(v, subject)
	}
	return r, err
}

// readStop goes on even if the survey's context has ended, since no cancel may be lost.
func (r *Resolved) readStop(v *Survey) error {
	keepLapsed := func(name string) (Naming, error) {
		n, err := v.named(name)
		if err != nil {
			n = Naming{Kind: ByName, Name: name}
			r.lapsed = append(r.lapsed, lapsedName{n, err})
		}
		return n, nil
	}
	place, err := v.placeNamed(r.Area, keepLapsed)
	r.placed = &Placed{Place: place}
	return err
}

func (r *Resolved) readContents() (err error) {
	isNew := r.Update == ""
	if isNew || r.HasKind() {
		id, err := r.ID(func(uint16) uint16 { return 0 })
		if err != nil {
			return err
		}
		r.identifier = new(r.IdentifierFor(id.Identifier, r.Phones))
	}
	switch {
	case isNew || r.HasText():
		r.texts, err = r.Spec.texts()
	case r.Language != "" || r.SecondLanguage != "":
		err = errors.New("a language goes with a text of its own, so give that too")
	}
	return err
}

func (r *Resolved) readPlace(v *Survey, subject *Alert) (err error) {
	if subject != nil {
		r.meanings, r.Unplaced, err = v.lookUp(subject.Place())
	}
	keepsPlace := r.Update != "" && !r.hasArea()
	if err != nil || keepsPlace {
		return err
	}
	placed, err := r.Placed(v)
	if err != nil {
		return err
	}
	if placed.Place.Nowhere() && !r.DryRun {
		return fmt.Errorf("the shapes touch no cell's coverage; cells that have none: %d", len(placed.Unplaced))
	}
	r.placed = &placed
	r.Notes = placed.Notes
	r.Unplaced = placed.Unplaced
	r.TouchesNoCell = placed.Place.Nowhere()
	return nil
}

// Mistake is a request that cannot be carried out as it is.
type Mistake struct{ Err error }

func (m Mistake) Error() string { return m.Err.Error() }
func (m Mistake) Unwrap() error { return m.Err }

// Conflict is a request that would do harm to what is on air.
type Conflict struct{ error }

// ErrTestsOnly refuses what a Tester may not do.
var ErrTestsOnly = errors.New("this token may only send and stop tests: a real warning needs one with the role send")

// Unknown is the error for a name that no alert has.
type Unknown string

func (name Unknown) Error() string {
	return fmt.Sprintf("no alert is named %.40s: cu-pwsgw warnings lists those that are live", string(name))
}
