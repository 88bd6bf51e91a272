package model

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cu-pwsgw/cu-pwsgw/internal/alert"
	"github.com/cu-pwsgw/cu-pwsgw/internal/alert/capxml"
)

// This file has what a feed of CAP messages does in a history of alerts.

// capMessage returns a message with a block for each saying. It refers to an earlier one unless that is "". The
// block of a saying that has no text is barred from phones.
func (a *alertAuthor) capMessage(identifier, status, kind, reference string, sayings []saying) *capxml.Message {
	var b strings.Builder
	fmt.Fprintf(&b, `<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>%s</identifier><sender>s</sender>`, identifier)
	fmt.Fprintf(&b, `<sent>%s</sent><status>%s</status><msgType>%s</msgType><scope>Public</scope>`, a.sentOf(identifier), status, kind)
	if reference != "" {
		fmt.Fprintf(&b, `<references>s,%s,%s</references>`, reference, a.sentOf(reference))
	}
	for _, s := range sayings {
		fmt.Fprintf(&b, `<info><language>%s</language><event>Fire</event>`, s.language)
		b.WriteString(`<urgency>Immediate</urgency><severity>Extreme</severity><certainty>Observed</certainty>`)
		fmt.Fprintf(&b, `<expires>%s</expires><headline>%s</headline>`, s.end.UTC().Format("2006-01-02T15:04:05-00:00"), s.text)
		if s.text == "" {
			b.WriteString(`<parameter><valueName>BLOCKCHANNEL</valueName><value>CMAS</value></parameter>`)
		}
		b.WriteString(`<area>`)
		for z := range s.got {
			for _, cell := range a.members(z) {
				fmt.Fprintf(&b, `<circle>%d,0 5</circle>`, cell.NCI())
			}
		}
		b.WriteString(`</area></info>`)
	}
	return must(capxml.Read([]byte(b.String() + "</alert>")))
}

// sentOf returns when a message was sent. That is now for a new one, unless the feed's clock stands still.
func (a *alertAuthor) sentOf(identifier string) string {
	if a.sentAt[identifier] == "" && a.clockStands {
		a.sentAt[identifier] = a.began.UTC().Format(time.RFC3339)
	}
	if a.sentAt[identifier] == "" {
		a.sentAt[identifier] = time.Now().UTC().Format(time.RFC3339Nano)
	}
	return a.sentAt[identifier]
}

func (a *alertAuthor) newIdentifier() string {
	a.texts++
	return fmt.Sprint("message-", a.texts)
}

func (a *alertAuthor) someExpiry() time.Time {
	return time.Now().Add(pick(a.dice, time.Minute, time.Hour, time.Hour)).Truncate(time.Second)
}

// newBlocks returns one or two parts, each with shapes and an end of its own, in one or two languages.
func (a *alertAuthor) newBlocks() (sayings []saying) {
	zones := slices.Compact([]zone{a.someCells(), a.someCells()}[:1+a.IntN(2)])
	a.reach("alert of two parts", len(zones) == 2)
	for _, z := range zones {
		z.shape = true
		end := a.someExpiry()
		for _, text := range a.newTexts(2) {
			s := saying{text: text.Text, language: text.Language, shape: shapeRound(a.members(z)), end: end, period: alert.DefaultPeriod}
			sayings = append(sayings, a.movedTo([]zone{z}, s))
		}
	}
	return sayings
}

// askByCAP sends the next message of a story. That also ends a rehearsal of the message that it refers to.
func (a *alertAuthor) askByCAP(s *story, kind string, blocks []saying, next wish, steps int) {
	identifier := a.newIdentifier()
	reference := ""
	if s.messages != nil {
		reference = pick(a.dice, s.messages...)
		a.reach("CAP Cancel of an earlier message", kind == "Cancel" && reference != s.messages[len(s.messages)-1])
	}
	r := alert.Request{Message: a.capMessage(identifier, "Actual", kind, reference, blocks)}
	if blocks != nil {
		next.request = r
	}
	consequences := []consequence{{s, next}}
	for _, other := range a.stories {
		if other.copyOf != "" && other.copyOf == reference {
			consequences = append(consequences, consequence{other, wish{stopped: true}})
		}
	}
	holds := a.ask(r, steps, consequences...)
	if holds && kind == "Cancel" {
		s.messages = nil // its chain has ended
	} else if holds {
		s.messages = append(s.messages, identifier)
	}
}

func (a *alertAuthor) sendCAP() {
	s := new(story)
	a.stories = append(a.stories, s)
	blocks := a.newBlocks()
	a.askByCAP(s, "Alert", blocks, wish{sayings: blocks}, a.crashPoint())
}

// asSent reports whether a story runs as its last CAP message has it, and no block of that is about to expire.
func asSent(s *story) bool {
	expiring := func(s saying) bool { return !s.over() && time.Until(s.end) < time.Second }
	return s.messages != nil && s.runs() && !s.edited && !s.confined && !slices.ContainsFunc(s.sayings, expiring)
}

func (a *alertAuthor) updateCAP() {
	s := a.someStory(func(s *story) bool { return s.messages != nil })
	if s == nil {
		return
	}
	blocks := a.newBlocks()
	if asSent(s) && a.oneIn(2) {
		a.reach("CAP Update of the end alone", true)
		end := a.someExpiry()
		blocks = slices.Clone(s.sayings)
		for i := range blocks {
			blocks[i].end = end
		}
	}
	a.reach("CAP Update", true)
	a.askByCAP(s, "Update", blocks, wish{sayings: blocks}, a.crashPoint())
}

// repostCAP sends a story's last message again. The gateway then drops the blocks that have expired.
func (a *alertAuthor) repostCAP() {
	s := a.someStory(asSent)
	if s == nil {
		return
	}
	next := s.wish
	next.sayings = filter(s.sayings, func(s saying) bool { return !s.over() })
	a.reach("CAP message posted again", true)
	a.reach("alert sent again after a stop in one area", slices.ContainsFunc(next.sayings, func(s saying) bool { return len(s.stopped) > 0 }))
	a.ask(s.request, a.crashPoint(), consequence{s, next})
}

// rehearseCAP sends a test that has the identity of a real message.
func (a *alertAuthor) rehearseCAP() {
	s := a.someStory(func(s *story) bool { return s.messages != nil && !s.followedUp })
	if s == nil {
		return
	}
	identifier := s.messages[len(s.messages)-1]
	if slices.ContainsFunc(a.stories, func(other *story) bool { return other.copyOf == identifier }) {
		return
	}
	rehearsal := &story{test: true, copyOf: identifier}
	a.stories = append(a.stories, rehearsal)
	blocks := a.newBlocks()
	a.reach("test copy of a CAP message", true)
	r := alert.Request{Message: a.capMessage(identifier, "Test", "Alert", "", blocks), Sender: alert.Tester}
	a.ask(r, a.crashPoint(), consequence{rehearsal, wish{sayings: blocks}})
}
