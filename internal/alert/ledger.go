package alert

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"sync"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
)

const (
	maxRemembered = 4096

	// A message is remembered for this long after its warnings have ended.
	rememberedFor = 30 * 24 * time.Hour
)

// Ledger remembers which warnings each CAP message has become, so that a later message can
// end them, and the same one sends nothing again. It is safe for concurrent use.
type Ledger struct {
	path   string
	saving sync.Mutex
	unread bool // the file holds something else, which must not be overwritten

	mu       sync.Mutex
	messages []*remembered // oldest first
}

// remembered and sentWarning are the format of the ledger's file.
type remembered struct {
	capxml.ID
	Actual   bool          `json:"actual,omitempty"`
	Until    time.Time     `json:"until,omitzero"` // when it may be forgotten; zero while a warning runs until it is cancelled
	Warnings []sentWarning `json:"warnings,omitempty"`
	EndedBy  *capxml.ID    `json:"ended_by,omitempty"`
}

type sentWarning struct {
	Identifier uint16   `json:"identifier"`
	Serial     uint16   `json:"serial"`
	Contents   string   `json:"contents"`        // a digest
	Areas      []string `json:"areas,omitempty"` // a digest of each for which a request was answered
}

func (w sentWarning) id() pws.WarningID {
	return pws.WarningID{Identifier: w.Identifier, Serial: w.Serial}
}

func digest(text string) string { return fmt.Sprintf("%.12x", sha256.Sum256([]byte(text))) }

func contentsDigest(w *pws.Warning) string { return digest(string(w.Contents) + string(w.Coordinates)) }

func areaDigest(a pws.Area) string {
	return digest(fmt.Sprintf("%t%d%v%d", a.All, a.Cells, a.TAIs, a.EmergencyAreas))
}

// Order is a Plan for a CAP message. Call Begin before carrying it out, and Finish after.
type Order struct {
	Plan
	message *capxml.Message
	now     time.Time
	ends    []capxml.ID
	ledger  *Ledger
}

// Live returns the running warning that has an identifier and a serial number, or nil.
type Live func(pws.WarningID) *pws.Warning

// Order says what a message asks for, given those before it. It changes nothing.
func (l *Ledger) Order(m *capxml.Message, options Spec, site Site, live Live, now time.Time) (*Order, error) {
	plan, err := options.planCAP(m, site, now)
	l.mu.Lock()
	defer l.mu.Unlock()
	o := &Order{Plan: plan, message: m, now: now, ledger: l}
	o.planCancels(live)
	switch known := l.find(m.ID); {
	case errors.Is(err, errExpired) && len(o.Cancels) > 0:
		o.Notes = append(o.Notes, "so it only ends what it updates")
	case err != nil && len(o.Cancels) > 0:
		return nil, fmt.Errorf("%w. What it refers to is not stopped: %v", err, o.Cancels)
	case err != nil:
		return nil, err
	case known != nil && known.EndedBy != nil:
		o.Drafts, o.Notes = nil, append(o.Notes, fmt.Sprintf("nothing is sent, since %s has updated or cancelled this message", known.EndedBy))
	default:
		o.number(cmp.Or(known, &remembered{}), live)
	}
	if len(m.References) > 0 && len(o.Cancels) == 0 {
		o.Notes = append(o.Notes, "nothing that it refers to has been sent from here and is still to be cancelled")
	}
	return o, nil
}

func (l *Ledger) find(id capxml.ID) *remembered {
	if i := slices.IndexFunc(l.messages, func(r *remembered) bool { return r.ID == id }); i >= 0 {
		return l.messages[i]
	}
	return nil
}

