package alert

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
	"github.com/cu-pwsgw/cu-pwsgw/internal/codec/cbs"
	"github.com/cu-pwsgw/cu-pwsgw/internal/sorted"
	"github.com/cu-pwsgw/cu-pwsgw/ngap"
	"github.com/cu-pwsgw/cu-pwsgw/pws"
	"github.com/cu-pwsgw/cu-pwsgw/translate"
)

// This file reads what earlier releases have stored. It is the only place where an alert is worked out
// from what was sent, since those kept nothing else.

// releasedAlert is an alert in a store of version 4. It has the last request of each warning in place of parts.
type releasedAlert struct {
	Alert
	Warnings []releasedWarning `json:"warnings"`
	Sent     time.Time         `json:"sent"`
	End      time.Time         `json:"end"`
	Stopped  bool              `json:"stopped"`
}

type releasedWarning struct {
	Number
	Until   time.Time `json:"until"`
	Request []byte    `json:"request"` // in NGAP; empty long after the alert's end
}

func (old *releasedAlert) migrate(how Loading) Alert {
	a := old.Alert
	switch {
	case a.Ended.IsZero():
		a.State = Live
	case old.Stopped:
		a.State = Stopped
	default:
		a.State = RanOut
	}
	for _, w := range old.Warnings {
		p, area := old.partOf(w)
		p.Place = placeOf(namingsOf(area)...).joined(how.Air)
		if a.State == Live {
			p.Place = p.Place.asWanted(how.Air.Wanted(p.ID(), a.Name), a.Name == how.Unsent)
		}
		a.Parts = append(a.Parts, p)
	}
	// The end that was reported stays. It differs from that of the requests after an extension, or a count
	// that fell short.
	if a.End().Sub(old.End).Abs() >= time.Second {
		for i := range a.Parts {
			a.Parts[i].Count = 0
			a.Parts[i].Until = old.End
		}
	}
	return a
}

// partOf returns a warning as a part that has no place yet, and the area of its last request.
func (old *releasedAlert) partOf(w releasedWarning) (Part, pws.Area) {
	p := Part{Number: w.Number, Forgotten: true}
	p.Schedule = Schedule{Period: DefaultPeriod, Since: old.Sent, Until: old.End}
	m, _, _ := ngap.Decode(w.Request) // it fails only for a request that has been dropped
	request, ok := m.(*ngap.WriteReplaceWarningRequest)
	if !ok {
		return p, pws.Area{}
	}
	sent := &request.Warning
	p.Forgotten = false
	p.Coordinates = sent.Coordinates
	p.Text, _ = translate.Text(sent) // it was packed here
	if sent.Coding != nil {
		p.Language = cbs.Language(*sent.Coding, sent.Contents)
	}
	p.Schedule = Schedule{Period: sent.Period, Count: sent.Count, Since: old.Sent, Until: w.Until}
	// A count that lasts to within a period of the end was worked out from that end.
	shortfall := w.Until.Sub(p.End())
	followsFromEnd := !w.Until.IsZero() && sent.Period > 0 && shortfall <= seconds(sent.Period)+time.Second
	if followsFromEnd {
		p.Count = 0
	}
	return p, request.Area
}

// asWanted returns the place with the cells that the engine wants a part in. The part has been stopped in its
// other cells, unless it has yet to be sent.
func (p Place) asWanted(wanted []pws.Cell, unsent bool) Place {
	if !unsent {
		p.Stopped = sorted.Minus(p.got(), wanted)
	}
	further := sorted.Minus(wanted, p.got())
	if len(further) > 0 {
		n := Naming{Kind: ByCells, Digest: digest(sorted.Pack(further)), Got: further}
		p.Namings = append(slices.Clip(p.Namings), n)
	}
	return p
}

// releasedMessageKey begins the key of a CAP message in a store of version 4, in which a test and an
// Actual message with the same identity shared one record.
const releasedMessageKey = "cap"

func (b *Book) migrateMessage(item pws.Note) (migrated []pws.Note, err error) {
	var old struct {
		message
		ByTest bool `json:"by_test"` // it was ended by a message that may not end an Actual one
	}
	if len(item.Value) == 0 {
		return nil, nil
	}
	if err := json.Unmarshal(item.Value, &old); err != nil {
		return nil, err
	}
	m := old.message
	if m.Actual && old.ByTest {
		m.EndedBy = nil
	}
	if !m.Actual && !m.seen() {
		m.Actual = !old.ByTest
	}
	key := keyOf(m.ID, m.Actual)
	b.messages[key] = &m
	return []pws.Note{{Key: item.Key}, itemOf(messageKey+"/"+key, &m)}, nil
}

// LedgerMessage is a CAP message in a ledger of version 1, which releases before alerts kept beside the store.
type LedgerMessage struct {
	capxml.ID
	Actual   bool       `json:"actual"`
	Until    time.Time  `json:"until"` // rememberedFor after its end; zero if only a cancel ends it
	EndedBy  *capxml.ID `json:"ended_by"`
	Warnings []struct {
		Number
		Areas []string `json:"areas"` // one for each request that was answered
	} `json:"warnings"`
}

// TakeLedger returns the entries for those of a ledger's messages that the book lacks. It also returns the
// names of the alerts whose messages have been updated, since a crash may have left those on air.
func (b *Book) TakeLedger(messages []LedgerMessage, how Loading) (e Entries, outdated []string) {
	e = b.newEntries()
	for _, old := range messages {
		m := message{ID: old.ID, Actual: old.Actual || len(old.Warnings) == 0, EndedBy: old.EndedBy}
		if b.messages[keyOf(m.ID, m.Actual)] != nil {
			continue
		}
		if len(old.Warnings) > 0 {
			e.counts.Names++
			m.Alert = fmt.Sprint(namePrefix, e.counts.Names)
			e.put(old.alert(m.Alert).migrate(how))
		}
		if m.Alert != "" && m.EndedBy != nil {
			outdated = append(outdated, m.Alert)
		}
		e.putMessage(m)
	}
	return e, outdated
}

func (m LedgerMessage) alert(name string) *releasedAlert {
	a := &releasedAlert{Alert: Alert{Name: name, Since: m.Sent, Message: &m.ID}, Sent: m.Sent}
	if !m.Until.IsZero() {
		a.End = m.Until.Add(-rememberedFor)
	}
	for _, w := range m.Warnings {
		a.Warnings = append(a.Warnings, releasedWarning{Number: w.Number})
		a.Confirmed = a.Confirmed || len(w.Areas) > 0
	}
	return a
}