// referenced returns the messages that a reference ends: the one that it names, and the earlier
// updates of that. Senders often get the time in a reference wrong, so it is only a tie-breaker.
func (l *Ledger) referenced(reference, by capxml.ID) (found []*remembered) {
	if exact := l.find(reference); exact != nil {
		found = append(found, exact)
	} else {
		for _, r := range l.messages {
			if r.Sender == reference.Sender && r.Identifier == reference.Identifier && !r.Sent.After(by.Sent) {
				found = append(found, r)
			}
		}
	}
	for i := 0; i < len(found); i++ {
		if update := found[i].EndedBy; update != nil && !update.Sent.After(by.Sent) {
			if next := l.find(*update); next != nil && !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return slices.DeleteFunc(found, func(r *remembered) bool { return r.ID == by })
}

func (o *Order) planCancels(live Live) {
	for _, reference := range o.message.References {
		if reference != o.message.ID {
			o.ends = append(o.ends, reference)
		}
		for _, r := range o.ledger.referenced(reference, o.message.ID) {
			o.ends = append(o.ends, r.ID)
			for _, w := range r.Warnings {
				// Since the warning ended, its serial number may have gone to another.
				if running := live(w.id()); (running == nil || contentsDigest(running) == w.Contents) && !slices.Contains(o.Cancels, w.id()) {
					o.Cancels = append(o.Cancels, w.id())
					if r.Actual && o.message.Status != "actual" {
						o.Real = fmt.Sprintf("its status is %s, and it would stop the real warning %s", keyword(o.message.Status), w.id())
					}
				}
			}
		}
	}
}

// number gives each draft the serial number that it had before, or else a fresh one. It drops
// the drafts that have been sent to the same area.
func (o *Order) number(known *remembered, live Live) {
	taken := map[pws.WarningID]bool{}
	for _, r := range o.ledger.messages {
		for _, w := range r.Warnings {
			taken[w.id()] = true
		}
	}
	var drafts []Draft
	for _, d := range o.Drafts {
		id := &d.Warning.ID
		i := slices.IndexFunc(known.Warnings, func(w sentWarning) bool {
			return w.Identifier == id.Identifier && w.Contents == contentsDigest(&d.Warning)
		})
		switch {
		case i < 0:
			id.Serial = FreshSerial(id.Identifier, crc32.ChecksumIEEE([]byte(o.message.ID.String())), func(id pws.WarningID) bool { return live(id) != nil }, taken)
		case slices.Contains(known.Warnings[i].Areas, areaDigest(d.Area)):
			o.Notes = append(o.Notes, fmt.Sprintf("this message has been sent before, as %s, so that is not sent again", known.Warnings[i].id()))
			continue
		default:
			id.Serial = known.Warnings[i].Serial
		}
		taken[*id], drafts = true, append(drafts, d)
	}
	o.Drafts = drafts
}

// Begin notes the serial numbers, and that the messages referred to are ended. A crash
// before Finish leaves a message that can be both cancelled and sent again.
func (o *Order) Begin() {
	l := o.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	l.messages = slices.DeleteFunc(l.messages, func(r *remembered) bool {
		return !r.Until.IsZero() && r.Until.Before(o.now) && !slices.Contains(o.ends, r.ID)
	})
	for _, id := range o.ends {
		ended := l.remember(id, o.now)
		ended.EndedBy = cmp.Or(ended.EndedBy, &o.message.ID)
	}
	r := l.remember(o.message.ID, o.now)
	r.Actual = o.message.Status == "actual"
	for _, d := range o.Drafts {
		w := &d.Warning
		if !d.Nowhere() && !slices.ContainsFunc(r.Warnings, func(sent sentWarning) bool { return sent.id() == w.ID }) {
			r.Warnings = append(r.Warnings, sentWarning{Identifier: w.ID.Identifier, Serial: w.ID.Serial, Contents: contentsDigest(w)})
		}
		end := o.now.Add(time.Duration(w.Count)*time.Duration(w.Period)*time.Second + rememberedFor)
		if w.Count == 0 {
			r.Until = time.Time{}
		} else if !r.Until.IsZero() && end.After(r.Until) {
			r.Until = end
		}
	}
	l.limit()
}

func (l *Ledger) remember(id capxml.ID, now time.Time) *remembered {
	r := l.find(id)
	if r == nil {
		r = &remembered{ID: id, Until: now.Add(rememberedFor).UTC()}
		l.messages = append(l.messages, r)
	}
	return r
}

// limit forgets the oldest messages, and first those that have no warnings.
func (l *Ledger) limit() {
	for _, anyOne := range []bool{false, true} {
		excess := len(l.messages) - maxRemembered
		l.messages = slices.DeleteFunc(l.messages, func(r *remembered) bool {
			if !anyOne && len(r.Warnings) > 0 {
				return false
			}
			excess--
			return excess >= 0
		})
	}
}

// Finish notes that every request of the order has been answered.
func (o *Order) Finish() {
	l := o.ledger
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range o.ends {
		if r := l.find(id); r != nil {
			r.Warnings, r.Until = nil, o.now.Add(rememberedFor).UTC()
		}
	}
	r := cmp.Or(l.find(o.message.ID), &remembered{})
	for _, d := range o.Drafts {
		if i := slices.IndexFunc(r.Warnings, func(w sentWarning) bool { return w.id() == d.Warning.ID }); i >= 0 {
			r.Warnings[i].Areas = append(r.Warnings[i].Areas, areaDigest(d.Area))
		}
	}
}
